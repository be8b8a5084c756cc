"""Dragging the pin of the call in hand."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from boxalarm.ui.map.badge_parts import badge_scale
from boxalarm.ui.map.mark_colors import mark_colors
from boxalarm.ui.map.marks import PinMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.pin_badges import HEAD_RADIUS_PX, CallStyle, call_symbol
from boxalarm.ui.map.sprites import to_rect
from boxalarm.ui.map.view import View

_LEAST_MOVE_PX = 14  # a hand that shakes during a click moves less
_GHOST_OPACITY = 0.75


def is_on_pin(pin: PinMark, point: QPointF, view: View, look: Look) -> bool:
    """Returns whether the pixel is on the pin itself, and not only in the box around it."""
    radius = HEAD_RADIUS_PX * badge_scale(look)
    tip_x, tip_y = view.to_screen(pin.x, pin.y)
    across = abs(point.x() - tip_x)
    up = tip_y - point.y()
    is_on_head = math.hypot(across, up - 2 * radius) <= radius + 1
    is_on_stem = 0 <= up <= 2 * radius and across <= up / 2 + 1
    return is_on_head or is_on_stem


@dataclass
class PinDrag:
    """The pin is held from a press on it. It has been moved only while the mouse is well away from that press."""

    pin: PinMark
    pressed_at: QPointF
    to_tip: QPointF  # from the mouse to the pin's tip
    target: tuple[float, float] | None = None  # where on the plane it would drop, once it has been moved

    def follow(self, point: QPointF, view: View) -> None:
        moved = point - self.pressed_at
        has_moved = math.hypot(moved.x(), moved.y()) >= max(_LEAST_MOVE_PX, QApplication.startDragDistance())
        is_on_map = 0 <= point.x() < view.width and 0 <= point.y() < view.height
        tip = point + self.to_tip
        self.target = view.to_plane(tip.x(), tip.y()) if has_moved and is_on_map else None


def draw_ghost(painter: QPainter, pin: PinMark, target: tuple[float, float], view: View, look: Look) -> None:
    """Draws a faint copy of the pin at `target` on the plane, with a dashed line from where the call is now."""
    tip = QPointF(*view.to_screen(*target))
    line = pen(mark_colors(look).in_hand, 2, flat=True)
    line.setDashPattern([3, 2])
    painter.setPen(line)
    painter.drawLine(QPointF(*view.to_screen(pin.x, pin.y)), tip)
    sprite = call_symbol(CallStyle.of(pin), look)
    painter.setOpacity(_GHOST_OPACITY)
    painter.drawImage(to_rect(sprite.box).translated(tip.toPoint()), sprite.image)
    painter.setOpacity(1)
