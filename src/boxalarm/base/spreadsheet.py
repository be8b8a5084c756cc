"""Writing CSV and xlsx in which no text can be taken for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing, write_text

Table = Iterable[Sequence[object]]
_MOST_ROWS = 1_048_576
_UNWRITABLE = re.compile(r"[\0-\x08\x0b-\x1f]")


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


def write_xlsx(path: Path, title: str, table: Table, charted: Sequence[int] = ()) -> None:
    """The first row is the header. Each charted column gets bars, named by the first."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.chart import BarChart, Reference
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if len(rows := list(table)) > _MOST_ROWS:
        raise BoxalarmError(f"A workbook holds at most {_MOST_ROWS:,} rows. Save this as .csv.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[^\w ]", "", title)[:31])
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:200], strict=False), 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(60, 3 + max(len(str(c)) for c in column))
    for number, row in enumerate(rows):
        cells = [WriteOnlyCell(sheet, _UNWRITABLE.sub(" ", c) if isinstance(c, str) else c) for c in row]
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"
            if not number:
                cell.font = Font(bold=True)
        sheet.append(cells)
    for number, place in enumerate(charted if len(rows) > 1 else ()):
        chart = BarChart()
        chart.add_data(Reference(sheet, place + 1, 1, place + 1, len(rows)), titles_from_data=True)
        chart.set_categories(Reference(sheet, 1, 2, 1, len(rows)))
        chart.title, chart.legend, chart.x_axis.delete, chart.y_axis.delete = str(rows[0][place]), None, False, False
        sheet.add_chart(chart, f"{get_column_letter(len(rows[0]) + 2)}{2 + 16 * number}")
    with replacing(path) as scratch:
        book.save(scratch)
