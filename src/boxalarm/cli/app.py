"""All the commands, under one name."""

from importlib.metadata import version
from typing import Annotated

import typer

from boxalarm.cli import ask, centre, console, planning, setup, shift, workbench
from boxalarm.cli.output import say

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
