"""What `--json` prints for places, recommendations, events and the board. Scripts rely on these keys."""

from dataclasses import asdict
from typing import Any

from boxalarm.address.answers import Candidate, Landmark, Surroundings
from boxalarm.centre.advice import Advice
from boxalarm.centre.board import Board, CallRow, UnitRow
from boxalarm.dispatch.clock import in_utc
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.recommendation import Ranked
from boxalarm.dispatch.state import Alert, Assignment, Place, State
from boxalarm.geometry import plane

Json = dict[str, Any]


def position_json(x: float, y: float) -> Json:
    lat, lon = plane.to_lat_lon(x, y)
    return {"lat": round(lat, 7), "lon": round(lon, 7)}


def candidate_json(candidate: Candidate) -> Json:
    fields = {name: None if value == "" else value for name, value in asdict(candidate).items()}
    del fields["x"], fields["y"]
    return fields | position_json(candidate.x, candidate.y)


def place_json(place: Place) -> Json:
    texts = {
        "label": place.label,
        "typed": place.typed,
        "kind": place.kind,
        "number": place.number,
        "street": place.street,
        "community": place.community,
        "esn": place.esn,
        "box": place.box,
        "station_area": place.station_area,
        "district": place.district,
        "doubt": place.doubt,
        "apartment": place.apartment,
    }
    position = position_json(place.x, place.y) if place.is_known else {"lat": None, "lon": None}
    return {name: text or None for name, text in texts.items()} | position


def _landmark_json(near: Landmark | None) -> Json | None:
    if near is None:
        return None
    return {
        "label": near.label,
        "direction": near.direction,
        **position_json(near.x, near.y),
        "meters": round(near.distance_m, 1),
    }


def nearby_json(around: Surroundings) -> Json:
    return {
        "address": _landmark_json(around.address),
        "intersection": _landmark_json(around.intersection),
        "hydrants": [_landmark_json(hydrant) for hydrant in around.hydrants],
        "out_of_area": around.out_of_area,
        "notes": around.notes,
    }


def _ranked_json(row: Ranked, advice: Advice) -> Json:
    times = {"seconds": round(row.seconds, 1), "travel_s": round(row.travel_s, 1), "seconds_p90": advice.p90_s(row)}
    return row._asdict() | times


def advice_json(advice: Advice) -> Json:
    chosen = advice.recommendation
    return {
        "nature": advice.nature,
        "response": advice.response,
        "location": place_json(advice.place),
        "ranking": [_ranked_json(row, advice) for row in chosen.ranking],
        "units": chosen.units,
        "unfilled": [asdict(shortfall) for shortfall in chosen.unfilled],
        "unavailable": [{"unit": row.unit, "reason": row.reason} for row in chosen.unavailable],
        "notes": advice.notes,
    }


def event_json(event: Event) -> Json:
    return {
        "kind": event.kind,
        "at": in_utc(event.at),
        "text": event.text,
        "incident": event.incident or None,
        "unit": event.unit or None,
    }


def _assignment_json(assignment: Assignment) -> Json:
    return {
        "unit": assignment.unit,
        "role": assignment.role or None,
        "stands_for": assignment.stands_for or None,
        "paged": in_utc(assignment.paged_at),
        "acknowledged": in_utc(assignment.acknowledged_at),
        "enroute": in_utc(assignment.enroute_at),
        "staged": in_utc(assignment.staged_at),
        "arrived": in_utc(assignment.arrived_at),
        "cleared": in_utc(assignment.cleared_at),
    }


def _alert_json(alert: Alert) -> Json:
    return {
        "alert": alert.id,
        "level": alert.level,
        "text": alert.text,
        "incident": alert.incident or None,
        "kind": alert.kind,
        "acknowledged": alert.is_acknowledged,
        "about": alert.about,
        "channel": alert.channel or None,
    }


def _call_json(row: CallRow, state: State) -> Json:
    assignments = [*row.call.ended, *state.assignments_on(row.call.id)]
    return {
        "incident": row.call.id,
        "units": row.units,
        "nature": row.call.nature,
        "priority": row.call.priority,
        "alarm": row.call.alarm,
        "phase": row.phase,
        "since": in_utc(row.since),
        "location": place_json(row.call.place),
        "unfilled": row.call.unfilled,
        "id": row.call.uid,
        "narrative": row.call.narrative,
        "channels": row.call.channels,
        "assignments": [_assignment_json(each) for each in assignments],
    }


def _unit_json(row: UnitRow, board: Board) -> Json:
    return {
        "unit": row.unit,
        "status": row.status,
        "since": in_utc(row.since),
        "incident": row.incident or None,
        "station": row.station,
        "gps_stale": row.unit.upper() in board.stale,
    }


def board_json(board: Board, feed_counts: dict[str, int]) -> Json:
    state = board.state
    return {
        "incidents": [_call_json(row, state) for row in board.calls],
        "units": [_unit_json(row, board) for row in board.units],
        "alerts": [_alert_json(alert) for alert in state.worst_first()],
        "conditions": state.conditions,
        "closures": [{"closure": each.id, "label": each.label, "reason": each.reason} for each in state.closures],
        "pages_waiting": len(state.outbox),
        "feeds": feed_counts,
        "offline": bool(board.trouble),
    }
