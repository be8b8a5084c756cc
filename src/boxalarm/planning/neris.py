"""Closed incidents as NERIS dispatch records: the part of a report that a records system takes from dispatch."""

import json
from pathlib import Path
from typing import Any

from boxalarm.address.numbers import split_number
from boxalarm.base.textfile import write_text
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.clock import in_utc
from boxalarm.geometry import plane
from boxalarm.planning.records import CallRecord, Run, records
from boxalarm.planning.reports import Question
from boxalarm.store.event_log import EventLog
from boxalarm.workspace.policy import Policy

_LONGEST = 255


def _given(**values: Any) -> dict[str, Any]:
    return {
        name: v[:_LONGEST] if isinstance(v, str) else v for name, v in values.items() if v not in (None, "", [], {})
    }


def _unit(run: Run, call: CallRecord) -> dict[str, Any]:
    cleared_at = run.cleared_at or call.closed_at
    staged_at, arrived_at = (
        next((at for at, status, stage in run.steps if stage == "onscene" and (status == "staged") == is_staged), None)
        for is_staged in (True, False)
    )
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


def dispatch_record(call: CallRecord) -> dict[str, Any]:
    """The phone system's own times are not in the log, so the call's first entry stands for its arrival and answer."""
    place, (lat, lon) = call.place, plane.to_lat_lon(call.place.x, call.place.y)
    number = split_number(place.number)[0]
    location = _given(
        number=number.value if number and number.value <= 1_000_000 else None,
        complete_number=place.number,
        street=place.street,
        postal_community=place.community,
        site=place.business,
        additional_info="" if place.number else address_of(place),
    )
    notes = [{"timestamp": in_utc(e.at), "comment": e.text} for e in call.events if e.kind == "note" and e.text]
    command_at = next((event.at for event in call.events if event.kind == "command"), None)
    return _given(
        incident_number=call.id,
        incident_code=call.nature,
        call_arrival=in_utc(call.received_at),
        call_answered=in_utc(call.received_at),
        call_create=in_utc(max(call.received_at, call.events[0].at)),
        incident_clear=in_utc(call.closed_at),
        disposition=call.disposition,
        point={"crs": 4326, "geometry": {"type": "Point", "coordinates": [round(lon, 7), round(lat, 7)]}},
        comments=notes,
        tactic_timestamps=_given(command_established=in_utc(command_at)),
    ) | {"location": location, "unit_responses": [_unit(run, call) for run in call.runs]}


def export(question: Question, log: EventLog, policy: Policy, now: float, path: Path) -> int:
    start, end, _ = question.span(policy, now)
    found = [dispatch_record(call) for call in records(log, policy, start, end) if call.closed_at is not None]
    write_text(path, json.dumps(found, indent=1) + "\n")
    return len(found)
