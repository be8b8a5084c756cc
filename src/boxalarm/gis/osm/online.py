"""Roads through OSMnx: from its GraphML files, and from the OpenStreetMap servers by the name of a place."""

import itertools
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress
from boxalarm.gis.osm.extract import Extract, Way, add_overpass

MAX_PLACE_KM2 = 25_000
_MARGIN_DEG = 0.02  # the fastest way between two places in town may run outside it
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


@dataclass(frozen=True)
class Servers:
    """None for the public servers that OSMnx uses."""

    nominatim_url: str | None = None
    overpass_url: str | None = None


def download_place(name: str, servers: Servers, into: Extract, progress: Progress) -> None:
    """OSMnx's graphs drop turn restrictions, so its client is given a query of ours and the reply is read whole."""
    import osmnx
    import requests
    from osmnx._overpass import _overpass_request

    osmnx.settings.use_cache = False
    osmnx.settings.doh_url_template = None
    osmnx.settings.requests_timeout = 600
    osmnx.settings.nominatim_url = servers.nominatim_url or osmnx.settings.nominatim_url
    osmnx.settings.overpass_url = servers.overpass_url or osmnx.settings.overpass_url
    # Only the public server rations its slots, and OSMnx waits a minute when it cannot ask about them.
    osmnx.settings.overpass_rate_limit = servers.overpass_url is None
    try:
        progress(f"Finding {name}", 0)
        try:
            outline = osmnx.geocode_to_gdf(name)
        except (TypeError, osmnx._errors.InsufficientResponseError):
            raise BoxalarmError(
                f'No town or county is named "{name}". Add its state, as in "Yuba County, California".'
            ) from None
        if (km2 := outline.to_crs(6933).area.sum() / 1e6) > MAX_PLACE_KM2:
            raise BoxalarmError(
                f"{name} covers {km2:,.0f} km²; the limit is {MAX_PLACE_KM2:,}. Use an extract instead."
            )
        ring = outline.union_all().convex_hull.buffer(_MARGIN_DEG, 2).simplify(_MARGIN_DEG / 4).exterior
        area = " ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring.coords[:-1])
        parts = "".join(f'{wanted}(poly:"{area}");' for wanted in _WANTED)
        progress(f"Downloading {name}", 0.1)
        add_overpass(_overpass_request(OrderedDict(data=f"[out:json][timeout:600];({parts});(._;>;);out;")), into)
    except (requests.RequestException, OSError, ValueError, KeyError) as error:
        raise BoxalarmError(
            f"The roads of {name} could not be downloaded ({type(error).__name__}). "
            "Check the connection, or download an extract and import that."
        ) from error


def read_graphml(path: Path, into: Extract) -> None:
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
    made_up = itertools.count(min(0, *into.lon_lat, *into.ways) - 1, -1)
    seen = set()
    for start, end, data in graph.edges(data=True):
        points = list(data["geometry"].coords)[1:-1] if "geometry" in data else []
        if not graph.is_directed() and data.get("from", start) not in (start, str(start)):
            start, end = end, start
        # OSMnx has an edge for each direction of a two-way street, and turns one-way streets to face their way.
        stretch = frozenset((start, end)), frozenset((round(x, 7), round(y, 7)) for x, y in points)
        if not data.get("oneway") and stretch in seen:
            continue
        seen.add(stretch)
        bends = {next(made_up): point for point in points}
        into.lon_lat |= bends
        tags = _tags(data) | {"oneway": "yes" if data.get("oneway") else "no"}
        into.ways[next(made_up)] = Way(tags, [start, *bends, end])


def _tags(data: dict[str, Any]) -> dict[str, str]:
    """An edge made of several ways has a list for each tag that they differ in."""
    return {
        key: (";".join(value) if key in ("maxspeed", "ref") else min(value)) if isinstance(value, list) else value
        for key, value in data.items()
        if isinstance(value, str) or (isinstance(value, list) and all(isinstance(item, str) for item in value))
    }
