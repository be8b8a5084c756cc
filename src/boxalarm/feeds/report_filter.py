"""Which reports are believed."""

import threading
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from boxalarm.feeds.avl_messages import Dropped, PositionReport
from boxalarm.geometry import plane
from boxalarm.geometry.gps import Fix

_AHEAD_S = 30.0
_FASTEST_MS = 70.0
_JITTER_M = 100.0
_MOST_A_SECOND = 10
_AGREEING = 3  # so many reports in a row from an "impossible" place mean that the old one was the mistake
_MOVING_MS = 1.5  # slower than this, a receiver's heading is noise
_NEAR_ZERO_DEG = 0.01  # a receiver with no fix may say 0,0


def _is_reachable(start: Fix, end: Fix) -> bool:
    away_m = plane.distance_m(*plane.to_xy(start.lat, start.lon), *plane.to_xy(end.lat, end.lon))
    return away_m <= _JITTER_M + _FASTEST_MS * (end.at - start.at)


def _heading_deg(report: PositionReport) -> float | None:
    is_moving = (report.speed_ms or 0) >= _MOVING_MS
    if not is_moving or report.heading_deg is None:
        return None
    return report.heading_deg % 360


class _Rate(NamedTuple):
    """How many reports a unit has sent within one second of the clock."""

    second: int
    reports: int


class ReportFilter:
    """Keeps the reports that can be believed as fixes, and counts the rest. It is safe to call from many threads."""

    def __init__(self, devices: Mapping[str, str], stale_s: float, known: Iterable[Fix] = ()) -> None:
        """`devices` gives the unit of each device, and `known` the latest fix of each unit so far."""
        self.devices = devices
        self.stale_s = stale_s
        self._lock = threading.Lock()
        self._counts = Counter[str]()
        self._last = {fix.unit: fix for fix in known}
        self._doubted: dict[str, list[Fix]] = {}
        self._rates: dict[str, _Rate] = {}
        self._fresh: list[Fix] = []

    def count(self, reason: str) -> None:
        """Counts a message that was dropped before it could be offered."""
        with self._lock:
            self._counts[reason] += 1

    def take(self) -> tuple[list[Fix], dict[str, int]]:
        """Returns what has been accepted since the last time, and the counts since the start."""
        with self._lock:
            fresh = self._fresh
            self._fresh = []
            return fresh, dict(self._counts)

    def offer(self, report: PositionReport, now: float) -> str:
        """Keeps the report if it is believed. Returns what it was counted as: "accepted", or why it was dropped."""
        with self._lock:
            try:
                self._fresh.append(self._checked(report, now))
                verdict = "accepted"
            except Dropped as dropped:
                verdict = str(dropped)
            self._counts[verdict] += 1
            return verdict

    def _checked(self, report: PositionReport, now: float) -> Fix:
        unit = self.devices.get(report.device.upper())
        if unit is None:
            raise Dropped("unknown device")
        if report.at is None or not (abs(report.lat) <= 90 and abs(report.lon) <= 180):
            raise Dropped("impossible")
        if abs(report.lat) < _NEAR_ZERO_DEG and abs(report.lon) < _NEAR_ZERO_DEG:
            raise Dropped("at 0,0")
        self._check_time(unit, report.at, now)
        self._check_rate(unit, now)
        fix = Fix(unit=unit, at=report.at, lat=report.lat, lon=report.lon, heading_deg=_heading_deg(report))
        self._check_jump(fix)
        self._last[unit] = fix
        return fix

    def _check_time(self, unit: str, at: float, now: float) -> None:
        if at < now - self.stale_s:
            raise Dropped("old")
        if at > now + _AHEAD_S:
            raise Dropped("from the future")
        last = self._last.get(unit)
        if last and at == last.at:
            raise Dropped("repeated")
        if last and at < last.at:
            raise Dropped("out of order")

    def _check_rate(self, unit: str, now: float) -> None:
        second = int(now)
        rate = self._rates.get(unit)
        reports = rate.reports + 1 if rate and rate.second == second else 1
        self._rates[unit] = _Rate(second, reports)
        if reports > _MOST_A_SECOND:
            raise Dropped("too fast")

    def _check_jump(self, fix: Fix) -> None:
        """Drops a fix that the unit could not have reached, until enough in a row agree with each other."""
        doubted = self._doubted.pop(fix.unit, [])
        last = self._last.get(fix.unit)
        if last is None or _is_reachable(last, fix):
            return
        agrees = doubted and _is_reachable(doubted[-1], fix)
        doubted = [*doubted, fix] if agrees else [fix]
        if len(doubted) < _AGREEING:
            self._doubted[fix.unit] = doubted
            raise Dropped("impossible")
