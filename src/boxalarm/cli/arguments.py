"""The arguments and options that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

# A latitude south of the equator begins with a minus sign, and is no option.
TAKES_COORDINATES = {"ignore_unknown_options": True}

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The workspace folder.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="One JSON object per line, and nothing else on stdout.")]


def refuse_options(words: Iterable[str | None]) -> None:
    """Refuses a misspelt option, which a command that takes coordinates would otherwise take as a word."""
    for word in words:
        if word and word.startswith("--"):
            raise typer.BadParameter(f"There is no option {word}.")
