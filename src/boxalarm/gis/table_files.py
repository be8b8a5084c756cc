"""Reading CSV, TSV and spreadsheets as people save them."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, decode
from boxalarm.base.wording import listing
from boxalarm.gis.sheet import Sheet, Wanted, cell_text, heading_key

TEXT_FORMATS = (".csv", ".tsv", ".tab", ".txt", ".psv")
WORKBOOK_FORMATS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_TEXT_MB = 500
MAX_WORKBOOK_MB = 100
MAX_UNPACKED_MB = 4000
_TITLE_ROWS = 30
Row = tuple[int, Sequence[Any]]


def read_table(path: Path, wanted: Wanted) -> Sheet:
    """Goes by what the file holds, since a CSV is often named .xls, and a workbook sometimes .csv."""
    check_size(path, MAX_TEXT_MB)
    with path.open("rb") as file:
        start = file.read(4)
    if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        return _read_workbook(path, wanted)
    return parse_text(path.read_bytes(), path.name, wanted)


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_MB * 2**20:
        raise BoxalarmError(f"{name} unpacks to {size / 2**20:,.0f} MB; the limit is {MAX_UNPACKED_MB:,} MB.")


def parse_text(data: bytes, name: str, wanted: Wanted) -> Sheet:
    text, warning = decode(data, name, wanted.encoding)
    if declared := re.match(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(",;\t|", key=lambda mark: _best_header(list(_preview(text, mark)), wanted)[0])
    return _sheet(name, _rows(text, separator, name), wanted, [warning] if warning else [])


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _preview(text: str, separator: str) -> Iterator[Row]:
    rows = (row for row in _reader(text[:100_000], separator) if "".join(row).strip())
    return enumerate(islice(rows, _TITLE_ROWS))


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader, line = _reader(text, separator), 1
    try:
        for row in reader:
            # A quote that is never closed swallows the rows after it, separators and all.
            if reader.line_num > line and any(_holds_rows(cell, separator, len(row)) for cell in row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise BoxalarmError(f'{name}, row {line}: a quotation mark (") is opened and not closed.') from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    lines = cell.splitlines()
    return len(lines) > 1 and cell.count(separator) >= len(lines) - 1 and lines[1].count(separator) >= max(1, width - 1)


def _read_workbook(path: Path, wanted: Wanted) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    check_size(path, MAX_WORKBOOK_MB)
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_unpacked_size(archive, path.name)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
            if wanted.source_layer:
                names = [name for name in book.sheet_names if name.lower() == wanted.source_layer.lower()]
            if not names:
                raise BoxalarmError(
                    f"{path.name} has no sheet {wanted.source_layer}. It has {listing(book.sheet_names)}."
                )
            sheets = {name: list(enumerate(book.get_sheet_by_name(name).to_python(False), 1)) for name in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise BoxalarmError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again, unprotected."
        ) from None

    def fitness(name: str) -> tuple[bool, int]:
        known = _best_header(list(islice(_filled(iter(sheets[name])), _TITLE_ROWS)), wanted)[0][0]
        return bool(known) and heading_key(name) in wanted.layer_names, known

    best = max(sheets, key=fitness)
    if len(equals := [name for name in sheets if fitness(name) == fitness(best)]) > 1 and fitness(best)[1]:
        raise BoxalarmError(f"{path.name}: the sheets {listing(equals)} all fit. Choose one with --source-layer.")
    return _sheet(path.name, iter(sheets[best]), wanted, [])


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if any(map(cell_text, row[1])))


def _best_header(rows: Sequence[Row], wanted: Wanted) -> tuple[tuple[int, int], int]:
    """How well the likeliest header fits (headings that we know, then its width), and its place."""
    texts = [[heading_key(cell_text(cell)) for cell in cells] for _, cells in rows]
    known = [len(set(keys) & set(wanted.headings)) for keys in texts]
    widths = [sum(map(bool, keys)) for keys in texts]
    if not rows:
        return (0, 0), 0
    usual = Counter(widths).most_common(1)[0][0]
    best = max(range(len(rows)), key=lambda i: (known[i] * (2 * widths[i] > usual), widths[i] >= usual))
    return (known[best], widths[best]), best


def _sheet(name: str, rows: Iterator[Row], wanted: Wanted, warnings: list[str]) -> Sheet:
    rows = (row for row in rows if row[1]) if wanted.keeps_blank_rows else _filled(rows)
    top = list(islice(rows, _TITLE_ROWS))
    if not top:
        raise BoxalarmError(f"{name} is empty.")
    place = _best_header(top, wanted)[1]
    headings = [cell_text(cell) for cell in top[place][1]]
    body = [*top[place + 1 :], *islice(rows, wanted.most_rows)]
    # Files that were joined end to end repeat their header.
    body = [row for row in body if row[1] != top[place][1]]
    width, faults = len(headings), {}
    for index, (number, cells) in enumerate(body):
        if len(cells) != width:
            if any(map(cell_text, cells[width:])):
                faults[index] = (
                    f"it has {len(cells)} values under {width} headings. Put quotes round a value with a comma"
                )
            body[index] = number, [*cells[:width], *[""] * (width - len(cells))]
    columns: dict[str, Sequence[Any]] = {}
    repeated = set()
    for position, heading in enumerate(headings):
        column = [cells[position] for _, cells in body]
        twin = next((known for known in columns if heading_key(known) == heading_key(heading)), None)
        if twin is None and heading:
            columns[heading] = column
        elif twin and columns[twin] != column:
            repeated.add(twin)
    return Sheet(name, columns, [number for number, _ in body], warnings=warnings, faults=faults, repeated=repeated)
