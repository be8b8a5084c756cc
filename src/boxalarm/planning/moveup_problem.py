"""The move-up problem, and its solution by HiGHS.

Time ahead is cut into periods. In each, a site has some number of units: those there now, those expected back, those
moved in, and less those moved out. Ground that `n` units reach is covered unless all are busy: 1 - busy ** n. The plan
is the set of moves that gives the most covered demand over time, less what the moves cost.

A site is a spot where units may stand. A ground is all the road that the same sites reach in time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import bmat, csr_array, eye_array, kron

from boxalarm.geometry.arrays import Bools, Floats

LEVELS = 3  # a fourth unit within reach adds next to nothing
_TIME_LIMIT_S = 0.7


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
        """Returns what the first, second and third unit within reach each add to the chance that one is free."""
        gains: Floats = (1 - self.busy_share) * self.busy_share ** np.arange(LEVELS)
        return gains

    def worth(self, moves: Sequence[int]) -> float:
        """Returns the demand that is covered over time with those moves, less what they cost."""
        at_sites = self.present + self.effects[list(moves)].sum(axis=0)
        within_reach = at_sites @ self.reaches.T
        levels_filled = np.clip(within_reach[..., None] - np.arange(LEVELS), 0, 1)
        covered = levels_filled @ self._gains()
        return float(self.minutes @ covered @ self.weights - self.costs[list(moves)].sum())


def solve(problem: MoveUpProblem) -> list[int]:
    """Returns the moves of the best plan or, if HiGHS runs out of time, of the best that it has found."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    move_count = len(problem.effects)
    if not move_count:
        return []
    is_at_stake = _grounds_at_stake(problem)
    rows, row_limits = _constraints(problem, is_at_stake)
    demand_minutes = np.outer(problem.minutes, problem.weights)[is_at_stake]
    level_worth = np.outer(demand_minutes, problem._gains()).ravel()

    # The variables: each move, each site's units in each period, and each level of cover of each ground in each.
    costs = np.concatenate([problem.costs, np.zeros(problem.present.size), -level_worth])
    highest = np.concatenate([np.ones(move_count), np.full(problem.present.size, np.inf), np.ones(len(level_worth))])
    is_move = np.arange(len(costs)) < move_count
    result = milp(
        costs,
        constraints=LinearConstraint(rows, -np.inf, row_limits),
        integrality=is_move,
        bounds=Bounds(0, highest),
        options={"time_limit": _TIME_LIMIT_S, "mip_rel_gap": 1e-7},
    )
    chosen = [] if result.x is None else np.flatnonzero(result.x[is_move] > 0.5).tolist()
    return chosen if problem.worth(chosen) > problem.worth([]) + 1e-9 else []


def _grounds_at_stake(problem: MoveUpProblem) -> Bools:
    """Returns, by period and ground, whether it can tell plans apart.

    It can if some move touches it, and it could then have fewer units within reach than count.
    """
    fewest_at_sites = np.maximum(0, problem.present + np.minimum(problem.effects, 0).sum(axis=0))
    could_be_short = fewest_at_sites @ problem.reaches.T < LEVELS
    is_touched = np.abs(problem.effects).sum(axis=0) @ problem.reaches.T > 0
    is_at_stake: Bools = could_be_short & is_touched
    return is_at_stake


def _constraints(problem: MoveUpProblem, is_at_stake: Bools) -> tuple[csr_array, Floats]:
    """Returns the rows of the constraints, and the most that each may come to."""
    move_count, periods, sites = problem.effects.shape
    effects = csr_array(problem.effects.reshape(move_count, -1).T)
    reaches_by_period = csr_array(kron(eye_array(periods), csr_array(problem.reaches.astype(float))))
    reaches = reaches_by_period[np.flatnonzero(is_at_stake)]
    grounds = reaches.shape[0]
    levels = kron(eye_array(grounds), np.ones((1, LEVELS)))
    limited = np.zeros((len(problem.limits), move_count))
    for row, (moves, _) in enumerate(problem.limits):
        limited[row, list(moves)] = 1
    rows = bmat(
        [
            [-effects, eye_array(periods * sites), None],  # a site has only the units that the moves leave it
            [None, -reaches, levels],  # a ground has no more levels of cover than units within reach
            [csr_array(limited), None, None],
        ]
    )
    return rows, np.concatenate([problem.present.ravel(), np.zeros(grounds), [most for _, most in problem.limits]])
