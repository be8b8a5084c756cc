"""What is painted over the map and stays put: scale bar, credit, crosshair and hint."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from boxalarm.base.wording import FOOT_M, MILE_M
from boxalarm.geometry import plane
from boxalarm.ui.map.palette import Look, faded
from boxalarm.ui.map.paths import pen, polyline
from boxalarm.ui.map.sprites import to_rect
from boxalarm.ui.map.text import Face, width_px, write
from boxalarm.ui.map.view import Box, View

CREDIT = "© OpenStreetMap contributors"
_LONGEST_BAR_PX = 110
_FACE = Face(10)


def scale_bar(m_per_px: float, metric: bool) -> tuple[float, str]:
    """The length in pixels and the caption of the longest round distance that fits.

    >>> scale_bar(10, metric=True), scale_bar(1, metric=False)[1], scale_bar(40, metric=False)[1]
    ((100.0, '1 km'), '200 ft', '2 mi')
    """
    most_m = m_per_px * _LONGEST_BAR_PX
    if metric:
        unit_m, unit = (1000.0, "km") if most_m >= 1000 else (1.0, "m")
    else:
        unit_m, unit = (MILE_M, "mi") if most_m >= MILE_M / 2 else (FOOT_M, "ft")
    power = 10.0 ** math.floor(math.log10(most_m / unit_m))
    count = max((n * power for n in (2, 5) if n * power * unit_m <= most_m), default=power)
    return count * unit_m / m_per_px, f"{count:,g} {unit}"


def scale_box(view: View) -> Box:
    return 6, view.height - 32, _LONGEST_BAR_PX + 16, view.height - 6


def credit_box(view: View, look: Look) -> Box:
    return view.width - width_px(CREDIT, _FACE, look) - 12, view.height - 17, view.width, view.height


def draw_scale_bar(painter: QPainter, view: View, look: Look, metric: bool) -> None:
    length, caption = scale_bar(view.step * plane.scale(view.y), metric)
    left, y = 11.5, view.height - 10.5
    right = left + round(length)
    painter.fillRect(QRectF(left - 5.5, y - 19.5, right - left + 11, 24), faded(look.theme.land, 0.75))
    bar = polyline([(left, y - 5), (left, y), (right, y), (right, y - 5)])
    painter.strokePath(bar, pen(look.theme.street_text, 1))
    write(painter, left + 5, y - 9.5, caption, Face(11), look, look.theme.street_text)


def draw_credit(painter: QPainter, view: View, look: Look) -> None:
    rect = to_rect(credit_box(view, look))
    painter.fillRect(rect, faded(look.theme.land, 0.8))
    write(painter, rect.left() + 6, rect.top() + 8, CREDIT, _FACE, look, look.theme.street_text)


def draw_crosshair(painter: QPainter, view: View, look: Look) -> None:
    x, y = view.width / 2, view.height / 2
    for color, width in ((look.theme.land, 3.5), (look.theme.text, 1.4)):
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            painter.strokePath(polyline([(x + 4 * dx, y + 4 * dy), (x + 11 * dx, y + 11 * dy)]), pen(color, width))


def draw_hint(painter: QPainter, view: View, look: Look, hint: str) -> None:
    painter.setFont(Face(13).font(look))
    painter.setPen(QColor(look.theme.faint_text))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.drawText(QRectF(48, 0, view.width - 96, view.height), flags, hint)
