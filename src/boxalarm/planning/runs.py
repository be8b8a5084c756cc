"""Timed runs to calibrate on, from a file or from the log."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.clock import local
from boxalarm.geometry import plane
from boxalarm.gis import values
from boxalarm.gis.batch_file import read_batch
from boxalarm.planning.records import records
from boxalarm.roads.snapping import Spot
from boxalarm.store.event_log import EventLog
from boxalarm.workspace.policy import Policy

COLUMNS = ("from_lat", "from_lon", "to_lat", "to_lon", "seconds")
_SHORTEST_S = 5
_LONGEST_S = 3600
_MINUTES_A_DAY = 1440
_SPREADSHEET_DAYS = re.compile(r"(?:0|\d{5})[.,](?P<fraction>\d+)")
_ENDS_WITH_ZONE = re.compile(r"\d:\d\d(:[\d.]+)?(Z|[-+]\d\d:?\d\d)$")
_CLOCK_TIME = re.compile(r"(?i)(?<![\d:])(?P<hour>\d\d?):\d\d(?::[\d.]+)? ?(?P<half>[ap])?")
_BARE_HOUR = re.compile(r"(?P<hour>\d\d?)")


@dataclass(frozen=True)
class Timed:
    """A drive, how long it really took, and in which hour of the day if that is known."""

    start: Spot
    end: Spot
    seconds: float
    hour: int | None = None


def _hour(text: str, zone: tzinfo | None) -> int | None:
    """Returns the hour of the day in a time, however that is written.

    >>> [_hour(text, None) for text in ("14", "2:05 PM", "3/1/2026 12:30:00 am", "2026-03-01T07:15", "")]
    [14, 14, 0, 7, None]
    >>> _hour("46082.604167", None), _hour("0,75", None)  # as a spreadsheet counts days
    (14, 18)
    """
    if not text:
        return None
    if days := _SPREADSHEET_DAYS.fullmatch(text):
        minute = round(float(f"0.{days['fraction']}") * _MINUTES_A_DAY)
        return minute // 60 % 24
    if _ENDS_WITH_ZONE.search(text):
        return local(datetime.fromisoformat(text).timestamp(), zone).hour
    found = _CLOCK_TIME.search(text) or _BARE_HOUR.fullmatch(values.code(text))
    if not found or int(found["hour"]) > 24:
        raise ValueError("a time, such as 14:30")
    hour = int(found["hour"])
    half = found.groupdict().get("half")
    if not half:
        return hour % 24
    return hour % 12 + 12 if half.lower() == "p" else hour % 12


def _read_run(position: Sequence[str], seconds: str, time: str, zone: tzinfo | None) -> Timed:
    """Returns the run in a row's cells, or raises a ValueError that says what one of them should be."""
    from_lat, from_lon, to_lat, to_lon = [values.coordinate(cell or "?") for cell in position]
    if max(abs(from_lat), abs(to_lat)) > 90 or max(abs(from_lon), abs(to_lon)) > 180:
        raise ValueError("in degrees, latitude first")
    taken_s = values.seconds(seconds)
    if not _SHORTEST_S <= taken_s <= _LONGEST_S:
        raise ValueError("seconds, from 5 to 3,600")
    return Timed(
        start=Spot(*plane.to_xy(from_lat, from_lon)),
        end=Spot(*plane.to_xy(to_lat, to_lon)),
        seconds=taken_s,
        hour=_hour(time, zone),
    )


def runs_in_file(path: Path, zone: tzinfo | None) -> tuple[list[Timed], list[str]]:
    """Returns the file's runs, and why each other row was left out."""
    runs = []
    skipped = []
    for where, cells in read_batch(path, COLUMNS, optional=["time"]):
        *position, seconds, time = cells
        if not any(position) and not seconds:
            continue
        try:
            runs.append(_read_run(position, seconds, time, zone))
        except ValueError as expected:
            skipped.append(f"{where}: a value should be {expected}.")
    if len(skipped) > len(runs):
        raise BoxalarmError(f"{skipped[0]} {len(skipped):,} rows cannot be read, so nothing was fitted.")
    return runs, skipped


def runs_in_log(log: EventLog, policy: Policy, start: float, end: float) -> list[Timed]:
    """Returns the drives, from en route to on scene, of units that left quarters for a call that did not move."""
    drives = []
    for record in records(log, policy, start, end):
        if record.is_moved or not record.place.is_known:
            continue
        for run in record.runs:
            if not (run.start and run.start.is_building and run.turnout_s):
                continue
            if run.travel_s and _SHORTEST_S <= run.travel_s <= _LONGEST_S:
                drive = Timed(
                    start=Spot(run.start.x, run.start.y, run.start.is_building),
                    end=Spot(record.place.x, record.place.y, record.place.is_building),
                    seconds=run.travel_s,
                    hour=local(run.dispatched_at, policy.zone).hour,
                )
                drives.append(drive)
    return drives
