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
OF_UNITS = ("busy_unit", "two_names")  # the codes of the errors that can be neither accepted nor overridden
_MOST_POINTS = 200
_SAME_SPOT = 20  # on the plane


@dataclass(frozen=True)
class Finding:
    """One fault that a check found, and where it is."""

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
        """Returns the short name by which the finding is accepted as an exception."""
        identity = f"{self.layer}|{self.code}|{self.subject}"
        return "f" + hashlib.sha256(identity.encode()).hexdigest()[:9]

    @property
    def blocks(self) -> bool:
        """Says whether it keeps the draft from being published."""
        return self.severity == "error" and not self.accepted

    @property
    def xy(self) -> tuple[float, float] | None:
        if self.shape is None:
            return None
        point = self.shape.point_on_surface()
        return point.x, point.y


def spread_over(xy: Floats) -> shapely.Geometry:
    """Returns an even sample of the points, as one shape that is quick to draw."""
    stride = 1 + len(xy) // _MOST_POINTS
    return shapely.multipoints(xy[::stride])


def and_more(rows: Ints) -> str:
    """Returns the words that follow a group's first address to count the others, if there are any."""
    return f" and {len(rows) - 1:,} more on its street" if len(rows) > 1 else ""


def near(shape: shapely.Geometry) -> str:
    """Returns a rough position, for a subject that has no name. A fault that moves or grows much is a new one."""
    return f"{shape.centroid.x / _SAME_SPOT:.0f},{shape.centroid.y / _SAME_SPOT:.0f}"


def groups(rows: Ints, *keys: Ints) -> Iterator[Ints]:
    """Yields the rows in a group for each combination of keys. One finding for a street is read; a hundred are not."""
    if not len(rows):
        return
    _, group = np.unique(np.column_stack([key[rows] for key in keys]), axis=0, return_inverse=True)
    order = np.argsort(group, kind="stable")
    later_starts = np.flatnonzero(np.diff(group[order])) + 1
    yield from np.split(rows[order], later_starts)
