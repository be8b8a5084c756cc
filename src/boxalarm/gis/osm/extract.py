"""The OpenStreetMap objects that the map uses, and reading them from extracts and Overpass replies."""

import json
from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress
from boxalarm.gis.osm.tags import Tags

FORMATS = (".osm.pbf", ".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")
# An object is read if it has any of these tags.
_KEYS = (
    "highway",
    "barrier",
    "natural",
    "waterway",
    "landuse",
    "leisure",
    "railway",
    "place",
    "amenity",
    "shop",
    "tourism",
    "aeroway",
    "addr:housenumber",
    "restriction",
    "type",
    "maxheight",
)


@dataclass(frozen=True)
class Way:
    """A line through nodes, which it names by id."""

    tags: Tags
    nodes: list[int]


@dataclass(frozen=True)
class Member:
    """One of the objects in a relation."""

    kind: str  # n for a node, w for a way or r for a relation
    ref: int  # its id
    role: str


@dataclass(frozen=True)
class Relation:
    """A turn restriction, or an area whose outline is several ways."""

    tags: Tags
    members: list[Member]

    @property
    def is_multipolygon(self) -> bool:
        return self.tags["type"] == "multipolygon"

    @property
    def way_ids(self) -> list[int]:
        return [member.ref for member in self.members if member.kind == "w"]


@dataclass
class Extract:
    """The objects read so far. They are kept by id, so that neither their order nor one in two files matters."""

    lon_lat: dict[int, tuple[float, float]] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    generators: list[str] = field(default_factory=list)  # the program that wrote each file
    # Buildings can outnumber all else, so a file's are kept without their tags, and their corners in arrays.
    building_ways: dict[int, Sequence[int]] = field(default_factory=dict)  # the nodes of each
    corner_ids: "array[int]" = field(default_factory=lambda: array("q"))
    corner_lon_lat: "array[float]" = field(default_factory=lambda: array("d"))  # two numbers for each id


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def _is_ring(nodes: Sequence[int]) -> bool:
    return len(nodes) > 3 and nodes[0] == nodes[-1]


def read_extract(path: Path, into: Extract, progress: Progress) -> None:
    """Adds a PBF or XML file's objects. Ways are read before the nodes that they name, wherever either stands."""
    try:
        progress("Reading roads", 0)
        into.generators.append(_objects(path, NODE).header.get("generator"))
        _read_tagged(path, into)
        progress("Reading shorelines", 0.5)
        _read_outlines(path, into)
        progress("Reading positions", 0.6)
        _read_positions(path, into)
        progress("Reading buildings", 0.8)
        _read_buildings(path, into)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise BoxalarmError(
            f"{path.name} is not a whole OpenStreetMap file ({error}). Download or export it again."
        ) from error


def _read_tagged(path: Path, into: Extract) -> None:
    item: Any
    for item in _objects(path, NODE | WAY | RELATION).with_filter(KeyFilter(*_KEYS)):
        if not item.visible:
            continue
        if item.is_way():
            into.ways[item.id] = Way(dict(item.tags), [node.ref for node in item.nodes])
        elif item.is_node():
            into.node_tags[item.id] = dict(item.tags)
        elif item.tags.get("type", "").startswith(("restriction", "multipolygon")):
            members = [Member(kind=member.type, ref=member.ref, role=member.role) for member in item.members]
            into.relations[item.id] = Relation(dict(item.tags), members)


def _read_outlines(path: Path, into: Extract) -> None:
    """Adds the ways that outline a multipolygon and have none of the wanted tags themselves."""
    multipolygons = [relation for relation in into.relations.values() if relation.is_multipolygon]
    outlines = {way_id for relation in multipolygons for way_id in relation.way_ids}
    for item in _by_id(path, WAY, outlines - into.ways.keys()):
        into.ways[item.id] = Way({}, [node.ref for node in item.nodes])


def _read_positions(path: Path, into: Extract) -> None:
    nodes = {node for way in into.ways.values() for node in way.nodes} | into.node_tags.keys()
    for item in _by_id(path, NODE, nodes):
        location = item.location
        if location.valid():
            into.lon_lat[item.id] = location.lon, location.lat


def _read_buildings(path: Path, into: Extract) -> None:
    """Adds the buildings that are one closed way. Those of several are multipolygons, and have been read."""
    corners: set[int] = set()
    item: Any
    for item in _objects(path, WAY).with_filter(KeyFilter("building")):
        nodes = array("q", [node.ref for node in item.nodes])
        if item.visible and is_building(item.tags) and _is_ring(nodes):
            into.building_ways[item.id] = nodes
            corners.update(nodes)
    for item in _by_id(path, NODE, corners - into.lon_lat.keys()):
        location = item.location
        if location.valid():
            into.corner_ids.append(item.id)
            into.corner_lon_lat.extend((location.lon, location.lat))


def _format_of(start: bytes) -> str:
    """Returns osmium's name for a format by a file's first bytes, since browsers unpack and rename downloads."""
    if b"OSMHeader" in start:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if start.startswith(b"BZh"):
        return "osm.bz2"
    return "osm"


def _objects(path: Path, kinds: Any) -> osmium.FileProcessor:
    with path.open("rb") as file:
        start = file.read(32)
        file_format = _format_of(start)
        if str(path).isascii():
            return osmium.FileProcessor(osmium.io.File(str(path), file_format), kinds)
        # On Windows, osmium opens a name in the system's code page, and so cannot find this one.
        return osmium.FileProcessor(osmium.io.FileBuffer(start + file.read(), file_format), kinds)


def _by_id(path: Path, kind: Any, ids: set[int]) -> Iterable[Any]:
    if not ids:
        return ()
    if min(ids) < 0:  # objects drawn in an editor and not uploaded, which osmium's filter cannot hold
        return (item for item in _objects(path, kind) if item.id in ids)
    return _objects(path, kind).with_filter(IdFilter(ids))


def read_overpass_file(path: Path, into: Extract) -> None:
    """Adds the objects of an Overpass reply that was saved as JSON."""
    try:
        add_overpass(json.loads(path.read_bytes()), into)
    except (ValueError, KeyError, TypeError) as error:
        raise BoxalarmError(f"{path.name} is not a whole Overpass reply ({error}). Download it again.") from error


def add_overpass(reply: Mapping[str, Any], into: Extract) -> None:
    """Adds the objects of an Overpass reply. A way that is listed again without its tags keeps them."""
    if "error" in reply.get("remark", ""):
        raise BoxalarmError(f"The Overpass server cut its reply short: {reply['remark']} Use an extract instead.")
    for item in reply["elements"]:
        tags = item.get("tags", {})
        if item["type"] == "node":
            into.lon_lat[item["id"]] = item["lon"], item["lat"]
            if tags:
                into.node_tags[item["id"]] = tags
        elif item["type"] == "way" and (tags or item["id"] not in into.ways):
            into.ways[item["id"]] = Way(tags, item["nodes"])
            if is_building(tags) and _is_ring(item["nodes"]):
                into.building_ways[item["id"]] = item["nodes"]
        elif item["type"] == "relation" and "type" in tags:
            members = [_overpass_member(member) for member in item["members"]]
            into.relations[item["id"]] = Relation(tags, members)


def _overpass_member(member: Mapping[str, Any]) -> Member:
    initial = member["type"][0]  # of node, way or relation
    return Member(kind=initial, ref=member["ref"], role=member["role"])
