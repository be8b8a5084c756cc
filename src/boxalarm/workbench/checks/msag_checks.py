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
    msag_in_gis: float  # the share of MSAG rows that hold a point or meet a range
    gis_in_msag: float  # the share of points, or with none of ranges, that the MSAG holds

    def __str__(self) -> str:
        return (
            f"MSAG match: {self.msag_in_gis:.1%} of its rows are on the map, and {self.gis_in_msag:.1%} of the map's "
            f"addresses are in it. NENA recommends {NENA_TARGET:.0%}."
        )


def _on_map(addresses: Addresses) -> Bools:
    found = np.zeros(len(addresses.msag), dtype=bool)
    for spans in (addresses.points, addresses.ranges):
        found[addresses.matches(spans, addresses.msag)[1]] = True
    return found


def match_rates(addresses: Addresses) -> Match | None:
    if not (len(addresses.msag) and len(addresses.known)):
        return None
    return Match(float(_on_map(addresses).mean()), float(addresses.matched(addresses.known, addresses.msag).mean()))


def check(addresses: Addresses) -> Iterator[Finding]:
    msag, streets = addresses.msag, addresses.data.streets
    if not (len(msag) and len(addresses.known)):
        return

    def missing(spans: Spans, is_missing: Bools, layer: str, code: str, fate: str) -> Iterator[Finding]:
        for rows in groups(np.flatnonzero(is_missing), spans.street, spans.community):
            street = streets[spans.street[rows[0]]]
            xy = (
                addresses.known.xy[addresses.known.street == spans.street[rows[0]]] if spans is msag else spans.xy[rows]
            )
            more = and_more(rows)
            text, subject = (
                f"{addresses.label(spans, rows[0])}{more}: {fate}.",
                f"{addresses.label(spans, rows[0])} {len(rows)}",
            )
            # Where there are points, a range that holds none is most often ground that nobody has built on.
            is_unbuilt = spans is addresses.ranges and len(addresses.points) > 0
            yield Finding(
                layer,
                code,
                "note" if is_unbuilt else "warning",
                text,
                subject,
                spread_over(xy) if len(xy) else None,
                search=street,
            )

    yield from missing(msag, ~_on_map(addresses), "msag", "not_in_gis", "in the MSAG, and not on the map")
    for spans, layer in ((addresses.points, "addresses"), (addresses.ranges, "centerlines")):
        fate = "not in the MSAG, so a call there cannot be verified"
        yield from missing(spans, ~addresses.matched(spans, msag), layer, "not_in_msag", fate)
