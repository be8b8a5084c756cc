"""From the layers of a map to its gazetteer."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import shapely

from boxalarm.address.crossings import continuations, find_crossings
from boxalarm.address.gazetteer import NUMBER_BITS, Gazetteer, Grids, Markers, Msag, Places, Points, Ranges, Segments
from boxalarm.address.names import PlaceIndex, StreetIndex, identity, parse_street
from boxalarm.address.numbers import BOTH, PARITIES, HouseNumber, split_number
from boxalarm.address.vocabulary import ROUTE_SYSTEMS, STATES, Vocabulary, fold, key, plain_words, standard
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints, Lines, group_starts, spread
from boxalarm.geometry.grid import Grid
from boxalarm.geometry.layer import Column, Layer, factorize, joined
from boxalarm.geometry.scene import Spots

SOURCES = (
    *("addresses", "address_markers", "centerlines", "msag", "places", "aliases", "markers", "stations"),
    "hydrants",
    *("roads", "osm_addresses", "osm_places", "osm_markers"),
)
_ALWAYS_SHORT = {"ST", "AVE", "RD", "DR", "BLVD", "LN", "CT", "PL", "TER", "CIR", "PKWY", "TRL"}
_SAME_PLACE_M = 600.0
_MARKER_REACH_M = 80.0
_SIDES = ("left", "right")


class _Pools:
    """Gives each street and each short text one number."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.streets: list[str] = []
        self.by_identity: dict[str, int] = {}
        self.texts: dict[str, int] = {"": 0}

    def street(self, name: str) -> int:
        words = self.vocabulary.words(name)
        if not words:
            return -1
        number = self.by_identity.setdefault(identity(words), len(self.streets))
        if number == len(self.streets):
            kind = parse_street(words).kind
            shown = [re.sub(r"^0+(?=\d)", "", word) for word in fold(name).replace(".", " ").split()]
            for position in range(len(shown) - 1, max(0, len(shown) - 3), -1):
                if kind in _ALWAYS_SHORT and standard(shown[position]) == kind:
                    shown[position] = kind
                    break
            self.streets.append(" ".join(shown))
        return number

    def street_column(self, names: Column) -> Ints:
        distinct, codes = factorize(names)
        return np.array([self.street(name) for name in distinct], dtype=np.int64)[codes]

    def text_column(self, values: Column, *, upper: bool = True) -> Ints:
        distinct, codes = factorize(values)
        numbers = [self.texts.setdefault(text.upper() if upper else text, len(self.texts)) for text in distinct]
        return np.array(numbers, dtype=np.int32)[codes]

    def sides(self, layer: Layer, name: str) -> Ints:
        return np.column_stack([self.text_column(layer.texts(f"{side}_{name}")) for side in _SIDES])


def other_names(text: str) -> list[str]:
    """
    >>> other_names("I 80; CA 70")
    ['I 80', 'CA 70', 'SR 70']
    """
    names = [name.strip() for name in re.split("[;|]", text) if plain_words(name)]
    routes = [found for name in names if (found := re.fullmatch(r"([A-Z]{2})[ -]?(\d+\w?)", name.upper()))]
    return names + [f"SR {found[2]}" for found in routes if found[1] in STATES and found[1] not in ROUTE_SYSTEMS]


def _xy(layer: Layer) -> Floats:
    return plane.project(shapely.get_coordinates(layer.geometry))


def build_gazetteer(layers: Mapping[str, Layer], vocabulary: Vocabulary) -> Gazetteer:
    """Takes every layer of SOURCES, empty where the map has none."""
    pools = _Pools(vocabulary)
    has_own_addresses = len(layers["addresses"]) or len(layers["centerlines"])
    addresses = layers["addresses" if has_own_addresses else "osm_addresses"]
    # The first spelling seen becomes the label, and the MSAG's is the one that the phone company sends.
    msag_street = pools.street_column(layers["msag"].texts("street"))
    point_street = pools.street_column(addresses.texts("street"))
    drawn = _drawn_streets(layers["centerlines"], layers["roads"], pools)
    street = pools.street_column(drawn.texts("street"))
    mapped = np.union1d(point_street, street)
    names, same_street = _names(drawn, street, layers["aliases"], pools)
    lines = Lines.of(plane.project_shapes(drawn.geometry))
    marks = _markers(joined([layers[name] for name in SOURCES if name.endswith("markers")]), lines, drawn, names, pools)

    listed, freeway = drawn.ints("unlisted") == 0, drawn.ints("freeway") > 0
    segments = Segments(
        lines=lines,
        street=street,
        oneway=drawn.ints("oneway"),
        freeway=freeway,
        listed=listed,
        community=pools.sides(drawn, "community"),
        esn=pools.sides(drawn, "esn"),
        zip=pools.sides(drawn, "zip"),
        onward=continuations(lines, np.where(listed, street, -1 - street)).reshape(-1, 2),
        named_starts=group_starts(names[:, 0], len(pools.streets)),
        named=names[:, 1],
    )
    points = _points(addresses, point_street, pools)
    msag = _msag(layers["msag"], msag_street, mapped, pools)
    ranges = _ranges(drawn, names, pools)
    named_places = joined([layers["places"], _as_places(layers["stations"])])
    places = _places(
        named_places if len(layers["places"]) else joined([named_places, layers["osm_places"]]), points, pools
    )
    crossings = find_crossings(lines, street, listed=listed, noded=drawn.ints("noded") > 0, freeway=freeway)
    hydrants = Spots(layers["hydrants"].texts("name").tolist(), _xy(layers["hydrants"]))
    return Gazetteer(
        streets=pools.streets,
        street_index=StreetIndex.of(pools.streets, vocabulary),
        place_index=PlaceIndex.of(places.names, vocabulary),
        same_street=same_street,
        texts=list(pools.texts),
        communities=np.setdiff1d(np.concatenate([points.community, msag.community, segments.community.ravel()]), 0),
        segments=segments,
        ranges=ranges,
        crossings=crossings,
        points=points,
        msag=msag,
        places=places,
        markers=marks,
        hydrants=hydrants,
        grids=Grids(Grid.of_lines(lines), *(Grid.of_points(each) for each in (points.xy, crossings.xy, hydrants.xy))),
    )


