"""Timed runs to calibrate on, from a file or from the log."""

import re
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
_CREDIBLE_S = (5, 3600)


@dataclass(frozen=True)
class Timed:
    start: Spot
    end: Spot
    seconds: float
    hour: int | None = None


def _hour(text: str, zone: tzinfo | None) -> int | None:
    """
    >>> [_hour(text, None) for text in ("14", "2:05 PM", "3/1/2026 12:30:00 am", "2026-03-01T07:15", "")]
    [14, 14, 0, 7, None]
    >>> _hour("46082.604167", None), _hour("0,75", None)  # as a spreadsheet counts days
    (14, 18)
    """
    if serial := re.fullmatch(r"(?:0|\d{5})[.,](\d+)", text):
        return round(float(f"0.{serial[1]}") * 1440) // 60 % 24
    if re.search(r"\d:\d\d(:[\d.]+)?(Z|[-+]\d\d:?\d\d)$", text):
        return datetime.fromisoformat(text).astimezone(zone).hour
    found = re.search(r"(?i)(?<![\d:])(\d\d?):\d\d(?::[\d.]+)? ?([ap])?", text) or re.fullmatch(
        r"(\d\d?)()", values.code(text)
    )
    if text and (not found or int(found[1]) > 24):
        raise ValueError("a time, such as 14:30")
    return (
        None if not found else int(found[1]) % 12 + 12 * (found[2].lower() == "p") if found[2] else int(found[1]) % 24
    )


def runs_in_file(path: Path, zone: tzinfo | None) -> tuple[list[Timed], list[str]]:
    """The runs, and why each other row was left out."""
    runs, skipped = [], []
    for where, (*position, seconds, time) in read_batch(path, COLUMNS, optional=["time"]):
        try:
            if any((*position, seconds)):
                lat, lon, to_lat, to_lon = (values.coordinate(cell or "?") for cell in position)
                if max(abs(lat), abs(to_lat)) > 90 or max(abs(lon), abs(to_lon)) > 180:
                    raise ValueError("in degrees, latitude first")
                if not _CREDIBLE_S[0] <= (taken := values.seconds(seconds)) <= _CREDIBLE_S[1]:
                    raise ValueError("seconds, from 5 to 3,600")
                runs.append(
                    Timed(Spot(*plane.to_xy(lat, lon)), Spot(*plane.to_xy(to_lat, to_lon)), taken, _hour(time, zone))
                )
        except ValueError as expected:
            skipped.append(f"{where}: a value should be {expected}.")
    if len(skipped) > len(runs):
        raise BoxalarmError(f"{skipped[0]} {len(skipped):,} rows cannot be read, so nothing was fitted.")
    return runs, skipped


def runs_in_log(log: EventLog, policy: Policy, start: float, end: float) -> list[Timed]:
    """From en route to on scene, for units that left from quarters for a call that stayed where it was."""
    return [
        Timed(
            Spot(*run.start),
            Spot(record.place.x, record.place.y, record.place.is_building),
            run.travel_s,
            local(run.dispatched_at, policy.zone).hour,
        )
        for record in records(log, policy, start, end)
        if not record.is_moved
        for run in record.runs
        if run.start
        and run.start[2]
        and run.turnout_s
        and run.travel_s
        and _CREDIBLE_S[0] <= run.travel_s <= _CREDIBLE_S[1]
    ]
