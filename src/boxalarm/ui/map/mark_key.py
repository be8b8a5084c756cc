"""The legend's key to the symbols of calls, closures and units."""

import math
from collections.abc import Callable, Sequence
from functools import partial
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
_GAP_PX = 4


class _Entry(NamedTuple):
    symbol: Callable[[Look], Sprite]  # drawn only once the key is shown
    title: str


_CALLS = (
    *(_Entry(partial(pin_badges.call_symbol, CallStyle(kind)), title) for kind, title in CALL_KIND_TITLES.items()),
    _Entry(partial(pin_badges.call_symbol, CallStyle("other", priority=2)), "Priority"),
    _Entry(partial(pin_badges.call_symbol, CallStyle("other", is_waiting=True)), "Waiting"),
    _Entry(badges.beacon, "Emergency"),
    _Entry(partial(pin_badges.plain_symbol, "closed"), "Closed"),
    _Entry(partial(pin_badges.plain_symbol, "slow"), "Slow"),
)
_UNITS = (
    *(_Entry(partial(badges.position, status, None, None), title) for status, title in STATUS_TITLES.items()),
    _Entry(partial(badges.position, "enroute", 40, None), "Moving"),
    _Entry(partial(badges.at_home, 2), "Free in station"),
)
_GROUPS = (_CALLS, _UNITS)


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
        scale = badge_scale(self._look)
        widest = max(width_px(entry.title, _FACE, self._look) for group in _GROUPS for entry in group)
        height = sum(_RULE_PX + _row_count(group) * _ROW_PX for group in _GROUPS) * scale
        return QSize(math.ceil(_COLUMNS * (_SYMBOL_PX * scale + widest + _GAP_PX)), math.ceil(height))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = badge_scale(self._look)
        top = 0.0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            for group in _GROUPS:
                painter.fillRect(4, round(top) + 3, self.width() - 8, 1, QColor(self._look.theme.border))
                top += _RULE_PX * scale
                for number, entry in enumerate(group):
                    column, row = divmod(number, _row_count(group))
                    middle = top + (row + 0.5) * _ROW_PX * scale
                    self._paint_entry(painter, entry, column * self.width() / _COLUMNS, middle)
                top += _row_count(group) * _ROW_PX * scale

    def _paint_entry(self, painter: QPainter, entry: _Entry, left: float, middle: float) -> None:
        scale = badge_scale(self._look)
        symbol = entry.symbol(self._look)
        rect = to_rect(symbol.box)
        rect.setSize(rect.size() * min(1, _ROW_PX * scale / rect.height()))
        rect.moveTo(round(left + (_SYMBOL_PX * scale - rect.width()) / 2), round(middle - rect.height() / 2))
        painter.drawImage(rect, symbol.image)
        write(painter, left + _SYMBOL_PX * scale, middle, entry.title, _FACE, self._look, self._look.theme.street_text)


def _row_count(group: Sequence[_Entry]) -> int:
    return math.ceil(len(group) / _COLUMNS)
