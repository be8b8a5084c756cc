"""Which lines of a map are the gazetteer's segments, and the names that each goes by."""

import re
from typing import NamedTuple

import numpy as np

from boxalarm.address.gazetteer import NUMBER_BITS
from boxalarm.address.name_pools import NamePools
from boxalarm.address.vocabulary import ROUTE_SYSTEMS, STATES, plain_words
from boxalarm.geometry.arrays import Bools, Ints, spread
from boxalarm.geometry.layer import Column, Layer, factorize, joined


class SegmentNames(NamedTuple):
    """`street` and `segment` have a row for every name of every segment, sorted by street and then by segment."""

    street: Ints
    segment: Ints
    same_street: Ints  # pairs of names that go together somewhere, in both orders


def other_names(text: str) -> list[str]:
    """Returns the names in a list of aliases or routes. A state's route is also given as an SR.

    >>> other_names("I 80; CA 70")
    ['I 80', 'CA 70', 'SR 70']
    """
    names = [name.strip() for name in re.split("[;|]", text) if plain_words(name)]
    state_routes = []
    for name in names:
        route = re.fullmatch(r"(?P<system>[A-Z]{2})[ -]?(?P<number>\d+\w?)", name.upper())
        if route and route["system"] in STATES and route["system"] not in ROUTE_SYSTEMS:
            state_routes.append(f"SR {route['number']}")
    return names + state_routes


def drawn_streets(centerlines: Layer, roads: Layer, pools: NamePools) -> Layer:
    """Returns the agency's centerlines, or without them the named roads; and always the highways.

    The highways are there for their carriageways, and are unlisted where the centerlines have all their names.
    """
    kind = roads.texts("class")
    name = roads.texts("name")
    is_ramp = np.array([text.endswith("_link") for text in kind.tolist()], dtype=bool)
    ref = np.where(is_ramp, "", roads.texts("ref"))
    wanted = (name != "") | (ref != "")
    if len(centerlines):
        wanted &= (ref != "") | (kind == "motorway") | (kind == "trunk")
    roads = roads.take(wanted)

    streets = []
    aliases = []
    for road_name, refs, alias in zip(name[wanted], ref[wanted], roads.texts("alias"), strict=True):
        streets.append(road_name or refs.partition(";")[0])
        aliases.append(f"{refs};{alias}".strip(";"))
    street_column = np.array(streets, dtype=object)
    alias_column = np.array(aliases, dtype=object)
    if len(centerlines):
        unlisted = _is_in_centerlines(street_column + ";" + alias_column, centerlines, pools)
    else:
        unlisted = np.zeros(len(roads), dtype=bool)
    columns = {
        "street": street_column,
        "alias": alias_column,
        "oneway": roads.ints("oneway"),
        "freeway": (roads.texts("class") == "motorway").astype(int),
        "unlisted": unlisted.astype(int),
        "noded": np.ones(len(roads), dtype=int),
    }
    drawn = joined([centerlines, Layer(columns, roads.geometry)])
    return drawn.take(pools.street_column(drawn.texts("street")) >= 0)


def _is_in_centerlines(name_lists: Column, centerlines: Layer, pools: NamePools) -> Bools:
    """Returns, for each list of names, whether the centerlines have every one of them."""
    known = set(pools.street_column(centerlines.texts("street")).tolist())
    for text in sorted(set(centerlines.texts("alias"))):
        known.update(pools.street(alias) for alias in other_names(text))
    texts, codes = factorize(name_lists)
    is_known = []
    for text in texts:
        is_known.append(all(pools.street(name) in known for name in other_names(text)))
    return np.array(is_known, dtype=bool)[codes]


def name_segments(drawn: Layer, street: Ints, aliases: Layer, pools: NamePools) -> SegmentNames:
    """Gathers each segment's own street, its own aliases, and those that the `aliases` table gives its street."""
    aliased, alias = _own_aliases(drawn, pools)
    names = [street, alias]
    segments = [np.arange(len(street)), aliased]
    pairs = [np.column_stack([alias, street[aliased]])]
    for alias_name, street_name in aliases.rows("alias", "street"):
        alias_number = pools.street(alias_name)
        street_number = pools.street(street_name)
        own = np.flatnonzero(street == street_number)
        names.append(np.full(len(own), alias_number))
        segments.append(own)
        pairs.append(np.array([[alias_number, street_number]]))
    name = np.concatenate(names)
    segment = np.concatenate(segments)
    # As one integer each, the rows are sorted and rid of repeats in one quick step.
    packed = np.unique(((name << NUMBER_BITS) + segment)[name >= 0])
    name, segment = np.divmod(packed, 1 << NUMBER_BITS)
    return SegmentNames(street=name, segment=segment, same_street=_in_both_orders(np.concatenate(pairs)))


def _own_aliases(drawn: Layer, pools: NamePools) -> tuple[Ints, Ints]:
    """Returns a segment and a street for each name in the segments' alias column."""
    texts, codes = factorize(drawn.texts("alias"))
    streets: list[int] = []
    starts = [0]
    for text in texts:
        streets += [pools.street(name) for name in other_names(text)]
        starts.append(len(streets))
    segment, member = spread(np.array(starts), codes)
    return segment, np.array(streets, dtype=np.int64)[member]


def _in_both_orders(pairs: Ints) -> Ints:
    """Returns the pairs of two different streets, once in each order."""
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs >= 0).all(axis=1)]
    return np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
