"""Holding an address to the Master Street Address Guide."""

import numpy as np

from boxalarm.address.answers import Problem
from boxalarm.address.lookup import Hit, Lookup
from boxalarm.address.numbers import describe_ranges, holds
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Ints, spread


def _rows(lookup: Lookup, street: int) -> Ints:
    """The street's own rows; or, where it has none, those of its other names."""
    starts, pairs = lookup.data.msag.starts, lookup.data.same_street
    if starts[street] < starts[street + 1]:
        return np.arange(starts[street], starts[street + 1])
    return spread(starts, pairs[pairs[:, 0] == street, 1])[1]


def validate(lookup: Lookup, hit: Hit, typed_community: str = "") -> None:
    """Gives the hit the MSAG's ESN and community, or the reason that it has none."""
    msag, texts, keys = lookup.data.msag, lookup.texts, lookup.community_keys
    if not len(msag.low) or hit.number is None:
        return
    rows = _rows(lookup, hit.street)
    towns = [texts[number] for number in msag.community[rows]]
    local = np.array([not town or not hit.community or keys[town] == keys[hit.community] for town in towns], dtype=bool)
    valid = np.zeros(len(rows), dtype=bool)
    for value in hit.number.range_values:
        valid |= holds(msag.low[rows], msag.high[rows], msag.parity[rows], value)
    entries = {(texts[msag.community[row]], texts[msag.esn[row]]) for row in rows[valid & local]}
    if len(entries) > 1:
        entries = {e for e in entries if e[1] == hit.esn or keys.get(e[0]) == typed_community} or entries
    if not entries:
        why = _why_not(lookup, hit, rows[local], sorted({towns[i] for i in np.flatnonzero(valid)}))
        hit.problem = hit.problem or Problem("not_in_msag", f"{hit.label} is not in the MSAG{why}.")
        return
    communities, esns = (sorted({entry[column] for entry in entries}) for column in (0, 1))
    hit.community = hit.community or (communities[0] if len(communities) == 1 else "")
    if len(esns) > 1:
        hit.notes.append(f"The MSAG gives this address more than one ESN: {listing(esns)}.")
    elif hit.esn and esns[0] and hit.esn.lstrip("0") != esns[0].lstrip("0"):
        hit.notes.append(f"The map has ESN {hit.esn} here; the MSAG's is shown.")
    hit.esn = (esns[0] or hit.esn) if len(esns) == 1 else ""


def _why_not(lookup: Lookup, hit: Hit, local: Ints, valid_in: list[str]) -> str:
    msag, street = lookup.data.msag, lookup.data.streets[hit.street]
    value = hit.number.value if hit.number else 0
    if len(local):
        spans = list(zip(msag.low[local].tolist(), msag.high[local].tolist(), strict=True))
        if any(low <= value <= high for low, high in spans):
            return f", which has only {'even' if value % 2 else 'odd'} numbers on that part of {street}"
        return f", which has {listing(describe_ranges(spans, near=value))} on {street}"
    if valid_in:
        return f" for {hit.community}, only for {listing(valid_in)}"
    return f", which does not list {street}" + (f" in {hit.community}" if hit.community else "")
