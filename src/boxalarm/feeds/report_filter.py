"""Which reports are believed."""

import threading
from collections import Counter
from collections.abc import Iterable, Mapping

from boxalarm.feeds.avl_messages import Dropped, PositionReport
from boxalarm.geometry import plane
from boxalarm.geometry.gps import Fix

_AHEAD_S = 30.0
_FASTEST_MS = 70.0
_JITTER_M = 100.0
_MOST_A_SECOND = 10
_AGREEING = 3  # so many reports in a row from an "impossible" place mean that the old one was the mistake
_MOVING_MS = 1.5  # slower than this, a receiver's heading is noise


def _is_reachable(start: Fix, end: Fix) -> bool:
    away_m = plane.distance_m(*plane.to_xy(start.lat, start.lon), *plane.to_xy(end.lat, end.lon))
    return away_m <= _JITTER_M + _FASTEST_MS * (end.at - start.at)


class ReportFilter:
    """Safe to call from many threads."""

    def __init__(self, devices: Mapping[str, str], stale_s: float, known: Iterable[Fix] = ()) -> None:
        self.devices, self.stale_s = devices, stale_s
        self._counts, self._lock = Counter[str](), threading.Lock()
        self._last = {fix.unit: fix for fix in known}
        self._doubted: dict[str, list[Fix]] = {}
        self._rates: dict[str, tuple[int, int]] = {}
        self._fresh: list[Fix] = []

    def count(self, reason: str) -> None:
        with self._lock:
            self._counts[reason] += 1

    def take(self) -> tuple[list[Fix], dict[str, int]]:
        """What has been accepted since the last time, and the counts since the start."""
        with self._lock:
            fresh, self._fresh = self._fresh, []
            return fresh, dict(self._counts)

    def offer(self, report: PositionReport, now: float) -> str:
        """Returns what it was counted as."""
        with self._lock:
            try:
                self._fresh.append(self._checked(report, now))
                verdict = "accepted"
            except Dropped as dropped:
                verdict = str(dropped)
            self._counts[verdict] += 1
            return verdict

    def _checked(self, report: PositionReport, now: float) -> Fix:
        if (unit := self.devices.get(report.device.upper())) is None:
            raise Dropped("unknown device")
        if report.at is None or not (abs(report.lat) <= 90 and abs(report.lon) <= 180):
            raise Dropped("impossible")
        last = self._last.get(unit)
        for is_wrong, reason in (
            (abs(report.lat) < 0.01 and abs(report.lon) < 0.01, "at 0,0"),
            (report.at < now - self.stale_s, "old"),
            (report.at > now + _AHEAD_S, "from the future"),
            (last and report.at == last.at, "repeated"),
            (last and report.at < last.at, "out of order"),
        ):
            if is_wrong:
                raise Dropped(reason)
        second, seen = self._rates.get(unit, (0, 0))
        self._rates[unit] = int(now), seen + 1 if second == int(now) else 1
        if self._rates[unit][1] > _MOST_A_SECOND:
            raise Dropped("too fast")
        is_moving = (report.speed_ms or 0) >= _MOVING_MS and report.heading_deg is not None
        fix = Fix(unit, report.at, report.lat, report.lon, (report.heading_deg or 0) % 360 if is_moving else None)
        run = self._doubted.pop(unit, [])
        if last and not _is_reachable(last, fix):
            run = [*run, fix] if run and _is_reachable(run[-1], fix) else [fix]
            if len(run) < _AGREEING:
                self._doubted[unit] = run
                raise Dropped("impossible")
        self._last[unit] = fix
        return fix
