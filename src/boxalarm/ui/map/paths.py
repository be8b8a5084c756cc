"""From arrays to QPainter, without a Python loop per vertex."""

import struct
from collections.abc import Iterator, Sequence

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.ui.map.render_thread import Pause

# Qt serialises a path as a count, the elements, where the current subpath starts, and the fill rule.
_ELEMENT = np.dtype([("kind", ">i4"), ("x", ">f8"), ("y", ">f8")])
_MOVE_TO = 0
_LINE_TO = 1
_WINDING_FILL = 1

# Qt's antialiased fill is far worse than linear in the size of a path. Short pieces are quicker, and let a job pause.
_PIECE_VERTICES = 60
_HAIRLINE_PIECE_VERTICES = 1200
_NARROWEST_ROUND_CAP_PX = 2.5
_WIDEST_BEVEL_PX = 3


def to_path(xy: Floats, starts: Ints) -> QPainterPath:
    """Returns a path whose subpaths begin at `starts`, filled by winding. Qt reads it from its serialised form."""
    elements = np.empty(len(xy), _ELEMENT)
    elements["x"] = xy[:, 0]
    elements["y"] = xy[:, 1]
    elements["kind"] = _LINE_TO
    elements["kind"][starts[starts < len(xy)]] = _MOVE_TO
    elements["kind"][:1] = _MOVE_TO
    header = struct.pack(">i", len(xy))
    trailer = struct.pack(">ii", 0, _WINDING_FILL)
    data = QByteArray(header + elements.tobytes() + trailer)
    path = QPainterPath()
    QDataStream(data) >> path
    return path


def pieces(lines: Lines, size: int = _PIECE_VERTICES) -> Iterator[QPainterPath]:
    """Yields the lines as short paths, each of which begins at the vertex where the one before ended."""
    for first in range(0, len(lines.xy) - 1, size):
        stop = first + size + 1
        first_line, stop_line = np.searchsorted(lines.starts, (first, stop))
        yield to_path(lines.xy[first:stop], lines.starts[first_line:stop_line] - first)


def thinned(lines: Lines, cell_px: float) -> Lines:
    """Returns the lines without the inner vertices that fall in the same small cell as the one before."""
    if not len(lines.xy):
        return lines
    cells = np.floor(lines.xy / cell_px)
    keep = np.ones(len(cells), dtype=bool)
    keep[1:] = (cells[1:, 0] != cells[:-1, 0]) | (cells[1:, 1] != cells[:-1, 1])
    firsts = lines.starts[:-1]
    lasts = lines.starts[1:] - 1
    keep[firsts] = True
    keep[lasts] = True
    kept_before = np.concatenate([[0], np.cumsum(keep)])
    return Lines(lines.xy[keep], kept_before[lines.starts])


def even_lines(points: Floats) -> Lines:
    """Returns lines that all have the same number of vertices, from an array of shape (lines, vertices, 2)."""
    vertices_each = points.shape[1]
    return Lines(points.reshape(-1, 2), np.arange(len(points) + 1) * vertices_each)


def distances(xy: Floats) -> Floats:
    """Returns how far along the line each vertex is."""
    dx, dy = np.diff(xy, axis=0).T
    return np.concatenate([[0.0], np.cumsum(np.hypot(dx, dy))])


def points_at(xy: Floats, along: Floats, at: Floats) -> Floats:
    """Returns the points that lie the distances `at` along a line. `along` is the line's `distances`."""
    x = np.interp(at, along, xy[:, 0])
    y = np.interp(at, along, xy[:, 1])
    return np.stack([x, y], axis=-1)


def quarter_turned(vectors: Floats) -> Floats:
    """Returns each vector turned through a right angle: (x, y) becomes (y, -x)."""
    turned: Floats = vectors[:, ::-1] * (1, -1)
    return turned


def polyline(points: Sequence[tuple[float, float]], *, closed: bool = False) -> QPainterPath:
    """Returns a path through a handful of points, such as a symbol's corners. For many, use `to_path`."""
    path = QPainterPath()
    path.moveTo(*points[0])
    for point in points[1:]:
        path.lineTo(*point)
    if closed:
        path.closeSubpath()
    return path


def pen(color: str | QColor, width_px: float, *, flat: bool = False) -> QPen:
    """Returns a solid pen whose lines have round ends, or with `flat`, ends cut square."""
    cap = Qt.PenCapStyle.FlatCap if flat else Qt.PenCapStyle.RoundCap
    join = Qt.PenJoinStyle.BevelJoin if flat and width_px <= _WIDEST_BEVEL_PX else Qt.PenJoinStyle.RoundJoin
    return QPen(QColor(color), width_px, Qt.PenStyle.SolidLine, cap, join)


def stroke(
    painter: QPainter, lines: Lines, color: str | QColor, width_px: float, pause: Pause, *, flat: bool = False
) -> None:
    """Draws lines that are given in pixels, and pauses after each piece."""
    if width_px <= 1:
        _stroke_hairlines(painter, lines, color, width_px, pause)
        return
    line_pen = pen(color, width_px, flat=flat or width_px < _NARROWEST_ROUND_CAP_PX)
    for path in pieces(lines):
        painter.strokePath(path, line_pen)
        pause()


def _stroke_hairlines(painter: QPainter, lines: Lines, color: str | QColor, width_px: float, pause: Pause) -> None:
    # Qt draws lines of one device pixel some thirty times faster than wider ones; dense screens get them repeated.
    ratio = painter.worldTransform().m11()
    missing_px = width_px - 1 / ratio
    shifts = [(0.0, 0.0)]
    if missing_px > 0.1:
        shifts += [(missing_px, 0.0), (0.0, missing_px)]
    hairline = pen(color, min(width_px * ratio, 1.0), flat=True)
    hairline.setCosmetic(True)
    for path in pieces(lines, _HAIRLINE_PIECE_VERTICES):
        for dx, dy in shifts:
            painter.strokePath(path.translated(dx, dy), hairline)
            pause()
