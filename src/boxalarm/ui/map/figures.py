"""Drawing a few shapes straight onto the map, over everything else."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from boxalarm.geometry.arrays import Floats, Lines, Shapes
from boxalarm.ui.map.paths import pen, pieces, to_path
from boxalarm.ui.map.view import View


def draw_shapes(painter: QPainter, view: View, shapes: Shapes, color: str, width: float = 2, *, fill: int = 0) -> None:
    """Points as rings. `fill` is the opacity of polygons, out of 255."""
    parts = shapely.get_parts(shapes)
    parts = shapely.get_parts(shapely.clip_by_rect(shapely.make_valid(parts), *view.box(20)))
    kinds = shapely.get_dimensions(parts)
    rings = Lines.of(shapely.get_rings(shapely.orient_polygons(parts[kinds == 2])))
    if fill and len(rings):
        (tint := QColor(color)).setAlpha(fill)
        painter.fillPath(to_path(view.project(rings.xy), rings.starts), tint)
    painter.setPen(pen(QColor(color), width))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for lines in (rings, Lines.of(parts[kinds == 1])):
        for path in pieces(Lines(view.project(lines.xy), lines.starts)):
            painter.drawPath(path)
    for x, y in view.project(shapely.get_coordinates(parts[kinds == 0])).tolist():
        painter.drawEllipse(QPointF(x, y), 2 * width + 1, 2 * width + 1)


def draw_handles(painter: QPainter, view: View, xy: Floats, color: str, back: str, size: float = 3) -> None:
    painter.setPen(pen(QColor(color), 1.2))
    painter.setBrush(QColor(back))
    painter.drawRects(
        [QRectF(x - size, y - size, 2 * size, 2 * size) for x, y in view.project(np.reshape(xy, (-1, 2))).tolist()]
    )
