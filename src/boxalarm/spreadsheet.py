"""Writing CSV and xlsx in which no text can be taken for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from boxalarm.errors import BoxalarmError
from boxalarm.textfile import replacing, write_text

Table = Iterable[Sequence[object]]
_MOST_ROWS = 1_048_576


def write_csv(path: Path, rows: Table) -> None:
    """With the mark that makes Excel read it as UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
            for cell in row
        ]
        for row in rows
    )
    write_text(path, text.getvalue(), "utf-8-sig")


def write_xlsx(path: Path, sheets: Mapping[str, Table]) -> None:
    """The first row of each sheet is its header."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    tables = {title: list(rows) for title, rows in sheets.items()}
    if max(map(len, tables.values())) > _MOST_ROWS:
        raise BoxalarmError(f"A workbook holds at most {_MOST_ROWS:,} rows. Save this as .csv.")
    book = Workbook(write_only=True)
    for title, rows in tables.items():
        sheet = book.create_sheet(title[:31])
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows[:200], strict=False), 1):
            sheet.column_dimensions[get_column_letter(number)].width = min(60, 3 + max(len(str(c)) for c in column))
        for number, row in enumerate(rows):
            cells = [
                WriteOnlyCell(sheet, re.sub(r"[\0-\x08\x0b-\x1f]", " ", c) if isinstance(c, str) else c) for c in row
            ]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
                if not number:
                    cell.font = Font(bold=True)
            sheet.append(cells)
    with replacing(path) as scratch:
        book.save(scratch)
