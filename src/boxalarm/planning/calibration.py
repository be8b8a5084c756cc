"""Fitting drive times to an agency's own runs."""

import json
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.textfile import decode, write_text
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.arrays import Bools, Floats, Ints
from boxalarm.journal.opening import whole_log
from boxalarm.planning.coverage import HISTORY_S
from boxalarm.planning.drive_time_fit import OPTIONAL_PARTS, DriveTimeFitter, RouteMakeup
from boxalarm.planning.runs import Timed, runs_in_file, runs_in_log
from boxalarm.roads.profile import Fitted
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import parse_policy

LEAST_RUNS = 40
MOST_RUNS = 20_000
_LEAST_HELD_OUT = 3
_FOLDS = 5  # the first is held out to report on; the rest choose among the parts
_WORTH_KEEPING = 0.998  # a part must bring the error below this share of what it was
_LONGEST_MARGIN_S = 3600
# The section and any under it, up to the next heading of another section.
_FITTED_SECTION = re.compile(r"(?ms)^\[roads\.fitted[].].*?(?=^\[(?!roads\.fitted[].])|\Z)")


@dataclass(frozen=True)
class Calibration:
    """A fit, and how well it does on runs that it was not fitted to."""

    fitted: Fitted
    parts: Sequence[str]  # the optional ones that lessened the error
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
        """Returns the result in sentences, for a supervisor."""
        parts = listing(["a start-up delay", "overall speed", *self.parts])
        opening = f"Fitted {parts} to {counted(self.runs, 'run')}."
        if self.unrouted:
            opening += f" {self.unrouted:,} more had no route."
        return [
            opening,
            f"On {self.held_out:,} other runs, the mean error is {self.before_s:.1f} s now and {self.after_s:.1f} s "
            f"fitted. One time for every run would be {self.constant_s:.1f} s out.",
            f"{self.within_p90:.0%} of them arrive within the fitted 90th percentile.",
        ]


class _Attempt(NamedTuple):
    """A fit, and the routes that the runs take under it."""

    fitted: Fitted
    routes: RouteMakeup


class _Margin(NamedTuple):
    """How much longer than predicted nine runs in ten take at most: some seconds, plus a share of the time."""

    loss: float  # first, so that the least of several margins is the one that fits best
    late_s: float
    late_share: float


def calibrate(atlas: Atlas, runs: Sequence[Timed], progress: Progress = silent) -> Calibration:
    """Fits drive times to most of the runs, and measures the fit on the rest. Nothing is saved."""
    atlas.roads()  # refuses a map that has none
    runs = runs[-MOST_RUNS:]
    fitter = DriveTimeFitter(atlas, runs)
    present = atlas.policy.roads.fitted
    fold = np.array([_fold_of(run) for run in runs], dtype=int)

    progress("Driving the runs", 0)
    before = fitter.drive(present)
    unfitted = before if present == Fitted() else fitter.drive(Fitted())
    is_routed = np.isfinite(unfitted.predicted_s)
    train = is_routed & (fold > 0)
    test = is_routed & (fold == 0)
    has_every_fold = len(set(fold[train].tolist())) == _FOLDS - 1
    if is_routed.sum() < LEAST_RUNS or test.sum() < _LEAST_HELD_OUT or not has_every_fold:
        raise BoxalarmError(
            f"Calibrating takes at least {LEAST_RUNS} runs with a route, to many places. There are {is_routed.sum()}."
        )

    progress("Fitting", 0.3)
    parts = _choose_parts(fitter, unfitted, fold, train)
    fitted, after = _fit_and_reroute(fitter, unfitted, train, parts, progress)

    actual_s = fitter.actual_s
    margin = _best_margin(after.predicted_s[train], actual_s[train])
    is_within = actual_s <= after.predicted_s * (1 + margin.late_share) + margin.late_s
    median_s = np.full(len(runs), np.median(actual_s[train]))
    return Calibration(
        fitted=fitted.model_copy(update={"late_s": margin.late_s, "late_share": margin.late_share}),
        parts=parts,
        runs=int(train.sum()),
        held_out=int(test.sum()),
        unrouted=int((~is_routed).sum()),
        before_s=_mean_error_s(before.predicted_s, actual_s, test),
        after_s=_mean_error_s(after.predicted_s, actual_s, test),
        constant_s=_mean_error_s(median_s, actual_s, test),
        within_p90=float(is_within[test].mean()),
    )


