"""Turn restrictions, as changes to the turn graph.

A restriction through ways depends on where a vehicle came from, so each such way gets a copy that is reached only
from the restriction's beginning. The copies are the states of an automaton that remembers the longest start of a
restriction just driven, which keeps overlapping restrictions right.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from boxalarm.geometry.arrays import Ints, group_starts

Walk = tuple[int, ...]


@dataclass(frozen=True)
class Restriction:
    """A turn restriction, as a run of edges."""

    only: bool  # the edges must be followed to their end; or else, they must not be
    edges: Walk


@dataclass(frozen=True, eq=False)
class Turns:
    """Moves between states. The first states are the edges themselves; the rest are copies."""

    state_edge: Ints
    tail: Ints
    head: Ints
    cost_ms: Ints


def restrict(turns: Turns, restrictions: Iterable[Restriction]) -> Turns:
    """Returns the turns with the restrictions obeyed. They must be sorted by tail, and have no copies yet."""
    banned: dict[Walk, set[int]] = defaultdict(set)
    required: dict[Walk, set[int]] = defaultdict(set)
    walks: set[Walk] = set()
    for rule in restrictions:
        for length in range(1, len(rule.edges)):
            walks.add(rule.edges[:length])
            if rule.only:
                required[rule.edges[:length]].add(rule.edges[length])
        if not rule.only:
            banned[rule.edges[:-1]].add(rule.edges[-1])

    edge_count = len(turns.state_edge)
    long_walks = sorted(walk for walk in walks if len(walk) > 1)
    copies = {walk: state for state, walk in enumerate(long_walks, edge_count)}
    starts = group_starts(turns.tail, edge_count)
    kept = np.ones(len(turns.tail), dtype=bool)
    added = []
    for walk in sorted(walks):
        endings = [walk[index:] for index in range(len(walk))]
        for turn in range(starts[walk[-1]], starts[walk[-1] + 1]):
            onto = int(turns.head[turn])
            if len(walk) == 1:
                kept[turn] = False  # the edge's own turns give way to those added here
            if any(onto in banned.get(end, ()) or onto not in required.get(end, (onto,)) for end in endings):
                continue
            state = next((copies[*end, onto] for end in endings if (*end, onto) in copies), onto)
            added.append((copies.get(walk, walk[0]), state, turns.cost_ms[turn]))

    rows = np.column_stack([turns.tail, turns.head, turns.cost_ms])[kept]
    rows = np.concatenate([rows, np.array(added, dtype=np.int64).reshape(-1, 3)])
    copied = np.array([walk[-1] for walk in copies], dtype=np.int64)
    tail, head, cost_ms = rows.T
    return Turns(np.concatenate([turns.state_edge, copied]), tail, head, cost_ms)
