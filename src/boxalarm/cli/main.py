"""The entry point. Every failure leaves here as one message and an exit code."""

import io
import multiprocessing
import os
import sys
import traceback
from contextlib import suppress
from importlib.metadata import version
from typing import Annotated

import typer

from boxalarm.centre.recent import user_folder
from boxalarm.cli import ask, centre, console, planning, setup, shift, workbench
from boxalarm.cli.output import say, warn
from boxalarm.errors import BoxalarmError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for commands in (console, setup, ask, shift, workbench, planning, centre):
    app.add_typer(commands.app)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context, show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Fire and EMS dispatch on a real map. With no command, opens the last workspace, or the demo county."""
    if show_version:
        say(f"boxalarm {version('boxalarm')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        console.open_last()


def main() -> None:
    multiprocessing.freeze_support()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="boxalarm")
    except BoxalarmError as error:
        warn(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except Exception as error:
        details = user_folder() / "last-error.txt"
        with suppress(OSError):
            details.parent.mkdir(parents=True, exist_ok=True)
            details.write_text(traceback.format_exc(), encoding="utf-8")
        warn(f"Boxalarm met a fault of its own ({type(error).__name__}: {error}). The details are in {details}.")
    sys.exit(1)
