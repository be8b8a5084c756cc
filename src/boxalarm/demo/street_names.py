"""Street names: their parts, their two spellings, and a supply of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_USPS_SUFFIXES = {
    "Avenue": "AVE",
    "Boulevard": "BLVD",
    "Circle": "CIR",
    "Court": "CT",
    "Cove": "CV",
    "Drive": "DR",
    "Highway": "HWY",
    "Lane": "LN",
    "Parkway": "PKWY",
    "Place": "PL",
    "Road": "RD",
    "Street": "ST",
    "Terrace": "TER",
    "Trail": "TRL",
}
TREES = _words("Oak Maple Walnut Elm Cedar Pine Chestnut Locust Spruce Cherry Poplar Linden Hickory Sycamore Willow")
CIVIC = _words(
    "Church Market Mill Depot School Union Liberty Commerce Canal Foundry Prospect Orchard Grove College Summit"
    " Vine Pearl Spring High State Bank Federal Harbor Garden Academy Armory Granary Tannery"
)
_FIRST_WORDS = _words(
    "Acorn Amber Apple Arbor Arrow Ash Aspen Autumn Badger Barley Bay Bear Beaver Beech Bell Berry Birch Black Blue"
    " Boulder Bramble Briar Bright Broad Buck Candle Canyon Cardinal Castle Cedar Cherry Clay Clear Clover Cobble"
    " Cold Copper Coral Cotton Crane Crown Crystal Cypress Deer Dove Dusk Eagle Echo Elk Elm Ember Fair Falcon Fawn"
    " Fern Finch Flint Forest Fox Frost Garnet Golden Granite Gray Green Hare Harvest Hawk Hazel Heather Heron"
    " Hickory Hidden Holly Honey Indigo Iron Ivy Jade Juniper Lantern Lark Laurel Lilac Linden Long Lotus Maple"
    " Marble Meadow Mint Misty Moon Moss Oak Otter Owl Pebble Pepper Pheasant Pine Plum Quail Rain Raven Red Reed"
    " River Rock Rose Rush Rye Saddle Sage Sand Shadow Silver Sky Slate Snow Sparrow Spring Spruce Star Still Stone"
    " Summer Sun Swan Sweet Teal Thistle Thorn Timber Trout Wheat White Wild Willow Wind Winter Wolf Wren"
)
_JOINED_ENDINGS = _words(
    "bank bend bluff branch bridge brook bury chase cliff creek crest croft dale dell fall farm field ford gate glade"
    " glen grove haven hill hollow hurst knoll lake land lawn leaf ledge mead mere mill mont moor park point pond"
    " ridge run shire shore side spring stead stream vale valley view ville water well wick wood"
)
_SECOND_WORDS = _words(
    "Acres Bend Bluff Canyon Creek Crossing Glen Harbor Heights Hollow Knoll Landing Meadow Orchard Prairie Run"
    " Springs Summit Valley Vista"
)
_BARE_NAMES = 1500  # how many are kept from the subdivisions


@dataclass(frozen=True)
class Name:
    """A street name in NENA's parts, each spelled out."""

    base: str = ""
    suffix: str = ""
    direction: str = ""
    pre_type: str = ""

    @property
    def spelled_out(self) -> str:
        return " ".join(filter(None, (self.direction, self.pre_type, self.base, self.suffix)))

    @property
    def undirected(self) -> str:
        """Returns the name as the MSAG has it, which keeps the direction in a column of its own."""
        suffix = _USPS_SUFFIXES.get(self.suffix, self.suffix)
        return " ".join(filter(None, (self.pre_type, self.base, suffix))).upper()

    @property
    def postal(self) -> str:
        """Returns the name as it is on an envelope, such as N HAVENRIDGE DR."""
        return f"{self.direction[:1]} {self.undirected}".strip()


@dataclass(frozen=True)
class NameSupply:
    bases: list[str]
    """For subdivisions."""
    words: Iterator[str]
    """Bare names that no subdivision uses, for main roads, parks and schools."""


@dataclass(frozen=True)
class StreetNames:
    """Names for streets that go through and for dead ends. No name is given twice."""

    through: Iterator[Name]
    dead_end: Iterator[Name]


def name_supply(rng: Random) -> NameSupply:
    """Returns names such as Acornbrook and Acorn Hollow, shuffled."""
    joined = [first + ending for first in _FIRST_WORDS for ending in _JOINED_ENDINGS if first.lower() != ending]
    bases = [base for base in joined if "lll" not in base and "sss" not in base]
    bases += [f"{first} {second}" for first in _FIRST_WORDS for second in _SECOND_WORDS if first != second]
    rng.shuffle(bases)
    return NameSupply(bases=bases[_BARE_NAMES:], words=iter(bases[:_BARE_NAMES]))


def street_names(bases: list[str]) -> StreetNames:
    """Returns names made of each base with each suffix. Dead ends take their bases from the far end of the list."""
    return StreetNames(
        through=_with_suffixes(bases, _words("Drive Lane Way Trail Terrace Road Street Avenue")),
        dead_end=_with_suffixes(bases[::-1], _words("Court Place Circle Cove Row Walk")),
    )


def _with_suffixes(bases: list[str], suffixes: tuple[str, ...]) -> Iterator[Name]:
    # The first lap is all that a county needs, so it keeps to the commoner half of the suffixes.
    common = len(suffixes) // 2
    for lap in range(len(suffixes)):
        for index, base in enumerate(bases):
            yield Name(base, suffixes[(index % common + lap) % len(suffixes)])
