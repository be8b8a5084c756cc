"""The model of drive times that calibration fits, and its solution by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import least_squares

from boxalarm.geometry.arrays import Bools, Floats
from boxalarm.geometry.layer import factorize
from boxalarm.gis.road_fixes import ROAD_LAYERS
from boxalarm.planning.runs import Timed
from boxalarm.roads.graph import build_graph
from boxalarm.roads.profile import Fitted, speeds_kmh
from boxalarm.roads.router import Router
from boxalarm.workspace.atlas import Atlas

_BY_CLASS = "speed by road class"
_BY_TURNS = "turn costs"
_BY_HOUR = "time of day"
OPTIONAL_PARTS = (_BY_CLASS, _BY_TURNS, _BY_HOUR)

_SCALE_S = 15.0  # errors beyond this count by their size and not its square, so an outlier pulls no harder than any
_FASTEST_KMH = 110.0
_LEAST_TURN_FACTOR = 0.05  # to divide by, since a policy may give 0
_SAME_FACTOR = 0.005  # a class within this share of the overall factor gets none of its own
_RUNS_A_PERIOD = 40  # a period of the day with fewer gets no factor
_PERIOD_HOURS = 3
_PERIODS = 24 // _PERIOD_HOURS
_UNKNOWN = -1  # in place of a run's hour or period


@dataclass(frozen=True)
class RouteMakeup:
    """What each run's route is made of, in the seconds of the unfitted profile."""

    by_class_s: Floats  # by run, then road class
    turning_s: Floats
    junctions: Floats  # how many it passes
    predicted_s: Floats  # as the model that chose the routes has it; NaN without a route


class TrialFit(NamedTuple):
    """A fitted model, and the time that it gives for every run."""

    fitted: Fitted
    predicted_s: Floats


class _Unknowns(NamedTuple):
    """What the solver varies. Factors are logarithms, and all but the overall one are relative to it."""

    start_s: float
    log_overall: float
    log_turn: float
    junction_s: float
    log_classes: Floats
    log_periods: Floats

    def packed(self) -> Floats:
        """Returns them as the one vector that the solver takes."""
        singles = [self.start_s, self.log_overall, self.log_turn, self.junction_s]
        return np.concatenate([singles, self.log_classes, self.log_periods])

    @classmethod
    def unpacked(cls, vector: Floats) -> Self:
        start_s, log_overall, log_turn, junction_s, *logs = vector
        return cls(
            start_s=start_s,
            log_overall=log_overall,
            log_turn=log_turn,
            junction_s=junction_s,
            log_classes=np.array(logs[:-_PERIODS]),
            log_periods=np.array(logs[-_PERIODS:]),
        )


class _Terms(NamedTuple):
    """The delays, and the factors that multiply times, which some unknowns stand for."""

    start_s: float
    overall: float
    turn: float
    junction_s: float
    classes: Floats
    periods: Floats


