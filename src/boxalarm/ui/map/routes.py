"""Routes, drawn on transparent tiles. Those that share a road run side by side, like lines on a transit map."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Lines
from boxalarm.ui.map.index import within
from boxalarm.ui.map.marks import PinMark, RouteMark
from boxalarm.ui.map.palette import faded, route_color
from boxalarm.ui.map.paths import distances, pen, points_at, stroke
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.view import View, units_per_px
from boxalarm.ui.map.wash import Wash

TRAIL_STRIDE_PX = 6
_LANE_PX = 4.4
_WIDEST_BUNDLE_PX = 26
_MOST_SEGMENTS = 1200


@dataclass(frozen=True, eq=False)
class Traces:
    """The routes, and the circles of pins that have a radius: what scales with the map."""

    routes: tuple[RouteMark, ...] = ()
    circles: tuple[PinMark, ...] = ()
    wash: Wash | None = None
    _lanes: dict[float, list[Floats]] = field(default_factory=dict)  # by zoom, filled in by the background threads

    def __bool__(self) -> bool:
        return bool(self.routes or self.circles or self.wash)

    def with_routes(self, routes: Sequence[RouteMark]) -> "Traces":
        """The same object if nothing differs, which keeps its tiles."""
        same = len(routes) == len(self.routes) and all(
            (new.unit, new.color_index, new.label) == (old.unit, old.color_index, old.label)
            and np.array_equal(new.xy, old.xy)
            for new, old in zip(routes, self.routes, strict=True)
        )
        return self if same else Traces(tuple(routes), self.circles, self.wash)

    def with_circles(self, pins: Sequence[PinMark]) -> "Traces":
        circles = tuple(pin for pin in pins if 0 < pin.radius_m < np.inf)
        return self if circles == self.circles else Traces(self.routes, circles, self.wash)

    @property
    def lane_px(self) -> float:
        return max(2.6, min(_LANE_PX, _WIDEST_BUNDLE_PX / max(1, len(self.routes))))

    def lanes(self, zoom: float) -> list[Floats]:
        if zoom not in self._lanes:
            self._lanes[zoom] = side_by_side([route.xy for route in self.routes], units_per_px(zoom), self.lane_px)
        return self._lanes[zoom]


def side_by_side(routes: Sequence[Floats], step: float, lane_px: float) -> list[Floats]:
    """Each route, moved sideways into a lane of its own wherever others run along the same road."""
    lines = [_resampled(xy, step) for xy in routes]
    owner = np.repeat(np.arange(len(lines)), [max(0, len(xy) - 1) for xy in lines])
    if len(lines) < 2 or not len(owner):
        return lines
    ends = np.concatenate([np.stack([xy[:-1], xy[1:]], axis=1) for xy in lines])
    heading = ends[:, 1] - ends[:, 0]
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    tree = shapely.STRtree(shapely.linestrings(ends))
    own, other = tree.query(shapely.points(ends.mean(axis=1)), "dwithin", 2.5 * step)
    agreement = (heading[own] * heading[other]).sum(axis=1)
    parallel = (np.abs(agreement) > 0.8) & (owner[own] != owner[other])
    sharing = np.zeros((len(owner), len(lines)))
    sharing[own[parallel], owner[other[parallel]]] = np.sign(agreement[parallel])
    rows = np.arange(len(owner))
    sharing[rows, owner] = 1
    rank = np.cumsum(sharing != 0, axis=1)
    # Lanes are counted across the first route's direction, so that routes running opposite ways part too.
    lane = (rank[rows, owner] - (rank[:, -1] + 1) / 2) * sharing[rows, (sharing != 0).argmax(axis=1)]
    for number, xy in enumerate(lines):
        if len(xy) > 1:
            eased = np.convolve(np.pad(lane[owner == number], 2, "edge"), np.full(4, 0.25), "valid")
            normals = np.pad(heading[owner == number][:, ::-1] * (1, -1), ((1, 1), (0, 0)), "edge")
            mitre = (normals[:-1] + normals[1:]) / 2
            mitre /= np.maximum((mitre**2).sum(axis=1), 0.5)[:, None]
            lines[number] = xy + mitre * eased[:, None] * lane_px * step
    return lines


def trails(traces: Traces, view: View) -> list[Floats]:
    """For each route, closely spaced pixels along the part of it that is on screen."""
    found = []
    for lane in traces.lanes(view.zoom):
        xy = view.project(lane)
        if len(xy) > 1:
            along = distances(xy)
            xy = points_at(xy, along, np.linspace(0, along[-1], min(50_000, 2 + int(along[-1] / TRAIL_STRIDE_PX))))
        found.append(xy[within(xy, (0, 0, view.width, view.height))])
    return found


def _resampled(xy: Floats, step: float) -> Floats:
    xy = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
    xy = xy[np.isfinite(xy).all(axis=1)]
    if len(xy) < 2 or not np.ptp(xy, axis=0).any():
        return xy[:0]
    line = shapely.simplify(shapely.linestrings(xy), 0.8 * step)
    even: Floats = shapely.get_coordinates(shapely.segmentize(line, max(14 * step, line.length / _MOST_SEGMENTS)))
    return even


def render_traces(traces: Traces, tile: Tile, pause: Pause) -> QImage | None:
    look, box, step = tile.sheet.look, tile.box(8), units_per_px(tile.sheet.zoom)
    visible = []
    for route, xy in zip(traces.routes, traces.lanes(tile.sheet.zoom), strict=True):
        if len(xy) > 1 and len(parts := shapely.get_parts(shapely.clip_by_rect(shapely.linestrings(xy), *box))):
            lines = Lines.of(parts)
            if len(lines.xy):
                visible.append((route, Lines(tile.project(lines.xy), lines.starts)))
    radii = ((pin, pin.radius_m / plane.scale(pin.y)) for pin in traces.circles)
    circles = [(pin, r) for pin, r in radii if box[0] - r < pin.x < box[2] + r and box[1] - r < pin.y < box[3] + r]
    if not (visible or circles or traces.wash):
        return None
    with tile.painting(None) as (image, painter):
        if traces.wash:
            traces.wash.paint(painter, tile, pause)
        for pin, radius in circles:
            color = look.theme.call if pin.kind == "call" else look.theme.focus
            painter.setPen(pen(faded(color, 0.8), 1.4))
            painter.setBrush(faded(color, 0.13))
            x, y = tile.project(np.array([pin.x, pin.y])).tolist()
            painter.drawEllipse(QPointF(x, y), radius / step, radius / step)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for _, lines in visible:
            stroke(painter, lines, look.theme.on_color, traces.lane_px + 2.4, pause)
        for route, lines in reversed(visible):
            stroke(painter, lines, route_color(route.color_index, look.dark), traces.lane_px - 0.7, pause)
    return image
