"""An agency's own corrections to the roads. They are lines on the ground, so they hold on any later import."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from boxalarm.base.wording import MILE_M
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Shapes
from boxalarm.geometry.layer import Layer, joined
from boxalarm.gis.osm.tags import FACT_COLUMNS, RoadFacts
from boxalarm.gis.release import LayerInfo, Overlay, Release
from boxalarm.roads.profile import is_freeway

ROAD_LAYERS = ("roads", "road_controls", "road_restrictions")
_ALONG_M = 12.0  # a road this near a fix, and running its way, is the one meant
_JOIN_M = 20.0  # a new street that ends this near a road joins it
_SAME_JUNCTION_M = 5.0
_GATE_REACH_M = 1.0
_SAMPLES = np.linspace(0.05, 0.95, 10)  # where a fix and a road are compared, as shares of the shorter's length
_PARALLEL_COSINE = 0.8
_NEW_STREET = -1  # in place of the imported road that a row is part of


@dataclass(frozen=True)
class Mended:
    """The layers of a road network with its fixes applied."""

    layers: dict[str, Layer]
    idle: dict[int, str]  # the fixes that change nothing, by row, and why


class _Junction(NamedTuple):
    node: int
    rank: int  # its place in the contraction order, or 0 for a new one
    point: shapely.Point


def with_fixes(release: Release, *, metric: bool) -> Release:
    """Returns the release with its road fixes applied. The work is done when a road layer is first read."""
    if not (release.count("road_fixes") and release.count("roads")):
        return release

    @cache
    def mended() -> Mended:
        return mend(release, metric=metric)

    def read(name: str) -> Layer:
        return mended().layers[name]

    fixes_revision = release.layers["road_fixes"].revision
    replaced = []
    for name in ROAD_LAYERS:
        info = release.layers.get(name) or LayerInfo(name, rows=0, revision="")
        mended_info = replace(info, revision=f"{info.revision}+{fixes_revision}{metric}")
        replaced.append((mended_info, partial(read, name)))
    return Overlay(release, replaced)


def mend(release: Release, *, metric: bool) -> Mended:
    """Applies the release's road fixes to its roads. Their speeds are in km/h if `metric`, and otherwise in mph."""
    fixes = release.read("road_fixes")
    network = _Network(
        roads=release.read("roads"),
        controls=release.read("road_controls"),
        restrictions=release.read("road_restrictions"),
    )
    kinds = fixes.texts("fix")
    lines = plane.project_shapes(fixes.geometry)
    speeds_kmh = fixes.floats("speed") * (1 if metric else MILE_M / 1000)
    streets_first = np.argsort(kinds != "street", kind="stable").tolist()  # a new street can have a gate
    idle = {}
    for row in streets_first:
        if kinds[row] == "street":
            if not network.add_street(lines[row], fixes.texts("name")[row], speeds_kmh[row]):
                idle[row] = "it joins no road. End it on one"
        elif kinds[row] == "gate":
            if not network.add_gate(lines[row]):
                idle[row] = "it crosses no road. Draw it across one"
        elif not network.change(lines[row], kinds[row], speeds_kmh[row]):
            idle[row] = "it runs along no road. Draw it again"
    return Mended(network.layers(), idle)


def _reach_on_plane(shape: shapely.Geometry, reach_m: float) -> float:
    _, south, _, _ = shape.bounds
    return reach_m / plane.scale(south)


def _headings(line: shapely.LineString, points: Shapes) -> Floats:
    """Returns the line's direction where it passes each point, as a unit vector."""
    along = shapely.line_locate_point(line, points)
    behind = shapely.line_interpolate_point(line, np.maximum(along - 1, 0))
    ahead = shapely.line_interpolate_point(line, np.maximum(along + 1, 0))
    run = shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)
    lengths = np.maximum(np.hypot(*run.T), 1e-9)
    headings: Floats = run / lengths[:, None]
    return headings


def _direction_along(road: shapely.LineString, fix: shapely.LineString) -> int | None:
    """Returns 1 if the fix runs with the road and -1 if against it, for half of the shorter's length; else None."""
    reach = _reach_on_plane(fix, _ALONG_M)
    shorter, longer = sorted((road, fix), key=lambda line: line.length)
    samples = shapely.line_interpolate_point(shorter, _SAMPLES, normalized=True)
    cosines = (_headings(road, samples) * _headings(fix, samples)).sum(axis=1)
    # A sample beyond either end of the longer line is placed at 0 or at 1.
    is_between_ends = shapely.line_locate_point(longer, samples, normalized=True) % 1 > 0
    is_along = (shapely.distance(longer, samples) <= reach) & (np.abs(cosines) > _PARALLEL_COSINE) & is_between_ends
    if is_along.sum() < len(samples) / 2:
        return None
    return 1 if cosines[is_along].sum() > 0 else -1


