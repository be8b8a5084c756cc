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
    """Checks the points of the addresses layer, if the map has one."""
    if not atlas.release.count("addresses") or not len(addresses.points):
        return
    scale = plane.scale(addresses.points.xy[0, 1])
    yield from _duplicates(addresses, scale, metric=atlas.policy.metric)
    if len(addresses.gazetteer.segments.street):
        yield from _strays(addresses, scale, metric=atlas.policy.metric)
    yield from _wrong_esns(addresses)


def _street_finding(addresses: Addresses, rows: Ints, code: str, severity: Severity, fault: str) -> Finding:
    """Makes one finding for points of one street that have the same fault."""
    points = addresses.points
    street = addresses.street_name(points, rows[0])
    return Finding(
        layer="addresses",
        code=code,
        severity=severity,
        message=f"{addresses.label(points, rows[0])}{and_more(rows)}: {fault}.",
        subject=f"{street} {len(rows)}",
        shape=spread_over(points.xy[rows]),
        search=street,
    )


def _duplicates(addresses: Addresses, scale: float, *, metric: bool) -> Iterator[Finding]:
    points = addresses.points
    stored = addresses.gazetteer.points
    identities = np.column_stack([stored.key, stored.extra, stored.unit, points.community])
    _, address, counts = np.unique(identities, axis=0, return_inverse=True, return_counts=True)
    for rows in groups(np.flatnonzero(counts[address] > 1), address):
        width, height = np.ptp(points.xy[rows], axis=0)
        apart_m = float(np.hypot(width, height)) * scale
        spots = np.column_stack([np.rint(points.xy[rows] * scale / _SAME_SPOT_M), stored.place[rows]])
        if apart_m > _SAME_ADDRESS_M:
            fault = f"in {len(rows)} places, up to {distance(apart_m, metric=metric)} apart, so it cannot be verified"
        elif len(np.unique(spots, axis=0)) < len(rows):
            fault = "on file more than once at the same spot"
        else:
            continue  # several doors of one building, or several businesses in it, are no fault
        label = addresses.label(points, rows[0])
        yield Finding(
            layer="addresses",
            code="duplicate_point",
            severity="warning",
            message=f"{label}: {fault}.",
            subject=label,
            shape=spread_over(points.xy[rows]),
            search=f"{points.low[rows[0]]} {addresses.street_name(points, rows[0])}",
        )


def _strays(addresses: Addresses, scale: float, *, metric: bool) -> Iterator[Finding]:
    street = addresses.points.street
    away_m = _from_street(addresses) * scale
    for rows in groups(np.flatnonzero(np.isfinite(away_m) & (away_m > _FAR_M)), street):
        fault = f"{distance(away_m[rows[0]], metric=metric)} from its street"
        yield _street_finding(addresses, rows, "far_from_street", "warning", fault)
    for rows in groups(np.flatnonzero(np.isinf(away_m)), street):
        yield _street_finding(addresses, rows, "no_street", "note", "no line on the map has that street's name")


def _from_street(addresses: Addresses) -> Floats:
    """Returns each point's distance from its street, on the plane. It is infinite where the street is not drawn."""
    segments = addresses.gazetteer.segments
    points = addresses.points
    segment_counts = np.diff(segments.named_starts)
    street_of_each = np.repeat(np.arange(len(segment_counts)), segment_counts)
    streets = np.full(len(segment_counts), None, dtype=object)
    shapely.multilinestrings(segments.lines.shapes()[segments.named], indices=street_of_each, out=streets)
    away: Floats = shapely.distance(streets[points.street], shapely.points(points.xy))
    return np.nan_to_num(away, nan=np.inf)


def _wrong_esns(addresses: Addresses) -> Iterator[Finding]:
    points = addresses.points
    texts = addresses.gazetteer.texts
    esn = addresses.esn_of(points)
    is_against_msag = (points.esn > 0) & ~addresses.is_same_esn(esn, points.esn)
    for rows in groups(np.flatnonzero(is_against_msag), points.street, points.esn, esn):
        fault = f"ESN {texts[points.esn[rows[0]]]}, where the MSAG has {texts[esn[rows[0]]]}"
        yield _street_finding(addresses, rows, "wrong_esn", "error", fault)

    line_esn = _other_esn_on_centerline(addresses, esn)
    is_against_line = (line_esn > 0) & (esn > 0) & ~is_against_msag
    for rows in groups(np.flatnonzero(is_against_line), points.street, esn, line_esn):
        fault = f"ESN {texts[esn[rows[0]]]}, where its centerline has {texts[line_esn[rows[0]]]}"
        yield _street_finding(addresses, rows, "wrong_esn", "warning", fault)


def _other_esn_on_centerline(addresses: Addresses, esn: Ints) -> Ints:
    """Returns the ESN of a range that holds each point; or 0 if none states one, or any agrees with the point's."""
    point_rows, range_rows = addresses.matches(addresses.points, addresses.ranges)
    range_esn = addresses.ranges.esn[range_rows]
    is_stated = range_esn > 0
    agrees = addresses.is_same_esn(esn[point_rows], range_esn)
    other = np.zeros(len(addresses.points), dtype=np.int64)
    other[point_rows[is_stated]] = range_esn[is_stated]
    other[point_rows[agrees]] = 0
    return other
