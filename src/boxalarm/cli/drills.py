"""The command that plays a drill."""

from pathlib import Path
from typing import Annotated

import typer

from boxalarm.base.wording import duration
from boxalarm.cli.arguments import AsJson, Folder
from boxalarm.cli.output import answer, warn
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import read_scenario

app = typer.Typer()


@app.command()
def drill(folder: Folder, file: Annotated[Path, typer.Argument(help="A scenario.")], as_json: AsJson = False) -> None:
    """Play a scenario on a scripted clock, and check what it expects. The real log is not touched."""
    playing = Drill(folder, read_scenario(file))
    with playing.centre:
        for heard in playing.play():
            clock = f"{duration(heard.at_s):>8}"
            if heard.is_command:
                answer(as_json, f"{clock} {heard.text}", seconds=heard.at_s, command=heard.text)
            else:
                answer(as_json, f"{clock}     {heard.text}", seconds=heard.at_s, text=heard.text)
    if playing.failures:
        warn("\n".join(playing.failures))
        raise typer.Exit(1)