def _walk_after_cut(walk: list[int], first: int, second: int) -> list[int]:
    """Returns a restriction's walk once the road numbered `first` has lost its far part to `second`.

    A walk's roads are numbered from 1, and are negative where it runs against their line.
    """
    parts = {first: [first, second], -first: [-second, -first]}
    runs = [parts.get(road, [road]) for road in walk]
    # Of the roads that it enters and leaves by, only the part next to the turn belongs to it.
    entry = runs[0][-1]
    via = [road for run in runs[1:-1] for road in run]
    leaving = runs[-1][0]
    return [entry, *via, leaving]


class _Network:
    """A road network that is being mended, on the plane.

    Roads keep their rows, which restrictions refer to. New ones and cut-off parts go at the end.
    """

    def __init__(self, roads: Layer, controls: Layer, restrictions: Layer) -> None:
        self._roads = roads
        self._controls = controls
        self._restrictions = restrictions
        self._shapes = list(plane.project_shapes(roads.geometry))
        self._tree = shapely.STRtree(self._shapes)  # of the imported roads only
        self._freeway = is_freeway(roads)
        self._changed: dict[int, dict[str, Any]] = defaultdict(dict)  # each road's new values, by column
        self._added_origins: list[int] = []  # for each added row, the imported road that it is part of
        self._walks = [list(map(int, text.split())) for text in restrictions.texts("roads")]
        self._last_node = int(max(roads.ints("from_node").max(), roads.ints("to_node").max()))
        self._gates: list[_Junction] = []

    def _origin(self, road: int) -> int:
        """Returns the imported road that this one is, or is part of, or else _NEW_STREET."""
        return road if road < len(self._roads) else self._added_origins[road - len(self._roads)]

    def _int_value(self, road: int, column: str) -> int:
        if column in self._changed.get(road, {}):
            return int(self._changed[road][column])
        if column in self._roads.columns:
            return int(self._roads.columns[column][self._origin(road)])
        return 0

    def _is_freeway(self, road: int) -> bool:
        origin = self._origin(road)
        return origin != _NEW_STREET and bool(self._freeway[origin])

    def _near(self, shape: shapely.Geometry, reach_m: float) -> list[int]:
        """Returns the roads within reach of a shape, the nearest first."""
        reach = _reach_on_plane(shape, reach_m)
        imported = self._tree.query(shape, "dwithin", reach).tolist()
        added = range(len(self._roads), len(self._shapes))
        candidates = [*imported, *added]
        if not candidates:
            return []
        distances = shapely.distance([self._shapes[road] for road in candidates], shape).tolist()
        return [road for distance, road in sorted(zip(distances, candidates, strict=True)) if distance <= reach]

    def _new_junction(self, point: shapely.Point) -> _Junction:
        self._last_node += 1
        return _Junction(node=self._last_node, rank=0, point=point)

    def _add_road(self, shape: shapely.LineString, origin: int, values: dict[str, Any]) -> int:
        """Returns the new road's row."""
        road = len(self._shapes)
        self._shapes.append(shape)
        self._added_origins.append(origin)
        self._changed[road] = values
        return road

    def _junction(self, road: int, near: shapely.Point, same_m: float) -> _Junction:
        """Returns the road's junction by a point: its nearer end if that is within `same_m`, or else a new cut."""
        line = self._shapes[road]
        along = line.project(near)
        same = same_m / plane.scale(near.y)
        for end, away, vertex in (("from", along, 0), ("to", line.length - along, -1)):
            if away <= same and away <= line.length / 2:
                return _Junction(
                    node=self._int_value(road, f"{end}_node"),
                    rank=self._int_value(road, f"{end}_rank"),
                    point=shapely.get_point(line, vertex),
                )
        return self._cut(road, along)

    def _cut(self, road: int, along: float) -> _Junction:
        """Ends a road at a new junction, and adds the rest of it as another road."""
        line = self._shapes[road]
        junction = self._new_junction(line.interpolate(along))
        rest_values = self._changed[road] | {"from_node": junction.node, "from_rank": junction.rank}
        rest = self._add_road(substring(line, along, line.length), self._origin(road), rest_values)
        self._shapes[road] = substring(line, 0, along)
        self._changed[road] |= {"to_node": junction.node, "to_rank": junction.rank}
        number = road + 1
        for index, walk in enumerate(self._walks):
            if number in walk or -number in walk:
                self._walks[index] = _walk_after_cut(walk, first=number, second=rest + 1)
        return junction

    def add_street(self, line: shapely.LineString, name: str, speed_kmh: float) -> bool:
        """Adds a street, joined to the roads at its ends and at any corner put on one. Returns whether it joins any."""
        corners = list(shapely.points(line.coords))
        junctions: dict[int, _Junction] = {}  # by the place of their corner
        is_joined = False
        for place, corner in enumerate(corners):
            is_end = place in (0, len(corners) - 1)
            reach_m = _JOIN_M if is_end else _SAME_JUNCTION_M
            roads = [road for road in self._near(corner, reach_m) if not self._is_freeway(road)]
            if roads:
                junctions[place] = self._junction(roads[0], corner, same_m=_SAME_JUNCTION_M)
                corners[place] = junctions[place].point
                is_joined = True
            elif is_end:
                junctions[place] = self._new_junction(corner)
        facts = RoadFacts(kind="residential", name=name, speed_kmh=speed_kmh, back_speed_kmh=speed_kmh)
        for first, last in pairwise(junctions):
            values = {
                **dict(zip(FACT_COLUMNS, facts, strict=True)),
                "from_node": junctions[first].node,
                "from_rank": junctions[first].rank,
                "to_node": junctions[last].node,
                "to_rank": junctions[last].rank,
                "way": 0,
            }
            self._add_road(shapely.LineString(corners[first : last + 1]), _NEW_STREET, values)
        return is_joined

    def add_gate(self, line: shapely.LineString) -> bool:
        """Puts a gate on each road that the line crosses. Returns whether it crosses any."""
        roads = self._near(line, _GATE_REACH_M)
        for road in roads:
            shape = self._shapes[road]
            crossing = shapely.get_point(shapely.shortest_line(shape, line), 0)
            # Never on a junction, where it would stop the other roads too.
            share = np.clip(shape.project(crossing, normalized=True), 0.01, 0.99)
            self._gates.append(self._junction(road, shape.interpolate(share, normalized=True), same_m=0))
        return bool(roads)

    def change(self, line: shapely.LineString, kind: str, speed_kmh: float) -> bool:
        """Changes each road that the line runs along, from junction to junction. Returns whether there is any."""
        is_along_any = False
        for road in self._near(line, _ALONG_M):
            direction = _direction_along(self._shapes[road], line)
            if direction is None:
                continue
            is_along_any = True
            changes: dict[str, dict[str, Any]] = {
                "speed": {"speed_kmh": speed_kmh, "back_speed_kmh": speed_kmh},
                "one-way": {"oneway": direction},
                "two-way": {"oneway": 0},
                "closed": {"access": "no"},
            }
            self._changed[road] |= changes[kind]
        return is_along_any

    def layers(self) -> dict[str, Layer]:
        """Returns the network as it now is, in longitude and latitude."""
        return {
            "roads": self._mended_roads(),
            "road_controls": self._mended_controls(),
            "road_restrictions": self._mended_restrictions(),
        }

    def _mended_roads(self) -> Layer:
        from pyproj import Geod

        # A new street starts as a copy of the last road, and has every value replaced.
        origins: Ints = np.array([*range(len(self._roads)), *self._added_origins], dtype=np.int64)
        roads = self._roads.take(origins)
        for road, values in self._changed.items():
            for column, value in values.items():
                if column in roads.columns:
                    roads.columns[column][road] = value
            if "to_node" in values or "from_node" in values:
                shape = plane.unproject_shapes(self._shapes[road])
                roads.geometry[road] = shape
                roads.columns["length_m"][road] = Geod(ellps="WGS84").geometry_length(shape)
        return roads

    def _mended_controls(self) -> Layer:
        points = plane.unproject_shapes(np.array([gate.point for gate in self._gates], dtype=object))
        gates = Layer.from_rows(["node", "kind"], [(gate.node, "gate") for gate in self._gates], points)
        return joined([self._controls, gates])

    def _mended_restrictions(self) -> Layer:
        rows = []
        for (relation, kind), walk in zip(self._restrictions.rows("relation", "kind"), self._walks, strict=True):
            rows.append((relation, kind, " ".join(map(str, walk))))
        return Layer.from_rows(["relation", "kind", "roads"], rows)
