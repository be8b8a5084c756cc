"""From rows to the layers that a map stores."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Ints
from boxalarm.geometry.layer import Layer, text_column
from boxalarm.gis import flows, street_layers
from boxalarm.gis.rows import Rows, Skipped
from boxalarm.gis.schema import Schema

_WITH_IDS = ("stations", "units", "natures")
_OVERLAP_M2 = 10.0


class Deduplicated(NamedTuple):
    """A layer with one row for each id, and what to tell the user about the rows that repeated one."""

    layer: Layer
    skipped: list[Skipped]
    warnings: list[str]


def _as_read(rows: Rows) -> dict[str, Layer]:
    """Keeps every field. Rules and areas also keep where each row came from, for later messages to name."""
    names = [field.name for field in rows.schema.own_fields]
    if rows.schema.strict or rows.schema.is_zones:
        rows.values["origin"] = text_column([rows.sheet.where(index) for index in range(len(rows.sheet))])
        names.append("origin")
    return {rows.schema.stored_as: rows.layer(*names)}


def _responses(rows: Rows) -> dict[str, Layer]:
    has_unit = rows["unit"] != ""
    rows.reject_where((rows["capability"] == "") & ~has_unit, "it has neither a capability nor a unit. Add one")
    rows.reject_where(has_unit & (rows["count"] > 1), "it asks for a named unit more than once. Set its count to 1")
    return _as_read(rows)


def _natures(rows: Rows) -> dict[str, Layer]:
    rows.reject_where((rows["response"] == "") & (rows["refer_to"] == ""), "it has no response. Fill it in")
    return _as_read(rows)


def _hydrants(rows: Rows) -> dict[str, Layer]:
    has_flows = [field.name for field in flows.FLOW_FIELDS if not np.isnan(rows[field.name]).all()]
    if has_flows == ["flow"]:
        heading = rows.mapped["flow"]
        rows.warnings.append(
            f"{rows.sheet.file}: {heading} names no unit, and was read as gallons a minute. If it is in litres, "
            f"give --field flow_lpm={heading} (a minute) or --field flow_lps={heading} (a second)."
        )
    rows.values["flow_gpm"] = flows.first_given([rows[field.name] for field in flows.FLOW_FIELDS])
    return {"hydrants": rows.layer("name", "flow_gpm")}


def _count_filled(rows: Rows, *names: str) -> Ints:
    counts: Ints = np.array([rows[name] != "" for name in names]).sum(axis=0)
    return counts


def _run_cards(rows: Rows) -> dict[str, Layer]:
    areas = _count_filled(rows, "address", "box", "district", "jurisdiction")
    rows.reject_where(areas > 1, "it names more than one area. Keep one")
    line_up_parts = _count_filled(rows, "capability", "units")
    rows.reject_where(line_up_parts == 1, "a line-up needs both a capability and units. Fill in the other")
    effects = _count_filled(rows, "units", "send", "order", "map_page")
    rows.reject_where(effects == 0, "it does nothing. Give it units, send, order or map_page")
    several = [index for index, words in enumerate(rows["condition"]) if " " in words]
    rows.reject(several, "it has two words where one belongs. Give each a row")
    return _as_read(rows)


def _road_fixes(rows: Rows) -> dict[str, Layer]:
    has_speed = rows["speed"] >= 1
    rows.reject_where((rows["fix"] == "speed") & ~has_speed, "it has no speed. Fill it in")
    rows.shapes = shapely.line_merge(rows.shapes, directed=True)
    rows.reject_where(shapely.get_num_geometries(rows.shapes) > 1, "it is in several pieces. Give each a row")
    return _as_read(rows)


def _roads(rows: Rows) -> dict[str, Layer]:
    street_layers.leave_out_other_features(rows)
    rows.values["street"] = street_layers.street_names(rows).whole
    return {"roads": rows.layer("street", "alias", "class", "oneway", "speed")}


_CONVERTERS: Mapping[str, Callable[[Rows], dict[str, Layer]]] = {
    "addresses": street_layers.addresses,
    "centerlines": street_layers.centerlines,
    "msag": street_layers.msag,
    "markers": street_layers.markers,
    "responses": _responses,
    "natures": _natures,
    "hydrants": _hydrants,
    "runcards": _run_cards,
    "roads": _roads,
    "road-fixes": _road_fixes,
}


def convert(rows: Rows) -> dict[str, Layer]:
    """Returns the layer that the rows make, and any that come with it, by the names that they are stored as."""
    return _CONVERTERS.get(rows.schema.name, _as_read)(rows)


def has_ids(schema: Schema) -> bool:
    """Returns whether the layer's first field is an id, which no two rows may share."""
    return schema.is_zones or schema.name in _WITH_IDS