def _drawn_streets(centerlines: Layer, roads: Layer, pools: _Pools) -> Layer:
    """The agency's centerlines, or without them the named roads; and always the highways, for their carriageways."""
    kind, name, ref = roads.texts("class"), roads.texts("name"), roads.texts("ref")
    ref = np.where([not text.endswith("_link") for text in kind.tolist()], ref, "")
    wanted = (name != "") | (ref != "")
    if len(centerlines):
        wanted &= (ref != "") | (kind == "motorway") | (kind == "trunk")
    roads, name, ref = roads.take(wanted), name[wanted], ref[wanted]
    street = np.array([text or refs.split(";")[0] for text, refs in zip(name, ref, strict=True)], object)
    aliases = np.array([f"{a};{b}".strip(";") for a, b in zip(ref, roads.texts("alias"), strict=True)], dtype=object)
    unlisted = np.zeros(len(roads), dtype=bool)
    if len(centerlines):
        known = set(pools.street_column(centerlines.texts("street")).tolist())
        known |= {pools.street(alias) for text in set(centerlines.texts("alias")) for alias in other_names(text)}
        texts, codes = factorize(street + ";" + aliases)
        unlisted = np.array([all(pools.street(n) in known for n in other_names(text)) for text in texts], bool)[codes]
    columns = {
        "street": street,
        "alias": aliases,
        "oneway": roads.ints("oneway"),
        "freeway": (roads.texts("class") == "motorway").astype(int),
        "unlisted": unlisted.astype(int),
        "noded": np.ones(len(roads), dtype=int),
    }
    drawn = joined([centerlines, Layer(columns, roads.geometry)])
    return drawn.take(pools.street_column(drawn.texts("street")) >= 0)


def _names(drawn: Layer, street: Ints, aliases: Layer, pools: _Pools) -> tuple[Ints, Ints]:
    """Rows of street and segment for every name of every segment, and rows of names that go together."""
    texts, codes = factorize(drawn.texts("alias"))
    extra = [[pools.street(name) for name in other_names(text)] for text in texts]
    segment, member = spread(np.cumsum([0, *map(len, extra)]), codes)
    alias = np.array([name for names in extra for name in names], dtype=np.int64)[member]
    rows = [np.column_stack([street, np.arange(len(street))]), np.column_stack([alias, segment])]
    pairs = [np.column_stack([alias, street[segment]])]
    for alias_name, street_name in aliases.rows("alias", "street"):
        pair = pools.street(alias_name), pools.street(street_name)
        own = np.flatnonzero(street == pair[1])
        rows.append(np.column_stack([np.full(len(own), pair[0]), own]))
        pairs.append(np.array([pair]))
    together = np.concatenate(pairs)
    together = together[(together[:, 0] != together[:, 1]) & (together >= 0).all(axis=1)]
    named = np.concatenate(rows)
    flat = np.unique(named[named[:, 0] >= 0] @ np.array([1 << NUMBER_BITS, 1]))
    both_orders = np.unique(np.concatenate([together, together[:, ::-1]]), axis=0)
    return np.column_stack(np.divmod(flat, 1 << NUMBER_BITS)), both_orders


def _parities(texts: Column, first: Ints, last: Ints) -> Ints:
    distinct, codes = factorize(texts)
    stated = np.array([PARITIES.get(text, -1) for text in distinct], dtype=np.int64)[codes]
    return np.where(stated >= 0, stated, np.where(first % 2 == last % 2, first % 2, BOTH))


