"""The draft's map, with the tools that draw on it."""

from collections.abc import Sequence
from typing import NamedTuple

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
from boxalarm.ui.map.layer_switches import ZONE_LAYERS
from boxalarm.ui.theme import colors
from boxalarm.workbench.tracing import XY

_REACH_PX = 9
_CLICK_PX = 3  # a drag no longer than this is a click
_TOUCHING = 0.01  # on the plane
_MOST_SHAPES = 1500
_MOST_HANDLES = 600
_LARGE_LAYER = 20_000  # rows; such a layer is not searched for shapes in view until the map is zoomed in
_FAR_ZOOM = 12
_IN_THE_BASE = ("boxes", "station-areas", "districts", "stations")  # the base map can draw these layers
_FEW_SHAPES = 150  # with fewer in view, even those layers are outlined


class _Grip(NamedTuple):
    """The place on a shape that is being dragged."""

    start: XY
    row: int | None


class DraftMap(MapCanvas):
    """Shows the open layer. It only reports what is picked, drawn or dragged; the page makes the edit."""

    picked = Signal(object, bool)  # a row or None, and whether it adds to the selection
    drawn = Signal(object)  # the points of a finished sketch
    dragged = Signal(object, object, object)  # from, to, and the row

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.tool = "select"
        self.follows_roads = False
        self.selected: Sequence[int] = ()
        self.flagged: shapely.Geometry | None = None  # the shape of a finding
        self._layer_shown = ""
        self._legs: list[Floats] = []  # the points of the sketch, in one array for each click
        self._held: _Grip | None = None
        self._cursor: XY | None = None
        self.setMouseTracking(True)
        self.clicked.connect(self._click)
        self.context_requested.connect(lambda *_: self.finish())
        bench.changed.connect(self._show_layer)

    def _show_layer(self, open_layer: OpenLayer) -> None:
        self.set_scene(open_layer.scene)
        layer = open_layer.schema.stored_as
        if layer != self._layer_shown and layer in ZONE_LAYERS:  # only as it is opened, so an edit keeps the choice
            self.choose_zones(layer)
        self._layer_shown = layer
        self.update()

    def use(self, tool: str) -> None:
        """Takes up the tool, and drops any sketch or drag that was begun."""
        self.tool = tool
        self._legs = []
        self._held = None
        self._cursor = None
        self.update()

    def _reach(self) -> float:
        """Returns how far from the pointer, on the plane, a shape can be picked or snapped to."""
        return _REACH_PX * self.view.step

    def _snapped(self, x: float, y: float) -> XY:
        """Returns the point snapped to the first guide that is in reach. Shift leaves it where it is put."""
        open_layer = self._bench.open_layer
        if open_layer is None or QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            return x, y
        guides = open_layer.guides
        if self._held and self._is_click(self._held.start, x, y):
            guides = guides[1:]  # the first is the layer itself, which would pull the point back to its start
        for guide in guides:
            if snapped := guide.snap(x, y, self._reach()):
                return snapped
        return x, y

    def _is_click(self, start: XY, x: float, y: float) -> bool:
        start_x, start_y = start
        return bool(np.hypot(start_x - x, start_y - y) <= _CLICK_PX * self.view.step)

    def _click(self, x: float, y: float) -> None:
        open_layer = self._bench.open_layer
        if open_layer is None:
            return
        if self.tool in ("select", "move"):
            adding_keys = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
            adds = bool(QApplication.keyboardModifiers() & adding_keys)
            self.picked.emit(open_layer.own.at(x, y, self._reach()), adds)
        elif self._legs and self.follows_roads:
            last_point = tuple(self._legs[-1][-1])
            self._bench.follow(last_point, self._snapped(x, y), lambda path: self._add_leg(path[1:]))
        else:
            self._add_leg(np.array([self._snapped(x, y)]))
            if open_layer.schema.geometry == "point":
                self.finish()

    def _add_leg(self, leg: Floats) -> None:
        if len(leg):
            self._legs.append(leg)
        self.update()

    def finish(self) -> None:
        """Ends the sketch, and reports it as drawn."""
        if self._bench.worker.is_busy():
            # The last leg may still be on its way, so an empty task waits its turn behind it.
            self._bench.worker.ask(lambda: None, lambda _: self.finish())
        elif self._legs:
            sketch = np.concatenate(self._legs)
            self._legs = []
            self.drawn.emit(sketch)
        self.update()

    def _pick_up(self, x: float, y: float) -> bool:
        """Takes hold of a vertex or an edge if one is in reach, and says whether anything is held."""
        open_layer = self._bench.open_layer
        if open_layer and (start := open_layer.own.snap(x, y, self._reach())):
            self._held = _Grip(start, self._row_at(open_layer, start))
            self._cursor = start
        return self._held is not None

    def _row_at(self, open_layer: OpenLayer, point: XY) -> int | None:
        """Returns the row that has the point. Where several meet there, a selected one comes first."""
        shapes = open_layer.own.shapes
        touching = [row for row in self.selected if shapes[row].distance(shapely.Point(point)) < _TOUCHING]
        return touching[0] if touching else open_layer.own.at(*point, self._reach())

    def _put_down(self, x: float, y: float) -> None:
        if self._held:
            start, row = self._held
            end = self._snapped(x, y)
            self._held = None
            if self._is_click(start, x, y):
                self.picked.emit(row, False)
            else:
                self.dragged.emit(start, end, row)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        can_grip = self.tool == "move" and event.button() == Qt.MouseButton.LeftButton
        if can_grip and self._pick_up(*self.to_plane(event.position())):
            return
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._legs:
            self.finish()
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self.tool != "select":
            self._cursor = self._snapped(*self.to_plane(event.position()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held:
            self._put_down(*self.to_plane(event.position()))
        else:
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._press_at_centre()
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

    def _press_at_centre(self) -> None:
        """Does from the keyboard what the mouse button would do at the middle of the map."""
        x, y = self.to_plane(QPointF(self.width() / 2, self.height() / 2))
        if self.tool != "move":
            self._click(x, y)
        elif self._held:
            self._put_down(x, y)
        else:
            self._pick_up(x, y)

    def _shapes_in_view(self, open_layer: OpenLayer) -> Shapes:
        """Returns the layer's shapes that are in view, or none where there are too many to draw."""
        shapes = open_layer.own.shapes
        nothing = np.empty(0, dtype=object)
        if len(shapes) >= _LARGE_LAYER and self.view.zoom <= _FAR_ZOOM:
            return nothing
        in_view = shapes[open_layer.own.within(self.view.box())]
        return in_view if len(in_view) <= _MOST_SHAPES else nothing

    def paint_under_labels(self, painter: QPainter) -> None:
        open_layer = self._bench.open_layer
        if open_layer is None:
            return
        schema = open_layer.schema
        shapes = self._shapes_in_view(open_layer)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        is_in_the_base = schema.name in _IN_THE_BASE and schema.stored_as in self.visible_layers()
        if not is_in_the_base or len(shapes) < _FEW_SHAPES:
            draw_shapes(painter, self.view, shapes, colors().accent, width=3 if schema.name == "road-fixes" else 1.2)
        if schema.geometry != "point":
            self._paint_selection(painter, open_layer)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        open_layer = self._bench.open_layer
        if open_layer is None:
            return
        palette = colors()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if open_layer.schema.geometry == "point":  # under the labels, a station's symbol would hide it
                self._paint_selection(painter, open_layer)
            if self.tool == "move":
                draw_handles(painter, self.view, self._handles(open_layer), palette.accent, palette.panel, size=2.5)
            if self.flagged is not None:
                draw_shapes(painter, self.view, np.array([self.flagged]), palette.bad, width=3, fill=70)
            self._paint_sketch(painter, closed=self.tool == "draw" and open_layer.schema.geometry == "polygon")

    def _selected_shapes(self, open_layer: OpenLayer) -> Shapes:
        shapes = open_layer.own.shapes
        rows = [row for row in self.selected[:_MOST_SHAPES] if row < len(shapes)]
        return shapes[rows]

    def _handles(self, open_layer: OpenLayer) -> Floats:
        """Returns the vertices to mark: all in view, or only the selection's where all would bury the map.

        Any vertex can be dragged, marked or not.
        """
        for shapes in (self._shapes_in_view(open_layer), self._selected_shapes(open_layer)):
            xy: Floats = shapely.get_coordinates(shapes)
            in_view = within(xy, self.view.box())
            if 0 < len(in_view) <= _MOST_HANDLES:
                return xy[in_view]
        return np.empty((0, 2))

    def _paint_selection(self, painter: QPainter, open_layer: OpenLayer) -> None:
        draw_shapes(painter, self.view, self._selected_shapes(open_layer), colors().warn, width=3, fill=45)

    def _paint_sketch(self, painter: QPainter, *, closed: bool) -> None:
        """Paints the sketch or the drag as far as the cursor, with a handle at each click."""
        palette = colors()
        placed = [np.array([self._held.start])] if self._held else self._legs
        legs = [*placed, np.array([self._cursor])] if self._cursor else placed
        if placed:
            xy = np.concatenate([*legs, legs[0]] if closed else legs)
            if len(xy) > 1:
                draw_shapes(painter, self.view, np.array([shapely.LineString(xy)]), palette.good, width=2.5)
        draw_handles(painter, self.view, np.array([leg[-1] for leg in legs]), palette.good, palette.panel, size=4)
