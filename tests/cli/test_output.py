import io
from contextlib import redirect_stdout

import pytest
from hypothesis import given
from hypothesis import strategies as st

from boxalarm.cli import output

CELLS = st.text("ab [/]#", max_size=12)


def printed(function, *arguments):
    with redirect_stdout(io.StringIO()) as text:
        function(*arguments)
    return text.getvalue()


@given(st.lists(st.tuples(CELLS, CELLS), max_size=4))
def test_a_simple_table_is_laid_out_as_rich_would(rows):
    headings = ["Unit", ""]
    body = [["E1", "x"], *map(list, rows)]
    assert printed(output.table, headings, body) == printed(output._print_with_rich, [headings, *body])


@pytest.mark.parametrize(
    ("cell", "lines"),
    [
        ("消防署", ["Place   Unit", "消防署  E1"]),
        ("one\ntwo", ["Place  Unit", "one    E1", "two"]),
        ("x" * 200, [f"{'Place':194}  Unit", f"{'x' * 194}  E1", "x" * 6]),
    ],
)
def test_wide_letters_line_up_and_long_cells_wrap(cell, lines):
    text = printed(output.table, ["Place", "Unit"], [[cell, "E1"]])
    assert [line.rstrip() for line in text.splitlines()] == lines
