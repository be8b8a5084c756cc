"""Opening the window, or saying why that cannot be done."""

import os
from pathlib import Path
from typing import Annotated

import typer

# Before Qt is loaded. PySide reads the source of every module imported after it, and keeps it in memory.
import boxalarm.centre.service
import boxalarm.roads.dijkstra  # noqa: F401
from boxalarm.base.display import has_display
from boxalarm.base.errors import BoxalarmError
from boxalarm.cli.arguments import Folder
from boxalarm.cli.loading_qt import importing_qt
from boxalarm.cli.output import progress_bar, warn
from boxalarm.workspace import recent
from boxalarm.workspace.folder import Workspace, is_workspace

app = typer.Typer()


@app.command()
def console(
    folder: Folder,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Save the window once drawn, and exit.")
    ] = None,
    location: Annotated[str, typer.Option(help="Start with this location typed in.")] = "",
    nature: Annotated[str, typer.Option(help="Start with this nature typed in.")] = "",
    drill: Annotated[Path | None, typer.Option(metavar="FILE", help="Play this scenario, for training.")] = None,
    no_drill: Annotated[bool, typer.Option("--no-drill", help="Do not start the drill that the policy names.")] = False,
) -> None:
    """Open the dispatch console."""
    workspace = Workspace(folder)
    if not workspace.database:  # a centre's policy was tried as it was published, and its copy is mended on opening
        workspace.policy()  # a mistake in it is refused before any window opens
    if not has_display() and not screenshot:
        command = os.environ.get("BOXALARM_COMMAND", "boxalarm")
        call = 'HOUSE "21 N Havenridge Dr"' if folder == recent.demo_folder() else 'NATURE "LOCATION"'
        raise BoxalarmError(
            "There is no display, so the console cannot open. For the same job in this terminal:\n"
            f'  {command} recommend "{folder}" {call}'
        )
    with importing_qt(windowed=has_display()):
        from boxalarm.ui.launch import run_console
    run_console(folder, screenshot=screenshot, location=location, nature=nature, drill=drill or not no_drill)


def open_last() -> None:
    """Opens the workspace that was open last, or else the demo county, which it makes if it must."""
    folder = recent.last_workspace() or recent.demo_folder()
    if not is_workspace(folder):
        from boxalarm.workbench import loading

        warn("Making the demo county. This happens once.")
        with progress_bar() as progress:
            loading.create_demo(folder, progress=progress)
    console(folder)
