"""Finding businesses, schools and other places by name."""

import numpy as np

from boxalarm.address.houses import find_houses
from boxalarm.address.lookup import MOST_HITS, Hit, Lookup, cheapest
from boxalarm.address.msag import validate
from boxalarm.address.names import Grade
from boxalarm.address.numbers import split_number
from boxalarm.address.parsing import Reading, readings
from boxalarm.address.vocabulary import fold, key

_OWN_ADDRESS_M = 600.0


def find_places(lookup: Lookup, text: str) -> list[Hit]:
    """Returns the places that folded text may name, whole or with a unit, community or ZIP after the name."""
    if not lookup.data.places.names:
        return []
    whole = Reading(tuple(lookup.vocabulary.words(text)))
    if not whole.words:
        return []
    understood = [reading for reading in readings(text, lookup.vocabulary, lookup.communities) if reading.is_understood]
    hits = []
    for reading in dict.fromkeys([whole, *understood]):
        costs = lookup.data.place_index.costs(reading.words)
        for place in cheapest(costs, MOST_HITS).tolist():
            hits.append(_hit(lookup, place, float(costs[place]), reading))
        if costs.min() < Grade.PARTIAL:
            break
    return hits + _as_listed(lookup, text)


def _as_listed(lookup: Lookup, text: str) -> list[Hit]:
    """Finds a place that is typed as a list of candidates gives it: its name, a comma, and its own address."""
    name, _, address = text.partition(",")
    if not address.lstrip()[:1].isdigit():
        return []

    def is_at_address(hit: Hit) -> bool:
        own = f"{hit.label.removeprefix(f'{hit.place}, ')} {hit.unit}"
        spellings = [key(lookup.vocabulary.words(each)) for each in (own, f"{own} {hit.community}")]
        return key(lookup.vocabulary.words(address)) in spellings

    return [hit for hit in find_places(lookup, name) if hit.cost < Grade.PARTIAL and is_at_address(hit)]


def _hit(lookup: Lookup, place: int, cost: float, reading: Reading) -> Hit:
    """Returns the place at its own position, with whatever is known of its address."""
    places = lookup.data.places
    x, y = places.xy[place].tolist()
    point = int(places.point[place])
    if point >= 0:
        hit = lookup.point_hit(point, cost)
        hit.unit = lookup.texts[lookup.data.points.unit[point]]
        validate(lookup, hit)
    else:
        as_written = Hit(cost=cost, kind="place", label=fold(places.addresses[place]), x=x, y=y)
        hit = _own_address(lookup, as_written) or as_written
    hit.cost = cost
    hit.kind = "place"
    hit.x, hit.y = x, y
    hit.place = places.names[place]
    hit.label = f"{hit.place}, {hit.label}" if hit.label else hit.place
    hit.unit = reading.unit or hit.unit
    lookup.hold_to_tail(hit, reading)
    return hit


def _own_address(lookup: Lookup, place: Hit) -> Hit | None:
    """Returns the house that the place's written address names, if there is one close to the place."""
    number, rest = split_number(place.label)
    street, _, _ = rest.partition(",")
    words = lookup.vocabulary.words(street)
    if number is None or not words:
        return None
    named = lookup.data.street_index.named(words)
    if not named:
        return None
    costs = np.full(len(lookup.data.streets), np.inf)
    costs[list(named)] = list(named.values())
    houses = find_houses(lookup, number, Reading(()), costs)
    near = [house for house in houses if house.distance_m(place) <= _OWN_ADDRESS_M]
    return min(near, key=lambda house: (house.cost, house.distance_m(place)), default=None)
