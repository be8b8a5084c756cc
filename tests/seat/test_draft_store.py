import subprocess
import sys

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.state import Caller
from boxalarm.seat.call_draft import CallDraft, Choice
from boxalarm.seat.draft_store import DraftStore

FIRST = CallDraft(
    1,
    started_at=5.0,
    texts={"location": "68 Alder", "narrative": "Größe\n2"},
    cursor="narrative",
    caller=Caller(at=1, seat="", phone="555", position=(40.0, -75.0)),
    choice=Choice("68 ALDER ST", "ASHBY", 1.0, 2.0),
    dropped=frozenset({"E1"}),
)
SECOND = CallDraft(2, texts={"nature": "fall"}, pin_at=(3.0, 4.0))


def opened(folder, *, is_drill=False):
    store = DraftStore(folder, is_drill=is_drill)
    return store, store.open()


def test_two_open_consoles_keep_their_own_calls_and_the_next_takes_over_both(tmp_path):
    one, _ = opened(tmp_path)
    one.write([FIRST])
    other, found = opened(tmp_path)
    other.write([SECOND])
    assert found == []
    one.close()
    other.close()
    for _ in range(2):
        store, found = opened(tmp_path)
        store.close()
        assert found == [FIRST, SECOND]


def test_a_killed_console_leaves_its_calls_and_no_lock(tmp_path):
    script = f"""
import os, pathlib
from boxalarm.seat.call_draft import CallDraft
from boxalarm.seat.draft_store import DraftStore
store = DraftStore(pathlib.Path({str(tmp_path)!r}), is_drill=False)
store.open()
store.write([CallDraft(2, texts={{"nature": "fall"}}, pin_at=(3.0, 4.0))])
os._exit(9)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    store, found = opened(tmp_path)
    store.close()
    assert found == [SECOND]


def test_a_drills_calls_never_come_back_as_real_ones(tmp_path):
    drill, _ = opened(tmp_path, is_drill=True)
    drill.write([FIRST])
    drill.close()
    real, found = opened(tmp_path)
    real.close()
    assert found == []


def test_a_damaged_file_is_set_aside_and_named(tmp_path):
    (tmp_path / "half-taken").mkdir()
    (tmp_path / "half-taken/calls-1.sqlite").write_bytes(b"not a database" * 100)
    store, found = opened(tmp_path)
    store.write([FIRST])
    store.close()
    assert (found, [path.name for path in store.damaged]) == ([], ["calls-1.damaged"])


def test_a_folder_that_cannot_be_made_is_one_message(tmp_path):
    (tmp_path / "half-taken").write_text("")
    store, _ = opened(tmp_path)
    with pytest.raises(BoxalarmError, match="a crash would lose them"):
        store.write([FIRST])


def test_a_first_call_does_not_overwrite_those_of_a_console_that_has_ended_meanwhile(tmp_path):
    idle, _ = opened(tmp_path)
    busy, _ = opened(tmp_path)
    busy.write([FIRST])
    busy.close()
    idle.write([SECOND])
    idle.close()
    store, found = opened(tmp_path)
    store.close()
    assert found == [FIRST, SECOND]
