"""Reading a table whose rows are each answered in turn, such as locations to find or runs to compare."""

from collections.abc import Sequence
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.gis.sheet import Wanted, heading_key
from boxalarm.gis.table_files import read_table


def read_batch(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> list[tuple[str, Sequence[str]]]:
    """Returns each row's place in the file, and its cells for `columns` and then for `optional`.

    An optional column that the file lacks is empty. A row with nothing in it is kept, so that answers line up.
    """
    wanted = Wanted(headings=[heading_key(column) for column in columns], keeps_blank_rows=True)
    sheet = read_table(path, wanted)
    headings = {heading_key(heading): heading for heading in sheet.cells}
    if missing := [column for column in columns if heading_key(column) not in headings]:
        raise BoxalarmError(f"{path.name} has no column {listing(missing)}. Its header should be: {','.join(columns)}")
    if sheet.faults:
        first = min(sheet.faults)
        raise BoxalarmError(f"{sheet.where(first)}: {sheet.faults[first]}.")
    cells_by_column = []
    for column in (*columns, *optional):
        heading = headings.get(heading_key(column))
        cells_by_column.append(sheet.text(heading) if heading else [""] * len(sheet))
    rows = zip(*cells_by_column, strict=True)
    return [(sheet.where(index), row) for index, row in enumerate(rows)]
