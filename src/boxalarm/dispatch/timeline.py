"""Events as the lines that people read."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.dispatch.changes import EntryCorrected, Paged
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.past import undone_commands

_HEADINGS = {"script": "Read out", "alert": "ALERT"}
_MESSAGE_KINDS = ("page", "delivered", "script")


@dataclass(frozen=True)
class Line:
    """One line of a call's history, as people read it."""

    position: int
    at: float
    kind: str
    text: str
    by: str
    is_corrected: bool = False

    @property
    def is_page_or_script(self) -> bool:
        """Whether it is about a message to crews, which repeats what other lines say and so can be folded away."""
        return self.kind in _MESSAGE_KINDS


def wording_of(event: Event) -> str:
    """Returns the event's text, with a heading if it is a page, a script or an alert."""
    if isinstance(event.change, Paged):
        return f"Page to {', '.join(event.change.to)}: {event.text}"
    if event.kind in _HEADINGS:
        return f"{_HEADINGS[event.kind]}: {event.text}"
    return event.text


def with_incident(event: Event) -> str:
    """Returns an event's wording after its call's number, for where the events of several calls are mixed."""
    return f"#{event.incident} {wording_of(event)}" if event.incident else wording_of(event)


def timeline(events: Sequence[Event]) -> list[Line]:
    """Returns a line for each event that has a text, marking those that were corrected or taken back."""
    corrected = {event.change.entry for event in events if isinstance(event.change, EntryCorrected)}
    undone = undone_commands(events)
    lines = []
    for event in events:
        if event.command in undone and event.kind != "renamed":
            lines.append(_line(event, " (taken back)"))
        else:
            lines.append(_line(event, " (corrected)" if event.position in corrected else ""))
    return [line for line, event in zip(lines, events, strict=True) if event.text]


def _line(event: Event, remark: str) -> Line:
    return Line(
        position=event.position,
        at=event.at,
        kind=event.kind,
        text=wording_of(event) + remark,
        by=f"{event.who} at {event.seat}",
        is_corrected=bool(remark),
    )
