"""Tables for people, JSON for scripts, and progress on stderr. Users' text is never read as markup."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from boxalarm.base.progress import Progress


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
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = [index for index in range(len(headings)) if any(row[index] for row in body)]
    grid = Table(box=None, pad_edge=False)
    for index in shown:
        grid.add_column(headings[index], overflow="fold")
    for row in body:
        grid.add_row(*(Text(_printable(row[index])) for index in shown))
    Console(width=None if sys.stdout.isatty() else 200).print(grid)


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
