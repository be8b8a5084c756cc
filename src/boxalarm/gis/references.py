"""References between tables that lead nowhere."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from rapidfuzz import fuzz, process

from boxalarm.geometry.layer import Layer

# The table, its column, the table that it refers to, that table's column, and what follows until it is mended.
_REFERENCES = (
    ("units", "station", "stations", "station", "the unit cannot be recommended"),
    ("natures", "response", "responses", "response", "the nature has no recommendation"),
    ("responses", "unit", "units", "unit", "that requirement is always unfilled"),
    ("responses", "capability", "units", "capabilities", "that requirement is always unfilled"),
    ("units", "serves", "service_areas", "area", "the unit is not drawn for that area"),
    ("runcards", "units", "units", "unit", "the card goes on to its next unit"),
    ("runcards", "capability", "units", "capabilities", "that line-up is not used"),
    ("runcards", "send", "responses", "response", "the card sends nobody"),
    ("runcards", "response", "responses", "response", "that row never applies"),
    ("runcards", "nature", "natures", "nature", "that row never applies"),
    ("runcards", "box", "boxes", "box", "that row never applies"),
    ("runcards", "district", "districts", "district", "that row never applies"),
)


def same_id(text: str) -> str:
    """Letter case does not matter in an id."""
    return text.upper()


class Dangling(NamedTuple):
    table: str
    column: str
    value: str  # empty where the whole table referred to is missing
    box: str
    message: str


def dangling(read: Callable[[str], Layer], changed: str | None = None) -> Iterator[Dangling]:
    """Only those that involve the changed table, if one is named."""
    for table, column, target, key, outcome in _REFERENCES:
        if changed not in (None, table, target) or not len(rows := read(table)):
            continue
        texts = read(target).texts(key).tolist()
        known = {same_id(word): word for text in texts for word in (text.split() if key == "capabilities" else [text])}
        if not known:
            if any(rows.texts(column)):
                text = f"The {table} table refers to {target}, and there are none yet. Import the {target} layer."
                yield Dangling(table, column, "", "", text)
            continue
        for cell, origin, box in rows.rows(column, "origin", "box"):
            for value in cell.split(",") if column in ("units", "serves") else [cell]:
                if value and same_id(value) not in known:
                    close = process.extractOne(same_id(value), list(known), scorer=fuzz.ratio, score_cutoff=65)
                    hint = f" (is it {known[close[0]]}?)" if close else ""
                    text = f"{column} {value} is not in {target}{hint}. Correct it or add it; until then {outcome}."
                    yield Dangling(table, column, value, box, f"{origin}: {text}")
