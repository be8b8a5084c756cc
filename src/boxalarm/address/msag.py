"""Holding an address to the Master Street Address Guide."""

from typing import NamedTuple

import numpy as np

from boxalarm.address.answers import Problem
from boxalarm.address.lookup import Hit, Lookup
from boxalarm.address.numbers import describe_ranges, holds
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Ints, spread


class _Entry(NamedTuple):
    community: str
    esn: str


def _rows(lookup: Lookup, street: int) -> Ints:
    """Returns the street's own rows; or, where it has none, those of its other names."""
    starts = lookup.data.msag.starts
    if starts[street] < starts[street + 1]:
        return np.arange(starts[street], starts[street + 1])
    _, rows = spread(starts, lookup.other_names(street))
    return rows


def validate(lookup: Lookup, hit: Hit, typed_community: str = "") -> None:
    """Gives the hit the MSAG's ESN and community, or the reason that it has none."""
    msag = lookup.data.msag
    if not len(msag.low) or hit.number is None:
        return
    rows = _rows(lookup, hit.street)
    communities = [lookup.texts[number] for number in msag.community[rows]]
    is_local = np.array([_may_be_same(lookup, community, hit.community) for community in communities], dtype=bool)
    has_number = np.zeros(len(rows), dtype=bool)
    for value in hit.number.range_values:
        has_number |= holds(msag.low[rows], msag.high[rows], msag.parity[rows], value)
    entries = {
        _Entry(community=lookup.texts[msag.community[row]], esn=lookup.texts[msag.esn[row]])
        for row in rows[has_number & is_local]
    }
    if not entries:
        valid_in = sorted({communities[index] for index in np.flatnonzero(has_number)})
        why = _why_not(lookup, hit, rows[is_local], valid_in)
        hit.problem = hit.problem or Problem("not_in_msag", f"{hit.label} is not in the MSAG{why}.")
        return
    agreeing = {
        entry
        for entry in entries
        if entry.esn == hit.esn or lookup.community_keys.get(entry.community) == typed_community
    }
    _take_entries(hit, agreeing or entries)


def _may_be_same(lookup: Lookup, community: str, other: str) -> bool:
    return not community or not other or lookup.community_keys[community] == lookup.community_keys[other]


def _take_entries(hit: Hit, entries: set[_Entry]) -> None:
    """Gives the hit what the entries agree on, with a note where they differ among themselves or from the map."""
    communities = {entry.community for entry in entries}
    if len(communities) == 1 and not hit.community:
        hit.community = communities.pop()
    esns = sorted({entry.esn for entry in entries})
    if len(esns) > 1:
        hit.notes.append(f"The MSAG gives this address more than one ESN: {listing(esns)}.")
        hit.esn = ""
    elif esn := esns[0]:
        if hit.esn and hit.esn.lstrip("0") != esn.lstrip("0"):
            hit.notes.append(f"The map has ESN {hit.esn} here; the MSAG's is shown.")
        hit.esn = esn


def _why_not(lookup: Lookup, hit: Hit, local_rows: Ints, valid_in: list[str]) -> str:
    """Returns the end of a sentence that begins "... is not in the MSAG"."""
    msag = lookup.data.msag
    street = lookup.data.streets[hit.street]
    value = hit.number.value if hit.number else 0
    if len(local_rows):
        spans = list(zip(msag.low[local_rows].tolist(), msag.high[local_rows].tolist(), strict=True))
        if any(low <= value <= high for low, high in spans):
            other_parity = "even" if value % 2 else "odd"
            return f", which has only {other_parity} numbers on that part of {street}"
        return f", which has {listing(describe_ranges(spans, near=value))} on {street}"
    if valid_in:
        return f" for {hit.community}, only for {listing(valid_in)}"
    if hit.community:
        return f", which does not list {street} in {hit.community}"
    return f", which does not list {street}"
