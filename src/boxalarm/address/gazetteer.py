"""Everything that can be looked up, in arrays that load at once from a cache.

Columns named for a community, ZIP, ESN or other short text hold indexes into `Gazetteer.texts`, where 0 is empty.
"""

from dataclasses import dataclass

from boxalarm.address.names import PlaceIndex, StreetIndex
from boxalarm.geometry.arrays import Bools, Floats, Ints, Lines
from boxalarm.geometry.grid import Grid
from boxalarm.geometry.scene import Spots

# The layers that a gazetteer is made from.
SOURCES = (
    *("addresses", "address_markers", "centerlines", "msag", "places", "aliases", "markers", "stations"),
    "hydrants",
    *("roads", "osm_addresses", "osm_places", "osm_markers"),
)
NUMBER_BITS = 32

# The sides of a segment, looking along it as it is drawn.
LEFT = 0
RIGHT = 1


@dataclass(frozen=True, eq=False)
class Segments:
    """Street centerlines."""

    lines: Lines
    street: Ints
    oneway: Ints
    freeway: Bools
    listed: Bools  # False for a road that is here only to tell its carriageways apart
    community: Ints  # left and right
    esn: Ints
    zip: Ints
    onward: Ints  # at each end, the end (2 * segment + 0 or 1) at which the street goes on; -1 where it stops
    named_starts: Ints  # the segments that go by street `s`, as a name or an alias, are a slice of `named`
    named: Ints


@dataclass(frozen=True, eq=False)
class Ranges:
    """One row for each numbered side of a segment under each of its names, sorted by street."""

    starts: Ints
    segment: Ints
    side: Ints  # LEFT or RIGHT
    first: Ints
    last: Ints
    parity: Ints


@dataclass(frozen=True, eq=False)
class Crossings:
    """Where each segment meets another street, sorted by segment and then by distance along it."""

    starts: Ints
    along: Floats
    other: Ints  # a segment
    xy: Floats


@dataclass(frozen=True, eq=False)
class Points:
    """Address points, sorted by `key`: the street, shifted by NUMBER_BITS, plus the house number."""

    key: Ints
    extra: Ints
    unit: Ints
    community: Ints
    zip: Ints
    esn: Ints
    place: Ints
    xy: Floats


@dataclass(frozen=True, eq=False)
class Msag:
    """The rows of the Master Street Address Guide, sorted by street."""

    starts: Ints
    low: Ints
    high: Ints
    parity: Ints
    community: Ints
    esn: Ints


@dataclass(frozen=True, eq=False)
class Places:
    """Businesses, schools, stations and whatever else has a name of its own."""

    names: list[str]
    addresses: list[str]
    xy: Floats
    point: Ints  # the address point that carries the name, or -1


@dataclass(frozen=True, eq=False)
class Markers:
    """Mile markers and exits, one row for each name of their road."""

    street: Ints
    mile: Floats  # NaN for an exit
    exit: Ints
    direction: Ints
    xy: Floats


@dataclass(frozen=True, eq=False)
class Grids:
    """A spatial index of each thing that is looked for by position."""

    segments: Grid
    points: Grid
    crossings: Grid
    hydrants: Grid


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """The streets, numbers and places of one map. Elsewhere, a street is an index into `streets`."""

    streets: list[str]
    street_index: StreetIndex
    place_index: PlaceIndex
    same_street: Ints  # pairs of names that go together somewhere, in both orders
    texts: list[str]
    communities: Ints
    segments: Segments
    ranges: Ranges
    crossings: Crossings
    points: Points
    msag: Msag
    places: Places
    markers: Markers
    hydrants: Spots
    hydrant_flows_gpm: Floats  # NaN if unknown
    grids: Grids
