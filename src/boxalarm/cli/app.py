"""All the commands, under one name."""

from collections.abc import Sequence
from typing import Annotated

import typer

from boxalarm.cli import console
from boxalarm.cli.output import say


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """The console does not wait for the other commands to be imported."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_root)
    app.add_typer(console.app)
    if arguments and arguments[0] != "console":
        from boxalarm.cli import ask, centre, planning, setup, shift, workbench

        for commands in (setup, ask, shift, workbench, planning, centre):
            app.add_typer(commands.app)
    return app


def _root(
    context: typer.Context, show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Fire and EMS dispatch on a real map. With no command, opens the last workspace, or the demo county."""
    if show_version:
        from importlib.metadata import version

        say(f"boxalarm {version('boxalarm')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        console.open_last()
