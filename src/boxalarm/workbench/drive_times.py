"""What the roads say about who should be first due."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import duration
from boxalarm.dispatch.agency import CardRow
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.geometry.layer import factorize
from boxalarm.gis.drawing import areas
from boxalarm.roads.reach import Reach
from boxalarm.roads.snapping import Spot
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas

_NO_ROUTE_S = 7200.0
_WORTH_A_CHANGE_S = 15.0
_SMOOTHING = 40.0  # on the plane


@dataclass(frozen=True)
class Disagreement:
    box: str
    capability: str
    card: str  # the unit that the card sends first
    fastest: str
    seconds_lost: float  # the mean over the box's addresses
    addresses: int  # that the fastest would reach sooner

    HEADINGS: ClassVar = ("Box", "Line-up", "Card sends", "Fastest", "Time lost", "Addresses")

    def cells(self) -> tuple[str, ...]:
        return self.box, self.capability, self.card, self.fastest, duration(self.seconds_lost), f"{self.addresses:,}"


def is_plain_line_up(row: CardRow) -> bool:
    return row == CardRow(
        box=row.box, capability=row.capability, units=row.units, map_page=row.map_page, order=row.order
    ) and bool(row.box and row.units)


class DriveTimes:
    """Turnout plus travel, from every station to every stretch of road."""

    def __init__(self, atlas: Atlas, progress: Progress = silent) -> None:
        self._atlas, router = atlas, atlas.roads()
        self.stations = list(atlas.agency.stations.values())
        if not self.stations:
            raise BoxalarmError("This workspace has no stations. Import the stations layer first.")
        progress("Placing the addresses on the roads", 0)
        self._cut, reach = atlas.stretches, Reach(router, atlas.stretches)
        self._weight = self._cut.addresses if self._cut.addresses.any() else self._cut.length_m
        self._seconds = np.full((len(self.stations), len(self._cut)), _NO_ROUTE_S, dtype=np.float32)
        for number, station in enumerate(self.stations):
            progress(f"Driving from {station.called}", number / len(self.stations))
            stretch, travel_s = reach.around(router.origin(Spot(station.x, station.y, is_building=True)))
            turnout_s = atlas.policy.dispatch.turnout_s if station.turnout_s is None else station.turnout_s
            self._seconds[number, stretch] = np.minimum(turnout_s + travel_s, _NO_ROUTE_S)

    def _fastest(self, capability: str) -> Ints:
        """For each stretch. With no capability named, among the stations that have an engine, or else among all."""
        units = self._atlas.agency.units.values()
        homes = {unit.station for unit in units if (capability.lower() or "engine") in unit.capabilities}
        if capability and not homes:
            raise BoxalarmError(f"No unit has the capability {capability[:40]}.")
        able = np.flatnonzero([station.id in homes for station in self.stations])
        able = able if len(able) else np.arange(len(self.stations))
        fastest: Ints = able[self._seconds[able].argmin(axis=0)]
        return fastest

    def first_due(self, capability: str = "") -> dict[str, shapely.Geometry]:
        """Each point goes with its nearest street. The areas fill the outline of the present ones, or of the boxes."""
        streets = np.flatnonzero(~self._atlas.roads().graph.freeway[self._cut.road])
        xy, first = np.unique(np.round(self._cut.xy[streets], 1), axis=0, return_index=True)
        fastest, outline = self._fastest(capability)[streets[first]], self._outline()
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=outline, ordered=True))
        numbers = np.unique(fastest)
        drawn = shapely.coverage_simplify(
            [shapely.coverage_union_all(cells[fastest == n]) for n in numbers], _SMOOTHING, simplify_boundary=False
        )
        # Cut to the outline all at once, so that neighbours end on the same vertices.
        faces = shapely.get_parts(
            shapely.polygonize(shapely.get_parts(shapely.union_all([*shapely.boundary(drawn), outline.boundary])))
        )
        faces = faces[shapely.contains(outline, shapely.point_on_surface(faces))]
        inner = shapely.point_on_surface(faces)
        owned = (
            (self.stations[n].id, faces[shapely.contains(shape, inner)])
            for n, shape in zip(numbers, drawn, strict=True)
        )
        return {name: shapely.union_all(parts) for name, parts in owned if len(parts)}

    def _outline(self) -> shapely.Geometry:
        for name in ("station_areas", "boxes", "districts", "jurisdictions"):
            if len(shapes := areas(self._atlas.release.read(name), "").shapes):
                parts = shapely.get_parts(shapely.union_all(shapely.make_valid(shapes, method="structure")))
                return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        return shapely.multipoints(self._cut.xy).convex_hull.buffer(500, quad_segs=2)

    def agreement(self, capability: str = "") -> float | None:
        """The share of addresses whose present station area is the fastest station's.

        An area belongs to the station of its name, or else to any that stands in it.
        """
        territory, by_id = self._atlas.territory, {station.id.upper(): station for station in self.stations}
        present = np.array(territory.names("station area", self._cut.xy), dtype=object)
        stands_in = territory.names("station area", np.array([(station.x, station.y) for station in self.stations]))
        names, area = factorize(present)
        belongs = [
            [
                by_id[name.upper()] is s if name.upper() in by_id else at == name
                for s, at in zip(self.stations, stands_in, strict=True)
            ]
            for name in names
        ]
        is_same, counted = np.array(belongs)[area, self._fastest(capability)], present != ""
        total = self._weight[counted].sum()
        return float(self._weight[counted & is_same].sum() / total) if total else None

    @cached_property
    def _boxes(self) -> dict[str, tuple[Ints, Floats]]:
        """Each box's stretches, and their weights. One with no road of its own is served from the nearest."""
        inside = defaultdict(list)
        for stretch, name in enumerate(self._atlas.territory.names("box", self._cut.xy)):
            inside[name].append(stretch)
        boxes, found = areas(self._atlas.release.read("boxes"), "box"), {}
        if not boxes.names:
            raise BoxalarmError("This workspace has no boxes. Import or draw them first.")
        for name, shape in zip(boxes.names, boxes.shapes, strict=True):
            own = np.array(inside[name] or [np.hypot(*(self._cut.xy - shape.centroid.coords[0]).T).argmin()])
            found[name] = own, self._weight[own] if self._weight[own].any() else self._cut.length_m[own] + 1e-9
        return found

    def order(self, box: str) -> Mapping[str, float]:
        """Every station that has a route, with its mean time; the soonest first."""
        own, weight = self._boxes[box]
        mean_s = self._seconds[:, own] @ weight / weight.sum()
        return {
            self.stations[n].id: float(mean_s[n])
            for n in np.argsort(mean_s, kind="stable")
            if mean_s[n] < _NO_ROUTE_S - 1
        }

    def orders(self) -> dict[str, Mapping[str, float]]:
        return {box: self.order(box) for box in self._boxes}

    def line_up(self, order: Mapping[str, float], capability: str) -> list[str]:
        units = (u for u in self._atlas.agency.units.values() if capability in u.capabilities and u.station in order)
        return [unit.id for unit in sorted(units, key=lambda unit: order[unit.station])]

    def disagreements(self) -> list[Disagreement]:
        return sorted(self._disagreements(), key=lambda each: -each.seconds_lost * max(1, each.addresses))

    def _disagreements(self) -> Iterator[Disagreement]:
        units, places = self._atlas.agency.units, {station.id: n for n, station in enumerate(self.stations)}
        orders = {box.upper(): (box, order) for box, order in self.orders().items()}
        for row in filter(is_plain_line_up, card_rows(self._atlas.release.read("runcards"))):
            box, order = orders.get(row.box.upper(), ("", {}))
            first = next(
                (u for name in row.units.split(",") if (u := units.get(name.upper())) and u.station in order), None
            )
            if first and (best := self.line_up(order, row.capability)):
                fastest, own = units[best[0].upper()], self._boxes[box][0]
                if (lost_s := order[first.station] - order[fastest.station]) >= _WORTH_A_CHANGE_S:
                    later = self._seconds[places[first.station], own] > self._seconds[places[fastest.station], own]
                    yield Disagreement(
                        box, row.capability, first.id, fastest.id, lost_s, int(self._cut.addresses[own][later].sum())
                    )
