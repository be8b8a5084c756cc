"""Pictures of a list's rows, so that one that has not changed is copied and not painted again."""

from collections import OrderedDict
from collections.abc import Callable, Hashable

from PySide6.QtCore import QPoint, QRect
from PySide6.QtGui import QColor, QPainter, QPixmap

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.theme import colors

_MOST_KEPT = 64  # more than a tall list shows at once


class RowPictures:
    def __init__(self, rows: EntryList) -> None:
        self._rows = rows
        self._kept: OrderedDict[Hashable, QPixmap] = OrderedDict()  # the last used last

    def draw(self, painter: QPainter, box: QRect, look: Hashable, paint: Callable[[QPainter, QRect], None]) -> None:
        """`look` is all that `paint` depends on, apart from the row's size and the list's font and theme."""
        rows = self._rows
        ratio = rows.devicePixelRatioF()
        key = (look, box.width(), box.height(), ratio, rows.measures, rows.tag_width, colors().panel)
        if key not in self._kept:
            picture = QPixmap(box.size() * ratio)
            picture.setDevicePixelRatio(ratio)
            picture.fill(QColor(colors().panel))
            with QPainter(picture) as own:
                own.setRenderHint(QPainter.RenderHint.Antialiasing)
                paint(own, QRect(QPoint(), box.size()))
            self._kept[key] = picture
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        self._kept.move_to_end(key)
        painter.drawPixmap(box.topLeft(), self._kept[key])


class PicturedList(EntryList):
    """A list that is quick to show once it has been painted out of sight, as by `grab`."""

    def __init__(self, name: str, hint: str = "") -> None:
        super().__init__(name, hint)
        self._pictures = RowPictures(self)

    def paint_row(self, painter: QPainter, box: QRect, entry: Entry, *, is_selected: bool) -> None:
        def paint(own: QPainter, own_box: QRect) -> None:
            EntryList.paint_row(self, own, own_box, entry, is_selected=is_selected)

        self._pictures.draw(painter, box, (entry, is_selected), paint)
