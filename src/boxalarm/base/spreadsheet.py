"""Writing CSV and xlsx in which no text can be taken for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing, write_text

Table = Iterable[Sequence[object]]
_MOST_ROWS = 1_048_576
_LONGEST_TITLE = 31
_CHART_ROWS = 16  # how tall a chart is
_UNWRITABLE = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # XML has no such characters


def _as_text(cell: object) -> object:
    could_be_formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if could_be_formula else cell


def write_csv(path: Path, rows: Table) -> None:
    """Saves the rows, with the mark that makes Excel read them as UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_as_text, row) for row in rows)
    write_text(path, text.getvalue(), "utf-8-sig")


def write_xlsx(path: Path, title: str, table: Table, charted: Sequence[int] = ()) -> None:
    """Saves a table whose first row is its header. Each charted column gets bars, named by the first column."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    rows = list(table)
    if len(rows) > _MOST_ROWS:
        raise BoxalarmError(f"A workbook holds at most {_MOST_ROWS:,} rows. Save this as .csv.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[^\w ]", "", title)[:_LONGEST_TITLE])
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:200], strict=False), 1):
        widest = max(len(str(cell)) for cell in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(60, widest + 3)
    for number, row in enumerate(rows):
        sheet.append([_cell(sheet, value, is_heading=number == 0) for value in row])
    if len(rows) > 1:
        beside_table = get_column_letter(len(rows[0]) + 2)
        for number, index in enumerate(charted):
            chart = _bar_chart(sheet, title=str(rows[0][index]), column=index + 1, last_row=len(rows))
            sheet.add_chart(chart, f"{beside_table}{2 + _CHART_ROWS * number}")
    with replacing(path) as scratch:
        book.save(scratch)


def _cell(sheet: Any, value: object, *, is_heading: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(" ", value) if isinstance(value, str) else value)
    if isinstance(cell.value, str):
        cell.data_type = "s"  # text, even if it begins with =
    if is_heading:
        cell.font = Font(bold=True)
    return cell


def _bar_chart(sheet: Any, *, title: str, column: int, last_row: int) -> Any:
    from openpyxl.chart import BarChart, Reference

    chart = BarChart()
    chart.add_data(Reference(sheet, min_col=column, min_row=1, max_row=last_row), titles_from_data=True)
    chart.set_categories(Reference(sheet, min_col=1, min_row=2, max_row=last_row))
    chart.title = title
    chart.legend = None
    chart.x_axis.delete = False
    chart.y_axis.delete = False
    return chart
