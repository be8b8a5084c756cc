from pathlib import Path

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import write_text


def test_a_file_held_open_as_on_windows_is_waited_for_and_then_named(tmp_path, monkeypatch):
    replace, refusals, path = Path.replace, [2], tmp_path / "report.csv"

    def held(scratch, target):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError
        replace(scratch, target)

    monkeypatch.setattr(Path, "replace", held)
    write_text(path, "first")
    refusals[0] = 99
    with pytest.raises(BoxalarmError, match="Close any program"):
        write_text(path, "second")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["first"]
