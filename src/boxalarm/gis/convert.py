"""From rows to the layers that a map stores."""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted, listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Ints
from boxalarm.geometry.layer import Layer, text_column
from boxalarm.gis import street_layers
from boxalarm.gis.rows import Rows, Skipped
from boxalarm.gis.schema import Schema

_WITH_IDS = ("stations", "units", "natures")
_OVERLAP_M2 = 10.0


def _plain(rows: Rows) -> dict[str, Layer]:
    names = [field.name for field in rows.schema.own_fields]
    if rows.schema.strict or rows.schema.geometry == "polygon":
        rows.values["origin"] = text_column([rows.sheet.where(index) for index in range(len(rows.sheet))])
        names.append("origin")
    return {rows.schema.stored_as: rows.layer(*names)}


def _responses(rows: Rows) -> dict[str, Layer]:
    capability, unit = rows["capability"], rows["unit"]
    rows.reject(np.flatnonzero((capability == "") & (unit == "")), "it has neither a capability nor a unit. Add one")
    several = [index for index, words in enumerate(capability) if " " in words]
    rows.reject(several, "it has more than one capability. Give each a row, and join the words of one with a hyphen")
    rows.reject(
        np.flatnonzero((unit != "") & (rows["count"] > 1)),
        "it asks for a named unit more than once. Set its count to 1",
    )
    return _plain(rows)


def _natures(rows: Rows) -> dict[str, Layer]:
    rows.reject(np.flatnonzero((rows["response"] == "") & (rows["refer_to"] == "")), "it has no response. Fill it in")
    return _plain(rows)


def _run_cards(rows: Rows) -> dict[str, Layer]:
    def filled(*names: str) -> Ints:
        return np.array([rows[name] != "" for name in names]).sum(axis=0)  # type: ignore[no-any-return]

    for is_wrong, fault in (
        (filled("address", "box", "district", "jurisdiction") > 1, "it names more than one area. Keep one"),
        (filled("capability", "units") == 1, "a line-up needs both a capability and units. Fill in the other"),
        (filled("units", "send", "order", "map_page") == 0, "it does nothing. Give it units, send, order or map_page"),
        (
            np.array([" " in text for text in rows["capability"] + rows["condition"]]),
            "it has two words where one belongs. Give each a row",
        ),
    ):
        rows.reject(np.flatnonzero(is_wrong), fault)
    return _plain(rows)


def _road_fixes(rows: Rows) -> dict[str, Layer]:
    rows.reject(np.flatnonzero((rows["fix"] == "speed") & ~(rows["speed"] >= 1)), "it has no speed. Fill it in")
    shapes = rows.shapes = shapely.line_merge(rows.shapes, directed=True)
    rows.reject(np.flatnonzero(shapely.get_num_geometries(shapes) > 1), "it is in several pieces. Give each a row")
    return _plain(rows)


def _roads(rows: Rows) -> dict[str, Layer]:
    street_layers.leave_out_other_features(rows)
    rows.values["street"] = street_layers.street_names(rows)[0]
    return {"roads": rows.layer("street", "alias", "class", "oneway", "speed")}


_CONVERTERS: Mapping[str, Callable[[Rows], dict[str, Layer]]] = {
    "addresses": street_layers.addresses,
    "centerlines": street_layers.centerlines,
    "msag": street_layers.msag,
    "markers": street_layers.markers,
    "responses": _responses,
    "natures": _natures,
    "runcards": _run_cards,
    "roads": _roads,
    "road-fixes": _road_fixes,
}


def convert(rows: Rows) -> dict[str, Layer]:
    return _CONVERTERS.get(rows.schema.name, _plain)(rows)


def has_ids(schema: Schema) -> bool:
    """Whether its first field may not repeat."""
    return schema.geometry == "polygon" or schema.name in _WITH_IDS


def one_row_per_id(schema: Schema, layer: Layer) -> tuple[Layer, list[Skipped], list[str]]:
    """Across all the files of one import. Returns the layer, the rows left out, and warnings."""
    name = schema.own_fields[0].name
    if not has_ids(schema):
        return layer, [], []
    groups = defaultdict(list)
    for index, text in enumerate(layer.texts(name)):
        groups[text.upper()].append(index)
    firsts = layer.take(np.array([group[0] for group in groups.values()], dtype=np.int64))
    origin, skipped, warnings = layer.texts("origin"), [], []
    for place, (first, *others) in enumerate(groups.values()):
        named = f"{name} {layer.texts(name)[first]}"
        if others and schema.geometry == "polygon":
            firsts.geometry[place] = shapely.union_all(layer.geometry[[first, *others]])
            warnings.append(
                f"{origin[others[0]]}: {named} is also at {origin[first]}. They were joined as one; "
                "if they are two, give each its own id."
            )
            continue
        for other in others:
            if _content(layer, other) != _content(layer, first):
                raise BoxalarmError(
                    f"{origin[other]}: {named} is already at {origin[first]}. Rename or remove one of them."
                )
            skipped.append(Skipped(origin[other], f"it repeats {origin[first]}"))
    if schema.geometry == "polygon":
        warnings += _overlaps(schema, firsts)
    return firsts, skipped, warnings


def _content(layer: Layer, index: int) -> list[str]:
    cells = [column[index] for name, column in layer.columns.items() if name != "origin"]
    return [str(cell).upper() for cell in (*cells, *layer.geometry[index : index + 1])]


def _overlaps(schema: Schema, layer: Layer) -> list[str]:
    shapes, names = plane.project_shapes(layer.geometry), layer.texts(schema.own_fields[0].name)
    shapes = shapely.make_valid(shapes)
    a, b = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    a, b = a[a < b], b[a < b]
    shared = shapely.intersection(shapes[a], shapes[b])
    # Hairlines along a border that was digitised twice hold no address.
    real = shapely.area(shared) > np.maximum(_OVERLAP_M2, shapely.length(shared) / 2)
    pairs = [f"{names[i]} with {names[j]}" for i, j in zip(a[real], b[real], strict=True)]
    if not pairs:
        return []
    return [
        f"{schema.title}: {counted(len(pairs), 'overlap')} ({listing(pairs, most=6)}). "
        "A call there gets the first in the file."
    ]
