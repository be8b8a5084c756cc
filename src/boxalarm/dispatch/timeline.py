"""Events as the lines that people read."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.dispatch.events import Event

_HEADS = {"script": "Read out", "alert": "ALERT"}


@dataclass(frozen=True)
class Line:
    position: int
    at: float
    kind: str
    text: str
    by: str
    is_corrected: bool = False


def wording_of(event: Event) -> str:
    head = f"Page to {', '.join(event.data['to'])}" if event.kind == "page" else _HEADS.get(event.kind)
    return f"{head}: {event.text}" if head else event.text


def timeline(events: Sequence[Event]) -> list[Line]:
    corrected = {event.data["corrects"] for event in events if "corrects" in event.data}
    return [
        Line(
            e.position,
            e.at,
            e.kind,
            wording_of(e) + " (corrected)" * (e.position in corrected),
            f"{e.who} at {e.seat}",
            e.position in corrected,
        )
        for e in events
        if e.text
    ]
