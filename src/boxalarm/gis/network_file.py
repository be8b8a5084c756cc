"""The road network as one table of lines, so that any GIS format holds it, turn restrictions and all."""

from collections import defaultdict

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.layer import Layer, text_column
from boxalarm.gis.osm.tags import RoadFacts
from boxalarm.gis.release import Release
from boxalarm.gis.sheet import Sheet

# A shapefile's headings are at most ten letters.
_SHORT = {"back_speed_kmh": "back_kmh", "max_height_m": "height_m", "max_weight_t": "weight_t"}
_BLANKS = {"class": "other", **RoadFacts._field_defaults, "way": 0, "from_node": 0, "to_node": 0}
_OWN = ("road", "from_stop", "to_stop", "turns", "credit")


def flatten(release: Release) -> Layer:
    roads, turns = release.read("roads"), defaultdict(list)
    controls = release.read("road_controls").rows("node", "kind", "max_height_m", "max_weight_t")
    stops = {node: f"{kind}/{height}/{weight}".removesuffix("/nan/nan") for node, kind, height, weight in controls}
    for relation, kind, walk in release.read("road_restrictions").rows("relation", "kind", "roads"):
        turns[abs(int(walk.split()[0]))].append(f"{relation} {kind} {walk}")
    numbers = np.arange(1, len(roads) + 1)
    columns = {
        "road": numbers,
        **{_SHORT.get(name, name): roads.columns[name] for name in _BLANKS},
        **{
            f"{end}_stop": text_column([stops.get(n, "") for n in roads.ints(f"{end}_node").tolist()])
            for end in ("from", "to")
        },
        "turns": text_column([";".join(turns.get(number, ())) for number in numbers.tolist()]),
        "credit": text_column([release.layers["roads"].credit] * len(roads)),
    }
    return Layer(columns, roads.shapes)


def is_flattened(sheet: Sheet) -> bool:
    return sheet.shapes is not None and {*_OWN, "from_node", "to_node"} <= set(sheet.cells)


def unflatten(sheet: Sheet, shapes: object) -> tuple[dict[str, Layer], str]:
    """The three layers of a network, and its credit. `shapes` are the sheet's, in longitude and latitude."""
    from pyproj import Geod

    lines = shapely.line_merge(shapes, directed=True)
    for index in np.flatnonzero((shapely.get_type_id(lines) != 1) | (np.array(sheet.text("from_node")) == "")):
        raise BoxalarmError(f"{sheet.where(int(index))} is not a road of this network. Add new streets as road-fixes.")
    try:
        columns = {}
        for name, blank in _BLANKS.items():
            cells = [type(blank)(cell) if cell else blank for cell in sheet.text(_SHORT.get(name, name))]
            columns[name] = text_column(cells) if isinstance(blank, str) else np.array(cells)
        geod = Geod(ellps="WGS84")
        columns["length_m"] = np.round([geod.geometry_length(line) for line in lines], 3)
        layers = {"road_controls": _controls(sheet, Layer(columns, lines)), "road_restrictions": _restrictions(sheet)}
    except (ValueError, KeyError) as error:
        raise BoxalarmError(
            f"{sheet.file} is an exported network with a column damaged or missing ({error})."
        ) from None
    return {"roads": Layer(columns, lines)} | layers, max(sheet.text("credit"))


def _controls(sheet: Sheet, roads: Layer) -> Layer:
    found = {}
    for end, place in (("from", 0), ("to", -1)):
        for node, text, line in zip(
            roads.ints(f"{end}_node").tolist(), sheet.text(f"{end}_stop"), roads.geometry, strict=True
        ):
            if text:
                kind, height, weight = (*text.split("/"), "nan", "nan")[:3]
                found[node] = (node, kind, float(height), float(weight)), shapely.get_point(line, place)
    rows = [found[node] for node in sorted(found)]
    return Layer.from_rows(["node", "kind", "max_height_m", "max_weight_t"], [r for r, _ in rows], [p for _, p in rows])


def _restrictions(sheet: Sheet) -> Layer:
    """One that names a road since deleted can no longer be driven, and goes with it."""
    places, rows = {int(text): place for place, text in enumerate(sheet.text("road"), 1)}, []
    for relation, kind, *walk in (turn.split() for text in sheet.text("turns") for turn in text.split(";") if turn):
        if all(abs(int(road)) in places for road in walk):
            roads = (places[abs(int(road))] * (-1 if int(road) < 0 else 1) for road in walk)
            rows.append((int(relation), kind, " ".join(map(str, roads))))
    return Layer.from_rows(["relation", "kind", "roads"], sorted(rows))
