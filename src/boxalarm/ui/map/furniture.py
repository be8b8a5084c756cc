"""What is painted over the map and stays put: scale bar, credit, crosshair and hint."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from boxalarm.base.wording import FOOT_M, MILE_M
from boxalarm.geometry import plane
from boxalarm.ui.map.palette import Look, faded
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.sprites import to_rect
from boxalarm.ui.map.text import Face, width_px, write
from boxalarm.ui.map.view import Extent, View

CREDIT = "© OpenStreetMap contributors"
_LONGEST_BAR_PX = 110
_FACE = Face(10)
_SCALE_FACE = Face(11)


class ScaleBar(NamedTuple):
    length_px: float
    caption: str


def scale_bar(m_per_px: float, metric: bool) -> ScaleBar:
    """Returns the bar for the longest round distance that fits: 1, 2 or 5 times a power of ten.

    >>> scale_bar(10, metric=True)
    ScaleBar(length_px=100.0, caption='1 km')
    >>> scale_bar(1, metric=False).caption, scale_bar(40, metric=False).caption
    ('200 ft', '2 mi')
    """
    most_m = m_per_px * _LONGEST_BAR_PX
    unit, unit_m = _unit_for(most_m, metric)
    power_of_ten = 10.0 ** math.floor(math.log10(most_m / unit_m))
    count = power_of_ten
    for multiple in (2, 5):
        if multiple * power_of_ten * unit_m <= most_m:
            count = multiple * power_of_ten
    return ScaleBar(length_px=count * unit_m / m_per_px, caption=f"{count:,g} {unit}")


def _unit_for(distance_m: float, metric: bool) -> tuple[str, float]:
    """Returns the unit that suits a distance, and its length in metres."""
    if metric:
        return ("km", 1000.0) if distance_m >= 1000 else ("m", 1.0)
    return ("mi", MILE_M) if distance_m >= MILE_M / 2 else ("ft", FOOT_M)


def scale_box(view: View, look: Look) -> Extent:
    """Returns the pixels that the scale bar covers at its longest."""
    return 6, view.height - 21 - _SCALE_FACE.drawn_px(look), _LONGEST_BAR_PX + 16, view.height - 6


def credit_line(credits: Sequence[str], view: View, look: Look) -> str:
    """Returns the credits as one line, cut short where it would reach the scale bar."""
    _, _, scale_right, _ = scale_box(view, look)
    return _elided(" · ".join(dict.fromkeys(credits)), look, view.width - scale_right - 12)


@lru_cache(maxsize=8)
def _elided(text: str, look: Look, room_px: float) -> str:
    least_px = width_px(CREDIT, _FACE, look) + 1  # OpenStreetMap's is owed in full, however small the map
    one_line = " ".join(text.split())
    return QFontMetricsF(_FACE.font(look)).elidedText(one_line, Qt.TextElideMode.ElideRight, max(least_px, room_px))


def credit_height_px(look: Look) -> int:
    return _FACE.drawn_px(look) + 7


def credit_box(view: View, look: Look, credit: str = CREDIT) -> Extent:
    """Returns the pixels that the credit covers."""
    left = view.width - width_px(credit, _FACE, look) - 12
    return left, view.height - credit_height_px(look), view.width, view.height


def draw_scale_bar(painter: QPainter, view: View, look: Look, metric: bool) -> None:
    bar = scale_bar(view.step * plane.scale(view.y), metric)
    left = 11.5
    right = left + round(bar.length_px)
    y = view.height - 10.5
    text_px = _SCALE_FACE.drawn_px(look)
    width = max(right - left, width_px(bar.caption, _SCALE_FACE, look) + 5)
    backing = QRectF(left - 5.5, y - 8.5 - text_px, width + 11, text_px + 13)
    painter.fillRect(backing, faded(look.theme.land, 0.75))
    bracket = polyline([(left, y - 5), (left, y), (right, y), (right, y - 5)])
    painter.strokePath(bracket, pen(look.theme.street_text, 1))
    write(painter, left + 5, y - 4 - text_px / 2, bar.caption, _SCALE_FACE, look, look.theme.street_text)


def draw_credit(painter: QPainter, view: View, look: Look, credit: str = CREDIT) -> None:
    rect = to_rect(credit_box(view, look, credit))
    painter.fillRect(rect, faded(look.theme.land, 0.8))
    write(painter, rect.left() + 6, rect.center().y(), credit, _FACE, look, look.theme.street_text)


def draw_crosshair(painter: QPainter, view: View, look: Look) -> None:
    x, y = view.width / 2, view.height / 2
    halo = pen(look.theme.land, 3.5)
    ink = pen(look.theme.text, 1.4)
    for arm_pen in (halo, ink):
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            arm = polyline([(x + 4 * dx, y + 4 * dy), (x + 11 * dx, y + 11 * dy)])
            painter.strokePath(arm, arm_pen)


def draw_hint(painter: QPainter, view: View, look: Look, hint: str) -> None:
    """Writes a message in the middle of the map."""
    painter.setFont(Face(13).font(look))
    painter.setPen(QColor(look.theme.faint_text))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.drawText(QRectF(48, 0, view.width - 96, view.height), flags, hint)
