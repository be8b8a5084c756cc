"""All the commands, under one name."""

from collections.abc import Sequence
from typing import Annotated

import typer

from boxalarm.cli.output import say


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """Returns an app that has the command in these arguments, and so far as it can, no others."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_root)
    for group in _groups_for(arguments[0] if arguments else "console"):
        app.add_typer(group)
    return app


def _groups_for(command: str) -> list[typer.Typer]:
    """Importing every group takes most of a second, so the commands that people wait on import only their own."""
    if command == "console":
        from boxalarm.cli import console

        return [console.app]
    if command in ("do", "board"):
        from boxalarm.cli import shift

        return [shift.app]
    if command in ("geocode", "route", "recommend"):
        from boxalarm.cli import ask

        return [ask.app]
    from boxalarm.cli import (
        ask,
        cards,
        centre,
        cluster,
        console,
        drills,
        planning,
        policy_command,
        setup,
        shift,
        workbench,
    )

    groups = (console, setup, policy_command, ask, shift, drills, workbench, cards, planning, centre, cluster)
    return [group.app for group in groups]


def _root(
    context: typer.Context, show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Fire and EMS dispatch on a real map. With no command, opens the last workspace, or the demo county."""
    if show_version:
        from importlib.metadata import version

        say(f"boxalarm {version('boxalarm')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from boxalarm.cli import console

        console.open_last()
