"""What the roads say about who should be first due."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import duration
from boxalarm.dispatch.agency import CardRow, Unit, meets
from boxalarm.geometry.arrays import Floats, Ints, Shapes
from boxalarm.geometry.layer import factorize
from boxalarm.gis.drawing import areas
from boxalarm.roads.reach import Reach
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas

_NO_ROUTE_S = 7200.0
WORTH_A_CHANGE_S = 15.0
_SMOOTHING = 40.0  # on the plane
_AROUND_ROADS = 500  # on the plane: the margin of an outline that has only the roads to go by


@dataclass(frozen=True)
class Disagreement:
    """A line-up whose first unit is not the one that would arrive first."""

    box: str
    capability: str
    card: str  # the unit that the card sends first
    fastest: str
    seconds_lost: float  # the mean over the box's addresses
    addresses: int  # that the fastest would reach sooner

    HEADINGS: ClassVar = ("Box", "Line-up", "Card sends", "Fastest", "Time lost", "Addresses")

    def cells(self) -> tuple[str, ...]:
        """Returns the texts that go under `HEADINGS`."""
        return self.box, self.capability, self.card, self.fastest, duration(self.seconds_lost), f"{self.addresses:,}"


class _BoxRoads(NamedTuple):
    stretches: Ints
    weights: Floats


def is_plain_line_up(row: CardRow) -> bool:
    """Says whether the row lists a box's units with no condition, such as a nature or the hours, on it."""
    plain = CardRow(box=row.box, capability=row.capability, units=row.units, map_page=row.map_page, order=row.order)
    return row == plain and bool(row.box and row.units)


def _cut_to(outline: shapely.Geometry, shapes: Shapes) -> list[Shapes]:
    """Returns each shape's pieces inside the outline. All are cut at once, so neighbours end on the same vertices."""
    borders = shapely.union_all([*shapely.boundary(shapes), outline.boundary])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(borders)))
    faces = faces[shapely.contains(outline, shapely.point_on_surface(faces))]
    inner_points = shapely.point_on_surface(faces)
    return [faces[shapely.contains(shape, inner_points)] for shape in shapes]


