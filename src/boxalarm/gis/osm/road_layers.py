"""The roads, their barriers and their turn restrictions, from OpenStreetMap objects."""

from collections.abc import Iterator
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.base.wording import counted, listing
from boxalarm.geometry.arrays import Ints
from boxalarm.geometry.layer import Layer
from boxalarm.gis.network import cut_roads
from boxalarm.gis.osm import tags
from boxalarm.gis.osm.extract import Extract, Relation

_OUR_MODES = {"emergency", "motorcar", "motor_vehicle", "vehicle"}
_TURNS = {"left_turn", "right_turn", "straight_on", "u_turn", "entry", "exit"}
_MANY_WAY_TURNS = ("entry", "exit", "u_turn")  # those for which one relation may mean several walks
_Walk = tuple[int, ...]  # roads in the order driven, numbered as in _Step


class _Run(NamedTuple):
    """A way, or as much of one as has all of its nodes."""

    way: int
    facts: tags.RoadFacts
    nodes: list[int]


class _Step(NamedTuple):
    """A road, driven in one direction."""

    road: int  # numbered from 1, and negative against its line
    start: int  # the node that it leaves
    end: int  # the node that it reaches


def road_layers(extract: Extract) -> tuple[dict[str, Layer], list[str]]:
    """Returns the roads with their controls and restrictions, by layer name, and warnings of what was left out."""
    runs, broken_ways = _runs(extract)
    if not runs:
        return {"roads": Layer()}, []

    nodes = [node for run in runs for node in run.nodes]
    controls = _controls(extract, on_roads=set(nodes))
    roads = cut_roads(
        lon_lat=np.array([extract.lon_lat[node] for node in nodes]),
        node=np.array(nodes),
        line=np.repeat(np.arange(len(runs)), [len(run.nodes) for run in runs]),
        stops=controls.ints("node"),
        facts=[run.facts for run in runs],
        way=np.array([run.way for run in runs]),
    )
    restrictions, unmatched = _restrictions(extract, roads)
    warnings = []
    if broken_ways:
        warnings.append(
            _warning(broken_ways, "way", "with nodes missing from the extract, kept as far as the nodes go")
        )
    if unmatched:
        outcome = "left out, because the roads named are missing or do not join up"
        warnings.append(_warning(unmatched, "turn restriction", outcome))
    return {"roads": roads, "road_controls": controls, "road_restrictions": restrictions}, warnings


def _warning(ids: list[int], noun: str, outcome: str) -> str:
    listed = listing([str(id_) for id_ in ids], most=8)
    return f"{counted(len(ids), noun)} {outcome}: {listed}."


def _runs(extract: Extract) -> tuple[list[_Run], list[int]]:
    """Returns the lines that a vehicle can drive, and the ids of the ways among them that lack a node."""
    runs = []
    broken = set()
    for way_id, way in sorted(extract.ways.items()):
        facts = tags.road_facts(way.tags)
        if facts is None:
            continue
        # A line is never drawn across a missing node: that would invent a road.
        for is_present, group in groupby(way.nodes, key=extract.lon_lat.__contains__):
            nodes = list(group)
            if not is_present:
                broken.add(way_id)
            elif len(nodes) > 1:
                runs.append(_Run(way_id, facts, nodes))
    return runs, sorted(broken)


def _controls(extract: Extract, on_roads: set[int]) -> Layer:
    rows = []
    lon_lat = []
    for node, node_tags in sorted(extract.node_tags.items()):
        if node in on_roads and (control := tags.control(node_tags)):
            rows.append((node, *control))
            lon_lat.append(extract.lon_lat[node])
    points = shapely.points(np.array(lon_lat).reshape(-1, 2))
    return Layer.from_rows(tags.CONTROL_COLUMNS, rows, points)


def _restrictions(extract: Extract, roads: Layer) -> tuple[Layer, list[int]]:
    """Returns the turn restrictions that bind apparatus, and the ids of those that fit no one walk."""
    steps = _steps_by_way(extract, roads)
    oneway = roads.ints("oneway")
    rows = []
    unmatched = []
    for relation_id, relation in sorted(extract.relations.items()):
        rule = tags.first_tag(relation.tags, "restriction", "restriction:motorcar")
        kind, _, turn = rule.partition("_")
        exempt = {mode.strip() for mode in relation.tags.get("except", "").split(";")}
        if kind not in ("no", "only") or turn not in _TURNS or exempt & _OUR_MODES:
            continue
        walks = list(_walks(relation, steps))
        legal = [walk for walk in walks if _keeps_to_one_ways(walk, oneway)]
        if turn == "u_turn":
            back_the_same_road = [walk for walk in legal if walk[0] == -walk[-1]]
            legal = back_the_same_road or legal
        # A way that runs on through the junction could be meant in either direction, unless one-ways settle it.
        is_ambiguous = len(legal) > 1 and turn not in _MANY_WAY_TURNS
        if not walks or is_ambiguous:
            unmatched.append(relation_id)
        else:
            rows += [(relation_id, kind, " ".join(map(str, walk))) for walk in legal]
    return Layer.from_rows(["relation", "kind", "roads"], rows), unmatched


def _steps_by_way(extract: Extract, roads: Layer) -> dict[int, list[_Step]]:
    """Returns the roads of each way that a relation names, in order along it. A way that is no road has none."""
    steps: dict[int, list[_Step]] = {way: [] for relation in extract.relations.values() for way in relation.way_ids}
    for road, (way, start, end) in enumerate(roads.rows("way", "from_node", "to_node"), 1):
        if way in steps:
            steps[way].append(_Step(road, start, end))
    return steps


def _keeps_to_one_ways(walk: _Walk, oneway: Ints) -> bool:
    # A road's `oneway` is signed as a step is, so their product is negative only the wrong way down it.
    return all(oneway[abs(road) - 1] * road >= 0 for road in walk)


def _reverse(steps: list[_Step]) -> list[_Step]:
    return [_Step(-step.road, start=step.end, end=step.start) for step in reversed(steps)]


def _walks(relation: Relation, steps: dict[int, list[_Step]]) -> Iterator[_Walk]:
    """Yields each run of roads that a restriction could mean."""

    def members(role: str, kind: str) -> list[int]:
        return [member.ref for member in relation.members if member.role == role and member.kind == kind]

    def in_both_directions(role: str) -> list[_Step]:
        return [step for way in members(role, "w") for step in steps[way] + _reverse(steps[way])]

    via_nodes = members("via", "n")
    via_ways = [steps[way] for way in members("via", "w")]
    if not all(via_ways):
        return
    for entry, leaving in product(in_both_directions("from"), in_both_directions("to")):
        if not via_ways and via_nodes != [entry.end]:
            continue
        walk = _through(entry, via_ways)
        if walk and walk[-1].end == leaving.start:
            yield tuple(step.road for step in (*walk, leaving))


def _through(entry: _Step, ways: list[list[_Step]]) -> list[_Step] | None:
    """Returns the steps from `entry` through all the ways, in whatever order they join. None if they do not."""
    walk = [entry]
    remaining = list(ways)
    while remaining:
        node = walk[-1].end
        touching = [way for way in remaining if node in (way[0].start, way[-1].end)]
        if not touching:
            return None
        way = touching[0]
        remaining.remove(way)
        walk += way if way[0].start == node else _reverse(way)
    return walk
