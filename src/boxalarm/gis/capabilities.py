"""A requirement's capability as people write it, read into the one form that is stored: `ambulance+als|medic`.

`written` reads what the cell alone decides. `settled` reads the rest, which depends on the words that units have.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import meets, ways_to_meet
from boxalarm.geometry.layer import Layer, text_column
from boxalarm.gis import values

TABLES = ("responses", "runcards")  # those that have a capability column
Fleet = Sequence[frozenset[str]]  # the capabilities of each unit
# A slash or an ampersand with no space beside it may be part of a word, such as haz/mat.
_OR = re.compile(r"\||(?<!\S)or(?!\S)|(?<!\S)/|/(?!\S)")
_AND = re.compile(r"\+|(?<!\S)and(?!\S)|(?<!\S)&|&(?!\S)")
_EXAMPLES = "ambulance+als for one unit with both, or engine|quint for either"


class Settled(NamedTuple):
    """A table whose capabilities are all in the stored form, and what to tell the user about how they were read."""

    layer: Layer
    notes: list[str]


def fleet_of(units: Layer) -> Fleet:
    """Returns each set of capabilities that some unit in the table has."""
    return [frozenset(words.split()) for words in dict.fromkeys(units.texts("capabilities").tolist())]


def is_met(capability: str, fleet: Fleet) -> bool:
    """Says whether some unit meets the requirement, in any of its ways."""
    return any(meets(unit, capability) for unit in fleet)


def missing_words(capability: str, fleet: Fleet) -> list[str]:
    """Returns the requirement's words that no unit has. One with a stray sign, such as als+, is a single word."""
    words = frozenset[str]().union(*ways_to_meet(capability))
    return [capability] if "" in words else sorted(words.difference(*fleet))


def written(cell: str) -> str:
    """Returns the cell with + for "and" and | for "or". One word is left as it is, whatever signs it holds.

    >>> written("Ambulance and ALS"), written("engine or rescue-engine"), written("Haz/Mat"), written("ALS+")
    ('ambulance+als', 'engine|rescue-engine', 'haz/mat', 'als+')
    """
    words = values.words(cell)
    if " " not in words:
        return words
    text = unicodedata.normalize("NFKC", cell).lower().strip(" ,;")
    if re.search("[,;]", text):
        raise ValueError(f"one capability to a row, or {_EXAMPLES}")
    if re.search(r"[()\[\]]", text):
        raise ValueError("written out without brackets, such as engine+als|quint+als")
    ways = []
    for way in _OR.split(text):
        terms = [" ".join(term.split()).rstrip(".") for term in _AND.split(way)]
        if not all(terms):
            raise ValueError(f"written with a capability on each side of every sign, such as {_EXAMPLES}")
        ways.append("+".join(dict.fromkeys(terms)))
    return "|".join(dict.fromkeys(ways))


def _hyphenated(term: str, fleet: Fleet) -> str:
    """Returns "rescue engine" as rescue-engine, if units have that word and no other unit has both of its parts."""
    word = term.replace(" ", "-")
    parts = set(term.split())
    is_known = any(word in unit for unit in fleet)
    could_mean_both = any(parts <= unit and word not in unit for unit in fleet)
    if not is_known or could_mean_both:
        raise ValueError(
            f'"{term[:40]}" may be more than one capability. Join the words of one with a hyphen, '
            f"give each a row, or write {_EXAMPLES}"
        )
    return word


def _divided(word: str, sign: str, fleet: Fleet) -> list[str]:
    """Returns the parts on either side of the sign, if no unit has the whole word and some unit has a part."""
    parts = word.split(sign)
    is_one_word = any(word in unit for unit in fleet)
    is_part_known = any(not unit.isdisjoint(parts) for unit in fleet)
    return parts if all(parts) and is_part_known and not is_one_word else [word]


def settle(capability: str, fleet: Fleet) -> str:
    """Returns the stored form of what `written` gave. Raises ValueError, with the remedy, if it could mean two things.

    >>> fleet = [frozenset({"engine", "haz/mat"}), frozenset({"rescue-engine"})]
    >>> settle("engine/quint", fleet), settle("haz/mat", fleet), settle("engine|rescue engine", fleet)
    ('engine|quint', 'haz/mat', 'engine|rescue-engine')
    """
    if any(capability in unit for unit in fleet):
        return capability
    ways = []
    for way in capability.split("|"):
        words = [_hyphenated(term, fleet) if " " in term else term for term in way.split("+")]
        words = [part for word in words for part in _divided(word, "&", fleet)]
        if len(words) == 1:
            ways += _divided(words[0], "/", fleet)
        else:
            ways.append("+".join(words))  # nothing says how far the slash in engine/quint+als reaches
    return "|".join(dict.fromkeys(ways))


def settled(table: Layer, fleet: Fleet) -> Settled:
    """Settles every capability in a table of responses or run cards. One that cannot be is refused, with its row."""
    stored: dict[str, str] = {}
    notes = []
    for capability, origin in table.rows("capability", "origin"):
        if capability in stored:
            continue
        try:
            stored[capability] = settle(capability, fleet)
        except ValueError as remedy:
            raise BoxalarmError(f"{origin}: {remedy}.") from None
        if stored[capability] != capability:
            notes.append(f"{origin}: no unit has the word {capability}, so it was read as {stored[capability]}.")
    column = text_column([stored[capability] for capability in table.texts("capability")])
    return Settled(Layer({**table.columns, "capability": column}), notes)
