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
def _adapter(kind: Any, name: str = "") -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(kind)[name] if name else kind)


def from_json(kind: type[T], value: Any) -> T:
    return _adapter(kind).validate_python(value)  # type: ignore[no-any-return,arg-type]


def _patched(record: Any, changes: Mapping[str, Any]) -> Any:
    kind: Any = type(record)
    return replace(record, **{name: _adapter(kind, name).validate_python(v) for name, v in changes.items()})


def _without(mapping: Mapping[Any, T], key: object) -> dict[Any, T]:
    return {name: value for name, value in mapping.items() if name != key}


def apply(state: State, event: Event) -> State:
    data, changes = event.data, dict[str, Any](position=state.position + 1)
    if event.kind in ("opened", "reopened"):
        changes["incidents"] = {**state.incidents, event.incident: from_json(Incident, data["record"])}
        changes["last_incident"] = max(state.last_incident, int(event.incident))
    elif event.kind == "closed":
        changes["incidents"] = _without(state.incidents, event.incident)
    elif event.kind == "alert":
        alert = from_json(Alert, data["record"])
        changes |= {"alerts": {**state.alerts, alert.id: alert}, "last_alert": alert.id}
    elif event.kind == "acknowledged":
        changes["alerts"] = _without(state.alerts, data["alert"])
    elif event.kind == "page" and data.get("addresses"):
        ids = {f"{state.position + 1}-{n}": address for n, address in enumerate(data["addresses"])}
        changes["outbox"] = {
            **state.outbox,
            **{id_: Page(id_, event.at, to, event.text, event.incident) for id_, to in ids.items()},
        }
    elif "page" in data:
        again = from_json(Page, data["again"]) if "again" in data else None
        changes["outbox"] = {**state.outbox, again.id: again} if again else _without(state.outbox, data["page"])
    if "incident" in data:
        patched = _patched(state.incidents[event.incident], data["incident"])
        changes["incidents"] = {**state.incidents, event.incident: patched}
    if "unit" in data:
        changes["units"] = {**state.units, event.unit.upper(): _patched(state.of(event.unit), data["unit"])}
    return _patched(replace(state, **changes), data["centre"]) if "centre" in data else replace(state, **changes)
