"""The colours of what is drawn over the base. Red is for emergencies alone."""

from typing import NamedTuple

from PySide6.QtGui import QColor

from boxalarm.ui import theme
from boxalarm.ui.map.palette import Look

# Each is far from the others, from every status colour and from red. The farthest come first, as they are used most.
_ROUTES_DARK = ("#1ff0f0", "#fa3ceb", "#fff0fa", "#9cff1f", "#2b7bff", "#a8841f", "#00968c", "#a862cc")
_ROUTES_LIGHT = ("#cc00b8", "#004f63", "#1400f5", "#613700", "#780a73", "#0a0a82", "#0f3800", "#14101a")
ROUTE_COLOR_COUNT = len(_ROUTES_DARK)


def route_color(index: int, dark: bool) -> QColor:
    """Returns the colour of a recommended unit and its route. The colours repeat once all are used."""
    colors = _ROUTES_DARK if dark else _ROUTES_LIGHT
    return QColor(colors[index % ROUTE_COLOR_COUNT])


class MarkColors(NamedTuple):
    in_hand: str  # the pin of the call that is being taken, or is selected
    waiting: str
    on_waiting: str
    waiting_line: str
    closed: str
    slow: str
    emergency: str
    on_emergency: str


_DARK = MarkColors(
    in_hand=theme.DARK.accent,
    waiting="#ffc933",
    on_waiting="#14110a",
    waiting_line="#ffc933",
    closed=theme.DARK.bad,
    slow=theme.DARK.warn,
    emergency="#e81a2e",
    on_emergency=theme.DARK.on_emergency,
)
_LIGHT = _DARK._replace(
    in_hand=theme.LIGHT.accent,
    waiting_line=theme.LIGHT.warn,
    closed="#c46200",
    slow=theme.LIGHT.warn,
    emergency=theme.LIGHT.emergency,
)


def mark_colors(look: Look) -> MarkColors:
    return _DARK if look.dark else _LIGHT
