"""Something wrong with a map."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Ints

# An error can send the wrong units with nobody the wiser. What a warning causes, the dispatcher is shown.
Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Finding:
    layer: str
    code: str
    severity: Severity
    message: str
    subject: str  # the same in every check for as long as it is the same fault
    shape: shapely.Geometry | None = None  # on the plane
    fix: str = ""  # the polygon that one click gives a sliver to, or repairs
    search: str = ""  # finds its rows in the layer's table
    accepted: str = ""  # the reason, if it is an accepted exception

    @property
    def id(self) -> str:
        return "f" + hashlib.sha256(f"{self.layer}|{self.code}|{self.subject}".encode()).hexdigest()[:9]

    @property
    def blocks(self) -> bool:
        return self.severity == "error" and not self.accepted

    @property
    def xy(self) -> tuple[float, float] | None:
        if self.shape is None:
            return None
        point = self.shape.point_on_surface()
        return point.x, point.y


def spread_over(xy: Floats) -> shapely.Geometry:
    return shapely.multipoints(xy[:: 1 + len(xy) // 200])


def and_more(rows: Ints) -> str:
    return f" and {len(rows) - 1:,} more on its street" * (len(rows) > 1)


def near(shape: shapely.Geometry) -> str:
    """For a subject that has no name. A fault that moves or grows much is a new one."""
    return f"{shape.centroid.x / 20:.0f},{shape.centroid.y / 20:.0f}"


def groups(rows: Ints, *keys: Ints) -> Iterator[Ints]:
    """The rows, in a group for each combination of keys. One finding for a street is read; a hundred are not."""
    if len(rows):
        _, group = np.unique(np.column_stack([key[rows] for key in keys]), axis=0, return_inverse=True)
        order = np.argsort(group, kind="stable")
        yield from np.split(rows[order], np.flatnonzero(np.diff(group[order])) + 1)
