"""Files of questions."""

from collections.abc import Sequence
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.gis.sheet import Wanted, heading_key
from boxalarm.gis.table_files import read_table


def read_batch(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> list[tuple[str, Sequence[str]]]:
    """Each row's place in the file and its cells. A row with nothing in it is kept, so that answers line up."""
    sheet = read_table(path, Wanted([heading_key(column) for column in columns], keeps_blank_rows=True))
    headings = {heading_key(heading): heading for heading in sheet.cells}
    if missing := [column for column in columns if heading_key(column) not in headings]:
        raise BoxalarmError(f"{path.name} has no column {listing(missing)}. Its header should be: {','.join(columns)}")
    for index, fault in sheet.faults.items():
        raise BoxalarmError(f"{sheet.where(index)}: {fault}.")
    found = (headings.get(heading_key(column)) for column in (*columns, *optional))
    cells = zip(*(sheet.text(heading) if heading else [""] * len(sheet) for heading in found), strict=True)
    return [(sheet.where(index), row) for index, row in enumerate(cells)]
