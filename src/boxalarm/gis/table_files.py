"""Reading CSV, TSV and spreadsheets as people save them."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, decode
from boxalarm.base.wording import listing
from boxalarm.gis.sheet import Sheet, Wanted, cell_text, heading_key

TEXT_FORMATS = (".csv", ".tsv", ".tab", ".txt", ".psv")
WORKBOOK_FORMATS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_TEXT_MB = 500
MAX_WORKBOOK_MB = 100
MAX_UNPACKED_MB = 4000
_TITLE_ROWS = 30  # the header is looked for among this many
_PREVIEW_LETTERS = 100_000
_SEPARATORS = (",", ";", "\t", "|")
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip, and Excel's older format
_DECLARED_SEPARATOR = re.compile(r'"?sep=(?P<separator>.)"?[^\S\r\n]*(?=[\r\n])', re.IGNORECASE)  # Excel's first line
# A row's number in its file, and its cells. A file can have millions, and a plain tuple is the quickest to make.
Row = tuple[int, Sequence[Any]]


class _Header(NamedTuple):
    """A row that may be the header."""

    place: int
    known: int  # how many of the wanted headings it has
    width: int  # how many headings it has


class _SheetFit(NamedTuple):
    """How well a workbook's sheet fits what is wanted. The greater is the better."""

    has_wanted_name: bool
    known_headings: int


def read_table(path: Path, wanted: Wanted) -> Sheet:
    """Reads a text table or a workbook by what it holds: a CSV is often named .xls, and a workbook sometimes .csv."""
    check_size(path, MAX_TEXT_MB)
    with path.open("rb") as file:
        start = file.read(4)
    if start in _WORKBOOK_SIGNATURES:
        return _read_workbook(path, wanted)
    return parse_text(path.read_bytes(), path.name, wanted)


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    """Raises BoxalarmError if the archive's files are together over the limit."""
    size_mb = sum(member.file_size for member in archive.infolist()) / 2**20
    if size_mb > MAX_UNPACKED_MB:
        raise BoxalarmError(f"{name} unpacks to {size_mb:,.0f} MB; the limit is {MAX_UNPACKED_MB:,} MB.")


def parse_text(data: bytes, name: str, wanted: Wanted) -> Sheet:
    """Returns the table in a text file's bytes, working out its encoding, its separator and its header."""
    text, warning = decode(data, name, wanted.encoding)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = declared["separator"]
        text = text[declared.end() :]
    else:
        separator = _likeliest_separator(text, wanted)
    return _sheet(name, _rows(text, separator, name), wanted, warnings=[warning] if warning else [])


def _likeliest_separator(text: str, wanted: Wanted) -> str:
    def fit(separator: str) -> tuple[int, int]:
        header = _best_header(_preview(text, separator), wanted)
        return header.known, header.width

    return max(_SEPARATORS, key=fit)


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _preview(text: str, separator: str) -> list[Row]:
    filled = (cells for cells in _reader(text[:_PREVIEW_LETTERS], separator) if "".join(cells).strip())
    return list(enumerate(islice(filled, _TITLE_ROWS)))


def _rows(text: str, separator: str, name: str) -> Iterator[Row]:
    reader = _reader(text, separator)
    line = 1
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
    """Returns whether a cell's lines look like rows of `width` cells, and not like one text of several lines."""
    later_lines = cell.splitlines()[1:]
    if not later_lines:
        return False
    starts_with_a_whole_row = later_lines[0].count(separator) >= max(1, width - 1)
    return starts_with_a_whole_row and cell.count(separator) >= len(later_lines)


def _read_workbook(path: Path, wanted: Wanted) -> Sheet:
    sheets = _workbook_rows(path, wanted)
    fits = {name: _sheet_fit(name, rows, wanted) for name, rows in sheets.items()}
    best_fit = max(fits.values())
    best = [name for name, fit in fits.items() if fit == best_fit]
    if len(best) > 1 and best_fit.known_headings:
        raise BoxalarmError(f"{path.name}: the sheets {listing(best)} all fit. Choose one with --source-layer.")
    return _sheet(path.name, sheets[best[0]], wanted, warnings=[])


