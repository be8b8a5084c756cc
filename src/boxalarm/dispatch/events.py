"""Events, and what each does to the state.

An event carries the values that it sets, never the rule that chose them, so a log replays the same under any later
policy, map or version.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, TypeVar, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from boxalarm.dispatch.state import Alert, Incident, Page, State

T = TypeVar("T")


@dataclass(frozen=True)
class Event:
    kind: str
    at: float
    text: str  # for people
    incident: str = ""
    unit: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)  # JSON
    position: int = 0  # these are given by the log
    who: str = ""
    seat: str = ""
    command: str = ""  # the same for all the events of one command


def to_json(value: object) -> Any:
    return to_jsonable_python(value)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


@cache
def _field_adapter(kind: Any, name: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(kind)[name])


def from_json(kind: type[T], value: Any) -> T:
    return _adapter(kind).validate_python(value)  # type: ignore[no-any-return,arg-type]


def _patched(record: Any, changes: Mapping[str, Any]) -> Any:
    """Returns a copy of the record with some fields changed. The new values are given as JSON."""
    kind: Any = type(record)
    values = {name: _field_adapter(kind, name).validate_python(value) for name, value in changes.items()}
    return replace(record, **values)


def _without(mapping: Mapping[Any, T], key: object) -> dict[Any, T]:
    return {name: value for name, value in mapping.items() if name != key}


def _new_pages(event: Event, position: int) -> dict[str, Page]:
    pages = {}
    for index, address in enumerate(event.data["addresses"]):
        page_id = f"{position}-{index}"
        pages[page_id] = Page(id=page_id, at=event.at, address=address, text=event.text, incident=event.incident)
    return pages


def apply(state: State, event: Event) -> State:
    """Returns the state after the event.

    Whatever its kind, an event's data may hold new values for fields of its "incident", its "unit" or the "centre".
    """
    data = event.data
    position = state.position + 1
    changes: dict[str, Any] = {"position": position}
    if event.kind in ("opened", "reopened"):
        changes["incidents"] = {**state.incidents, event.incident: from_json(Incident, data["record"])}
        changes["last_incident"] = max(state.last_incident, int(event.incident))
    elif event.kind == "closed":
        changes["incidents"] = _without(state.incidents, event.incident)
    elif event.kind == "alert":
        alert = from_json(Alert, data["record"])
        changes["alerts"] = {**state.alerts, alert.id: alert}
        changes["last_alert"] = alert.id
    elif event.kind == "acknowledged":
        changes["alerts"] = _without(state.alerts, data["alert"])
    elif event.kind == "page" and data.get("addresses"):
        changes["outbox"] = {**state.outbox, **_new_pages(event, position)}
    elif "page" in data and "again" in data:  # it was not delivered, and will be tried again
        retry = from_json(Page, data["again"])
        changes["outbox"] = {**state.outbox, retry.id: retry}
    elif "page" in data:  # it was delivered, or given up
        changes["outbox"] = _without(state.outbox, data["page"])

    if "incident" in data:
        incident = _patched(state.incidents[event.incident], data["incident"])
        changes["incidents"] = {**state.incidents, event.incident: incident}
    if "unit" in data:
        standing = _patched(state.of(event.unit), data["unit"])
        changes["units"] = {**state.units, event.unit.upper(): standing}
    after = replace(state, **changes)
    if "centre" in data:
        after = _patched(after, data["centre"])
    return after
