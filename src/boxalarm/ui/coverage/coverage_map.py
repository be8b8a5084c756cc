"""The coverage map, on which a unit can be dragged to another station."""

from typing import NamedTuple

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

_GRIP_PX = 16  # how near to a unit a press must be
_DROP_PX = 40  # how near to a station
_ARROW_PEN_PX = 2
_ARROW_HALO_PX = 6  # keeps it apart from the roads that are not covered
_ARROWHEAD_PX = 11
_ARROW_CLEARANCE = 1.3  # in arrowheads, at each end, so that it hides neither the unit nor the station


class _Drag(NamedTuple):
    post: Post
    pointer_xy: tuple[float, float]


def distance_to_post(post: Post, x: float, y: float) -> float:
    """Returns how far the unit is from that point, in the units of the plane."""
    return float(np.hypot(post.spot.x - x, post.spot.y - y))


class CoverageMap(MapCanvas):
    dropped = Signal(str, object)  # a unit, and a Station

    def __init__(self) -> None:
        super().__init__()
        self.posts: list[Post] = []  # those that can be dragged
        self.stations: list[Station] = []
        self.arrows: list[shapely.Geometry] = []  # of the plan
        self._drag: _Drag | None = None
        for layer in (*ZONE_LAYERS, "hydrants"):
            self.set_layer_visible(layer, False)

    def station_at(self, x: float, y: float) -> Station | None:
        """Returns the nearest station, if it is within a few pixels of that point."""

        def distance(station: Station) -> float:
            return float(np.hypot(station.x - x, station.y - y))

        nearest = min(self.stations, key=distance, default=None)
        return nearest if nearest and distance(nearest) <= _DROP_PX * self.view.step else None

    def _post_at(self, point: QPointF) -> Post | None:
        """Returns the unit whose symbol is at that point on the screen, or whose name beside it is."""
        stamps = [stamp for stamp in self.renderer.marks.at(self.view, point) if stamp.kind == "units"]
        if stamps:
            x, y = stamps[0].x, stamps[0].y
        else:
            x, y = self.to_plane(point)
        nearest = min(self.posts, key=lambda post: distance_to_post(post, x, y), default=None)
        return nearest if nearest and distance_to_post(nearest, x, y) <= _GRIP_PX * self.view.step else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        post = self._post_at(event.position()) if event.button() == Qt.MouseButton.LeftButton else None
        if post:
            self._drag = _Drag(post, self.to_plane(event.position()))
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            self._drag = _Drag(self._drag.post, self.to_plane(event.position()))
            self.update()
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag:
            post = self._drag.post
            self._drag = None
            x, y = self.to_plane(event.position())
            station = self.station_at(x, y)
            if station and station.id != post.station:
                self.dropped.emit(post.unit.id, station)
        self.update()
        super().mouseReleaseEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        lines = list(self.arrows)
        if self._drag:
            spot = self._drag.post.spot
            lines.append(shapely.LineString([(spot.x, spot.y), self._drag.pointer_xy]))
        arrows = [self._arrow(line) for line in lines if line.length]
        if arrows:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                draw_shapes(painter, self.view, np.array(arrows), colors().window, _ARROW_HALO_PX)
                draw_shapes(painter, self.view, np.array(arrows), colors().text, _ARROW_PEN_PX)

    def _arrow(self, line: shapely.LineString) -> shapely.Geometry:
        start, end = shapely.get_coordinates(line)
        back = (start - end) / line.length * _ARROWHEAD_PX * self.view.step  # from the tip to the base of the head
        back_x, back_y = back
        side = np.array([back_y, -back_x]) / 2  # at right angles to it
        tail = start - _ARROW_CLEARANCE * back
        tip = end + _ARROW_CLEARANCE * back
        head = [tip + back + side, tip, tip + back - side]
        return shapely.MultiLineString([[tail, tip], head])
