"""Capabilities as people write them. Tables, commands and JSON keep them in lower case."""

import re
from functools import lru_cache

# Initials that have a vowel. A short word with none, such as "qrs", is taken for initials without being listed.
_INITIALS = frozenset(
    ("aemt", "als", "arff", "atv", "cafs", "ems", "emt", "eod", "ils", "mci", "micu", "ric", "rit", "scba", "usar",
     "utv", "uas")
)  # fmt: skip
_NO_VOWEL = re.compile(r"[b-df-hj-np-tv-xz]{2,4}")
_LEVEL_OF_CARE = re.compile(r"(?P<vehicle>\S+) with (?P<level>als|bls|ils)\b(?! with)")
_WORD = re.compile(r"\b[a-z]+\b")


def _in_capitals_if_initials(found: re.Match[str]) -> str:
    word = found.group()
    return word.upper() if word in _INITIALS or _NO_VOWEL.fullmatch(word) else word


@lru_cache(maxsize=1000)
def written(capability: str) -> str:
    """Returns a capability, a role or a requirement's title as it is written in a sentence.

    >>> [written(each) for each in ("als", "hazmat", "qrs", "ambulance with als", "engine or rescue-engine")]
    ['ALS', 'hazmat', 'QRS', 'ALS ambulance', 'engine or rescue engine']
    """
    level_first = _LEVEL_OF_CARE.sub(r"\g<level> \g<vehicle>", capability)
    return _WORD.sub(_in_capitals_if_initials, re.sub("[-_]", " ", level_first))


def sentence(words: str) -> str:
    """Returns the words with a capital to begin. Unlike `str.capitalize`, it leaves ALS and E1 as they are."""
    return words[:1].upper() + words[1:]
