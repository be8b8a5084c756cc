"""A street as it is drawn. As in OpenStreetMap, two streets meet only where they share a vertex."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, TypeVar

import numpy as np
import shapely

from boxalarm.demo.street_names import Name
from boxalarm.geometry.arrays import Floats, Shapes

Tags = tuple[tuple[str, str], ...]
Setting = Literal["town", "suburb", "rural", "unaddressed"]
Key = TypeVar("Key", bound=Hashable)

BRIDGE: Tags = (("bridge", "yes"), ("layer", "1"))
GRAVEL: Tags = (("surface", "gravel"),)
ONE_WAY: Tags = (("oneway", "yes"),)
AGAINST: Tags = (("oneway", "-1"),)  # one way, against the order of the vertices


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
        """Returns the value of that tag, which is empty if the street does not have it."""
        return next((value for name, value in self.tags if name == key), "")


@dataclass(frozen=True, eq=False)
class Marker:
    """A tagged point. It becomes part of any street that has a vertex there."""

    xy: Floats
    tags: Tags


def unaddressed_street(name: Name, highway: str, *, speed_mph: int, xy: Floats, tags: Tags) -> Street:
    return Street(
        name=name,
        highway=highway,
        setting="unaddressed",
        speed_mph=speed_mph,
        xy=xy,
        blocks=np.zeros(len(xy)),
        tags=tags,
    )


def moved(streets: list[Street], move: Callable[[Floats], Floats]) -> list[Street]:
    """Returns the streets with all their vertices put through `move`, in one call."""
    ends = np.cumsum([len(street.xy) for street in streets])
    pieces = np.split(move(np.concatenate([street.xy for street in streets])), ends[:-1])
    return [replace(street, xy=xy) for street, xy in zip(streets, pieces, strict=True)]


def runs(keys: Sequence[Key | None]) -> Iterator[tuple[Key, slice]]:
    """Takes a key for each segment of a line, and yields each run of equal keys with its vertices. None is a gap."""
    start = 0
    for key, members in groupby(keys):
        end = start + len(list(members))
        if key is not None:
            yield key, slice(start, end + 1)
        start = end


def segments_of(xy: Floats) -> Shapes:
    """Returns a straight line from each vertex to the next."""
    segments: Shapes = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    return segments


def distances_from_m(point: Floats | tuple[float, float], xy: Floats) -> Floats:
    east_m, north_m = (xy - point).T
    distances_m: Floats = np.hypot(east_m, north_m)
    return distances_m


def distances_along_m(xy: Floats) -> Floats:
    """Returns how far along the line each of its vertices is."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(xy, axis=0), axis=1))])


def turned_left(vectors: Floats) -> Floats:
    """Returns each vector turned a right angle to its left."""
    x, y = vectors.T
    return np.column_stack([-y, x])


def left_normals(xy: Floats) -> Floats:
    """Returns, at each vertex, the vector of length one that points to the left of the line."""
    ahead = np.gradient(xy, axis=0)
    normals: Floats = turned_left(ahead) / np.linalg.norm(ahead, axis=1, keepdims=True)
    return normals


def smoothstep(share: Floats) -> Floats:
    """Returns 0 up to a share of 0 and 1 from a share of 1, with an S-curve between."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)
