"""The coverage map, on which a unit can be dragged to another station."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from boxalarm.dispatch.agency import Station
from boxalarm.planning.situation import Post
from boxalarm.ui.map import MapCanvas
from boxalarm.ui.map.figures import draw_shapes
from boxalarm.ui.map.layer_switches import ZONE_LAYERS
from boxalarm.ui.theme import colors

_GRIP_PX, _DROP_PX = 16, 40


class CoverageMap(MapCanvas):
    dropped = Signal(str, object)  # a unit, and a Station

    def __init__(self) -> None:
        super().__init__()
        self.posts: list[Post] = []  # those that can be dragged
        self.stations: list[Station] = []
        self.arrows: list[shapely.Geometry] = []  # of the plan
        self._held: tuple[Post, tuple[float, float]] | None = None
        for layer in (*ZONE_LAYERS, "hydrants"):
            self.set_layer_visible(layer, False)

    def station_at(self, x: float, y: float, reach_px: float = _DROP_PX) -> Station | None:
        near = min(self.stations, key=lambda s: np.hypot(s.x - x, s.y - y), default=None)
        return near if near and np.hypot(near.x - x, near.y - y) <= reach_px * self.view.step else None

    def _post_at(self, point: QPointF) -> Post | None:
        """By its symbol, or by its name beside it."""
        spots = [(stamp.x, stamp.y) for stamp in self.renderer.marks.at(self.view, point) if stamp.kind == "units"]
        x, y = spots[0] if spots else self.to_plane(point)
        near = min(self.posts, key=lambda post: np.hypot(post.spot.x - x, post.spot.y - y), default=None)
        return near if near and np.hypot(near.spot.x - x, near.spot.y - y) <= _GRIP_PX * self.view.step else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (post := self._post_at(event.position())):
            self._held = post, self.to_plane(event.position())
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held:
            self._held = self._held[0], self.to_plane(event.position())
            self.update()
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held and (station := self.station_at(*self.to_plane(event.position()))) and station.id != held[0].station:
            self.dropped.emit(held[0].unit.id, station)
        self.update()
        super().mouseReleaseEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        held = [shapely.LineString([(self._held[0].spot.x, self._held[0].spot.y), self._held[1]])] if self._held else []
        if lines := [line for line in (*self.arrows, *held) if line.length]:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw_shapes(painter, self.view, np.array([self._arrow(line) for line in lines]), colors().text, 2)

    def _arrow(self, line: shapely.LineString) -> shapely.Geometry:
        start, end = shapely.get_coordinates(line)
        back = (start - end) / line.length * 11 * self.view.step
        tip, side = end + 1.3 * back, back[::-1] * (0.5, -0.5)
        return shapely.MultiLineString([[start - 1.3 * back, tip], [tip + back + side, tip, tip + back - side]])
