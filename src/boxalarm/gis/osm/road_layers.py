"""The roads, their barriers and their turn restrictions, from OpenStreetMap objects."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, product

import numpy as np
import shapely

from boxalarm.base.wording import counted, listing
from boxalarm.geometry.layer import Layer
from boxalarm.gis.network import cut_roads
from boxalarm.gis.osm import tags
from boxalarm.gis.osm.extract import Extract, Relation

_OUR_MODES = {"emergency", "motorcar", "motor_vehicle", "vehicle"}
_TURNS = {"left_turn", "right_turn", "straight_on", "u_turn", "entry", "exit"}
Step = tuple[int, int, int]  # a road (from 1, negative against its line), the node it leaves and the node it reaches


def road_layers(extract: Extract) -> tuple[dict[str, Layer], list[str]]:
    """The layers, and warnings."""
    facts, ways, runs, broken = [], [], [], []
    for way_id, way in sorted(extract.ways.items()):
        if (fact := tags.road_facts(way.tags)) is None:
            continue
        # A line is never drawn across a missing node: that would invent a road.
        for present, group in groupby(way.nodes, extract.lon_lat.__contains__):
            if not present:
                broken.append(way_id)
            elif len(run := list(group)) > 1:
                facts.append(fact)
                ways.append(way_id)
                runs.append(run)
    if not runs:
        return {"roads": Layer()}, []

    nodes = [node for run in runs for node in run]
    on_roads = set(nodes)
    controls = [
        (node, *found)
        for node, node_tags in sorted(extract.node_tags.items())
        if node in on_roads and (found := tags.control(node_tags))
    ]
    roads = cut_roads(
        np.array([extract.lon_lat[node] for node in nodes]),
        np.array(nodes),
        np.repeat(np.arange(len(runs)), [len(run) for run in runs]),
        stops=np.array([row[0] for row in controls], dtype=np.int64),
        facts=facts,
        way=np.array(ways),
    )
    restrictions, unmatched = _restrictions(extract, roads)
    points = shapely.points(np.array([extract.lon_lat[row[0]] for row in controls]).reshape(-1, 2))
    layers = {
        "roads": roads,
        "road_controls": Layer.from_rows(["node", "kind", "max_height_m", "max_weight_t"], controls, points),
        "road_restrictions": restrictions,
    }
    warnings = []
    for ids, noun, fate in (
        (sorted(set(broken)), "way", "with nodes missing from the extract, kept as far as the nodes go"),
        (unmatched, "turn restriction", "left out, because the roads named are missing or do not join up"),
    ):
        if ids:
            warnings.append(f"{counted(len(ids), noun)} {fate}: {listing([str(id_) for id_ in ids], most=8)}.")
    return layers, warnings


def _restrictions(extract: Extract, roads: Layer) -> tuple[Layer, list[int]]:
    steps: dict[int, list[Step]] = defaultdict(list)
    for road, (way, start, end) in enumerate(roads.rows("way", "from_node", "to_node"), 1):
        steps[way].append((road, start, end))
    oneway = roads.ints("oneway")
    rows, unmatched = [], []
    for relation_id, relation in sorted(extract.relations.items()):
        rule = next((relation.tags[k] for k in ("restriction", "restriction:motorcar") if k in relation.tags), "")
        kind, _, turn = rule.partition("_")
        exempt = {mode.strip() for mode in relation.tags.get("except", "").split(";")}
        if kind not in ("no", "only") or turn not in _TURNS or exempt & _OUR_MODES:
            continue
        walks = list(_walks(relation, steps))
        legal = [walk for walk in walks if all(oneway[abs(road) - 1] * road >= 0 for road in walk)]
        if turn == "u_turn":
            legal = [walk for walk in legal if walk[0] == -walk[-1]] or legal
        # A way that runs on through the junction could be meant in either direction, unless one-ways settle it.
        if not walks or (len(legal) > 1 and turn not in ("entry", "exit", "u_turn")):
            unmatched.append(relation_id)
        else:
            rows += [(relation_id, kind, " ".join(map(str, walk))) for walk in legal]
    return Layer.from_rows(["relation", "kind", "roads"], rows), unmatched


def _reverse(steps: list[Step]) -> list[Step]:
    return [(-road, end, start) for road, start, end in reversed(steps)]


def _walks(relation: Relation, steps: dict[int, list[Step]]) -> Iterator[tuple[int, ...]]:
    """Each run of roads that a restriction could mean."""

    def members(role: str, kind: str) -> list[int]:
        return [member.ref for member in relation.members if (member.role, member.kind) == (role, kind)]

    def either_way(role: str) -> list[Step]:
        return [step for way in members(role, "w") for step in (*steps[way], *_reverse(steps[way]))]

    via_ways = [steps[way] for way in members("via", "w")]
    if not all(via_ways):
        return
    for entry, leaving in product(either_way("from"), either_way("to")):
        if not via_ways and members("via", "n") != [entry[2]]:
            continue
        walk, left = [entry], list(via_ways)
        while onward := [(way, run) for way in left for run in (way, _reverse(way)) if run[0][1] == walk[-1][2]]:
            left.remove(onward[0][0])
            walk += onward[0][1]
        if not left and walk[-1][2] == leaving[1]:
            yield tuple(step[0] for step in (*walk, leaving))
