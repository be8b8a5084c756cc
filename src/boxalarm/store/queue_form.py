"""How an entry of the queue is stored, and how those of older versions are read."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import changes
from boxalarm.dispatch.entered import Entered
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.state import State
from boxalarm.store.json_values import from_json, to_json
from boxalarm.store.stored_form import FORMAT, EventRow, from_row, to_row

_CHECKSUM = ', "checksum": '  # the last key, of all that comes before it


def as_text(entry: Entered) -> str:
    stored = {
        "format": FORMAT,
        "id": entry.id,
        "events": [to_row(event)._asdict() for event in entry.events],
        "base": to_json(entry.base),
        "lost": entry.was_lost,
        "numbers": entry.numbers,
    }
    text = json.dumps(stored).removesuffix("}")
    return f"{text}{_CHECKSUM}{zlib.crc32(text.encode())}}}"


def from_text(text: str) -> Entered:
    """Raises ValueError, LookupError or TypeError for one that is damaged."""
    stored = json.loads(text)
    if stored["format"] > FORMAT:
        raise BoxalarmError("The queue was written by a newer Boxalarm. Upgrade this one to merge it.")
    if "command" not in stored and zlib.crc32(text.rpartition(_CHECKSUM)[0].encode()) != stored["checksum"]:
        raise ValueError("The entry is not as it was stored.")
    rows = stored["events"]
    if stored["format"] == 1:
        rows = [{**row, "data": json.dumps(row["data"]), "command": stored["id"]} for row in rows]
    events = [from_row(EventRow(**row)) for row in rows]
    if "command" in stored:  # it was kept to be typed again, and is signed otherwise
        seat = events[0].seat.removesuffix(" (queued)")
        signed = queued_at(seat, stored["who"], is_timer=stored["command"]["verb"] == "tick")
        events = [replace(event, seat=signed) for event in events]
    return Entered(
        id=events[0].command,
        events=events,
        base=from_json(State, stored["base"]) if stored.get("base") else None,
        was_lost=stored.get("lost", False),
        numbers=stored["numbers"],
    )


def queued_at(seat: str, who: str, *, is_timer: bool) -> str:
    """Returns the `seat` of a queued event. It says who, because the database will name whoever merges it."""
    return f"{seat} (queued by {who})" + " (timer)" * is_timer


def with_own_ids(entries: Sequence[Entered]) -> Iterator[Entered]:
    """In format 1, a thing's id is its number, which another seat may have given out too. This tells them apart."""
    closures: dict[int, str] = {}

    def with_own_id(event: Event) -> Event:
        own = f"{event.command}-{event.position}"
        match event.change:
            case changes.CallOpened(call) if call.uid == f"call-{call.id}":
                return replace(event, change=changes.CallOpened(replace(call, uid=own)))
            case changes.AlertRaised(alert) if alert.uid == f"alert-{alert.id}":
                return replace(event, change=changes.AlertRaised(replace(alert, uid=own)))
            case changes.ClosureSet(closure) if closure.uid == f"closure-{closure.id}":
                uid = closures.setdefault(closure.id, own if event.text else closure.uid)  # a new one has words
                return replace(event, change=changes.ClosureSet(replace(closure, uid=uid)))
        return event

    for entry in entries:
        yield entry if entry.was_lost else replace(entry, events=[with_own_id(event) for event in entry.events])
