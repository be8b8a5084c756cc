"""How each class of road is drawn on the coverage map, and the key to that."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QGridLayout, QWidget

from boxalarm.base.wording import duration
from boxalarm.planning.coverage import BANDS
from boxalarm.ui.coverage.adviser import Picture
from boxalarm.ui.map.wash import Wash
from boxalarm.ui.parts import Label
from boxalarm.ui.theme import is_dark


class _Inks(NamedTuple):
    covered: str
    late: tuple[str, str, str]  # the later, the more it stands out from the land
    gained: str


# One hue, which leaves red to emergencies and amber to statuses. Width says the same as colour, for those who miss it.
_DARK = _Inks(covered="#46606b", late=("#8459cf", "#b070fa", "#e3a1ff"), gained="#27b0c9")
_LIGHT = _Inks(covered="#b4c4c8", late=("#ad78ee", "#9640e3", "#5c0aa8"), gained="#1497ad")
_COVERED_WIDTH = 0.7
_LATE_WIDTHS = (1.1, 1.3, 1.5)
_CHANGED_WIDTH = 1.7
_MOST_LINES = 5
_COLUMNS = 2
_SWATCH_PX_A_WIDTH = 3


class RoadInk(NamedTuple):
    """How one class of road is drawn, and what it means."""

    title: str
    color: str
    width: float


def legend_of(picture: Picture) -> list[RoadInk]:
    """Returns a line for each of the picture's classes, in the order of their numbers."""
    inks = _DARK if is_dark() else _LIGHT
    if picture.supposed:
        return [
            RoadInk("Gained", inks.gained, _CHANGED_WIDTH),
            RoadInk("Lost", inks.late[-1], _CHANGED_WIDTH),
            RoadInk("Still covered", inks.covered, _COVERED_WIDTH),
            RoadInk("Still not covered", inks.late[0], _LATE_WIDTHS[0]),
        ]
    limits = [duration(picture.live.target_s * band) for band in BANDS]
    late_titles = [*(f"Up to {limit}" for limit in limits[1:]), f"Over {limits[-1]}"]
    lines = [RoadInk("Covered", inks.covered, _COVERED_WIDTH)]
    lines += map(RoadInk, late_titles, inks.late, _LATE_WIDTHS)
    if picture.gain:
        lines.append(RoadInk("Late until these moves", inks.gained, _CHANGED_WIDTH))
    return lines


def wash_of(picture: Picture) -> Wash:
    legend = legend_of(picture)
    return Wash(
        lines=picture.lines,
        middles=picture.middles,
        classes=picture.classes,
        colors=tuple(line.color for line in legend),
        widths=tuple(line.width for line in legend),
    )


class _Swatch(QWidget):
    """A short piece of road."""

    def __init__(self) -> None:
        super().__init__()
        self.line: RoadInk | None = None

    def sizeHint(self) -> QSize:
        height_px = self.fontMetrics().height()
        return QSize(height_px, height_px)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.line:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                pen = QPen(QColor(self.line.color), self.line.width * _SWATCH_PX_A_WIDTH)
                pen.setCapStyle(Qt.PenCapStyle.FlatCap)
                painter.setPen(pen)
                middle = self.height() / 2
                painter.drawLine(QPointF(0, middle), QPointF(self.width(), middle))


class CoverageLegend(QGridLayout):
    """Lays the lines out in two columns. A last one that is left over has the whole width."""

    def __init__(self) -> None:
        super().__init__()
        self.setVerticalSpacing(2)
        self._cells = [(_Swatch(), Label(role="muted")) for _ in range(_MOST_LINES)]
        for index, (swatch, title) in enumerate(self._cells):
            down, across = divmod(index, _COLUMNS)
            columns_spanned = 2 * _COLUMNS - 1 if index == _MOST_LINES - 1 else 1
            self.addWidget(swatch, down, 2 * across)
            self.addWidget(title, down, 2 * across + 1, 1, columns_spanned)
            self.setColumnStretch(2 * across + 1, 1)
            swatch.hide()

    def show_lines(self, lines: list[RoadInk]) -> None:
        for index, (swatch, title) in enumerate(self._cells):
            swatch.line = lines[index] if index < len(lines) else None
            swatch.setVisible(swatch.line is not None)
            swatch.update()
            title.say(swatch.line.title if swatch.line else "")
