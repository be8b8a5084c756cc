"""From the layers of a map to its gazetteer."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.crossings import continuations, find_crossings
from boxalarm.address.gazetteer import (
    NUMBER_BITS,
    SOURCES,
    Gazetteer,
    Grids,
    Markers,
    Msag,
    Places,
    Points,
    Ranges,
    Segments,
)
from boxalarm.address.name_pools import NamePools
from boxalarm.address.names import PlaceIndex, StreetIndex, parse_street
from boxalarm.address.numbers import BOTH, PARITIES, HouseNumber, split_number
from boxalarm.address.segment_names import SegmentNames, drawn_streets, name_segments, other_names
from boxalarm.address.vocabulary import Vocabulary, key
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Lines, group_starts
from boxalarm.geometry.grid import Grid
from boxalarm.geometry.layer import Layer, factorize, joined
from boxalarm.geometry.scene import Spots

_SAME_PLACE_M = 600.0
_MOST_NAMESAKES_COMPARED = 50
_LONGEST_STATION_NUMBER = 4  # a longer id is a name already
_MARKER_REACH_M = 80.0
_SIDES = ("left", "right")


def build_gazetteer(layers: Mapping[str, Layer], vocabulary: Vocabulary) -> Gazetteer:
    """Takes every layer of SOURCES, empty where the map has none."""
    pools = NamePools(vocabulary)
    has_own_addresses = len(layers["addresses"]) or len(layers["centerlines"])
    addresses = layers["addresses" if has_own_addresses else "osm_addresses"]
    # The first spelling seen becomes the label, and the MSAG's is the one that the phone company sends.
    msag_street = pools.street_column(layers["msag"].texts("street"))
    point_street = pools.street_column(addresses.texts("street"))
    drawn = drawn_streets(layers["centerlines"], layers["roads"], pools)
    segment_street = pools.street_column(drawn.texts("street"))
    names = name_segments(drawn, segment_street, layers["aliases"], pools)
    lines = Lines.of(plane.project_shapes(drawn.geometry))
    marker_layers = [layers[name] for name in SOURCES if name.endswith("markers")]
    markers = _markers(joined(marker_layers), lines, drawn, names, pools)

    # Every street has its number by now, so tables with a place for each street can be made.
    segments = _segments(drawn, lines, segment_street, names, pools)
    points = _points(addresses, point_street, pools)
    msag = _msag(layers["msag"], msag_street, np.union1d(point_street, segment_street), pools)
    ranges = _ranges(drawn, names, pools)
    places = _places(_place_layer(layers), points, pools)
    crossings = find_crossings(
        lines, segment_street, listed=segments.listed, noded=drawn.ints("noded") > 0, freeway=segments.freeway
    )
    hydrants = Spots(names=layers["hydrants"].texts("name").tolist(), xy=_xy(layers["hydrants"]))
    communities = np.concatenate([points.community, msag.community, segments.community.ravel()])
    return Gazetteer(
        streets=pools.streets,
        street_index=StreetIndex.of(pools.streets, vocabulary),
        place_index=PlaceIndex.of(places.names, vocabulary),
        same_street=names.same_street,
        texts=list(pools.texts),
        communities=np.setdiff1d(communities, 0),  # 0 is the empty text
        segments=segments,
        ranges=ranges,
        crossings=crossings,
        points=points,
        msag=msag,
        places=places,
        markers=markers,
        hydrants=hydrants,
        hydrant_flows_gpm=layers["hydrants"].floats("flow_gpm"),
        grids=Grids(
            segments=Grid.of_lines(lines),
            points=Grid.of_points(points.xy),
            crossings=Grid.of_points(crossings.xy),
            hydrants=Grid.of_points(hydrants.xy),
        ),
    )


def _xy(layer: Layer) -> Floats:
    return plane.project(shapely.get_coordinates(layer.geometry))


def _segments(drawn: Layer, lines: Lines, street: Ints, names: SegmentNames, pools: NamePools) -> Segments:
    listed = drawn.ints("unlisted") == 0
    # An unlisted road counts as a street apart, so that no listed one goes on into it.
    onward = continuations(lines, np.where(listed, street, -1 - street))
    return Segments(
        lines=lines,
        street=street,
        oneway=drawn.ints("oneway"),
        freeway=drawn.ints("freeway") > 0,
        listed=listed,
        community=_texts_by_side(drawn, "community", pools),
        esn=_texts_by_side(drawn, "esn", pools),
        zip=_texts_by_side(drawn, "zip", pools),
        onward=onward.reshape(-1, 2),
        named_starts=group_starts(names.street, len(pools.streets)),
        named=names.segment,
    )


def _texts_by_side(drawn: Layer, field: str, pools: NamePools) -> Ints:
    return np.column_stack([pools.text_column(drawn.texts(f"{side}_{field}")) for side in _SIDES])


def _parities(drawn: Layer, side: str) -> Ints:
    """Returns the parity that each segment states for the side or, failing that, the one that its ends imply."""
    distinct, codes = factorize(drawn.texts(f"{side}_parity"))
    stated = np.array([PARITIES.get(text, -1) for text in distinct], dtype=np.int64)[codes]
    first = drawn.ints(f"{side}_from")
    last = drawn.ints(f"{side}_to")
    implied = np.where(first % 2 == last % 2, first % 2, BOTH)
    return np.where(stated >= 0, stated, implied)


def _ranges(drawn: Layer, names: SegmentNames, pools: NamePools) -> Ranges:
    first = np.column_stack([drawn.ints(f"{side}_from") for side in _SIDES])
    last = np.column_stack([drawn.ints(f"{side}_to") for side in _SIDES])
    parity = np.column_stack([_parities(drawn, side) for side in _SIDES])
    numbered = np.maximum(first, last) > 0
    row, side = np.nonzero(numbered[names.segment])
    segment = names.segment[row]
    return Ranges(
        starts=group_starts(names.street[row], len(pools.streets)),
        segment=segment,
        side=side,
        first=first[segment, side],
        last=last[segment, side],
        parity=parity[segment, side],
    )


def _points(addresses: Layer, street: Ints, pools: NamePools) -> Points:
    texts, codes = factorize(addresses.texts("number"))
    numbers = [number or HouseNumber(0) for number, _ in map(split_number, texts)]
    values = np.array([number.value for number in numbers], dtype=np.int64)
    extras = np.array([number.extra for number in numbers], dtype=object)
    keys = (street << NUMBER_BITS) + values[codes]
    extra = pools.text_column(extras)[codes]
    unit = pools.text_column(addresses.texts("unit"))
    order = np.lexsort((unit, extra, keys))
    order = order[street[order] >= 0]
    return Points(
        key=keys[order],
        extra=extra[order],
        unit=unit[order],
        community=pools.text_column(addresses.texts("community"))[order],
        zip=pools.text_column(addresses.texts("zip"))[order],
        esn=pools.text_column(addresses.texts("esn"))[order],
        place=pools.text_column(addresses.texts("place"), upper=False)[order],
        xy=_xy(addresses)[order],
    )


def _msag(msag: Layer, street: Ints, mapped: Ints, pools: NamePools) -> Msag:
    stands_for = _streets_meant(set(street.tolist()) - {-1}, set(mapped.tolist()) - {-1}, pools)
    pairs = []
    for row, written in enumerate(street.tolist()):
        for meant in stands_for.get(written, ()):
            pairs.append((meant, row))
    streets, rows = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2).T
    msag = msag.take(rows)
    return Msag(
        starts=group_starts(streets, len(pools.streets)),
        low=msag.ints("low"),
        high=msag.ints("high"),
        parity=np.array([PARITIES.get(text, BOTH) for text in msag.texts("parity")], dtype=np.int64),
        community=pools.text_column(msag.texts("community")),
        esn=pools.text_column(msag.texts("esn")),
    )


def _streets_meant(written: set[int], mapped: set[int], pools: NamePools) -> dict[int, list[int]]:
    """Returns the streets that each street of the MSAG stands for.

    Some carriers leave the street type out. Such a name stands for each mapped street of that name.
    """
    if not written:
        return {}
    without_type = defaultdict(list)
    for street in mapped:
        name = parse_street(pools.street_words(street))
        words = [word for word in (name.before, *name.base, name.after) if word]
        without_type[key(words)].append(street)
    meant = {}
    for street in written:
        if street in mapped:
            meant[street] = [street]
        else:
            meant[street] = without_type.get(key(pools.street_words(street)), [street])
    return meant


def _place_layer(layers: Mapping[str, Layer]) -> Layer:
    """Returns the agency's places and stations; and OpenStreetMap's places, where the agency has none."""
    own = joined([layers["places"], _stations_as_places(layers["stations"])])
    return own if len(layers["places"]) else joined([own, layers["osm_places"]])


def _stations_as_places(stations: Layer) -> Layer:
    names = []
    for station, name in stations.rows("station", "name"):
        if name:
            names.append(name)
        elif len(station) <= _LONGEST_STATION_NUMBER:
            names.append(f"Station {station}")
        else:
            names.append(station)
    return Layer({"name": np.array(names, dtype=object), "address": stations.texts("address")}, stations.geometry)


class _PlaceRow(NamedTuple):
    name: str
    address: str
    x: float
    y: float
    point: int  # the address point that carries the name, or -1


def _places(layer: Layer, points: Points, pools: NamePools) -> Places:
    texts = list(pools.texts)
    rows = []
    for point in np.flatnonzero(points.place).tolist():
        x, y = points.xy[point].tolist()
        rows.append(_PlaceRow(name=texts[points.place[point]], address="", x=x, y=y, point=point))
    for (name, address), (x, y) in zip(layer.rows("name", "address"), _xy(layer).tolist(), strict=True):
        rows.append(_PlaceRow(name=name, address=address, x=x, y=y, point=-1))
    rows = _distinct_places(rows, pools.vocabulary)
    return Places(
        names=[row.name for row in rows],
        addresses=[row.address for row in rows],
        xy=np.array([(row.x, row.y) for row in rows], dtype=float).reshape(-1, 2),
        point=np.array([row.point for row in rows], dtype=np.int64),
    )


def _distinct_places(rows: list[_PlaceRow], vocabulary: Vocabulary) -> list[_PlaceRow]:
    """A name on many address points close together, as in a housing estate, is one place: the first is kept."""
    kept = []
    by_name: dict[str, list[_PlaceRow]] = defaultdict(list)
    for row in rows:
        words = vocabulary.words(row.name)
        if not words:
            continue
        namesakes = by_name[key(words)]
        compared = namesakes[-_MOST_NAMESAKES_COMPARED:]
        if all(plane.distance_m(row.x, row.y, other.x, other.y) > _SAME_PLACE_M for other in compared):
            namesakes.append(row)
            kept.append(row)
    return kept


def _markers(markers: Layer, lines: Lines, drawn: Layer, names: SegmentNames, pools: NamePools) -> Markers:
    """A marker goes by the route that it states, and by every name of the highway beside it."""
    xy = _xy(markers)
    routes = markers.texts("route")
    pairs: set[tuple[int, int]] = set()  # of a street and a marker
    for marker, route in enumerate(routes):
        pairs.update((pools.street(name), marker) for name in other_names(route))
    for marker, streets in _highway_names_beside(xy, lines, drawn, names):
        beside = {(street, marker) for street in streets}
        # Where a marker states another route, the highway beside it is only passing by.
        if routes[marker] == "" or beside & pairs:
            pairs |= beside
    street, row = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2).T
    return Markers(
        street=street,
        mile=markers.floats("mile")[row],
        exit=pools.text_column(markers.texts("exit"))[row],
        direction=pools.text_column(markers.texts("direction"))[row],
        xy=xy[row],
    )


def _highway_names_beside(
    xy: Floats, lines: Lines, drawn: Layer, names: SegmentNames
) -> Iterator[tuple[int, list[int]]]:
    """Yields each marker that is beside a highway, with the names of the nearest segment."""
    highways = np.flatnonzero((drawn.ints("freeway") > 0) | (drawn.texts("alias") != ""))
    if not len(xy) or not len(highways):
        return
    by_segment = np.argsort(names.segment, kind="stable")
    starts = group_starts(names.segment[by_segment], len(lines))
    streets = names.street[by_segment]
    tree = shapely.STRtree(lines.shapes()[highways])
    markers, nearest = tree.query_nearest(shapely.points(xy), max_distance=_MARKER_REACH_M / plane.scale(xy[0, 1]))
    for marker, segment in zip(markers.tolist(), highways[nearest].tolist(), strict=True):
        yield marker, streets[starts[segment] : starts[segment + 1]].tolist()
