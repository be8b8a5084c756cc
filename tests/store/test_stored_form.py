"""Every kind of event is stored and read back, in a form that does not drift."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import get_args

import pytest

from boxalarm.dispatch import changes
from boxalarm.dispatch.events import Event
from boxalarm.store.stored_form import COLUMNS, EventRow, from_row, to_row

# One stored event of each kind. A line of it may gain keys, and never loses or renames one.
STORED = json.loads((Path(__file__).parent.parent / "fixtures/format-2-events.json").read_text(encoding="utf-8"))


def row_of(kind, data):
    return EventRow(kind, 1.5, "text", "1", "E1", json.dumps(data), 1, "who", "seat", "command")


@pytest.mark.parametrize(("kind", "data"), STORED, ids=[data.get("is", kind) for kind, data in STORED])
def test_a_stored_event_is_read_whole_and_written_the_same(kind, data):
    event = from_row(row_of(kind, data))
    assert not isinstance(event.change, changes.Unreadable)
    assert (to_row(event).kind, json.loads(to_row(event).data)) == (kind, data)


def test_a_place_that_was_stored_before_it_gained_keys_is_read():
    data = next(data for _, data in STORED if data.get("is") == "call-moved")
    gained = ("given_number", "has_twin", "corrected_from", "corrected_at")
    older = data | {"place": {key: value for key, value in data["place"].items() if key not in gained}}
    place = from_row(row_of("relocated", older)).change.place
    assert [getattr(place, key) for key in ("label", *gained)] == ["label", "", False, "", None]


def test_every_kind_of_change_has_a_stored_example():
    read = {type(from_row(row_of(*each)).change) for each in STORED}
    assert read == set(get_args(changes.Change)) - {changes.Unreadable}
    assert Event(changes.Unreadable("novel", "why"), 0).kind == "novel"


@pytest.mark.parametrize(
    ("kind", "incident", "data", "why"),
    [
        ("novel", "1", '{"is": "novel"}', "knows no event novel"),
        ("novel", "1", "{}", "knows no event novel"),
        ("opened", "2", '{"is": "call-opened", "call": {"id": "2"}}', "not as it should be"),
        ("status", "1", "[1]", "not as it should be"),
        ("status", "1", "null", "not as it should be"),
        ("mark", "77", '{"is": "mark-set", "name": "x"}', "'77', which is not there"),
        ("edited", "77", '{"incident": {"caller": "x"}}', "'77', which is not there"),
        ("assigned", "77", '{"is": "unit-assigned"}', "incident 77 is not open"),
    ],
)
def test_an_event_that_cannot_be_applied_is_named_and_stops_nothing(cli, own_ashby, kind, incident, data, why):
    cli("do", own_ashby, "new TRASH 68 Alder St; send=yes")
    with closing(sqlite3.connect(own_ashby / "log.sqlite")) as log, log:
        (position,) = log.execute("SELECT max(position) + 1 FROM events").fetchone()
        row = (kind, 1.5, "odd", incident, "L1", data, position, "who", "seat", "command", 2)
        log.execute(f"INSERT INTO events ({COLUMNS}, written_by) VALUES (?,?,?,?,?,?,?,?,?,?,?)", row)
    (alert,) = cli("board", own_ashby, "--json").json["alerts"]
    assert (alert["kind"], f"@{position} " in alert["text"], why in alert["text"]) == ("trouble", True, True)
    assert cli("do", own_ashby, "new TRASH 1222 Main St", "--json").json["incident"] == (
        "3" if kind == "opened" else "2"
    )
    assert [cli(*words).code for words in (("do", own_ashby, "history 1"), ("report", own_ashby, "times"))] == [0, 0]
    assert f"@{position} " in cli("doctor", own_ashby).out
    cli("do", own_ashby, "ack 0")
    assert cli("board", own_ashby, "--json").json["alerts"] == []
