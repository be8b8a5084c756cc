"""A past call, moment by moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from boxalarm.centre.fleet import Placer
from boxalarm.dispatch.procedures import Stage
from boxalarm.dispatch.timeline import Line, timeline
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats
from boxalarm.planning.records import Advised, CallRecord, Run, read_record
from boxalarm.roads.snapping import Spot
from boxalarm.store.event_log import EventLog
from boxalarm.workspace.atlas import Atlas


@dataclass(frozen=True)
class Track:
    run: Run
    at: Floats
    xy: Floats
    is_measured: bool  # by GPS. Otherwise it is today's fastest route, at the pace of the logged times


@dataclass(frozen=True)
class Seen:
    unit: str
    stage: Stage
    spot: Spot
    is_measured: bool


@dataclass(frozen=True)
class Replay:
    record: CallRecord
    tracks: Sequence[Track]
    lines: Sequence[Line]

    @property
    def span(self) -> tuple[float, float]:
        return self.record.received_at, max(
            self.record.received_at + 1, self.record.closed_at or self.record.events[-1].at
        )

    def units(self, now: float) -> list[Seen]:
        """Each from its dispatch until it clears."""
        seen = []
        for track in self.tracks:
            if track.run.dispatched_at <= now < (track.run.cleared_at or np.inf):
                stage = [stage for at, _, stage in track.run.steps if at <= now][-1]
                x, y, ahead_x, ahead_y = (
                    float(np.interp(t, track.at, track.xy[:, axis])) for t in (now, now + 1) for axis in (0, 1)
                )
                heading = (
                    plane.bearing_deg(ahead_x - x, ahead_y - y)
                    if stage != "assigned" and abs(ahead_x - x) + abs(ahead_y - y) > 1
                    else None
                )
                seen.append(Seen(track.run.unit, stage, Spot(x, y, heading_deg=heading), track.is_measured))
        return seen

    def advice(self, now: float) -> Advised | None:
        """The last that had been given; before any, the first."""
        return next(
            (each for each in reversed(self.record.advice) if each.at <= now), next(iter(self.record.advice), None)
        )


def _track(run: Run, record: CallRecord, log: EventLog, placer: Placer) -> Track:
    place, end = record.place, run.cleared_at or record.closed_at or record.events[-1].at
    if len(fixes := log.track(run.unit.upper(), run.dispatched_at - 60, end)) > 2:
        return Track(
            run, np.array([fix.at for fix in fixes]), plane.project(np.array([(f.lon, f.lat) for f in fixes])), True
        )
    start = Spot(*run.start) if run.start else Spot(place.x, place.y)
    route = placer.route(start, placer.destination(place))
    xy = np.concatenate([[(start.x, start.y)], route.xy if route else [(place.x, place.y)]])
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T) + 1e-6)])
    arrived_at = run.first("onscene", "transport")
    left_at = run.first("enroute") or (run.dispatched_at if arrived_at else end)
    taken_s = arrived_at - left_at if arrived_at else route.travel_s if route else 0
    return Track(run, left_at + along / along[-1] * max(taken_s, 0.001), xy, False)


def replay_of(incident: str, log: EventLog, atlas: Atlas) -> Replay:
    record = read_record(log, incident, atlas.policy)
    placer = Placer(atlas.router.fork() if atlas.router else None, atlas.vocabulary)
    return Replay(record, [_track(run, record, log, placer) for run in record.runs], timeline(record.events))
