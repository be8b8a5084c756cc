"""Gaps, overlaps and invalid polygons."""

from collections.abc import Iterator

import numpy as np
import shapely

from boxalarm.base.wording import counted, distance, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Shapes
from boxalarm.gis.drawing import areas
from boxalarm.gis.schema import SCHEMAS, Schema
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.findings import Finding, and_more, groups, near, spread_over
from boxalarm.workspace.atlas import Atlas

_TILED = ("boxes", "station-areas", "districts")
_HAIRLINE_M = 0.3  # narrower than this is rounding, which holds no address and which no map shows
_SLIVER_M = 8.0  # narrower than a street


def check(atlas: Atlas, addresses: Addresses) -> Iterator[Finding]:
    homes = None
    for schema in (schema for schema in SCHEMAS.values() if schema.geometry == "polygon"):
        if atlas.release.count(schema.stored_as):
            homes = homes or shapely.STRtree(shapely.points(addresses.known.xy))
            layer = _Layer(atlas, schema, addresses, homes)
            yield from layer.invalid()
            yield from layer.overlaps()
            if schema.name in _TILED:
                yield from layer.gaps()


class _Layer:
    def __init__(self, atlas: Atlas, schema: Schema, addresses: Addresses, homes: shapely.STRtree) -> None:
        drawn = areas(atlas.release.read(schema.stored_as), schema.own_fields[0].name)
        self._name, self._noun, self._metric = schema.name, schema.own_fields[0].name, atlas.policy.metric
        self._ids, self._drawn, self._addresses, self._homes = drawn.names, drawn.shapes, addresses, homes
        self._shapes = shapely.make_valid(drawn.shapes, method="structure", keep_collapsed=False)
        self._tree, self._metre = shapely.STRtree(self._shapes), 1 / plane.scale(drawn.shapes[0].bounds[1])

    def invalid(self) -> Iterator[Finding]:
        for row in np.flatnonzero(~shapely.is_valid(self._drawn)).tolist():
            name, why = self._ids[row], shapely.is_valid_reason(self._drawn[row]).partition("[")[0].lower()
            text = f"The outline of {self._noun} {name} is invalid: {why}."
            yield Finding(self._name, "invalid", "error", text, name, self._drawn[row].envelope, name, name)

    def _wide(self, shape: shapely.Geometry) -> Shapes:
        parts = shapely.get_parts(shapely.get_parts(shape))
        parts = parts[shapely.area(parts) > (_HAIRLINE_M * self._metre) ** 2]
        found: Shapes = parts[~shapely.is_empty(shapely.buffer(parts, -_HAIRLINE_M / 2 * self._metre, quad_segs=1))]
        return found

    def _finding(self, code: str, shape: shapely.Geometry, names: list[str], owner: str, text: str) -> Finding:
        width_m = 2 * shapely.maximum_inscribed_circle(shape, self._metre / 10).length / self._metre
        inside = len(self._homes.query(shape, "contains"))
        is_sliver = width_m <= _SLIVER_M
        size = "A sliver" if is_sliver else f"Up to {distance(width_m, metric=self._metric)} wide"
        message = f"{text} {size}, with {counted(inside, 'address') if inside else 'no address'} in it."
        is_harmless = not inside and (is_sliver or (code == "gap" and len(self._addresses.known) > 0))
        subject = f"{sorted(names)} {near(shape)}"
        return Finding(
            self._name,
            code,
            "warning" if is_harmless else "error",
            message,
            subject,
            shape,
            owner * is_sliver,
            names[0],
        )

    def overlaps(self) -> Iterator[Finding]:
        a, b = self._tree.query(self._shapes, "intersects")
        a, b = a[a < b], b[a < b]
        for first, second, shared in zip(a, b, shapely.intersection(self._shapes[a], self._shapes[b]), strict=True):
            names = [self._ids[first], self._ids[second]]
            for part in self._wide(shared) if shared.area else ():
                yield self._finding(
                    "overlap", part, names, names[0], f"{self._noun.capitalize()} {names[0]} overlaps {names[1]}."
                )

    def gaps(self) -> Iterator[Finding]:
        """Holes, and cracks between two polygons that open to the outside."""
        whole, half = shapely.union_all(self._shapes), _SLIVER_M / 2 * self._metre
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(whole))))
        closed = filled.buffer(half, join_style="mitre").buffer(-half, join_style="mitre")
        holes, cracks = self._wide(filled.difference(whole)), self._wide(closed.difference(filled))
        for number, gap in enumerate((*holes, *cracks)):
            rows = self._tree.query(gap, "dwithin", self._metre / 100)
            shared = shapely.length(
                shapely.intersection(shapely.boundary(self._shapes[rows]), gap.buffer(self._metre / 100))
            )
            names = [self._ids[row] for row in rows[np.argsort(-shared)]]
            # A notch in the outer edge is only the shape of the county.
            is_crack = len(rows) > 1 and np.sort(shared)[-2] > 4 * half
            if number < len(holes) or is_crack:
                where = f"{'inside' if len(names) == 1 else 'between'} {listing(names, most=4)}"
                text = f"No {self._noun} covers the ground {where}."
                yield self._finding("gap", gap, names, names[0], text)
        yield from self._outside(filled)

    def _outside(self, filled: shapely.Geometry) -> Iterator[Finding]:
        """Within 30 m, a call still gets the nearest polygon."""
        known, reach = self._addresses.points, filled.buffer(30 * self._metre)
        shapely.prepare(reach)
        for rows in groups(np.flatnonzero(~shapely.intersects_xy(reach, *known.xy.T)), known.street):
            street, first = self._addresses.data.streets[known.street[rows[0]]], self._addresses.label(known, rows[0])
            text = f"{first}{and_more(rows)}: outside every {self._noun}."
            yield Finding(self._name, "outside", "warning", text, street, spread_over(known.xy[rows]))
