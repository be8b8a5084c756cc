"""Gaps, overlaps and invalid polygons."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from boxalarm.base.wording import counted, distance, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.gis.drawing import areas
from boxalarm.gis.schema import SCHEMAS, Schema
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.findings import Finding, and_more, groups, near, spread_over
from boxalarm.workspace.atlas import Atlas

_TILED = ("boxes", "station-areas", "districts")
_HAIRLINE_M = 0.3  # narrower than this is rounding, which holds no address and which no map shows
_SLIVER_M = 8.0  # narrower than a street
_NEAREST_WITHIN_M = 30  # a call this close to a polygon still gets it


def check(atlas: Atlas, addresses: Addresses) -> Iterator[Finding]:
    """Checks every layer of zones. Gaps are a fault only in those that should cover all the ground."""
    schemas = [each for each in SCHEMAS.values() if each.is_zones and atlas.release.count(each.stored_as)]
    if not schemas:
        return
    homes = shapely.STRtree(shapely.points(addresses.known.xy))
    for schema in schemas:
        layer = _PolygonLayer(atlas, schema, addresses, homes)
        yield from layer.invalid()
        yield from layer.overlaps()
        if schema.name in _TILED:
            yield from layer.gaps()


class _PolygonLayer:
    def __init__(self, atlas: Atlas, schema: Schema, addresses: Addresses, homes: shapely.STRtree) -> None:
        self._name = schema.name
        self._noun = schema.id_name
        self._metric = atlas.policy.metric
        self._addresses = addresses
        self._homes = homes
        drawn = areas(atlas.release.read(schema.stored_as), self._noun)
        self._ids = drawn.names
        self._as_drawn = drawn.shapes
        self._shapes = shapely.make_valid(drawn.shapes, method="structure", keep_collapsed=False)
        self._tree = shapely.STRtree(self._shapes)
        _, south, _, _ = drawn.shapes[0].bounds
        self._metre = 1 / plane.scale(south)  # on the plane

    def invalid(self) -> Iterator[Finding]:
        for row in np.flatnonzero(~shapely.is_valid(self._as_drawn)).tolist():
            name = self._ids[row]
            why, _, _position = shapely.is_valid_reason(self._as_drawn[row]).partition("[")
            yield Finding(
                layer=self._name,
                code="invalid",
                severity="error",
                message=f"The outline of {self._noun} {name} is invalid: {why.lower()}.",
                subject=name,
                shape=self._as_drawn[row].envelope,
                fix=name,
                search=name,
            )

    def _wide_parts(self, shape: shapely.Geometry) -> Shapes:
        """Returns the polygons in the shape that are wider than a hairline."""
        parts = shapely.get_parts(shapely.get_parts(shape))  # twice, for a collection that holds multipolygons
        parts = parts[shapely.area(parts) > (_HAIRLINE_M * self._metre) ** 2]
        shrunk = shapely.buffer(parts, -_HAIRLINE_M / 2 * self._metre, quad_segs=1)
        wide: Shapes = parts[~shapely.is_empty(shrunk)]
        return wide

    def _gap_or_overlap(self, code: str, shape: shapely.Geometry, names: Sequence[str], text: str) -> Finding:
        """Adds its width and its addresses to the text. The fix for a sliver gives it to the first of the names."""
        width_m = 2 * shapely.maximum_inscribed_circle(shape, self._metre / 10).length / self._metre
        is_sliver = width_m <= _SLIVER_M
        size = "A sliver" if is_sliver else f"Up to {distance(width_m, metric=self._metric)} wide"
        homes = len(self._homes.query(shape, "contains"))
        contents = counted(homes, "address") if homes else "no address"
        map_has_addresses = len(self._addresses.known) > 0
        is_harmless = not homes and (is_sliver or (code == "gap" and map_has_addresses))
        return Finding(
            layer=self._name,
            code=code,
            severity="warning" if is_harmless else "error",
            message=f"{text} {size}, with {contents} in it.",
            subject=f"{sorted(names)} {near(shape)}",
            shape=shape,
            fix=names[0] if is_sliver else "",
            search=names[0],
        )

    def overlaps(self) -> Iterator[Finding]:
        firsts, seconds = self._tree.query(self._shapes, "intersects")
        in_order = firsts < seconds  # which leaves each pair once
        firsts, seconds = firsts[in_order], seconds[in_order]
        shared_ground = shapely.intersection(self._shapes[firsts], self._shapes[seconds])
        for first, second, shared in zip(firsts, seconds, shared_ground, strict=True):
            if shared.area:
                one, other = self._ids[first], self._ids[second]
                text = f"{self._noun.capitalize()} {one} overlaps {other}."
                for part in self._wide_parts(shared):
                    yield self._gap_or_overlap("overlap", part, [one, other], text)

    def gaps(self) -> Iterator[Finding]:
        """Finds holes, cracks between two polygons that open to the outside, and addresses outside them all."""
        whole = shapely.union_all(self._shapes)
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(whole))))
        for hole in self._wide_parts(filled.difference(whole)):
            names, _ = self._neighbours(hole)
            yield self._gap(hole, names)

        # Growing the outline and shrinking it again closes whatever is narrower than a sliver.
        sliver = _SLIVER_M * self._metre
        closed = filled.buffer(sliver / 2, join_style="mitre").buffer(-sliver / 2, join_style="mitre")
        for crack in self._wide_parts(closed.difference(filled)):
            names, borders = self._neighbours(crack)
            # A notch in the outer edge is only the shape of the county. A crack runs some way along two polygons.
            if np.count_nonzero(borders > 2 * sliver) >= 2:
                yield self._gap(crack, names)
        yield from self._outside(filled)

    def _neighbours(self, gap: shapely.Geometry) -> tuple[list[str], Floats]:
        """Returns the ids of the polygons around a gap and the length of each one's border on it, the longest first."""
        centimetre = self._metre / 100
        rows = self._tree.query(gap, "dwithin", centimetre)
        borders = shapely.length(shapely.intersection(shapely.boundary(self._shapes[rows]), gap.buffer(centimetre)))
        longest_first = np.argsort(-borders)
        return [self._ids[row] for row in rows[longest_first]], borders[longest_first]

    def _gap(self, gap: shapely.Geometry, names: Sequence[str]) -> Finding:
        where = "inside" if len(names) == 1 else "between"
        text = f"No {self._noun} covers the ground {where} {listing(names, most=4)}."
        return self._gap_or_overlap("gap", gap, names, text)

    def _outside(self, filled: shapely.Geometry) -> Iterator[Finding]:
        points = self._addresses.points
        reach = filled.buffer(_NEAREST_WITHIN_M * self._metre)
        shapely.prepare(reach)
        is_outside = ~shapely.intersects_xy(reach, *points.xy.T)
        for rows in groups(np.flatnonzero(is_outside), points.street):
            yield Finding(
                layer=self._name,
                code="outside",
                severity="warning",
                message=f"{self._addresses.label(points, rows[0])}{and_more(rows)}: outside every {self._noun}.",
                subject=self._addresses.street_name(points, rows[0]),
                shape=spread_over(points.xy[rows]),
            )
