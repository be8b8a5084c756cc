"""The header's painted parts: the count of free units, and the lamps of the links."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from boxalarm.ui.parts import tooltip
from boxalarm.ui.shift.lettering import CENTRED, paint_plate, sized, width_of, write
from boxalarm.ui.shift.link_health import Link
from boxalarm.ui.shift.unit_types import ALWAYS_COUNTED, FreeCount, most_telling
from boxalarm.ui.theme import colors

_FIGURE_SCALE = 1.15
_LAMP_TEXT_SCALE = 0.92
_PAD_PX = 5  # at each end of a count or a lamp
_GAP_PX = 3
_LAMP_COLORS = {"working": "good", "unknown": "muted", "slow": "warn"}


def _plate_in(box: QRect, font_height_px: int) -> QRect:
    spare_px = max(0, box.height() - font_height_px - _PAD_PX) // 2
    return box.adjusted(0, spare_px, 0, -spare_px)


class FreeUnits(QWidget):
    """Shows "Engines 7/12" for as many types as fit. A type with none left is on a plate."""

    def __init__(self) -> None:
        super().__init__()
        self.counts: Sequence[FreeCount] = ()
        self.setAccessibleName("Free units")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def show_counts(self, counts: Sequence[FreeCount]) -> None:
        if counts != self.counts:
            self.counts = counts
            text = "\n".join(count.text for count in counts)
            self.setToolTip(tooltip(f"Free to send\n{text}"))
            self.setAccessibleDescription(text)
            self.update()

    def _figure_font(self) -> QFont:
        return sized(self.font().toString(), _FIGURE_SCALE, bold=True)

    def _width_px(self, count: FreeCount) -> int:
        """It has room for its widest figure, so that the others stay put as units come and go."""
        widest = "0" * len(str(count.total))
        figure_px = width_of(f"{widest}/{count.total}", self._figure_font())
        return width_of(f"{count.title} ", self.font()) + figure_px + 2 * _PAD_PX + _GAP_PX

    def sizeHint(self) -> QSize:
        main_px = sum(self._width_px(count) for count in self.counts[:ALWAYS_COUNTED])
        return QSize(main_px, self.fontMetrics().height() + _PAD_PX)

    def shown(self) -> list[FreeCount]:
        """Returns the counts that there is room for, in their usual order."""
        left_px = self.width()
        fitting = []
        for count in most_telling(self.counts):
            left_px -= self._width_px(count)
            if left_px >= 0:
                fitting.append(count)
        return [count for count in self.counts if count in fitting]

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = colors()
        left_px = 0
        with QPainter(self) as painter:
            for count in self.shown():
                box = QRect(left_px, 0, self._width_px(count) - _GAP_PX, self.height())
                left_px += box.width() + _GAP_PX
                title_ink = palette.muted if count.free else palette.on_accent
                figure_ink = palette.text if count.free else palette.on_accent
                if not count.free:
                    paint_plate(painter, _plate_in(box, self.fontMetrics().height()), palette.bad)
                figure = f"{count.free}/{count.total}"
                text_px = width_of(f"{count.title} ", self.font()) + width_of(figure, self._figure_font())
                box.setLeft(box.left() + (box.width() - text_px) // 2)
                box.setLeft(box.left() + write(painter, box, f"{count.title} ", self.font(), title_ink))
                write(painter, box, figure, self._figure_font(), figure_ink)


class LinkLamps(QWidget):
    """A full lamp is a link that is known to work, and an empty one claims nothing. One that is down is on a plate."""

    def __init__(self) -> None:
        super().__init__()
        self.links: Sequence[Link] = []
        self.setAccessibleName("Links")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)

    def text(self) -> str:
        return " · ".join(link.text for link in self.links)

    def show_links(self, links: Sequence[Link]) -> None:
        if links != self.links:
            self.links = links
            self.setToolTip(tooltip("\n".join(f"{link.text}: {link.detail}" for link in links)))
            self.setAccessibleDescription(self.text())
            self.updateGeometry()
            self.update()

    def _font(self, *, bold: bool = False) -> QFont:
        return sized(self.font().toString(), _LAMP_TEXT_SCALE, bold=bold)

    @property
    def _lamp_px(self) -> int:
        return self.fontMetrics().height() // 2

    def _width_px(self, link: Link) -> int:
        if link.health == "down":
            return width_of(link.text, self._font(bold=True)) + 2 * _PAD_PX
        return self._lamp_px + _GAP_PX + width_of(link.text, self._font())

    def sizeHint(self) -> QSize:
        links_px = sum(self._width_px(link) + _PAD_PX + _GAP_PX for link in self.links)
        return QSize(links_px, self.fontMetrics().height() + _PAD_PX)

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.rect()
        with QPainter(self) as painter:
            for link in self.links:
                box = QRect(room.left(), 0, self._width_px(link), self.height())
                room.setLeft(room.left() + box.width() + _PAD_PX + _GAP_PX)
                self._paint_link(painter, box, link)

    def _paint_link(self, painter: QPainter, box: QRect, link: Link) -> None:
        palette = colors()
        if link.health == "down":
            paint_plate(painter, _plate_in(box, self.fontMetrics().height()), palette.bad)
            write(painter, box, link.text, self._font(bold=True), palette.on_accent, CENTRED)
            return
        color = QColor(palette.named(_LAMP_COLORS[link.health]))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(color))
        painter.setBrush(color if link.health == "working" else Qt.BrushStyle.NoBrush)
        across_px = self._lamp_px - 1
        painter.drawEllipse(box.left() + 1, (box.height() - across_px) // 2, across_px, across_px)
        ink = palette.warn if link.health == "slow" else palette.muted
        write(painter, box.adjusted(self._lamp_px + _GAP_PX, 0, 0, 0), link.text, self._font(), ink)
