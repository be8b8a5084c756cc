"""The legend's key to the symbols of calls, closures and units."""

import math
from typing import NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from boxalarm.ui.map import badges, pin_badges
from boxalarm.ui.map.badge_parts import badge_scale
from boxalarm.ui.map.marks import CALL_KIND_TITLES, STATUS_TITLES
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.pin_badges import CallStyle
from boxalarm.ui.map.sprites import Sprite, to_rect
from boxalarm.ui.map.text import Face, width_px, write

_FACE = Face(11)
_COLUMNS = 2
# At the usual text size.
_ROW_PX = 22
_SYMBOL_PX = 28
_RULE_PX = 7


class _Entry(NamedTuple):
    symbol: Sprite
    title: str


def _groups(look: Look) -> list[list[_Entry]]:
    """Returns the entries for calls, and those for units."""
    calls = [_Entry(pin_badges.call_symbol(CallStyle(kind), look), title) for kind, title in CALL_KIND_TITLES.items()]
    calls += [
        _Entry(pin_badges.call_symbol(CallStyle("other", is_waiting=True), look), "Waiting"),
        _Entry(badges.beacon(look), "Emergency"),
        _Entry(pin_badges.plain_symbol("closed", look), "Closed"),
        _Entry(pin_badges.plain_symbol("slow", look), "Slow"),
    ]
    units = [_Entry(badges.position(status, None, None, look), title) for status, title in STATUS_TITLES.items()]
    units += [
        _Entry(badges.position("enroute", 40, None, look), "Moving"),
        _Entry(badges.at_home(2, look), "Free in station"),
    ]
    return [calls, units]


class MarkKey(QWidget):
    """Shows each symbol beside its meaning. Its size hint is the room that it needs."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.setAccessibleName("Key to calls and units")
        self._look = look

    def set_look(self, look: Look) -> None:
        self._look = look
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        groups = _groups(self._look)
        scale = badge_scale(self._look)
        widest = max(width_px(entry.title, _FACE, self._look) for group in groups for entry in group)
        height = sum(_RULE_PX + _row_count(group) * _ROW_PX for group in groups) * scale
        return QSize(math.ceil(_COLUMNS * (_SYMBOL_PX * scale + widest)), math.ceil(height))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = badge_scale(self._look)
        top = 0.0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for group in _groups(self._look):
                painter.fillRect(4, round(top) + 3, self.width() - 8, 1, QColor(self._look.theme.border))
                top += _RULE_PX * scale
                for number, entry in enumerate(group):
                    column, row = divmod(number, _row_count(group))
                    middle = top + (row + 0.5) * _ROW_PX * scale
                    self._paint_entry(painter, entry, column * self.width() / _COLUMNS, middle)
                top += _row_count(group) * _ROW_PX * scale

    def _paint_entry(self, painter: QPainter, entry: _Entry, left: float, middle: float) -> None:
        scale = badge_scale(self._look)
        rect = to_rect(entry.symbol.box)
        rect.setSize(rect.size() * min(1, _ROW_PX * scale / rect.height()))
        rect.moveTo(round(left + (_SYMBOL_PX * scale - rect.width()) / 2), round(middle - rect.height() / 2))
        painter.drawImage(rect, entry.symbol.image)
        write(painter, left + _SYMBOL_PX * scale, middle, entry.title, _FACE, self._look, self._look.theme.street_text)


def _row_count(group: list[_Entry]) -> int:
    return math.ceil(len(group) / _COLUMNS)
