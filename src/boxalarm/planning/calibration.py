"""Fitting drive times to an agency's own runs."""

import json
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

import numpy as np
from scipy.optimize import least_squares

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.textfile import decode, write_text
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.arrays import Bools, Floats, Ints
from boxalarm.geometry.layer import factorize
from boxalarm.gis.road_fixes import ROAD_LAYERS
from boxalarm.journal.sharing import whole_log
from boxalarm.planning.coverage import HISTORY_S
from boxalarm.planning.runs import Timed, runs_in_file, runs_in_log
from boxalarm.roads.graph import build_graph
from boxalarm.roads.profile import Fitted, speeds_kmh
from boxalarm.roads.router import Router
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import parse_policy

LEAST_RUNS, MOST_RUNS = 40, 20_000
_FOLDS = 5  # one is held back to report on; the rest choose among the parts
_SCALE_S = 15.0  # errors beyond this count by their size and not its square, so an outlier pulls no harder than any
_FASTEST_KMH = 110.0
_RUNS_A_PERIOD = 40
_PERIOD_HOURS = 3
_PARTS = ("speed by road class", "turn costs", "time of day")


@dataclass(frozen=True)
class Calibration:
    fitted: Fitted
    parts: Sequence[str]  # those that earned their place
    runs: int
    held_out: int
    unrouted: int
    before_s: float  # mean absolute errors on the runs held out
    after_s: float
    constant_s: float
    within_p90: float

    @property
    def is_better(self) -> bool:
        return self.after_s < self.before_s

    def lines(self) -> list[str]:
        return [
            f"Fitted {listing(['a start-up delay', 'overall speed', *self.parts])} to {counted(self.runs, 'run')}."
            + f" {self.unrouted:,} more had no route." * bool(self.unrouted),
            f"On {self.held_out:,} other runs, the mean error is {self.before_s:.1f} s now and {self.after_s:.1f} s "
            f"fitted. One time for every run would be {self.constant_s:.1f} s out.",
            f"{self.within_p90:.0%} of them arrive within the fitted 90th percentile.",
        ]


@dataclass(frozen=True)
class _Routes:
    """What each run's route is made of, in the seconds of the unfitted profile."""

    by_class: Floats
    turns: Floats
    junctions: Floats
    seconds: Floats  # as the model that chose the routes has it; NaN without a route