def one_row_per_id(schema: Schema, layer: Layer) -> Deduplicated:
    """Joins the polygons that share an id, and leaves out other rows that repeat an earlier one.

    `layer` holds all the files of one import. Raises BoxalarmError if two rows of a table share an id and differ.
    """
    if not has_ids(schema):
        return Deduplicated(layer, skipped=[], warnings=[])
    rows_by_id = defaultdict(list)
    for index, text in enumerate(layer.texts(schema.id_name)):
        rows_by_id[text.upper()].append(index)
    groups = list(rows_by_id.values())
    if schema.is_zones:
        return _join_polygons(schema, layer, groups)
    return _leave_out_repeats(schema, layer, groups)


def _first_of_each(layer: Layer, groups: list[list[int]]) -> Layer:
    return layer.take(np.array([group[0] for group in groups], dtype=np.int64))


def _join_polygons(schema: Schema, layer: Layer, groups: list[list[int]]) -> Deduplicated:
    ids = layer.texts(schema.id_name)
    origin = layer.texts("origin")
    areas = _first_of_each(layer, groups)
    warnings = []
    for place, (first, *others) in enumerate(groups):
        if others:
            areas.geometry[place] = shapely.union_all(layer.geometry[[first, *others]])
            warnings.append(
                f"{origin[others[0]]}: {schema.id_name} {ids[first]} is also at {origin[first]}. "
                "They were joined as one; if they are two, give each its own id."
            )
    return Deduplicated(areas, skipped=[], warnings=warnings + _overlap_warnings(schema, areas))


def _leave_out_repeats(schema: Schema, layer: Layer, groups: list[list[int]]) -> Deduplicated:
    ids = layer.texts(schema.id_name)
    origin = layer.texts("origin")
    skipped = []
    for first, *others in groups:
        for other in others:
            if _content(layer, other) != _content(layer, first):
                raise BoxalarmError(
                    f"{origin[other]}: {schema.id_name} {ids[first]} is already at {origin[first]}. "
                    "Rename or remove one of them."
                )
            skipped.append(Skipped(origin[other], f"it repeats {origin[first]}"))
    return Deduplicated(_first_of_each(layer, groups), skipped=skipped, warnings=[])


def _content(layer: Layer, index: int) -> list[str]:
    cells = [column[index] for name, column in layer.columns.items() if name != "origin"]
    if layer.shapes is not None:
        cells.append(layer.shapes[index])
    return [str(cell).upper() for cell in cells]


def _overlap_warnings(schema: Schema, layer: Layer) -> list[str]:
    ids = layer.texts(schema.id_name)
    shapes = shapely.make_valid(plane.project_shapes(layer.geometry))
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    # The query gives each pair both ways round, and each shape with itself.
    earlier = one[one < other]
    later = other[one < other]
    shared = shapely.intersection(shapes[earlier], shapes[later])
    # Hairlines along a border that was digitised twice hold no address.
    is_real = shapely.area(shared) > np.maximum(_OVERLAP_M2, shapely.length(shared) / 2)
    pairs = [f"{ids[a]} with {ids[b]}" for a, b in zip(earlier[is_real], later[is_real], strict=True)]
    if not pairs:
        return []
    return [
        f"{schema.title}: {counted(len(pairs), 'overlap')} ({listing(pairs, most=6)}). "
        "A call there gets the first in the file."
    ]
