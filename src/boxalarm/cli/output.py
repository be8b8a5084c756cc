"""Tables for people, JSON for scripts, and progress on stderr. Users' text is never read as markup."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from boxalarm.base.progress import Progress

_PIPE_WIDTH = 200  # of a table that is not going to a terminal


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str) -> None:
    print(_printable(text), flush=True)


def warn(text: str) -> None:
    print(_printable(text), file=sys.stderr)


def emit(value: dict[str, Any]) -> None:
    """Prints one line of JSON."""
    print(json.dumps(value), flush=True)


def answer(as_json: bool, text: str, /, **fields: object) -> None:
    """Prints the fields as JSON for a script, or else the text for a person."""
    if as_json:
        emit(fields)
    else:
        say(text)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table, if it has rows. Columns that are empty throughout are left out."""
    body = list(rows)
    if not body:
        return
    shown = [index for index in range(len(headings)) if any(row[index] for row in body)]
    cells = [[_printable(row[index]) for index in shown] for row in [headings, *body]]
    if lines := _simple_lines(cells):
        typer.secho(lines[0], bold=True)
        say("\n".join(lines[1:]))
    else:
        _print_with_rich(cells)


def _simple_lines(cells: list[list[str]]) -> list[str] | None:
    """Returns the rows padded into columns, or None if that takes wrapping or measuring letters beyond ASCII.

    Most tables are simple, and rich would take a sixth of the time of `board` over them.
    """
    if not all(cell.isascii() and cell.isprintable() for row in cells for cell in row):
        return None
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)) for row in cells]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else _PIPE_WIDTH
    return lines if 0 < len(lines[0]) < room else None


def _print_with_rich(cells: list[list[str]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    headings, *body = cells
    grid = Table(box=None, pad_edge=False)
    for heading in headings:
        grid.add_column(heading, overflow="fold")
    for row in body:
        grid.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH).print(grid)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields a progress callback that draws a bar on stderr, if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bars

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    with Bars(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        task = bars.add_task("Starting", total=1)
        yield lambda step, done: bars.update(task, description=_printable(step), completed=done, refresh=True)