class _Model:
    def __init__(self, atlas: Atlas, runs: Sequence[Timed]) -> None:
        self._profile, self._runs = atlas.policy.roads, runs
        self._layers = [atlas.release.read(name) for name in ROAD_LAYERS]
        self.classes, self._class = factorize(self._layers[0].texts("class"))
        usual_kmh = speeds_kmh(self._profile.model_copy(update={"fitted": Fitted()}), self._layers[0]).max(axis=1)
        # Short runs say little about speed, and a wild one fitted to them would be believed on long runs too.
        self._least = np.minimum(1, np.bincount(self._class, usual_kmh) / np.bincount(self._class) / _FASTEST_KMH)
        self.hours = np.array([-1 if run.hour is None else run.hour for run in runs])
        self.actual = np.array([run.seconds for run in runs])

    def drive(self, fitted: Fitted) -> _Routes:
        graph = build_graph(*self._layers, self._profile.model_copy(update={"fitted": fitted}))  # type: ignore[call-arg,arg-type]
        (router := Router(graph)).speed_up(background=False)
        factors = np.array([fitted.class_factors.get(name, fitted.time_factor) for name in self.classes])
        is_choice = np.bincount(graph.ends.ravel())[graph.ends[:, ::-1].ravel()] > 2
        by_class, rest = np.zeros((len(self._runs), len(self.classes))), np.full((len(self._runs), 3), np.nan)
        for number, run in enumerate(self._runs):
            if route := router.route(router.origin(run.start), router.destination(run.end)):
                edges, shares = np.array([(edge, end - start) for edge, start, end in route.legs]).T
                edges = edges.astype(int)
                spent = np.bincount(self._class[edges // 2], graph.travel_ms[edges] * shares / 1000, len(self.classes))
                passed = is_choice[edges[:-1]].sum()
                turning = max(0.0, route.travel_s - spent.sum() - passed * fitted.junction_s) / max(
                    fitted.turn_factor, 0.05
                )
                pace = 1 if run.hour is None else fitted.hour_factors[run.hour]
                by_class[number], rest[number] = (
                    spent / factors,
                    (turning, passed, fitted.start_s + pace * route.travel_s),
                )
        return _Routes(by_class, *rest.T)

    def fit(self, routes: _Routes, rows: Bools, parts: Sequence[str]) -> tuple[Fitted, Floats]:
        """The model, and what it says of every run. Each part is held near the overall speed unless runs insist."""
        by_class, by_turns, by_hour = (part in parts for part in _PARTS)
        period = np.where(self.hours < 0, -1, self.hours // _PERIOD_HOURS)
        enough = np.bincount(period[rows] + 1, minlength=1 + 24 // _PERIOD_HOURS)[1:] >= _RUNS_A_PERIOD

        def unpack(x: Floats) -> tuple[float, float, Floats, float, float, Floats]:
            overall, classes, hours = np.exp(x[1]), x[4 : 4 + len(self.classes)], x[4 + len(self.classes) :]
            turn = overall * np.exp(x[2] * by_turns)
            return (
                x[0],
                overall,
                np.maximum(self._least, overall * np.exp(classes * by_class)),
                turn,
                x[3] * by_turns,
                np.exp(hours * enough * by_hour),
            )

        def predict(x: Floats) -> Floats:
            start, _, classes, turn, junction, hours = unpack(x)
            moving = routes.by_class @ classes + routes.turns * turn + routes.junctions * junction
            return start + np.append(hours, 1)[period] * moving  # type: ignore[no-any-return]

        def errors(x: Floats) -> Floats:
            return np.concatenate([(predict(x) - self.actual)[rows], 4 * _SCALE_S * x[4:], [2 * _SCALE_S * x[2], x[3]]])

        size = 4 + len(self.classes) + len(enough)
        lowest, highest = [0, -1.2, -1.5, 0, *[-1] * (size - 4)], [600, 1.2, 1.5, 30, *[1] * (size - 4)]
        x = least_squares(
            errors,
            [20, 0, 0, 0.1, *[0] * (size - 4)],
            bounds=(lowest, highest),
            loss="soft_l1",
            f_scale=_SCALE_S,
            x_scale="jac",
        ).x
        start, overall, classes, turn, junction, hours = unpack(x)
        fitted = Fitted(
            start_s=round(start, 1),
            time_factor=round(overall, 3),
            class_factors={
                n: round(f, 3) for n, f in zip(self.classes, classes, strict=True) if abs(f / overall - 1) > 0.005
            },
            turn_factor=round(turn, 3),
            junction_s=round(junction, 2),
            hour_factors=tuple(np.repeat(hours, _PERIOD_HOURS).round(3).tolist()),
        )
        return fitted, predict(x)


def _choose_parts(model: _Model, routes: _Routes, fold: Ints, usable: Bools) -> list[str]:
    """A part stays if it lessens the error on runs that it was not fitted to."""

    def error(parts: Sequence[str]) -> float:
        tried = ((fold == k, model.fit(routes, usable & (fold != k), parts)[1]) for k in range(1, _FOLDS))
        return float(np.concatenate([np.abs(guess - model.actual)[usable & left] for left, guess in tried]).mean())

    parts, best = list[str](), error([])
    for part in _PARTS:
        if (found := error([*parts, part])) < best * 0.998:
            parts, best = [*parts, part], found
    return parts


def _late(guess: Floats, actual: Floats) -> dict[str, float]:
    """The line that nine runs in ten lie under, and that lies closest."""

    def line(share: float) -> tuple[float, float, float]:
        over = actual - guess * (1 + share)
        late_s = float(np.clip(np.quantile(over, 0.9), 0, 3600))
        return float(np.maximum(0.9 * (over - late_s), 0.1 * (late_s - over)).sum()), round(late_s, 1), round(share, 2)

    return dict(zip(("late_s", "late_share"), min(map(line, np.arange(0, 1.5, 0.02).tolist()))[1:], strict=True))


def calibrate(atlas: Atlas, runs: Sequence[Timed], progress: Progress = silent) -> Calibration:
    atlas.roads()
    model, present = _Model(atlas, runs := runs[-MOST_RUNS:]), atlas.policy.roads.fitted
    # Runs to one place stay together, so that a call's second engine does not vouch for its first.
    fold = np.array([crc32(f"{run.end.x:.0f} {run.end.y:.0f}".encode()) % _FOLDS for run in runs], dtype=int)
    progress("Driving the runs", 0)
    before = model.drive(present)
    routes = before if present == Fitted() else model.drive(Fitted())
    is_routed = np.isfinite(routes.seconds)
    train, test = is_routed & (fold > 0), is_routed & (fold == 0)
    if is_routed.sum() < LEAST_RUNS or test.sum() < 3 or len(set(fold[train].tolist())) < _FOLDS - 1:
        raise BoxalarmError(
            f"Calibrating takes at least {LEAST_RUNS} runs with a route, to many places. There are {is_routed.sum()}."
        )
    progress("Fitting", 0.3)
    parts = _choose_parts(model, routes, fold, train)
    tries: list[tuple[Fitted, _Routes]] = []
    for number in range(2):  # new speeds choose new routes, which are fitted in their turn
        progress("Driving the runs again", 0.5 + number / 4)
        fitted = model.fit(routes, train, parts)[0]
        tries.append((fitted, routes := model.drive(fitted)))

    def error(guess: Floats, rows: Bools) -> float:
        return float(np.abs(guess - model.actual)[rows].mean())

    fitted, routes = min(tries, key=lambda each: error(each[1].seconds, train))
    late = _late(routes.seconds[train], model.actual[train])
    within = model.actual <= routes.seconds * (1 + late["late_share"]) + late["late_s"]
    constant = np.full(len(runs), np.median(model.actual[train]))
    errors = (error(guess, test) for guess in (before.seconds, routes.seconds, constant))
    counts = int(train.sum()), int(test.sum()), int((~is_routed).sum())
    return Calibration(
        fitted.model_copy(update=late),
        parts,
        *counts,
        next(errors),
        next(errors),
        next(errors),
        float(within[test].mean()),
    )


def apply(workspace: Workspace, fitted: Fitted) -> None:
    """Into policy.toml, in place of any earlier fit. The rest of the file stays as it was written."""
    values = fitted.model_dump(exclude_defaults=True)
    factors = ", ".join(f"{json.dumps(name)} = {factor}" for name, factor in values.pop("class_factors", {}).items())
    lines = [f"{name} = {json.dumps(value)}" for name, value in values.items()] + [
        f"class_factors = {{ {factors} }}"
    ] * bool(factors)
    text = decode(workspace.policy_path.read_bytes(), "policy.toml")[0].replace("\r\n", "\n")
    text = re.sub(r"(?ms)^\[roads\.fitted[].].*?(?=^\[(?!roads\.fitted[].])|\Z)", "", text).rstrip()
    text += "\n\n[roads.fitted]   # by boxalarm calibrate; delete this section to go back\n" + "\n".join(lines) + "\n"
    parse_policy(text)
    write_text(workspace.policy_path, text)


def calibrate_workspace(
    workspace: Workspace, file: Path | None, progress: Progress = silent
) -> tuple[Calibration, list[str]]:
    """On the file's runs, or with none on the log's of the last year. Also returns why rows were left out."""
    policy, skipped = workspace.policy(), list[str]()
    if file:
        runs, skipped = runs_in_file(file, policy.zone)
    else:
        with whole_log(workspace) as log:
            runs = runs_in_log(log, policy, time.time() - HISTORY_S, time.time())
    return calibrate(Atlas(workspace.live(), policy, workspace.cache), runs, progress), skipped
