"""Drawing a few shapes straight onto the map, over everything else."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from boxalarm.geometry.arrays import Floats, Lines, Shapes
from boxalarm.ui.map.paths import pen, pieces, to_path
from boxalarm.ui.map.view import View

# As shapely numbers their dimensions.
_POINT = 0
_LINE = 1
_POLYGON = 2


def draw_shapes(painter: QPainter, view: View, shapes: Shapes, color: str, width: float = 2, *, fill: int = 0) -> None:
    """Draws lines and the outlines of polygons, and points as rings. `fill` is the opacity of polygons, out of 255."""
    valid = shapely.make_valid(shapely.get_parts(shapes))
    parts = shapely.get_parts(shapely.clip_by_rect(valid, *view.box(margin_px=20)))
    dimensions = shapely.get_dimensions(parts)
    polygons = shapely.orient_polygons(parts[dimensions == _POLYGON])
    rings = Lines.of(shapely.get_rings(polygons))
    if fill and len(rings):
        tint = QColor(color)
        tint.setAlpha(fill)
        painter.fillPath(to_path(view.project(rings.xy), rings.starts), tint)
    painter.setPen(pen(QColor(color), width))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for lines in (rings, Lines.of(parts[dimensions == _LINE])):
        for path in pieces(Lines(view.project(lines.xy), lines.starts)):
            painter.drawPath(path)
    points = shapely.get_coordinates(parts[dimensions == _POINT])
    radius = 2 * width + 1
    for x, y in view.project(points).tolist():
        painter.drawEllipse(QPointF(x, y), radius, radius)


def draw_handles(painter: QPainter, view: View, xy: Floats, color: str, back: str, size: float = 3) -> None:
    """Draws a square at each point, edged with `color` and filled with `back`. `size` is half its side, in pixels."""
    painter.setPen(pen(QColor(color), 1.2))
    painter.setBrush(QColor(back))
    centres = view.project(np.reshape(xy, (-1, 2))).tolist()
    painter.drawRects([QRectF(x - size, y - size, 2 * size, 2 * size) for x, y in centres])
