"""The MSAG against the map, and the map against the MSAG."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from boxalarm.geometry.arrays import Bools
from boxalarm.workbench.addresses import Addresses, Spans
from boxalarm.workbench.findings import Finding, and_more, groups, spread_over

NENA_TARGET = 0.98


@dataclass(frozen=True)
class Match:
    """How well the MSAG and the map agree."""

    msag_in_gis: float  # the share of MSAG rows that hold a point or meet a range
    gis_in_msag: float  # the share of points, or with none of ranges, that the MSAG holds

    def __str__(self) -> str:
        return (
            f"MSAG match: {self.msag_in_gis:.1%} of its rows are on the map, and {self.gis_in_msag:.1%} of the map's "
            f"addresses are in it. NENA recommends {NENA_TARGET:.0%}."
        )


def _on_map(addresses: Addresses) -> Bools:
    """Says for each MSAG row whether it holds a point or meets a range."""
    is_found = np.zeros(len(addresses.msag), dtype=bool)
    for spans in (addresses.points, addresses.ranges):
        _, msag_rows = addresses.matches(spans, addresses.msag)
        is_found[msag_rows] = True
    return is_found


def _can_compare(addresses: Addresses) -> bool:
    return len(addresses.msag) > 0 and len(addresses.known) > 0


def match_rates(addresses: Addresses) -> Match | None:
    """Returns None for a map that has no MSAG, or no addresses."""
    if not _can_compare(addresses):
        return None
    return Match(
        msag_in_gis=float(_on_map(addresses).mean()),
        gis_in_msag=float(addresses.matched(addresses.known, addresses.msag).mean()),
    )


def check(addresses: Addresses) -> Iterator[Finding]:
    """Finds the MSAG's rows that are not on the map, and then the points and ranges that are not in the MSAG."""
    if not _can_compare(addresses):
        return
    fault = "in the MSAG, and not on the map"
    yield from _missing(addresses, addresses.msag, ~_on_map(addresses), layer="msag", code="not_in_gis", fault=fault)
    fault = "not in the MSAG, so a call there cannot be verified"
    for layer, spans in {"addresses": addresses.points, "centerlines": addresses.ranges}.items():
        is_missing = ~addresses.matched(spans, addresses.msag)
        yield from _missing(addresses, spans, is_missing, layer=layer, code="not_in_msag", fault=fault)


def _missing(
    addresses: Addresses, spans: Spans, is_missing: Bools, *, layer: str, code: str, fault: str
) -> Iterator[Finding]:
    # Where there are points, a range that holds none is most often ground that nobody has built on.
    is_unbuilt = spans is addresses.ranges and len(addresses.points) > 0
    for rows in groups(np.flatnonzero(is_missing), spans.street, spans.community):
        first = rows[0]
        if spans is addresses.msag:  # its rows have no position, so the whole street is shown
            xy = addresses.known.xy[addresses.known.street == spans.street[first]]
        else:
            xy = spans.xy[rows]
        label = addresses.label(spans, first)
        yield Finding(
            layer=layer,
            code=code,
            severity="note" if is_unbuilt else "warning",
            message=f"{label}{and_more(rows)}: {fault}.",
            subject=f"{label} {len(rows)}",
            shape=spread_over(xy) if len(xy) else None,
            search=addresses.street_name(spans, first),
        )
