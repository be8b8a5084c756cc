"""The draft's map, with the tools that draw on it."""

from collections.abc import Sequence

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication

from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.ui.gis.bench import Bench, OpenLayer
from boxalarm.ui.map import MapCanvas
from boxalarm.ui.map.figures import draw_handles, draw_shapes
from boxalarm.ui.map.index import within
from boxalarm.ui.theme import colors
from boxalarm.workbench.tracing import XY

_REACH_PX = 9
_MOST_SHAPES, _MOST_HANDLES = 1500, 600
_IN_THE_BASE = ("boxes", "station-areas", "districts", "stations")


class DraftMap(MapCanvas):
    picked = Signal(object, bool)  # a row or None, and whether it adds to the selection
    drawn = Signal(object)  # the points of a finished sketch
    dragged = Signal(object, object, object)  # from, to, and the row

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.tool, self.follows_roads = "select", False
        self.selected: Sequence[int] = ()
        self.flagged: shapely.Geometry | None = None
        self._legs: list[Floats] = []  # one for each click
        self._held: tuple[XY, int | None] | None = None
        self._cursor: XY | None = None
        self.setMouseTracking(True)
        self.clicked.connect(self._click)
        self.context_requested.connect(lambda *_: self.finish())
        bench.changed.connect(self._show_sheet)

    def _show_sheet(self, sheet: OpenLayer) -> None:
        self.set_scene(sheet.scene)
        self.update()

    def use(self, tool: str) -> None:
        self.tool, self._legs, self._held, self._cursor = tool, [], None, None
        self.update()

    def _snapped(self, x: float, y: float) -> XY:
        """Shift leaves the point where it is put."""
        is_free = QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier
        guides = self._bench.sheet.guides if self._bench.sheet and not is_free else ()
        guides = guides[1:] if self._held and self._is_near(self._held[0], x, y, 3) else guides
        found = (each.snap(x, y, _REACH_PX * self.view.step) for each in guides)
        return next(filter(None, found), (x, y))

    def _is_near(self, point: XY, x: float, y: float, px: float) -> bool:
        return bool(np.hypot(point[0] - x, point[1] - y) <= px * self.view.step)

    def _click(self, x: float, y: float) -> None:
        if (sheet := self._bench.sheet) is None:
            return
        if self.tool in ("select", "move"):
            adds = bool(
                QApplication.keyboardModifiers()
                & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier)
            )
            self.picked.emit(sheet.own.at(x, y, _REACH_PX * self.view.step), adds)
        elif self._legs and self.follows_roads:
            self._bench.follow(tuple(self._legs[-1][-1]), self._snapped(x, y), lambda path: self._add(path[1:]))
        else:
            self._add(np.array([self._snapped(x, y)]))
            if sheet.schema.geometry == "point":
                self.finish()

    def _add(self, leg: Floats) -> None:
        self._legs += [leg] * bool(len(leg))
        self.update()

    def finish(self) -> None:
        if self._bench.worker.is_busy():  # the last leg may still be on its way
            self._bench.worker.ask(lambda: None, lambda _: self.finish())
        elif self._legs:
            sketch, self._legs = np.concatenate(self._legs), []
            self.drawn.emit(sketch)
        self.update()

    def _pick_up(self, x: float, y: float) -> bool:
        sheet, reach = self._bench.sheet, _REACH_PX * self.view.step
        if sheet and (grip := sheet.own.snap(x, y, reach)):
            touching = [row for row in self.selected if sheet.own.shapes[row].distance(shapely.Point(grip)) < 0.01]
            self._held, self._cursor = (grip, touching[0] if touching else sheet.own.at(*grip, reach)), grip
        return self._held is not None

    def _put_down(self, x: float, y: float) -> None:
        if self._held:
            (start, row), end = self._held, self._snapped(x, y)
            self._held = None
            self.picked.emit(row, False) if self._is_near(start, x, y, 3) else self.dragged.emit(start, end, row)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        is_left = event.button() == Qt.MouseButton.LeftButton
        if not (self.tool == "move" and is_left and self._pick_up(*self.to_plane(event.position()))):
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.finish() if self._legs else self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self.tool != "select":
            self._cursor = self._snapped(*self.to_plane(event.position()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._put_down(*self.to_plane(event.position())) if self._held else super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, centre = Qt.Key(event.key()), self.to_plane(QPointF(self.width() / 2, self.height() / 2))
        if key == Qt.Key.Key_Space and self.tool == "move":
            self._put_down(*centre) if self._held else self._pick_up(*centre)
        elif key == Qt.Key.Key_Space:
            self._click(*centre)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.tool != "select":
            self.finish()
        elif key == Qt.Key.Key_Backspace:
            self._legs = self._legs[:-1]
        elif key == Qt.Key.Key_Escape:
            self.use(self.tool)
            self.flagged = None
        else:
            super().keyPressEvent(event)
        self.update()

    def _seen(self, sheet: OpenLayer) -> Shapes:
        view, shapes = self.view, sheet.own.shapes
        seen = shapes[sheet.own.within(view.box())] if view.zoom > 12 or len(shapes) < 20_000 else shapes[:0]
        return seen if len(seen) <= _MOST_SHAPES else seen[:0]

    def paint_under_labels(self, painter: QPainter) -> None:
        if (sheet := self._bench.sheet) is None:
            return
        view, palette, seen = self.view, colors(), self._seen(sheet)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if sheet.schema.name not in _IN_THE_BASE or len(seen) < 150:
            draw_shapes(painter, view, seen, palette.accent, 1.2 if sheet.schema.name != "road-fixes" else 3)
        if sheet.schema.geometry != "point":
            self._paint_selection(painter, sheet)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if (sheet := self._bench.sheet) is None:
            return
        view, palette = self.view, colors()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if sheet.schema.geometry == "point":  # a station's symbol would hide it
                self._paint_selection(painter, sheet)
            if self.tool == "move":
                draw_handles(painter, view, self._handles(sheet), palette.accent, palette.panel, 2.5)
            if self.flagged is not None:
                draw_shapes(painter, view, np.array([self.flagged]), palette.bad, 3, fill=70)
            self._paint_sketch(painter, closed=self.tool == "draw" and sheet.schema.geometry == "polygon")

    def _selection(self, sheet: OpenLayer) -> Shapes:
        return sheet.own.shapes[[row for row in self.selected[:_MOST_SHAPES] if row < len(sheet.own.shapes)]]

    def _handles(self, sheet: OpenLayer) -> Floats:
        """All in view; or only the selection's, where all would bury the map. Any vertex can be dragged."""
        for shapes in (self._seen(sheet), self._selection(sheet)):
            xy: Floats = shapely.get_coordinates(shapes)
            if 0 < len(seen := within(xy, self.view.box())) <= _MOST_HANDLES:
                return xy[seen]
        return np.empty((0, 2))

    def _paint_selection(self, painter: QPainter, sheet: OpenLayer) -> None:
        draw_shapes(painter, self.view, self._selection(sheet), colors().warn, 3, fill=45)

    def _paint_sketch(self, painter: QPainter, *, closed: bool) -> None:
        cursor = [np.array([self._cursor])] if self._cursor else []
        legs = [np.array([self._held[0]])] if self._held else self._legs
        if legs and len(xy := np.concatenate([*legs, *cursor, *(legs[:1] if closed else ())])) > 1:
            draw_shapes(painter, self.view, np.array([shapely.LineString(xy)]), colors().good, 2.5)
        draw_handles(
            painter, self.view, np.array([leg[-1] for leg in (*legs, *cursor)]), colors().good, colors().panel, 4
        )
