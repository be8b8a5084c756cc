"""A past call, moment by moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.fleet import Placer
from boxalarm.dispatch.procedures import Stage
from boxalarm.dispatch.state import Place
from boxalarm.dispatch.timeline import Line, timeline
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.planning.records import Advised, CallRecord, Run, read_record
from boxalarm.roads.snapping import Spot
from boxalarm.store.event_log import EventLog
from boxalarm.workspace.atlas import Atlas

_GPS_LEAD_S = 60  # fixes from this long before its dispatch show where a unit started
_LEAST_FIXES = 3


@dataclass(frozen=True)
class Track:
    """Where a unit went on one run: a position for each of a series of times."""

    run: Run
    at: Floats
    xy: Floats
    is_measured: bool  # by GPS. Otherwise it is today's fastest route, at the pace of the logged times

    def position(self, now: float) -> tuple[float, float]:
        xs, ys = self.xy.T
        return float(np.interp(now, self.at, xs)), float(np.interp(now, self.at, ys))


@dataclass(frozen=True)
class Seen:
    """A unit at one moment of a replay."""

    unit: str
    stage: Stage
    spot: Spot
    is_measured: bool


class ReplaySpan(NamedTuple):
    """When a replay begins and ends."""

    start: float
    end: float


@dataclass(frozen=True)
class Replay:
    record: CallRecord
    tracks: Sequence[Track]
    lines: Sequence[Line]

    @property
    def span(self) -> ReplaySpan:
        """Returns the time from the call's receipt to its close or its last event, and at least a second."""
        start = self.record.received_at
        end = self.record.closed_at or self.record.events[-1].at
        return ReplaySpan(start=start, end=max(start + 1, end))

    def units(self, now: float) -> list[Seen]:
        """Returns the units that had been dispatched by then, and had not yet cleared."""
        return [
            _seen(track, now)
            for track in self.tracks
            if track.run.dispatched_at <= now < (track.run.cleared_at or np.inf)
        ]

    def advice(self, now: float) -> Advised | None:
        """Returns the last recommendation that had been given by then or, before any, the first."""
        for advice in reversed(self.record.advice):
            if advice.at <= now:
                return advice
        return self.record.advice[0] if self.record.advice else None


def _seen(track: Track, now: float) -> Seen:
    steps_so_far = [step for step in track.run.steps if step.at <= now]
    stage = steps_so_far[-1].stage
    x, y = track.position(now)
    ahead_x, ahead_y = track.position(now + 1)
    is_moving = stage != "assigned" and abs(ahead_x - x) + abs(ahead_y - y) > 1
    heading_deg = plane.bearing_deg(ahead_x - x, ahead_y - y) if is_moving else None
    spot = Spot(x, y, heading_deg=heading_deg)
    return Seen(unit=track.run.unit, stage=stage, spot=spot, is_measured=track.is_measured)


def _track(run: Run, record: CallRecord, log: EventLog, placer: Placer) -> Track:
    ended_at = run.cleared_at or record.closed_at or record.events[-1].at
    fixes = log.track(run.unit.upper(), run.dispatched_at - _GPS_LEAD_S, ended_at)
    if len(fixes) < _LEAST_FIXES:
        return _estimated_track(run, record.place, ended_at, placer)
    xy = plane.project(np.array([(fix.lon, fix.lat) for fix in fixes]))
    return Track(run=run, at=np.array([fix.at for fix in fixes]), xy=xy, is_measured=True)


def _estimated_track(run: Run, place: Place, ended_at: float, placer: Placer) -> Track:
    """Returns a track along the fastest route, or a straight line if there is none, at an even pace."""
    start = Spot(run.start.x, run.start.y, run.start.is_building) if run.start else Spot(place.x, place.y)
    route = placer.route(start, placer.destination(place))
    xy = np.concatenate([[(start.x, start.y)], route.xy if route else [(place.x, place.y)]])
    steps_m = np.hypot(*np.diff(xy, axis=0).T) + 1e-6  # never 0, so that the times always rise
    along_m = np.concatenate([[0], np.cumsum(steps_m)])

    arrived_at = run.first("onscene", "transport")
    if arrived_at:
        left_at = run.first("enroute") or run.dispatched_at
        taken_s = arrived_at - left_at
    else:
        left_at = run.first("enroute") or ended_at
        taken_s = route.travel_s if route else 0
    at = left_at + along_m / along_m[-1] * max(taken_s, 0.001)
    return Track(run=run, at=at, xy=xy, is_measured=False)


def replay_of(incident: str, log: EventLog, atlas: Atlas) -> Replay:
    record = read_record(log, incident, atlas.policy)
    if not record.place.is_known:
        raise BoxalarmError(
            f"Incident {record.id} was never given a location, so there is nothing to replay on the map."
        )
    placer = Placer(atlas.router.fork() if atlas.router else None, atlas.vocabulary)
    tracks = [_track(run, record, log, placer) for run in record.runs]
    return Replay(record=record, tracks=tracks, lines=timeline(record.events))
