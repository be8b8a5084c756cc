"""Address points that repeat, stray from their street or carry the wrong ESN."""

from collections.abc import Iterator

import numpy as np
import shapely

from boxalarm.base.wording import distance
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.findings import Finding, Severity, and_more, groups, spread_over
from boxalarm.workspace.atlas import Atlas

_SAME_ADDRESS_M = 150.0
_SAME_SPOT_M = 1.0
_FAR_M = 250.0


def check(atlas: Atlas, addresses: Addresses) -> Iterator[Finding]:
    if not atlas.release.count("addresses") or not len(spans := addresses.points):
        return
    data, scale, metric = addresses.data, plane.scale(spans.xy[0, 1]), atlas.policy.metric

    def finding(code: str, severity: Severity, rows: Ints, text: str, *, by_street: bool = True) -> Finding:
        label, street = addresses.label(spans, rows[0]), data.streets[spans.street[rows[0]]]
        more = and_more(rows) * by_street
        subject, search = (f"{street} {len(rows)}", street) if by_street else (label, f"{spans.low[rows[0]]} {street}")
        return Finding(
            "addresses", code, severity, f"{label}{more}: {text}.", subject, spread_over(spans.xy[rows]), search=search
        )

    keys = (data.points.key, data.points.extra, data.points.unit, spans.community)
    _, group, counts = np.unique(np.column_stack(keys), axis=0, return_inverse=True, return_counts=True)
    for rows in groups(np.flatnonzero(counts[group] > 1), group):
        apart_m = float(np.hypot(*np.ptp(spans.xy[rows], axis=0))) * scale
        # Several doors of one building, or several businesses in it, are no fault.
        spots = np.column_stack([np.rint(spans.xy[rows] * scale / _SAME_SPOT_M), data.points.place[rows]])
        if apart_m > _SAME_ADDRESS_M:
            text = f"in {len(rows)} places, up to {distance(apart_m, metric=metric)} apart, so it cannot be verified"
            yield finding("duplicate_point", "warning", rows, text, by_street=False)
        elif len(np.unique(spots, axis=0)) < len(rows):
            yield finding(
                "duplicate_point", "warning", rows, "on file more than once at the same spot", by_street=False
            )

    if len(data.segments.street):
        away_m = _from_street(addresses) * scale
        for rows in groups(np.flatnonzero(np.isfinite(away_m) & (away_m > _FAR_M)), spans.street):
            yield finding(
                "far_from_street", "warning", rows, f"{distance(away_m[rows[0]], metric=metric)} from its street"
            )
        for rows in groups(np.flatnonzero(np.isinf(away_m)), spans.street):
            yield finding("no_street", "note", rows, "no line on the map has that street's name")

    esn = addresses.esn_of(spans)
    wrong = (spans.esn > 0) & (addresses.esns[esn] != addresses.esns[spans.esn])
    for rows in groups(np.flatnonzero(wrong), spans.street, spans.esn, esn):
        text = f"ESN {data.texts[spans.esn[rows[0]]]}, where the MSAG has {data.texts[esn[rows[0]]]}"
        yield finding("wrong_esn", "error", rows, text)
    point, line = addresses.matches(spans, addresses.ranges)
    theirs, stated = np.zeros(len(spans), dtype=np.int64), addresses.ranges.esn[line] > 0
    theirs[point[stated]] = addresses.ranges.esn[line[stated]]
    theirs[point[addresses.esns[esn[point]] == addresses.esns[addresses.ranges.esn[line]]]] = 0
    for rows in groups(np.flatnonzero((theirs > 0) & (esn > 0) & ~wrong), spans.street, esn, theirs):
        text = f"ESN {data.texts[esn[rows[0]]]}, where its centerline has {data.texts[theirs[rows[0]]]}"
        yield finding("wrong_esn", "warning", rows, text)


def _from_street(addresses: Addresses) -> Floats:
    """On the plane; infinite where the street is not drawn."""
    segments, spans = addresses.data.segments, addresses.points
    shapes, named = segments.lines.shapes(), np.diff(segments.named_starts) > 0
    streets = np.full(len(named), None, dtype=object)
    owner = np.repeat(np.arange(len(named)), np.diff(segments.named_starts))
    shapely.multilinestrings(shapes[segments.named], indices=owner, out=streets)
    return np.nan_to_num(shapely.distance(streets[spans.street], shapely.points(spans.xy)), nan=np.inf)  # type: ignore[no-any-return]