def _fold_of(run: Timed) -> int:
    # Runs to one place stay together, so that a call's second engine does not vouch for its first.
    return crc32(f"{run.end.x:.0f} {run.end.y:.0f}".encode()) % _FOLDS


def _mean_error_s(predicted_s: Floats, actual_s: Floats, rows: Bools) -> float:
    return float(np.abs(predicted_s - actual_s)[rows].mean())


def _choose_parts(fitter: DriveTimeFitter, routes: RouteMakeup, fold: Ints, train: Bools) -> list[str]:
    """Returns the optional parts that lessen the error on runs that they were not fitted to."""

    def error_with(parts: Sequence[str]) -> float:
        misses_s = []
        for left_out in range(1, _FOLDS):
            trial = fitter.fit(routes, train & (fold != left_out), parts)
            misses_s.append(np.abs(trial.predicted_s - fitter.actual_s)[train & (fold == left_out)])
        return float(np.concatenate(misses_s).mean())

    chosen: list[str] = []
    least_error_s = error_with(chosen)
    for part in OPTIONAL_PARTS:
        error_s = error_with([*chosen, part])
        if error_s < least_error_s * _WORTH_KEEPING:
            chosen.append(part)
            least_error_s = error_s
    return chosen


def _fit_and_reroute(
    fitter: DriveTimeFitter, routes: RouteMakeup, train: Bools, parts: Sequence[str], progress: Progress
) -> _Attempt:
    """Fits twice, since new speeds choose new routes, and returns the better attempt."""
    attempts = []
    for share_done in (0.5, 0.75):
        progress("Driving the runs again", share_done)
        fitted = fitter.fit(routes, train, parts).fitted
        routes = fitter.drive(fitted)
        attempts.append(_Attempt(fitted, routes))
    return min(attempts, key=lambda attempt: _mean_error_s(attempt.routes.predicted_s, fitter.actual_s, train))


def _best_margin(predicted_s: Floats, actual_s: Floats) -> _Margin:
    """Returns the margin that nine runs in ten are within, and that lies closest to them."""
    margins = []
    for share in np.arange(0, 1.5, 0.02).tolist():
        over_s = actual_s - predicted_s * (1 + share)
        late_s = float(np.clip(np.quantile(over_s, 0.9), 0, _LONGEST_MARGIN_S))
        # The loss of quantile regression: a run beyond the margin counts nine times as much as one within it.
        loss = float(np.maximum(0.9 * (over_s - late_s), 0.1 * (late_s - over_s)).sum())
        margins.append(_Margin(loss=loss, late_s=round(late_s, 1), late_share=round(share, 2)))
    return min(margins)


def apply(workspace: Workspace, fitted: Fitted) -> None:
    """Writes the fit into policy.toml, in place of any earlier one. The rest of the file stays as it was written."""
    text, _ = decode(workspace.policy_path.read_bytes(), "policy.toml")
    text = _FITTED_SECTION.sub("", text.replace("\r\n", "\n")).rstrip()
    text += "\n\n[roads.fitted]   # by boxalarm calibrate; delete this section to go back\n"
    text += "\n".join(_toml_lines(fitted)) + "\n"
    parse_policy(text)  # so that a file that cannot be read back is never written
    write_text(workspace.policy_path, text)


def _toml_lines(fitted: Fitted) -> list[str]:
    values = fitted.model_dump(exclude_defaults=True)
    class_factors = values.pop("class_factors", {})
    lines = [f"{name} = {json.dumps(value)}" for name, value in values.items()]
    if class_factors:
        pairs = ", ".join(f"{json.dumps(name)} = {factor}" for name, factor in class_factors.items())
        lines.append(f"class_factors = {{ {pairs} }}")
    return lines


def calibrate_workspace(
    workspace: Workspace, file: Path | None, progress: Progress = silent
) -> tuple[Calibration, list[str]]:
    """Calibrates on the file's runs, or else on the log's of the last year. Also returns why rows were left out."""
    policy = workspace.policy()
    if file:
        runs, skipped = runs_in_file(file, policy.zone)
    else:
        with whole_log(workspace) as log:
            runs = runs_in_log(log, policy, time.time() - HISTORY_S, time.time())
        skipped = []
    atlas = Atlas(workspace.live(), policy, workspace.cache)
    return calibrate(atlas, runs, progress), skipped