class DriveTimeFitter:
    """Routes a set of timed runs, and fits delays and factors to them."""

    def __init__(self, atlas: Atlas, runs: Sequence[Timed]) -> None:
        self._profile = atlas.policy.roads
        self._runs = runs
        self._roads, self._controls, self._restrictions = [atlas.release.read(name) for name in ROAD_LAYERS]
        self._classes, self._class_of_road = factorize(self._roads.texts("class"))

        unfitted = self._profile.model_copy(update={"fitted": Fitted()})
        usual_kmh = speeds_kmh(unfitted, self._roads).max(axis=1)
        class_kmh = np.bincount(self._class_of_road, usual_kmh) / np.bincount(self._class_of_road)
        # Short runs say little about speed, and a wild one fitted to them would be believed on long runs too.
        self._least_factors = np.minimum(1, class_kmh / _FASTEST_KMH)

        self._period_of_run = np.array([_UNKNOWN if run.hour is None else run.hour // _PERIOD_HOURS for run in runs])
        self.actual_s = np.array([run.seconds for run in runs])

    def drive(self, fitted: Fitted) -> RouteMakeup:
        """Routes every run under that fit, and returns what the routes are made of."""
        profile = self._profile.model_copy(update={"fitted": fitted})
        graph = build_graph(self._roads, self._controls, self._restrictions, profile)
        router = Router(graph)
        router.speed_up(background=False)
        class_factors = np.array([fitted.class_factors.get(name, fitted.time_factor) for name in self._classes])
        roads_at_node = np.bincount(graph.ends.ravel())
        last_node_of_edge = graph.ends[:, ::-1].ravel()
        ends_at_junction = roads_at_node[last_node_of_edge] > 2

        count = len(self._runs)
        makeup = RouteMakeup(
            by_class_s=np.zeros((count, len(self._classes))),
            turning_s=np.full(count, np.nan),
            junctions=np.full(count, np.nan),
            predicted_s=np.full(count, np.nan),
        )
        for number, run in enumerate(self._runs):
            route = router.route(router.origin(run.start), router.destination(run.end))
            if not route:
                continue
            edges, shares = np.array([(edge, end - start) for edge, start, end in route.legs]).T
            edges = edges.astype(int)
            legs_s = graph.travel_ms[edges] * shares / 1000
            by_class_s = np.bincount(self._class_of_road[edges // 2], legs_s, len(self._classes))
            junctions = ends_at_junction[edges[:-1]].sum()
            turning_s = max(0.0, route.travel_s - by_class_s.sum() - junctions * fitted.junction_s)
            pace = 1 if run.hour is None else fitted.hour_factors[run.hour]

            makeup.by_class_s[number] = by_class_s / class_factors
            makeup.turning_s[number] = turning_s / max(fitted.turn_factor, _LEAST_TURN_FACTOR)
            makeup.junctions[number] = junctions
            makeup.predicted_s[number] = fitted.start_s + pace * route.travel_s
        return makeup

    def fit(self, routes: RouteMakeup, rows: Bools, parts: Sequence[str]) -> TrialFit:
        """Fits a start-up delay, an overall speed and those optional parts to the runs in `rows`.

        Each part is held near the overall speed unless the runs insist.
        """
        periods = self._period_of_run[rows]
        has_enough = np.bincount(periods[periods != _UNKNOWN], minlength=_PERIODS) >= _RUNS_A_PERIOD

        def errors(vector: Floats) -> Floats:
            unknowns = _Unknowns.unpacked(vector)
            misses_s = self._predict(routes, self._terms(unknowns, parts, has_enough)) - self.actual_s
            penalties = [
                4 * _SCALE_S * unknowns.log_classes,
                4 * _SCALE_S * unknowns.log_periods,
                np.array([2 * _SCALE_S * unknowns.log_turn, unknowns.junction_s]),
            ]
            return np.concatenate([misses_s[rows], *penalties])

        first_guess = self._vector(start_s=20, log_overall=0, log_turn=0, junction_s=0.1, log_others=0)
        lowest = self._vector(start_s=0, log_overall=-1.2, log_turn=-1.5, junction_s=0, log_others=-1)
        highest = self._vector(start_s=600, log_overall=1.2, log_turn=1.5, junction_s=30, log_others=1)
        solution = least_squares(
            errors, first_guess, bounds=(lowest, highest), loss="soft_l1", f_scale=_SCALE_S, x_scale="jac"
        )
        terms = self._terms(_Unknowns.unpacked(solution.x), parts, has_enough)
        return TrialFit(self._rounded(terms), self._predict(routes, terms))

    def _vector(
        self, *, start_s: float, log_overall: float, log_turn: float, junction_s: float, log_others: float
    ) -> Floats:
        """Returns packed unknowns in which every class and every period has the value `log_others`."""
        return _Unknowns(
            start_s=start_s,
            log_overall=log_overall,
            log_turn=log_turn,
            junction_s=junction_s,
            log_classes=np.full(len(self._classes), log_others),
            log_periods=np.full(_PERIODS, log_others),
        ).packed()

    def _terms(self, unknowns: _Unknowns, parts: Sequence[str], has_enough: Bools) -> _Terms:
        """Returns what the unknowns stand for. Those of other parts, and of periods with few runs, have no effect."""
        overall = np.exp(unknowns.log_overall)
        log_classes = unknowns.log_classes if _BY_CLASS in parts else np.zeros(len(self._classes))
        log_periods = unknowns.log_periods if _BY_HOUR in parts else np.zeros(_PERIODS)
        return _Terms(
            start_s=unknowns.start_s,
            overall=overall,
            turn=overall * np.exp(unknowns.log_turn) if _BY_TURNS in parts else overall,
            junction_s=unknowns.junction_s if _BY_TURNS in parts else 0.0,
            classes=np.maximum(self._least_factors, overall * np.exp(log_classes)),
            periods=np.exp(np.where(has_enough, log_periods, 0)),
        )

    def _predict(self, routes: RouteMakeup, terms: _Terms) -> Floats:
        driving_s = routes.by_class_s @ terms.classes
        moving_s = driving_s + routes.turning_s * terms.turn + routes.junctions * terms.junction_s
        pace = np.where(self._period_of_run == _UNKNOWN, 1, terms.periods[self._period_of_run])
        predicted_s: Floats = terms.start_s + pace * moving_s
        return predicted_s

    def _rounded(self, terms: _Terms) -> Fitted:
        class_factors = {
            name: round(factor, 3)
            for name, factor in zip(self._classes, terms.classes, strict=True)
            if abs(factor / terms.overall - 1) > _SAME_FACTOR
        }
        return Fitted(
            start_s=round(terms.start_s, 1),
            time_factor=round(terms.overall, 3),
            class_factors=class_factors,
            turn_factor=round(terms.turn, 3),
            junction_s=round(terms.junction_s, 2),
            hour_factors=tuple(np.repeat(terms.periods, _PERIOD_HOURS).round(3).tolist()),
        )