def _workbook_rows(path: Path, wanted: Wanted) -> dict[str, list[Row]]:
    """Returns the rows of the sheet that the user named, or else of each visible sheet, by the sheet's name."""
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
            sheets: dict[str, list[Row]] = {}
            for name in names:
                cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                sheets[name] = list(enumerate(cells, 1))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise BoxalarmError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again, unprotected."
        ) from None
    return sheets


def _sheet_fit(name: str, rows: Sequence[Row], wanted: Wanted) -> _SheetFit:
    top = list(islice(_filled(rows), _TITLE_ROWS))
    known = _best_header(top, wanted).known
    return _SheetFit(has_wanted_name=known > 0 and heading_key(name) in wanted.layer_names, known_headings=known)


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return ((number, cells) for number, cells in rows if any(map(cell_text, cells)))


def _best_header(rows: Sequence[Row], wanted: Wanted) -> _Header:
    """Returns the row with the most headings that we know, or else the first that is as wide as most rows."""
    if not rows:
        return _Header(place=0, known=0, width=0)
    headers = []
    for place, (_, cells) in enumerate(rows):
        keys = [heading_key(cell_text(cell)) for cell in cells]
        known = set(keys) & set(wanted.headings)
        headers.append(_Header(place, known=len(known), width=len(keys) - keys.count("")))
    widths = Counter(header.width for header in headers)
    usual_width = max(widths, key=lambda width: widths[width])

    def likelihood(header: _Header) -> tuple[int, bool]:
        is_title = header.width <= usual_width / 2  # a title may hold a word that we know, too
        known = 0 if is_title else header.known
        return known, header.width >= usual_width

    return max(headers, key=likelihood)


def _sheet(name: str, rows: Iterable[Row], wanted: Wanted, warnings: list[str]) -> Sheet:
    """Returns the table under the likeliest header."""
    kept = ((number, cells) for number, cells in rows if cells) if wanted.keeps_blank_rows else _filled(rows)
    top = list(islice(kept, _TITLE_ROWS))
    if not top:
        raise BoxalarmError(f"{name} is empty.")
    place = _best_header(top, wanted).place
    _, header = top[place]
    below = chain(top[place + 1 :], islice(kept, wanted.most_rows))
    # Files that were joined end to end repeat their header.
    body = [(number, cells) for number, cells in below if cells != header]
    faults = _even_out(body, width=len(header))
    columns, repeated = _columns([cell_text(cell) for cell in header], body)
    return Sheet(
        file=name,
        cells=columns,
        row_numbers=[number for number, _ in body],
        warnings=warnings,
        faults=faults,
        repeated=repeated,
    )


def _even_out(body: list[Row], width: int) -> dict[int, str]:
    """Cuts or pads each row to `width` cells. Returns a fault for each row that lost a value, by its index."""
    faults = {}
    for index, (number, cells) in enumerate(body):
        if len(cells) == width:
            continue
        if any(map(cell_text, cells[width:])):
            faults[index] = f"it has {len(cells)} values under {width} headings. Put quotes round a value with a comma"
        padding = [""] * (width - len(cells))
        body[index] = number, [*cells[:width], *padding]
    return faults


def _columns(headings: Sequence[str], body: Sequence[Row]) -> tuple[dict[str, Sequence[Any]], set[str]]:
    """Returns the first column under each heading, and the headings that also stand over a different column."""
    columns: dict[str, Sequence[Any]] = {}
    repeated = set()
    for position, heading in enumerate(headings):
        column = [cells[position] for _, cells in body]
        earlier = next((other for other in columns if heading_key(other) == heading_key(heading)), None)
        if earlier is None and heading:
            columns[heading] = column
        elif earlier and columns[earlier] != column:
            repeated.add(earlier)
    return columns, repeated
