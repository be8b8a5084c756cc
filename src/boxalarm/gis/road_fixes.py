"""An agency's own corrections to the roads. They are lines on the ground, so they hold on any later import."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from boxalarm.base.wording import MILE_M
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Shapes
from boxalarm.geometry.layer import Layer, joined
from boxalarm.gis.osm.tags import RoadFacts
from boxalarm.gis.release import LayerInfo, Overlay, Release
from boxalarm.roads.profile import is_freeway

ROAD_LAYERS = ("roads", "road_controls", "road_restrictions")
_ALONG_M = 12.0  # a road this near a fix, and running its way, is the one meant
_JOIN_M = 20.0
_SAME_JUNCTION_M = 5.0


@dataclass(frozen=True)
class Mended:
    layers: dict[str, Layer]
    idle: dict[int, str]  # the fixes that change nothing, by row, and why


def with_fixes(release: Release, *, metric: bool) -> Release:
    if not (release.count("road_fixes") and release.count("roads")):
        return release
    mended = cache(lambda: mend(release, metric=metric))
    infos = (release.layers.get(name) or LayerInfo(name, 0, revision="") for name in ROAD_LAYERS)
    suffix = f"+{release.layers['road_fixes'].revision}{metric}"
    return Overlay(
        release,
        [
            (replace(info, revision=info.revision + suffix), lambda name=info.name: mended().layers[name])
            for info in infos
        ],
    )


def mend(release: Release, *, metric: bool) -> Mended:
    fixes, idle = release.read("road_fixes"), {}
    network = _Network(*(release.read(name) for name in ROAD_LAYERS))
    kinds, lines = fixes.texts("fix"), plane.project_shapes(fixes.geometry)
    speeds_kmh = fixes.floats("speed") * (1 if metric else MILE_M / 1000)
    for row in np.argsort(kinds != "street", kind="stable").tolist():  # a new street can have a gate
        if kinds[row] == "street":
            idle[row] = network.add_street(lines[row], fixes.texts("name")[row], speeds_kmh[row])
        elif kinds[row] == "gate":
            idle[row] = network.add_gate(lines[row])
        else:
            idle[row] = network.change(lines[row], kinds[row], speeds_kmh[row])
    return Mended(network.layers(), {row: why for row, why in idle.items() if why})


def _headings(line: shapely.LineString, points: Shapes) -> Floats:
    along = shapely.line_locate_point(line, points)
    behind, ahead = (shapely.line_interpolate_point(line, np.maximum(along + step, 0)) for step in (-1, 1))
    run = shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)
    headings: Floats = run / np.maximum(np.hypot(*run.T), 1e-9)[:, None]
    return headings


class _Network:
    """Roads keep their row numbers, which restrictions refer to; new ones and cut-off parts go at the end."""

    def __init__(self, roads: Layer, controls: Layer, restrictions: Layer) -> None:
        self._roads, self._controls, self._restrictions = roads, controls, restrictions
        self._shapes = list(plane.project_shapes(roads.geometry))
        self._tree, self._freeway = shapely.STRtree(self._shapes), is_freeway(roads)
        self._changed: dict[int, dict[str, object]] = defaultdict(dict)
        self._source: list[int] = []  # for each added row, the imported road that it is part of, or -1
        self._walks = [[int(word) for word in text.split()] for text in restrictions.texts("roads")]
        self._last_node = int(max(roads.ints("from_node").max(), roads.ints("to_node").max()))
        self._gates: list[tuple[int, shapely.Point]] = []

    def _value(self, road: int, name: str) -> object:
        if name in self._changed.get(road, ()):
            return self._changed[road][name]
        return self._roads.columns[name][self._origin(road)] if name in self._roads.columns else 0

    def _origin(self, road: int) -> int:
        return road if road < len(self._roads) else self._source[road - len(self._roads)]

    def _near(self, shape: shapely.Geometry, reach_m: float, *, freeways: bool = True) -> list[int]:
        reach = reach_m / plane.scale(shape.bounds[1])
        found = [*self._tree.query(shape, "dwithin", reach).tolist(), *range(len(self._roads), len(self._shapes))]
        found = [road for road in found if freeways or self._origin(road) < 0 or not self._freeway[self._origin(road)]]
        away = shapely.distance([self._shapes[road] for road in found], shape).tolist() if found else []
        return [road for distance, road in sorted(zip(away, found, strict=True)) if distance <= reach]

    def _new_node(self) -> int:
        self._last_node += 1
        return self._last_node

    def _append(self, shape: shapely.LineString, source: int, values: dict[str, object]) -> int:
        self._shapes.append(shape)
        self._source.append(source)
        self._changed[len(self._shapes) - 1] = values
        return len(self._shapes)

    def _junction(self, road: int, near: shapely.Point, same_m: float) -> tuple[int, int, shapely.Point]:
        """The node, its rank and its position. The road is cut there unless it ends there already."""
        line = self._shapes[road]
        along, same = line.project(near), same_m / plane.scale(near.y)
        for end, away, place in (("from", along, 0), ("to", line.length - along, -1)):
            if away <= same and away <= line.length / 2:
                node, rank = (int(self._value(road, f"{end}_{name}")) for name in ("node", "rank"))  # type: ignore[call-overload]
                return node, rank, shapely.get_point(line, place)
        node, self._shapes[road] = self._new_node(), substring(line, 0, along)
        beyond = {**self._changed[road], "from_node": node, "from_rank": 0}
        first, second = road + 1, self._append(substring(line, along, line.length), self._origin(road), beyond)
        self._changed[road] |= {"to_node": node, "to_rank": 0}
        parts = {first: [first, second], -first: [-second, -first]}
        for walk in (walk for walk in self._walks if first in walk or -first in walk):
            runs = [parts.get(step, [step]) for step in walk]
            walk[:] = [runs[0][-1], *(step for run in runs[1:-1] for step in run), runs[-1][0]]
        return node, 0, line.interpolate(along)

    def add_street(self, line: shapely.LineString, name: str, speed_kmh: float) -> str:
        """It joins the roads at its ends, and at any corner that was put on one."""
        corners, stops, joins = list(shapely.points(line.coords)), {}, 0
        for place, corner in enumerate(corners):
            is_end = place in (0, len(corners) - 1)
            if roads := self._near(corner, _JOIN_M if is_end else _SAME_JUNCTION_M, freeways=False):
                node, rank, corners[place] = self._junction(roads[0], corner, _SAME_JUNCTION_M)
                stops[place], joins = (node, rank), joins + 1
            elif is_end:
                stops[place] = self._new_node(), 0
        facts = RoadFacts("residential", name, speed_kmh=speed_kmh, back_speed_kmh=speed_kmh)
        for (first, start), (last, end) in pairwise(stops.items()):
            ends = dict(zip(("from_node", "from_rank", "to_node", "to_rank"), (*start, *end), strict=True))
            values = dict(zip(("class", *RoadFacts._fields[1:]), facts, strict=True)) | ends | {"way": 0}
            self._append(shapely.LineString(corners[first : last + 1]), -1, values)
        return "" if joins else "it joins no road. End it on one"

    def add_gate(self, line: shapely.LineString) -> str:
        roads = self._near(line, 1)
        for road in roads:
            crossing = shapely.get_point(shapely.shortest_line(self._shapes[road], line), 0)
            # Never on a junction, where it would stop the other roads too.
            along = np.clip(self._shapes[road].project(crossing, normalized=True), 0.01, 0.99)
            node, _, at = self._junction(road, self._shapes[road].interpolate(along, normalized=True), 0)
            self._gates.append((node, at))
        return "" if roads else "it crosses no road. Draw it across one"

    def change(self, line: shapely.LineString, kind: str, speed_kmh: float) -> str:
        """Whole roads, from junction to junction: those that the line runs along for half of either's length."""
        reach, fate = _ALONG_M / plane.scale(line.bounds[1]), "it runs along no road. Draw it again"
        for road in self._near(line, _ALONG_M):
            shape = self._shapes[road]
            shorter, longer = sorted((shape, line), key=lambda each: each.length)
            samples = shapely.line_interpolate_point(shorter, np.linspace(0.05, 0.95, 10), normalized=True)
            agreement = (_headings(shape, samples) * _headings(line, samples)).sum(axis=1)
            place = shapely.line_locate_point(longer, samples, normalized=True)
            along = (shapely.distance(longer, samples) <= reach) & (np.abs(agreement) > 0.8) & (place % 1 > 0)
            is_with = agreement[along].sum() > 0
            if along.sum() < 5:
                continue
            fate = ""
            changes: dict[str, dict[str, object]] = {
                "speed": {"speed_kmh": speed_kmh, "back_speed_kmh": speed_kmh},
                "one-way": {"oneway": 1 if is_with else -1},
                "two-way": {"oneway": 0},
                "closed": {"access": "no"},
            }
            self._changed[road] |= changes[kind]
        return fate

    def layers(self) -> dict[str, Layer]:
        from pyproj import Geod

        rows: Ints = np.array([*range(len(self._roads)), *self._source], dtype=np.int64)
        roads = self._roads.take(rows)
        for road, values in self._changed.items():
            for name, value in values.items():
                if name in roads.columns:
                    roads.columns[name][road] = value
            if "to_node" in values or "from_node" in values:
                roads.geometry[road] = shape = plane.unproject_shapes(self._shapes[road])
                roads.columns["length_m"][road] = Geod(ellps="WGS84").geometry_length(shape)
        places = plane.unproject_shapes(np.array([at for _, at in self._gates], dtype=object))
        gates = Layer.from_rows(["node", "kind"], [(node, "gate") for node, _ in self._gates], places)
        walks = zip(self._restrictions.rows("relation", "kind"), self._walks, strict=True)
        turns = Layer.from_rows(["relation", "kind", "roads"], [(*row, " ".join(map(str, w))) for row, w in walks])
        return dict(zip(ROAD_LAYERS, (roads, joined([self._controls, gates]), turns), strict=True))
