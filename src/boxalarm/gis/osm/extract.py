"""The OpenStreetMap objects that the map uses, and reading them from extracts and Overpass replies."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import IdFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress

Tags = Mapping[str, str]
FORMATS = (".osm.pbf", ".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")
_KEYS = ("highway", "barrier", "natural", "waterway", "landuse", "leisure", "railway", "place", "amenity", "shop")
_KEYS_TOO = ("tourism", "aeroway", "addr:housenumber", "restriction", "type", "maxheight")


@dataclass(frozen=True)
class Way:
    tags: Tags
    nodes: list[int]


@dataclass(frozen=True)
class Member:
    kind: str  # n, w or r
    ref: int
    role: str


@dataclass(frozen=True)
class Relation:
    tags: Tags
    members: list[Member]


@dataclass
class Extract:
    """Keyed by id, so that neither the order of objects nor an object in two files matters."""

    lon_lat: dict[int, tuple[float, float]] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    relations: dict[int, Relation] = field(default_factory=dict)
    generators: list[str] = field(default_factory=list)  # of each file


def read_extract(path: Path, into: Extract, progress: Progress) -> None:
    """Reads ways before the nodes that they name, wherever in the file either stands."""
    try:
        progress("Reading roads", 0)
        into.generators.append(_objects(path, NODE).header.get("generator"))
        item: Any
        for item in _objects(path, NODE | WAY | RELATION).with_filter(KeyFilter(*_KEYS, *_KEYS_TOO)):
            if not item.visible:
                continue
            if item.is_way():
                into.ways[item.id] = Way(dict(item.tags), [node.ref for node in item.nodes])
            elif item.is_node():
                into.node_tags[item.id] = dict(item.tags)
            elif item.tags.get("type", "").startswith(("restriction", "multipolygon")):
                members = [Member(member.type, member.ref, member.role) for member in item.members]
                into.relations[item.id] = Relation(dict(item.tags), members)
        progress("Reading shorelines", 0.5)
        outlines = (r.members for r in into.relations.values() if r.tags["type"] == "multipolygon")
        for item in _by_id(path, WAY, {m.ref for ms in outlines for m in ms if m.kind == "w"} - into.ways.keys()):
            into.ways[item.id] = Way({}, [node.ref for node in item.nodes])
        progress("Reading positions", 0.6)
        for item in _by_id(path, NODE, {n for way in into.ways.values() for n in way.nodes} | into.node_tags.keys()):
            location = item.location
            if location.valid():
                into.lon_lat[item.id] = location.lon, location.lat
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise BoxalarmError(
            f"{path.name} is not a whole OpenStreetMap file ({error}). Download or export it again."
        ) from error


def _objects(path: Path, kinds: Any) -> osmium.FileProcessor:
    """The format comes from the first bytes, since browsers unpack and rename downloads."""
    with path.open("rb") as file:
        start = file.read(32)
        packed = "osm.gz" if start.startswith(b"\x1f\x8b") else "osm.bz2" if start.startswith(b"BZh") else "osm"
        form = "pbf" if b"OSMHeader" in start else packed
        if str(path).isascii():
            return osmium.FileProcessor(osmium.io.File(str(path), form), kinds)
        # On Windows, osmium opens a name in the system's code page, and so cannot find this one.
        return osmium.FileProcessor(osmium.io.FileBuffer(start + file.read(), form), kinds)


def _by_id(path: Path, kind: Any, ids: set[int]) -> Iterable[Any]:
    if not ids:
        return ()
    if min(ids) < 0:  # objects drawn in an editor and not uploaded, which osmium's filter cannot hold
        return (item for item in _objects(path, kind) if item.id in ids)
    return _objects(path, kind).with_filter(IdFilter(ids))


def read_overpass_file(path: Path, into: Extract) -> None:
    try:
        add_overpass(json.loads(path.read_bytes()), into)
    except (ValueError, KeyError, TypeError) as error:
        raise BoxalarmError(f"{path.name} is not a whole Overpass reply ({error}). Download it again.") from error


def add_overpass(reply: Mapping[str, Any], into: Extract) -> None:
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
        elif item["type"] == "relation" and "type" in tags:
            members = [Member(member["type"][0], member["ref"], member["role"]) for member in item["members"]]
            into.relations[item["id"]] = Relation(tags, members)