class DriveTimes:
    """Turnout plus travel, from every station to every stretch of road."""

    def __init__(self, atlas: Atlas, progress: Progress = silent) -> None:
        self._atlas = atlas
        router = atlas.roads()
        self.stations = list(atlas.agency.stations.values())
        if not self.stations:
            raise BoxalarmError("This workspace has no stations. Import the stations layer first.")
        self._station_numbers = {station.id: number for number, station in enumerate(self.stations)}
        progress("Placing the addresses on the roads", 0)
        self._stretches = atlas.stretches
        reach = Reach(router, self._stretches)
        self._weights = self._stretches.addresses if self._stretches.addresses.any() else self._stretches.length_m
        self._seconds = np.full((len(self.stations), len(self._stretches)), _NO_ROUTE_S, dtype=np.float32)
        for number, station in enumerate(self.stations):
            progress(f"Driving from {station.called}", number / len(self.stations))
            reached, travel_s = reach.around(router.origin(Spot(station.x, station.y, is_building=True)))
            turnout_s = atlas.policy.dispatch.turnout_s if station.turnout_s is None else station.turnout_s
            self._seconds[number, reached] = np.minimum(turnout_s + travel_s, _NO_ROUTE_S)

    def _fastest(self, capability: str) -> Ints:
        """Returns the number of the fastest station to each stretch, among those with the capability.

        With no capability named, it is among the stations that have an engine, or else among all.
        """
        wanted = capability.lower() or "engine"
        quarters = {unit.station for unit in self._atlas.agency.units.values() if meets(unit.capabilities, wanted)}
        if capability and not quarters:
            raise BoxalarmError(f"No unit has the capability {capability[:40]}.")
        able = np.flatnonzero([station.id in quarters for station in self.stations])
        if not len(able):
            able = np.arange(len(self.stations))
        fastest: Ints = able[self._seconds[able].argmin(axis=0)]
        return fastest

    def first_due(self, capability: str = "") -> dict[str, shapely.Geometry]:
        """Returns the area that each station reaches first, by the station's id.

        Each point goes with its nearest street. The areas fill the outline of the present ones, or of the boxes.
        """
        streets = np.flatnonzero(~self._atlas.roads().graph.freeway[self._stretches.road])
        xy, distinct = np.unique(np.round(self._stretches.xy[streets], 1), axis=0, return_index=True)
        fastest = self._fastest(capability)[streets[distinct]]
        outline = self._outline()
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=outline, ordered=True))
        numbers = np.unique(fastest)
        jagged = [shapely.coverage_union_all(cells[fastest == number]) for number in numbers]
        smooth = shapely.coverage_simplify(jagged, _SMOOTHING, simplify_boundary=False)
        return {
            self.stations[number].id: shapely.union_all(pieces)
            for number, pieces in zip(numbers, _cut_to(outline, smooth), strict=True)
            if len(pieces)
        }

    def _outline(self) -> shapely.Geometry:
        """Returns the agency's ground without holes, from the first polygon layer that it has, or else its roads."""
        for name in ("station_areas", "boxes", "districts", "jurisdictions"):
            shapes = areas(self._atlas.release.read(name), "").shapes
            if len(shapes):
                parts = shapely.get_parts(shapely.union_all(shapely.make_valid(shapes, method="structure")))
                return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        return shapely.multipoints(self._stretches.xy).convex_hull.buffer(_AROUND_ROADS, quad_segs=2)

    def agreement(self, capability: str = "") -> float | None:
        """Returns the share of addresses whose present station area is the fastest station's, or None with no areas."""
        present = np.array(self._atlas.territory.names("station area", self._stretches.xy), dtype=object)
        area_names, area = factorize(present)
        is_fastest = np.array(self._owners(area_names))[area, self._fastest(capability)]
        is_in_area = present != ""
        total = self._weights[is_in_area].sum()
        if not total:
            return None
        return float(self._weights[is_in_area & is_fastest].sum() / total)

    def _owners(self, area_names: Sequence[str]) -> list[list[bool]]:
        """Says for each area, and each station, whether the area is that station's.

        An area belongs to the station of its name, or else to any that stands in it.
        """
        by_id = {station.id.upper(): station for station in self.stations}
        station_xy = np.array([(station.x, station.y) for station in self.stations])
        stands_in = self._atlas.territory.names("station area", station_xy)
        owners = []
        for name in area_names:
            if name.upper() in by_id:
                owners.append([station is by_id[name.upper()] for station in self.stations])
            else:
                owners.append([area == name for area in stands_in])
        return owners

    @cached_property
    def _boxes(self) -> dict[str, _BoxRoads]:
        """Returns the roads of each box. One with no road of its own is served from the nearest."""
        inside = defaultdict(list)
        for stretch, name in enumerate(self._atlas.territory.names("box", self._stretches.xy)):
            inside[name].append(stretch)
        boxes = areas(self._atlas.release.read("boxes"), "box")
        if not boxes.names:
            raise BoxalarmError("This workspace has no boxes. Import or draw them first.")
        roads = {}
        for name, shape in zip(boxes.names, boxes.shapes, strict=True):
            stretches = np.array(inside[name] or [self._nearest_stretch(shape.centroid)])
            weights = self._weights[stretches]
            if not weights.any():
                weights = self._stretches.length_m[stretches] + 1e-9  # so that they never add up to zero
            roads[name] = _BoxRoads(stretches, weights)
        return roads

    def _nearest_stretch(self, point: shapely.Point) -> int:
        offsets = self._stretches.xy - (point.x, point.y)
        return int(np.hypot(*offsets.T).argmin())

    def order(self, box: str) -> Mapping[str, float]:
        """Returns the mean seconds to the box from every station that has a route, the soonest first."""
        stretches, weights = self._boxes[box]
        mean_s = self._seconds[:, stretches] @ weights / weights.sum()
        return {
            self.stations[number].id: float(mean_s[number])
            for number in np.argsort(mean_s, kind="stable")
            if mean_s[number] < _NO_ROUTE_S - 1
        }

    def orders(self) -> dict[str, Mapping[str, float]]:
        """Returns the `order` of every box."""
        return {box: self.order(box) for box in self._boxes}

    def line_up(self, order: Mapping[str, float], capability: str) -> list[str]:
        """Returns the ids of the units with the capability, in the order of their stations."""
        units = self._atlas.agency.units.values()
        able = [unit for unit in units if meets(unit.capabilities, capability) and unit.station in order]
        return [unit.id for unit in sorted(able, key=lambda unit: order[unit.station])]

    def disagreements(self) -> list[Disagreement]:
        """Returns the line-ups that would be sooner with another unit first, starting with the most time lost."""
        orders = self.orders()
        box_names = {box.upper(): box for box in orders}
        found = []
        for row in card_rows(self._atlas.release.read("runcards")):
            if is_plain_line_up(row) and row.box.upper() in box_names:
                box = box_names[row.box.upper()]
                if disagreement := self._disagreement(row, box, orders[box]):
                    found.append(disagreement)
        return sorted(found, key=lambda each: -each.seconds_lost * max(1, each.addresses))

    def _first_sent(self, row: CardRow, order: Mapping[str, float]) -> Unit | None:
        """Returns the first unit of the line-up that exists and has a route."""
        for name in row.units.split(","):
            unit = self._atlas.agency.units.get(name.upper())
            if unit and unit.station in order:
                return unit
        return None

    def _disagreement(self, row: CardRow, box: str, order: Mapping[str, float]) -> Disagreement | None:
        sent = self._first_sent(row, order)
        by_drive_time = self.line_up(order, row.capability)
        if sent is None or not by_drive_time:
            return None
        fastest = self._atlas.agency.units[by_drive_time[0].upper()]
        lost_s = order[sent.station] - order[fastest.station]
        if lost_s < WORTH_A_CHANGE_S:
            return None
        stretches = self._boxes[box].stretches
        sent_s = self._seconds[self._station_numbers[sent.station], stretches]
        fastest_s = self._seconds[self._station_numbers[fastest.station], stretches]
        reached_later = stretches[sent_s > fastest_s]
        return Disagreement(
            box=box,
            capability=row.capability,
            card=sent.id,
            fastest=fastest.id,
            seconds_lost=lost_s,
            addresses=int(self._stretches.addresses[reached_later].sum()),
        )
