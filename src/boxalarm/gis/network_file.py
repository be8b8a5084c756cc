"""The road network as one table of lines, so that any GIS format holds it, turn restrictions and all."""

import math
from collections import defaultdict

import numpy as np
import shapely

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.arrays import Shapes
from boxalarm.geometry.layer import Column, Layer, text_column
from boxalarm.gis.osm.tags import CONTROL_COLUMNS, NodeControl, RoadFacts
from boxalarm.gis.release import Release
from boxalarm.gis.sheet import Sheet

# A shapefile's headings are at most ten letters.
_SHORT_HEADINGS = {"back_speed_kmh": "back_kmh", "max_height_m": "height_m", "max_weight_t": "weight_t"}
# The columns of the roads layer that are exported, with what an empty cell means in each.
_BLANKS = {"class": "other", **RoadFacts._field_defaults, "way": 0, "from_node": 0, "to_node": 0}
_ADDED_COLUMNS = ("road", "from_stop", "to_stop", "turns", "credit")


def flatten(release: Release) -> Layer:
    """Returns the roads, each with the controls at its ends and the turn restrictions that start on it."""
    roads = release.read("roads")
    stops = _stop_texts(release.read("road_controls"))
    turns = _turn_texts(release.read("road_restrictions"))
    numbers = np.arange(1, len(roads) + 1)
    columns: dict[str, Column] = {"road": numbers}
    for name in _BLANKS:
        columns[_SHORT_HEADINGS.get(name, name)] = roads.columns[name]
    for end in ("from", "to"):
        columns[f"{end}_stop"] = text_column([stops.get(node, "") for node in roads.ints(f"{end}_node").tolist()])
    columns["turns"] = text_column([";".join(turns.get(number, ())) for number in numbers.tolist()])
    columns["credit"] = text_column([release.layers["roads"].credit] * len(roads))
    return Layer(columns, roads.shapes)


def _stop_texts(controls: Layer) -> dict[int, str]:
    """Returns each node's control as "kind/height/weight", or as "kind" if it has neither limit."""
    rows = controls.rows(*CONTROL_COLUMNS)
    return {node: f"{kind}/{height}/{weight}".removesuffix("/nan/nan") for node, kind, height, weight in rows}


def _turn_texts(restrictions: Layer) -> dict[int, list[str]]:
    """Returns the restrictions as "relation kind road road ...", by the number of the road that they start on."""
    turns = defaultdict(list)
    for relation, kind, walk in restrictions.rows("relation", "kind", "roads"):
        first_road = abs(int(walk.split()[0]))
        turns[first_road].append(f"{relation} {kind} {walk}")
    return turns


def is_flattened(sheet: Sheet) -> bool:
    """Returns whether the sheet is an exported network, as `flatten` makes them."""
    return sheet.shapes is not None and {*_ADDED_COLUMNS, "from_node", "to_node"} <= set(sheet.cells)


def unflatten(sheet: Sheet, shapes: object) -> tuple[dict[str, Layer], str]:
    """Returns the three layers of a network, and its credit. `shapes` are the sheet's, in longitude and latitude."""
    lines = shapely.line_merge(shapes, directed=True)
    is_one_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    has_node = np.array(sheet.text("from_node")) != ""
    foreign = np.flatnonzero(~(is_one_line & has_node)).tolist()
    if foreign:
        raise BoxalarmError(f"{sheet.where(foreign[0])} is not a road of this network. Add new streets as road-fixes.")
    try:
        roads = _roads(sheet, lines)
        layers = {"roads": roads, "road_controls": _controls(sheet, roads), "road_restrictions": _restrictions(sheet)}
    except (ValueError, KeyError) as error:
        raise BoxalarmError(
            f"{sheet.file} is an exported network with a column damaged or missing ({error})."
        ) from None
    # Every row has the same credit, unless an editor has blanked some.
    return layers, max(sheet.text("credit"))


def _roads(sheet: Sheet, lines: Shapes) -> Layer:
    from pyproj import Geod

    columns = {}
    for name, blank in _BLANKS.items():
        value_type = type(blank)
        values = [value_type(cell) if cell else blank for cell in sheet.text(_SHORT_HEADINGS.get(name, name))]
        columns[name] = text_column(values) if isinstance(blank, str) else np.array(values)
    geod = Geod(ellps="WGS84")
    columns["length_m"] = np.round([geod.geometry_length(line) for line in lines], 3)
    return Layer(columns, lines)


def _read_stop(text: str) -> NodeControl:
    kind, *limits = text.split("/")
    height_m = float(limits[0]) if limits else math.nan
    weight_t = float(limits[1]) if len(limits) > 1 else math.nan
    return NodeControl(kind, height_m, weight_t)


def _controls(sheet: Sheet, roads: Layer) -> Layer:
    controls = {}
    points = {}
    for end, vertex in (("from", 0), ("to", -1)):
        nodes = roads.ints(f"{end}_node").tolist()
        for node, text, line in zip(nodes, sheet.text(f"{end}_stop"), roads.geometry, strict=True):
            if text:
                controls[node] = _read_stop(text)
                points[node] = shapely.get_point(line, vertex)
    in_order = sorted(controls)
    rows = [(node, *controls[node]) for node in in_order]
    return Layer.from_rows(CONTROL_COLUMNS, rows, [points[node] for node in in_order])


def _restrictions(sheet: Sheet) -> Layer:
    """Returns the restrictions, with roads numbered as the sheet now orders them.

    One that names a road since deleted can no longer be driven, and is left out.
    """
    new_numbers = {int(exported): place for place, exported in enumerate(sheet.text("road"), 1)}

    def renumbered(road: int) -> int:
        return -new_numbers[-road] if road < 0 else new_numbers[road]

    turns = [turn for text in sheet.text("turns") for turn in text.split(";") if turn]
    rows = []
    for turn in turns:
        relation, kind, *walk = turn.split()
        if all(abs(int(road)) in new_numbers for road in walk):
            roads = " ".join(str(renumbered(int(road))) for road in walk)
            rows.append((int(relation), kind, roads))
    return Layer.from_rows(["relation", "kind", "roads"], sorted(rows))
