"""Roads through OSMnx: from its GraphML files, and from the OpenStreetMap servers by the name of a place."""

import itertools
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress
from boxalarm.gis.osm.extract import Extract, Way, add_overpass

MAX_PLACE_KM2 = 25_000
MAX_PLACE_BUILDINGS = 250_000  # a reply is read whole, and this many make one of some 200 MB
_MARGIN_DEG = 0.02  # the fastest way between two places in town may run outside it
_EQUAL_AREA_EPSG = 6933
_TIMEOUT_S = 600
_WANTED = (
    'way["highway"]',
    'relation["type"="restriction"]',
    'wr["natural"="water"]',
    'way["waterway"~"^(river|canal|stream)$"]',
    'way["leisure"="park"]',
    'way["railway"="rail"]',
    'node["place"]',
    'nw["addr:housenumber"]',
    'nw["amenity"]["name"]',
)
_BUILDINGS = ('way["building"]["building"!="no"]', 'relation["type"="multipolygon"]["building"]["building"!="no"]')
_WITH_PARTS = "(._;>;);out;"  # adds the ways and nodes that the objects found are made of


@dataclass(frozen=True)
class Servers:
    """Where to find and download a place. None stands for the public server that OSMnx uses."""

    nominatim_url: str | None = None
    overpass_url: str | None = None


def download_place(name: str, servers: Servers, into: Extract, progress: Progress) -> list[str]:
    """Adds the objects in and around a town or county, and returns any warnings.

    OSMnx's graphs drop turn restrictions, so its client is given a query of ours and the reply is read whole.
    """
    import requests

    _use_servers(servers)
    try:
        progress(f"Finding {name}", 0)
        outline = _find_outline(name)
        progress(f"Downloading {name}", 0.1)
        add_overpass(_ask_overpass(outline, _WANTED, _WITH_PARTS), into)
    except (requests.RequestException, OSError, ValueError, KeyError) as error:
        raise BoxalarmError(
            f"The roads of {name} could not be downloaded ({type(error).__name__}). "
            "Check the connection, or download an extract and import that."
        ) from error
    progress(f"Downloading the buildings of {name}", 0.6)
    if cause := _download_buildings(outline, into):
        return [f"The buildings of {name} were left out: {cause}. Import an extract as buildings to have them."]
    return []


def _download_buildings(outline: Any, into: Extract) -> str:
    """Adds the buildings, or returns why not. They are asked for apart, so that too many never cost a map its roads."""
    import requests

    try:
        counts = _ask_overpass(outline, _BUILDINGS, "out count;")["elements"]
        total = sum(int(item["tags"]["total"]) for item in counts if item["type"] == "count")
        if total > MAX_PLACE_BUILDINGS:
            return f"there are {total:,}, and the limit is {MAX_PLACE_BUILDINGS:,}"
        add_overpass(_ask_overpass(outline, _BUILDINGS, _WITH_PARTS), into)
    except BoxalarmError:
        return "the Overpass server cut its reply short"
    except (requests.RequestException, OSError, ValueError, KeyError) as error:
        return f"they could not be downloaded ({type(error).__name__})"
    return ""


def _use_servers(servers: Servers) -> None:
    import osmnx

    osmnx.settings.use_cache = False
    osmnx.settings.doh_url_template = None
    osmnx.settings.requests_timeout = _TIMEOUT_S
    osmnx.settings.nominatim_url = servers.nominatim_url or osmnx.settings.nominatim_url
    osmnx.settings.overpass_url = servers.overpass_url or osmnx.settings.overpass_url
    # Only the public server rations its slots, and OSMnx waits a minute when it cannot ask about them.
    osmnx.settings.overpass_rate_limit = servers.overpass_url is None


def _find_outline(name: str) -> Any:
    import osmnx

    try:
        found = osmnx.geocode_to_gdf(name)
    except (TypeError, osmnx._errors.InsufficientResponseError):
        raise BoxalarmError(
            f'No town or county is named "{name}". Add its state, as in "Yuba County, California".'
        ) from None
    km2 = found.to_crs(_EQUAL_AREA_EPSG).area.sum() / 1e6
    if km2 > MAX_PLACE_KM2:
        raise BoxalarmError(f"{name} covers {km2:,.0f} km²; the limit is {MAX_PLACE_KM2:,}. Use an extract instead.")
    return found.union_all()


def _ask_overpass(outline: Any, kinds: Sequence[str], output: str) -> dict[str, Any]:
    """Returns the server's reply about the objects of those kinds in and around the outline."""
    from osmnx._overpass import _overpass_request

    widened = outline.convex_hull.buffer(_MARGIN_DEG, quad_segs=2)
    ring = widened.simplify(_MARGIN_DEG / 4).exterior
    area = " ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring.coords[:-1])
    parts = "".join(f'{wanted}(poly:"{area}");' for wanted in kinds)
    return _overpass_request(OrderedDict(data=f"[out:json][timeout:{_TIMEOUT_S}];({parts});{output}"))


def read_graphml(path: Path, into: Extract) -> None:
    """Adds a graph that OSMnx saved, with a way for each street between two of its nodes."""
    import networkx
    import osmnx

    try:
        graph = osmnx.load_graphml(path)
        if osmnx.projection.is_projected(graph.graph["crs"]):
            graph = osmnx.project_graph(graph, to_latlong=True)
        for node, data in graph.nodes(data=True):
            into.lon_lat[node] = data["x"], data["y"]
            into.node_tags[node] = _tags(data)
    except (ParseError, networkx.NetworkXError, KeyError, ValueError, TypeError) as error:
        raise BoxalarmError(
            f"{path.name} is not a GraphML file from OSMnx ({error}). Save it with save_graphml."
        ) from error
    _add_edges(graph, into)


def _add_edges(graph: Any, into: Extract) -> None:
    # The graph has no ids for an edge or for its bends, so they get negative ones that nothing else has.
    lowest_id = min(0, *into.lon_lat, *into.ways)
    new_ids = itertools.count(lowest_id - 1, step=-1)
    seen = set()
    for start, end, data in graph.edges(data=True):
        points = list(data["geometry"].coords)[1:-1] if "geometry" in data else []
        # An undirected graph gives the ends in either order, and notes which the geometry starts from.
        if not graph.is_directed() and data.get("from", start) not in (start, str(start)):
            start, end = end, start
        # OSMnx has an edge for each direction of a two-way street, and turns one-way streets to face their way.
        ends = frozenset((start, end))
        course = frozenset((round(x, 7), round(y, 7)) for x, y in points)
        if not data.get("oneway") and (ends, course) in seen:
            continue
        seen.add((ends, course))
        bends = {next(new_ids): point for point in points}
        into.lon_lat |= bends
        tags = _tags(data) | {"oneway": "yes" if data.get("oneway") else "no"}
        into.ways[next(new_ids)] = Way(tags, [start, *bends, end])


def _tags(data: dict[str, Any]) -> dict[str, str]:
    """Returns the texts among a node's or an edge's data."""
    tags = {}
    for key, value in data.items():
        if isinstance(value, str):
            tags[key] = value
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):
            # An edge made of several ways has a list for each tag that they differ in.
            tags[key] = ";".join(value) if key in ("maxspeed", "ref") else min(value)
    return tags
