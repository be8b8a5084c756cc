"""Routes, drawn on transparent tiles. Those that share a road run side by side, like lines on a transit map."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Lines, Shapes
from boxalarm.ui.map.index import within
from boxalarm.ui.map.mark_colors import ROUTE_COLOR_COUNT, mark_colors, route_color
from boxalarm.ui.map.marks import PinMark, RouteMark
from boxalarm.ui.map.palette import faded
from boxalarm.ui.map.paths import distances, pen, pieces, points_at, quarter_turned, stroke
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.view import View, units_per_px
from boxalarm.ui.map.wash import Wash

TRAIL_STRIDE_PX = 6
_MOST_TRAIL_POINTS = 50_000
_WIDEST_LANE_PX = 4.4
_NARROWEST_LANE_PX = 2.6
_WIDEST_BUNDLE_PX = 26
_SIMPLIFY_PX = 0.8
_SEGMENT_PX = 14
_MOST_SEGMENTS = 1200
_SAME_ROAD_PX = 2.5
_PARALLEL_COSINE = 0.8
_TILE_MARGIN_PX = 8
_DASH_WIDTHS = (3.0, 2.0)  # a dash and a gap


@dataclass(frozen=True, eq=False)
class Traces:
    """Traces are what is drawn over the base and scales with it: routes, the circles around pins, and a wash."""

    routes: tuple[RouteMark, ...] = ()
    circles: tuple[PinMark, ...] = ()
    wash: Wash | None = None
    # These two are by zoom, and are filled in by the background threads.
    _lanes: dict[float, list[Floats]] = field(default_factory=dict)
    _lane_shapes: dict[float, Shapes] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.routes or self.circles or self.wash)

    def with_routes(self, routes: Sequence[RouteMark]) -> "Traces":
        """Returns traces with these routes: the same object if nothing differs, which keeps its tiles."""
        if len(routes) == len(self.routes) and all(map(_is_same_route, routes, self.routes)):
            return self
        return Traces(tuple(routes), self.circles, self.wash)

    def with_circles(self, pins: Sequence[PinMark]) -> "Traces":
        """Returns traces with a circle for each pin that has a radius: the same object if nothing differs."""
        circles = tuple(pin for pin in pins if 0 < pin.radius_m < np.inf)
        if circles == self.circles:
            return self
        return Traces(self.routes, circles, self.wash)

    @property
    def lane_px(self) -> float:
        """Returns the width of a lane, which is narrower when there are many routes."""
        even_share_px = _WIDEST_BUNDLE_PX / max(1, len(self.routes))
        return max(_NARROWEST_LANE_PX, min(_WIDEST_LANE_PX, even_share_px))

    def lanes(self, zoom: float) -> list[Floats]:
        """Returns the line on the plane that is drawn for each route at this zoom."""
        if zoom not in self._lanes:
            self._lanes[zoom] = side_by_side([route.xy for route in self.routes], units_per_px(zoom), self.lane_px)
        return self._lanes[zoom]

    def lane_shapes(self, zoom: float) -> Shapes:
        """Returns the same lines as shapely's. That of a route with no length is empty."""
        if zoom not in self._lane_shapes:
            shapes = [shapely.LineString(xy if len(xy) > 1 else None) for xy in self.lanes(zoom)]
            self._lane_shapes[zoom] = np.array(shapes, dtype=object)
        return self._lane_shapes[zoom]


def _is_same_route(one: RouteMark, other: RouteMark) -> bool:
    return (
        one.unit == other.unit
        and one.color_index == other.color_index
        and one.label == other.label
        and np.array_equal(one.xy, other.xy)
    )


def side_by_side(routes: Sequence[Floats], step: float, lane_px: float) -> list[Floats]:
    """Returns each route, moved sideways into a lane of its own wherever others run along the same road.

    `step` is how many units of the plane a pixel spans.
    """
    lines = [_resampled(xy, step) for xy in routes]
    segment_counts = [max(0, len(xy) - 1) for xy in lines]
    route_of = np.repeat(np.arange(len(lines)), segment_counts)  # for each segment
    if len(lines) < 2 or not len(route_of):
        return lines
    segments = np.concatenate([np.stack([xy[:-1], xy[1:]], axis=1) for xy in lines])
    headings = segments[:, 1] - segments[:, 0]
    headings /= np.maximum(np.hypot(*headings.T), 1e-9)[:, None]
    sharing = _routes_sharing(segments, headings, route_of, len(lines), step)
    lanes = _lane_numbers(sharing, route_of)
    for number, xy in enumerate(lines):
        if len(xy) > 1:
            is_own = route_of == number
            lines[number] = xy + _sideways_shifts(headings[is_own], lanes[is_own]) * lane_px * step
    return lines


def _resampled(xy: Floats, step: float) -> Floats:
    """Returns the route in short segments, without detail too fine to see; or nothing, if it has no length."""
    xy = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
    xy = xy[np.isfinite(xy).all(axis=1)]
    if len(xy) < 2 or not np.ptp(xy, axis=0).any():
        return np.empty((0, 2))
    line = shapely.simplify(shapely.linestrings(xy), _SIMPLIFY_PX * step, preserve_topology=False)
    longest_segment = max(_SEGMENT_PX * step, line.length / _MOST_SEGMENTS)
    even: Floats = shapely.get_coordinates(shapely.segmentize(line, longest_segment))
    return even


