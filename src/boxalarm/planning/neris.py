"""Closed incidents as NERIS dispatch records: the part of a report that a records system takes from dispatch."""

import json
from pathlib import Path
from typing import Any

from boxalarm.address.numbers import split_number
from boxalarm.base.textfile import write_text
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import in_utc
from boxalarm.dispatch.past import undone_commands
from boxalarm.dispatch.state import Place
from boxalarm.geometry import plane
from boxalarm.planning.records import CallRecord, Run, records
from boxalarm.planning.reports import Question
from boxalarm.store.event_log import EventLog
from boxalarm.workspace.policy import Policy

_LONGEST_TEXT = 255
_HIGHEST_NUMBER = 1_000_000


def _given(**values: Any) -> dict[str, Any]:
    """Returns the values that are not empty, with any text cut to the longest that NERIS takes."""
    given = {}
    for name, value in values.items():
        if value not in (None, "", [], {}):
            given[name] = value[:_LONGEST_TEXT] if isinstance(value, str) else value
    return given


def _unit_response(run: Run, call: CallRecord) -> dict[str, Any]:
    cleared_at = run.cleared_at or call.closed_at
    on_scene = [step for step in run.steps if step.stage == "onscene"]
    staged_at = next((step.at for step in on_scene if step.status == "staged"), None)
    arrived_at = next((step.at for step in on_scene if step.status != "staged"), None)
    return _given(
        reported_unit_id=run.unit,
        staffing=run.staffing,
        dispatch=in_utc(run.dispatched_at),
        enroute_to_scene=in_utc(run.first("enroute")),
        staging=in_utc(staged_at),
        on_scene=in_utc(arrived_at),
        canceled_enroute=None if run.first("onscene", "transport") else in_utc(cleared_at),
        unit_clear=in_utc(cleared_at),
    )


def _location(place: Place) -> dict[str, Any]:
    number, _ = split_number(place.number)
    return _given(
        number=number.value if number and number.value <= _HIGHEST_NUMBER else None,
        complete_number=place.number,
        street=place.street,
        postal_community=place.community,
        site=place.business,
        additional_info="" if place.number else address_of(place),
    )


def dispatch_record(call: CallRecord) -> dict[str, Any]:
    """Returns the call as NERIS has it.

    The phone system's own times are not in the log, so the call's first entry stands for its arrival and answer.
    """
    lat, lon = plane.to_lat_lon(call.place.x, call.place.y)
    undone = undone_commands(call.events)
    events = [event for event in call.events if event.command not in undone]
    notes = [event for event in events if event.kind == "note" and event.text]
    point = {"crs": 4326, "geometry": {"type": "Point", "coordinates": [round(lon, 7), round(lat, 7)]}}
    command_at = next((event.at for event in events if event.kind == "command"), None)
    record = _given(
        incident_number=call.id,
        incident_code=call.nature,
        call_arrival=in_utc(call.received_at),
        call_answered=in_utc(call.received_at),
        call_create=in_utc(max(call.received_at, call.events[0].at)),
        incident_clear=in_utc(call.closed_at),
        disposition=call.disposition,
        point=point if call.place.is_known else None,
        comments=[{"timestamp": in_utc(note.at), "comment": note.text} for note in notes],
        tactic_timestamps=_given(command_established=in_utc(command_at)),
    )
    # These two are there even when they are empty.
    record["location"] = _location(call.place)
    record["unit_responses"] = [_unit_response(run, call) for run in call.runs]
    return record


def export(question: Question, log: EventLog, policy: Policy, now: float, path: Path) -> int:
    """Saves the closed calls of the question's period as a JSON list, and returns how many there are."""
    period = question.span(policy, now)
    calls = records(log, policy, period.start, period.end)
    found = [dispatch_record(call) for call in calls if call.closed_at is not None]
    write_text(path, json.dumps(found, indent=1) + "\n")
    return len(found)
