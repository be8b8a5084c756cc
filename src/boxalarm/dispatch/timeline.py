"""Events as the lines that people read."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.dispatch.events import Event

_HEADINGS = {"script": "Read out", "alert": "ALERT"}


@dataclass(frozen=True)
class Line:
    """One line of a call's history, as people read it."""

    position: int
    at: float
    kind: str
    text: str
    by: str
    is_corrected: bool = False


def wording_of(event: Event) -> str:
    """Returns the event's text, with a heading if it is a page, a script or an alert."""
    if event.kind == "page":
        return f"Page to {', '.join(event.data['to'])}: {event.text}"
    if event.kind in _HEADINGS:
        return f"{_HEADINGS[event.kind]}: {event.text}"
    return event.text


def with_incident(event: Event) -> str:
    """Returns an event's wording after its call's number, for where the events of several calls are mixed."""
    return f"#{event.incident} {wording_of(event)}" if event.incident else wording_of(event)


def timeline(events: Sequence[Event]) -> list[Line]:
    """Returns a line for each event that has a text, marking those that another event corrects."""
    corrected = {event.data["corrects"] for event in events if "corrects" in event.data}
    return [_line(event, is_corrected=event.position in corrected) for event in events if event.text]


def _line(event: Event, *, is_corrected: bool) -> Line:
    text = wording_of(event)
    if is_corrected:
        text += " (corrected)"
    return Line(
        position=event.position,
        at=event.at,
        kind=event.kind,
        text=text,
        by=f"{event.who} at {event.seat}",
        is_corrected=is_corrected,
    )
