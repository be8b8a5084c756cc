"""A street as it is drawn. As in OpenStreetMap, two streets meet only where they share a vertex."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, TypeVar

import numpy as np

from boxalarm.demo.street_names import Name
from boxalarm.geometry.arrays import Floats

Tags = tuple[tuple[str, str], ...]
Setting = Literal["town", "suburb", "rural", "unaddressed"]
Key = TypeVar("Key", bound=Hashable)

BRIDGE: Tags = (("bridge", "yes"), ("layer", "1"))
ONE_WAY: Tags = (("oneway", "yes"),)
AGAINST: Tags = (("oneway", "-1"),)


@dataclass(frozen=True, eq=False)
class Street:
    name: Name
    highway: str
    setting: Setting
    speed_mph: int
    xy: Floats
    blocks: Floats
    """The house number at each vertex, in hundreds. It rises along the street."""
    tags: Tags = ()

    def tag(self, key: str) -> str:
        return next((value for name, value in self.tags if name == key), "")


@dataclass(frozen=True, eq=False)
class Marker:
    """A tagged point. It becomes part of any street that has a vertex there."""

    xy: Floats
    tags: Tags


def moved(streets: list[Street], move: Callable[[Floats], Floats]) -> list[Street]:
    ends = np.cumsum([len(street.xy) for street in streets])
    pieces = np.split(move(np.concatenate([street.xy for street in streets])), ends[:-1])
    return [replace(street, xy=xy) for street, xy in zip(streets, pieces, strict=True)]


def runs(keys: Sequence[Key | None]) -> Iterator[tuple[Key, slice]]:
    """Given a key for each segment of a line, each run of equal keys and its vertices. None leaves a gap."""
    start = 0
    for key, members in groupby(keys):
        end = start + len(list(members))
        if key is not None:
            yield key, slice(start, end + 1)
        start = end


def distances_along_m(xy: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(xy, axis=0), axis=1))])


def left_normals(xy: Floats) -> Floats:
    ahead = np.gradient(xy, axis=0)
    normals: Floats = np.column_stack([-ahead[:, 1], ahead[:, 0]]) / np.linalg.norm(ahead, axis=1, keepdims=True)
    return normals


def smoothstep(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)
