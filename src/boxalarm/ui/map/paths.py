"""From arrays to QPainter, without a Python loop per vertex."""

import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.ui.map.render_thread import Pause

_ELEMENT = np.dtype([("kind", ">i4"), ("x", ">f8"), ("y", ">f8")])
# Qt's antialiased fill is far worse than linear in the size of a path: short pieces are quicker as well as politer.
_PIECE_VERTICES = 60
_HAIRLINE_PIECE_VERTICES = 1200


def to_path(xy: Floats, starts: Ints) -> QPainterPath:
    """Subpaths beginning at `starts`, filled by winding, by way of the path's serialised form."""
    elements = np.empty(len(xy), _ELEMENT)
    elements["kind"], elements["x"], elements["y"] = 1, xy[:, 0], xy[:, 1]
    elements["kind"][starts[starts < len(xy)]] = 0
    elements["kind"][:1] = 0
    path = QPainterPath()
    data = QByteArray(struct.pack(">i", len(xy)) + elements.tobytes() + struct.pack(">ii", 0, 1))
    QDataStream(data) >> path
    return path


def pieces(lines: Lines, size: int = _PIECE_VERTICES) -> Iterator[QPainterPath]:
    for first in range(0, len(lines.xy) - 1, size):
        low, high = np.searchsorted(lines.starts, (first, first + size + 1))
        yield to_path(lines.xy[first : first + size + 1], lines.starts[low:high] - first)


def thinned(lines: Lines, cell_px: float) -> Lines:
    """Without the inner vertices that fall in the same small cell as the one before."""
    if not len(lines.xy):
        return lines
    cells = np.floor(lines.xy / cell_px)
    keep = np.ones(len(cells), dtype=bool)
    keep[1:] = (cells[1:, 0] != cells[:-1, 0]) | (cells[1:, 1] != cells[:-1, 1])
    keep[lines.starts[:-1]] = keep[lines.starts[1:] - 1] = True
    return Lines(lines.xy[keep], np.concatenate([[0], np.cumsum(keep)])[lines.starts])


def even_lines(points: Floats) -> Lines:
    """From an array of lines by vertices by two."""
    return Lines(points.reshape(-1, 2), np.arange(len(points) + 1) * points.shape[1])


def distances(xy: Floats) -> Floats:
    """How far along the line each vertex is."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])


def points_at(xy: Floats, along: Floats, at: Floats) -> Floats:
    return np.stack([np.interp(at, along, xy[:, 0]), np.interp(at, along, xy[:, 1])], axis=-1)


def polyline(points: Sequence[tuple[float, float]], *, closed: bool = False) -> QPainterPath:
    """For the handful of corners in a symbol."""
    path = QPainterPath()
    path.moveTo(*points[0])
    for _, point in pairwise(points):
        path.lineTo(*point)
    if closed:
        path.closeSubpath()
    return path


def pen(color: str | QColor, width_px: float, *, flat: bool = False) -> QPen:
    cap = Qt.PenCapStyle.FlatCap if flat else Qt.PenCapStyle.RoundCap
    join = Qt.PenJoinStyle.RoundJoin if width_px > 3 or not flat else Qt.PenJoinStyle.BevelJoin
    return QPen(QColor(color), width_px, Qt.PenStyle.SolidLine, cap, join)


def stroke(
    painter: QPainter, lines: Lines, color: str | QColor, width_px: float, pause: Pause, *, flat: bool = False
) -> None:
    if width_px > 1:
        stroker = pen(color, width_px, flat=flat or width_px < 2.5)
        for path in pieces(lines):
            painter.strokePath(path, stroker)
            pause()
        return
    # Qt draws lines of one device pixel some thirty times faster than wider ones; dense screens get them repeated.
    ratio = painter.worldTransform().m11()
    spare = max(0.0, width_px - 1 / ratio)
    hairline = pen(color, min(width_px * ratio, 1.0), flat=True)
    hairline.setCosmetic(True)
    for path in pieces(lines, _HAIRLINE_PIECE_VERTICES):
        for dx, dy in ((0, 0), (spare, 0), (0, spare)) if spare > 0.1 else ((0, 0),):
            painter.strokePath(path.translated(dx, dy), hairline)
            pause()
