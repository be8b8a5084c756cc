"""Finding businesses, schools and other places by name."""

import numpy as np

from boxalarm.address.houses import find_houses
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest
from boxalarm.address.msag import validate
from boxalarm.address.names import Grade
from boxalarm.address.numbers import split_number
from boxalarm.address.parsing import Reading, readings
from boxalarm.address.vocabulary import fold

_OWN_ADDRESS_M = 600.0


def find_places(lookup: Lookup, text: str) -> list[Hit]:
    hits: list[Hit] = []
    if not lookup.data.places.names:
        return hits
    whole = Reading(tuple(lookup.vocabulary.words(text)))
    tails = (r for r in readings(text, lookup.vocabulary, lookup.communities) if not (r.unknown or r.needs_whole_name))
    for reading in dict.fromkeys([whole, *tails]) if whole.words else ():
        costs = lookup.places.costs(reading.words)
        hits += [_hit(lookup, place, float(costs[place]), reading) for place in cheapest(costs, MOST_HITS).tolist()]
        if costs.min() < Grade.PARTIAL:
            break
    return hits


def _hit(lookup: Lookup, place: int, cost: float, reading: Reading) -> Hit:
    places = lookup.data.places
    x, y = places.xy[place].tolist()
    hit = Hit(cost, "place", fold(places.addresses[place]), x, y)
    if (point := int(places.point[place])) >= 0:
        hit = lookup.point_hit(point, cost)
        hit.unit = lookup.texts[lookup.data.points.unit[point]]
        validate(lookup, hit)
    elif address := _own_address(lookup, hit):
        hit = address
    hit.cost, hit.kind, hit.x, hit.y, hit.place = cost, "place", x, y, places.names[place]
    hit.label = f"{hit.place}, {hit.label}" if hit.label else hit.place
    hit.unit = reading.unit or hit.unit
    lookup.hold_to_tail(hit, reading)
    return hit


def _own_address(lookup: Lookup, hit: Hit) -> Hit | None:
    number, rest = split_number(hit.label)
    words = lookup.vocabulary.words(rest.partition(",")[0])
    named = lookup.streets.named(words) if number and words else {}
    if number is None or not named:
        return None
    costs = np.full(len(lookup.data.streets), np.inf)
    costs[list(named)] = list(named.values())
    near = [h for h in find_houses(lookup, number, Reading(()), costs) if h.distance_m(hit) <= _OWN_ADDRESS_M]
    return min(near, key=lambda house: (house.cost, house.distance_m(hit)), default=None)
