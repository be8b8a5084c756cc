"""The move-up problem, and its solution by HiGHS.

Time ahead is cut into periods. In each, a site has some number of units: those there now, those expected back, those
moved in, and less those moved out. Ground that `n` units reach is covered unless all are busy: 1 - busy ** n. The plan
is the set of moves that gives the most covered demand over time, less what the moves cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import bmat, csr_array, eye_array, kron

from boxalarm.geometry.arrays import Bools, Floats

LEVELS = 3  # a fourth unit within reach adds next to nothing
_PATIENCE_S = 0.7


@dataclass(frozen=True)
class MoveUpProblem:
    reaches: Bools  # by ground, then site
    weights: Floats  # by ground
    minutes: Floats  # by period
    present: Floats  # by period, then site: units there if nothing is moved
    effects: Floats  # by move, then period, then site: what it adds
    costs: Floats  # by move
    limits: Sequence[tuple[Sequence[int], int]]  # of these moves, at most so many
    busy_share: float

    def _gains(self) -> Floats:
        gains: Floats = (1 - self.busy_share) * self.busy_share ** np.arange(LEVELS)
        return gains

    def worth(self, moves: Sequence[int]) -> float:
        counts = (self.present + self.effects[list(moves)].sum(axis=0)) @ self.reaches.T
        covered = np.clip(counts[..., None] - np.arange(LEVELS), 0, 1) @ self._gains()
        return float(self.minutes @ covered @ self.weights - self.costs[list(moves)].sum())


def solve(problem: MoveUpProblem) -> list[int]:
    """If HiGHS runs out of time, the best plan that it has found."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, periods, sites = problem.effects.shape
    if not count:
        return []
    # Only ground that some move touches, and that could then have fewer units than count, can tell plans apart.
    fewest = np.maximum(0, problem.present + np.minimum(problem.effects, 0).sum(axis=0)) @ problem.reaches.T
    is_open = (fewest < LEVELS) & (np.abs(problem.effects).sum(axis=0) @ problem.reaches.T > 0)
    reaches = csr_array(kron(eye_array(periods), csr_array(problem.reaches.astype(float))))[np.flatnonzero(is_open)]
    worth = np.outer(np.outer(problem.minutes, problem.weights)[is_open], problem._gains()).ravel()
    limits = np.zeros((len(problem.limits), count))
    for row, (moves, _) in zip(limits, problem.limits, strict=True):
        row[list(moves)] = 1
    # The variables: each move, each site's units in each period, and each level of cover of each ground in each.
    rows = bmat(
        [
            [-csr_array(problem.effects.reshape(count, -1).T), eye_array(periods * sites), None],
            [None, -reaches, kron(eye_array(reaches.shape[0]), np.ones((1, LEVELS)))],
            [csr_array(limits), None, None],
        ]
    )
    present = problem.present.ravel()
    upper = np.concatenate([present, np.zeros(reaches.shape[0]), [most for _, most in problem.limits]])
    result = milp(
        np.concatenate([problem.costs, np.zeros(len(present)), -worth]),
        constraints=LinearConstraint(rows, -np.inf, upper),
        integrality=np.arange(rows.shape[1]) < count,
        bounds=Bounds(0, np.concatenate([np.ones(count), np.full(len(present), np.inf), np.ones(len(worth))])),
        options={"time_limit": _PATIENCE_S, "mip_rel_gap": 1e-7},
    )
    chosen = [] if result.x is None else np.flatnonzero(result.x[:count] > 0.5).tolist()
    return chosen if problem.worth(chosen) > problem.worth([]) + 1e-9 else []