def _ranges(drawn: Layer, names: Ints, pools: _Pools) -> Ranges:
    first, last = (np.column_stack([drawn.ints(f"{side}_{end}") for side in _SIDES]) for end in ("from", "to"))
    parity = np.column_stack(
        [_parities(drawn.texts(f"{side}_parity"), first[:, i], last[:, i]) for i, side in enumerate(_SIDES)]
    )
    numbered = np.maximum(first, last) > 0
    row, side = np.nonzero(numbered[names[:, 1]])
    segment = names[row, 1]
    return Ranges(
        starts=group_starts(names[row, 0], len(pools.streets)),
        segment=segment,
        side=side,
        first=first[segment, side],
        last=last[segment, side],
        parity=parity[segment, side],
    )


def _points(addresses: Layer, street: Ints, pools: _Pools) -> Points:
    texts, codes = factorize(addresses.texts("number"))
    numbers = [split_number(text)[0] or HouseNumber(0) for text in texts]
    keys = (street << NUMBER_BITS) + np.array([number.value for number in numbers], dtype=np.int64)[codes]
    extra = pools.text_column(np.array([number.extra for number in numbers], dtype=object))[codes]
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


def _msag(msag: Layer, street: Ints, mapped: Ints, pools: _Pools) -> Msag:
    """Some carriers leave the street type out. Such a row stands for each mapped street of that name."""
    is_mapped = set(mapped.tolist())
    without_kind = defaultdict(list)
    for number in (n for n in is_mapped if n >= 0 and len(msag)):
        name = parse_street(pools.vocabulary.words(pools.streets[number]))
        without_kind[key([word for word in (name.before, *name.base, name.after) if word])].append(number)
    stands_for = {
        number: [number] if number in is_mapped else without_kind[key(pools.vocabulary.words(pools.streets[number]))]
        for number in set(street.tolist()) - {-1}
    }
    pairs = sorted((s, row) for row, n in enumerate(street.tolist()) if n >= 0 for s in stands_for[n] or [n])
    streets, rows = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    msag = msag.take(rows)
    return Msag(
        starts=group_starts(streets, len(pools.streets)),
        low=msag.ints("low"),
        high=msag.ints("high"),
        parity=np.array([PARITIES.get(text, BOTH) for text in msag.texts("parity")], dtype=np.int64),
        community=pools.text_column(msag.texts("community")),
        esn=pools.text_column(msag.texts("esn")),
    )


def _as_places(stations: Layer) -> Layer:
    names = [
        name or (f"Station {station}" if len(station) < 5 else station)
        for station, name in stations.rows("station", "name")
    ]
    return Layer({"name": np.array(names, dtype=object), "address": stations.texts("address")}, stations.geometry)


def _places(layer: Layer, points: Points, pools: _Pools) -> Places:
    """A name on many address points close together, as in a housing estate, is one place."""
    texts = list(pools.texts)
    found: list[tuple[str, str, float, float, int]] = [
        (texts[points.place[i]], "", points.xy[i, 0], points.xy[i, 1], i) for i in np.flatnonzero(points.place).tolist()
    ]
    rows = zip(layer.rows("name", "address"), _xy(layer).tolist(), strict=True)
    found += [(name, address, x, y, -1) for (name, address), (x, y) in rows]
    kept = []
    seen: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for name, address, x, y, point in found:
        words = pools.vocabulary.words(name)
        others = seen[key(words)]
        if words and all(plane.distance_m(x, y, *other) > _SAME_PLACE_M for other in others[-50:]):
            others.append((x, y))
            kept.append((name, address, x, y, point))
    return Places(
        names=[row[0] for row in kept],
        addresses=[row[1] for row in kept],
        xy=np.array([row[2:4] for row in kept], dtype=float).reshape(-1, 2),
        point=np.array([row[4] for row in kept], dtype=np.int64),
    )


def _markers(markers: Layer, lines: Lines, drawn: Layer, names: Ints, pools: _Pools) -> Markers:
    """A marker goes by the route that it states, and by every name of the highway beside it."""
    xy = _xy(markers)
    rows = {(pools.street(name), i) for i, route in enumerate(markers.texts("route")) for name in other_names(route)}
    highways = np.flatnonzero((drawn.ints("freeway") > 0) | (drawn.texts("alias") != ""))
    if len(markers) and len(highways):
        by_segment = names[np.argsort(names[:, 1], kind="stable")]
        starts = group_starts(by_segment[:, 1], len(lines))
        tree = shapely.STRtree(lines.shapes()[highways])
        marker, near = tree.query_nearest(shapely.points(xy), max_distance=_MARKER_REACH_M / plane.scale(xy[0, 1]))
        stated = markers.texts("route") != ""
        for index, segment in zip(marker.tolist(), highways[near].tolist(), strict=True):
            beside = {(street, index) for street in by_segment[starts[segment] : starts[segment + 1], 0].tolist()}
            if not stated[index] or beside & rows:
                rows |= beside
    street, row = np.array(sorted(rows), dtype=np.int64).reshape(-1, 2).T
    return Markers(
        street=street,
        mile=markers.floats("mile")[row],
        exit=pools.text_column(markers.texts("exit"))[row],
        direction=pools.text_column(markers.texts("direction"))[row],
        xy=xy[row],
    )