def _routes_sharing(segments: Floats, headings: Floats, route_of: Ints, route_count: int, step: float) -> Floats:
    """Returns a table with a row for each segment and a column for each route.

    An entry is 1 if the route runs along the segment, -1 if it does so the opposite way, and otherwise 0.
    """
    tree = shapely.STRtree(shapely.linestrings(segments))
    middles = shapely.points(segments.mean(axis=1))
    segment, neighbour = tree.query(middles, "dwithin", _SAME_ROAD_PX * step)
    cosine = (headings[segment] * headings[neighbour]).sum(axis=1)
    is_shared = (np.abs(cosine) > _PARALLEL_COSINE) & (route_of[segment] != route_of[neighbour])
    sharing = np.zeros((len(segments), route_count))
    sharing[segment[is_shared], route_of[neighbour[is_shared]]] = np.sign(cosine[is_shared])
    sharing[np.arange(len(segments)), route_of] = 1
    return sharing


def _lane_numbers(sharing: Floats, route_of: Ints) -> Floats:
    """Returns, for each segment, how many lanes its route lies from the middle of the road."""
    rows = np.arange(len(sharing))
    is_present = sharing != 0
    running_count = np.cumsum(is_present, axis=1)
    own_rank = running_count[rows, route_of]
    middle_rank = (running_count[:, -1] + 1) / 2
    # Lanes are counted across the first route's direction, so that routes running opposite ways part too.
    first_direction = sharing[rows, is_present.argmax(axis=1)]
    lanes: Floats = (own_rank - middle_rank) * first_direction
    return lanes


def _sideways_shifts(headings: Floats, lanes: Floats) -> Floats:
    """Returns how far to move each vertex of a route, in lane widths, given the heading and lane of each segment."""
    # A vertex takes the mean lane of the four segments around it, so that a change of lane is gradual.
    eased = np.convolve(_with_ends_repeated(lanes, 2), np.full(4, 0.25), "valid")
    normals = _with_ends_repeated(quarter_turned(headings), 1)
    # At a corner the shift is longer, as a mitre joint is, which keeps the lane as far from both segments.
    mitre = (normals[:-1] + normals[1:]) / 2
    mitre /= np.maximum((mitre**2).sum(axis=1), 0.5)[:, None]
    shifts: Floats = mitre * eased[:, None]
    return shifts


def _with_ends_repeated(rows: Floats, times: int) -> Floats:
    return rows.take(np.arange(-times, len(rows) + times), axis=0, mode="clip")  # far quicker than `np.pad`


def trails(traces: Traces, view: View) -> list[Floats]:
    """Returns, for each route, closely spaced pixels along the part of it that is on screen."""
    screen = (0, 0, view.width, view.height)
    found = []
    for lane in traces.lanes(view.zoom):
        xy = view.project(lane)
        if len(xy) > 1:
            along = distances(xy)
            length_px = along[-1]
            count = min(_MOST_TRAIL_POINTS, 2 + int(length_px / TRAIL_STRIDE_PX))
            xy = points_at(xy, along, np.linspace(0, length_px, count))
        found.append(xy[within(xy, screen)])
    return found


class _RouteOnTile(NamedTuple):
    color_index: int
    lines: Lines  # in the tile's pixels


def render_traces(traces: Traces, tile: Tile, pause: Pause) -> QImage | None:
    """Returns a transparent tile with the traces on it, or None if it would be blank."""
    routes = _routes_on(tile, traces)
    circles = [pin for pin in traces.circles if _circle_reaches(tile, pin)]
    if not (routes or circles or traces.wash):
        return None
    with tile.painting(None) as (image, painter):
        if traces.wash:
            traces.wash.paint(painter, tile, pause)
        for pin in circles:
            _draw_circle(painter, tile, pin)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        casing_px = traces.lane_px + 2.4
        for route in routes:
            stroke(painter, route.lines, tile.look.theme.on_color, casing_px, pause)
        fill_px = traces.lane_px - 0.7
        for route in reversed(routes):
            color = route_color(route.color_index, tile.look.dark)
            if route.color_index < ROUTE_COLOR_COUNT:
                stroke(painter, route.lines, color, fill_px, pause)
            else:
                _stroke_dashed(painter, route.lines, color, fill_px, pause)
    return image


def _stroke_dashed(painter: QPainter, lines: Lines, color: QColor, width_px: float, pause: Pause) -> None:
    """Dashes tell a route from the earlier one whose colour it repeats."""
    dashed = pen(color, width_px, flat=True)
    dashed.setDashPattern(_DASH_WIDTHS)
    for path in pieces(lines):
        painter.strokePath(path, dashed)
        pause()


def _routes_on(tile: Tile, traces: Traces) -> list[_RouteOnTile]:
    on_tile = shapely.clip_by_rect(traces.lane_shapes(tile.zoom), *tile.box(_TILE_MARGIN_PX))
    found = []
    for number in np.flatnonzero(~shapely.is_empty(on_tile)).tolist():
        lines = Lines.of(shapely.get_parts(on_tile[number]))
        found.append(_RouteOnTile(traces.routes[number].color_index, Lines(tile.project(lines.xy), lines.starts)))
    return found


def _radius_on_plane(pin: PinMark) -> float:
    return pin.radius_m / plane.scale(pin.y)


def _circle_reaches(tile: Tile, pin: PinMark) -> bool:
    west, south, east, north = tile.box(_TILE_MARGIN_PX)
    radius = _radius_on_plane(pin)
    return west - radius < pin.x < east + radius and south - radius < pin.y < north + radius


def _draw_circle(painter: QPainter, tile: Tile, pin: PinMark) -> None:
    color = mark_colors(tile.look).in_hand
    painter.setPen(pen(faded(color, 0.8), 1.4))
    painter.setBrush(faded(color, 0.13))
    x, y = tile.project(np.array([pin.x, pin.y])).tolist()
    radius_px = _radius_on_plane(pin) / tile.step
    painter.drawEllipse(QPointF(x, y), radius_px, radius_px)
