"""References between tables that lead nowhere."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rapidfuzz import fuzz, process

from boxalarm.base.wording import counted, listing
from boxalarm.geometry.layer import Layer
from boxalarm.gis.capabilities import Fleet, fleet_of, is_met, missing_words, settle

CLOSE_SCORE = 65  # out of 100: how like a known id a wrong one must be, for that id to be suggested


class _Column(NamedTuple):
    table: str
    name: str


class _Reference(NamedTuple):
    column: _Column
    to: _Column
    outcome: str  # what follows until a broken one is mended


_REFERENCES = (
    _Reference(
        _Column("units", "station"), to=_Column("stations", "station"), outcome="the unit cannot be recommended"
    ),
    _Reference(
        _Column("natures", "response"), to=_Column("responses", "response"), outcome="the nature has no recommendation"
    ),
    _Reference(
        _Column("responses", "unit"), to=_Column("units", "unit"), outcome="that requirement is always unfilled"
    ),
    _Reference(
        _Column("responses", "capability"),
        to=_Column("units", "capabilities"),
        outcome="that requirement is always unfilled",
    ),
    _Reference(
        _Column("units", "serves"), to=_Column("service_areas", "area"), outcome="the unit is not drawn for that area"
    ),
    _Reference(_Column("runcards", "units"), to=_Column("units", "unit"), outcome="the card goes on to its next unit"),
    _Reference(
        _Column("runcards", "capability"), to=_Column("units", "capabilities"), outcome="that line-up is not used"
    ),
    _Reference(_Column("runcards", "send"), to=_Column("responses", "response"), outcome="the card sends nobody"),
    _Reference(_Column("runcards", "response"), to=_Column("responses", "response"), outcome="that row never applies"),
    _Reference(_Column("runcards", "nature"), to=_Column("natures", "nature"), outcome="that row never applies"),
    _Reference(_Column("runcards", "box"), to=_Column("boxes", "box"), outcome="that row never applies"),
    _Reference(_Column("runcards", "district"), to=_Column("districts", "district"), outcome="that row never applies"),
)


def same_id(text: str) -> str:
    """Returns the form in which ids are compared, since letter case does not matter in one."""
    return text.upper()


class Dangling(NamedTuple):
    """A value in one table that names something which another table lacks."""

    table: str
    column: str
    value: str  # empty where the whole table referred to is missing
    box: str
    message: str
    target: str  # the table referred to


def dangling(read: Callable[[str], Layer], changed: str | None = None) -> Iterator[Dangling]:
    """Yields the broken references among the tables that `read` gives by name.

    If the `changed` table is named, only the references from it and to it are checked.
    """
    for reference in _REFERENCES:
        if changed in (None, reference.column.table, reference.to.table):
            yield from _check(reference, read)


def _check(reference: _Reference, read: Callable[[str], Layer]) -> Iterator[Dangling]:
    table, column = reference.column
    target = reference.to.table
    rows = read(table)
    if not len(rows):
        return
    known = _known_ids(read(target), reference.to.name)
    if not known:
        if any(rows.texts(column)):
            message = f"The {table} table refers to {target}, and there are none yet. Import the {target} layer."
            yield Dangling(table, column, value="", box="", message=message, target=target)
        return
    if column == "capability":
        yield from _check_capabilities(reference, rows, fleet_of(read(target)))
        return
    for cell, origin, box in rows.rows(column, "origin", "box"):
        values = cell.split(",") if column in ("units", "serves") else [cell]
        for value in values:
            if value and same_id(value) not in known:
                message = (
                    f"{origin}: {column} {value} is not in {target}{_hint(value, known)}. "
                    f"Correct it or add it; until then {reference.outcome}."
                )
                yield Dangling(table, column, value=value, box=box, message=message, target=target)


def _check_capabilities(reference: _Reference, rows: Layer, fleet: Fleet) -> Iterator[Dangling]:
    """Yields each capability that no unit meets: once for the whole table, or in run cards once for each box."""
    origins = defaultdict(list)
    for capability, origin, box in rows.rows("capability", "origin", "box"):
        if capability:
            origins[capability, box].append(origin)
    for (capability, box), (first, *others) in origins.items():
        if not is_met(capability, fleet):
            where = f"{first} and {counted(len(others), 'other')}" if others else first
            message = f"{where}: {_why_unmet(capability, fleet)}; until then {reference.outcome}."
            yield Dangling(*reference.column, value=capability, box=box, message=message, target=reference.to.table)


def _why_unmet(capability: str, fleet: Fleet) -> str:
    """Returns the cause, and then the remedy as a sentence that is left open."""
    missing = missing_words(capability, fleet)
    if not missing:
        return f"no one unit has all of {capability}. Give a unit every word, or give each word a row"
    if (meant := settle(capability, fleet)) != capability:  # it was imported before the units were
        return f"capability {capability} is not in units. If it means {meant}, write that or import the table again"
    known = {same_id(word): word for unit in fleet for word in sorted(unit)}
    lacking = listing([f"{word}{_hint(word, known)}" for word in missing], joint="or")
    if missing == [capability]:
        return f"capability {lacking} is not in units. Correct it or add it"
    return f"no unit meets {capability}, since none has {lacking}. Correct it or add it"


def _known_ids(table: Layer, column: str) -> dict[str, str]:
    """Returns the ids in a column as they are written, by the form in which they are compared."""
    ids = table.texts(column).tolist()
    return {same_id(written): written for written in ids}


def _hint(value: str, known: dict[str, str]) -> str:
    match = process.extractOne(same_id(value), list(known), scorer=fuzz.ratio, score_cutoff=CLOSE_SCORE)
    if not match:
        return ""
    closest, _score, _place = match
    return f" (is it {known[closest]}?)"
