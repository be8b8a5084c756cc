"""Symbols as paths about the origin, so that none depends on a font."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainterPath, QTransform

from boxalarm.ui.map.marks import Status
from boxalarm.ui.map.paths import polyline


def _polygon(radius: float, *corners: tuple[float, float]) -> QPainterPath:
    return polyline([(x * radius, y * radius) for x, y in corners], closed=True)


def disc(radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addEllipse(QPointF(0, 0), radius, radius)
    return path


def rounded(rect: QRectF, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(rect, radius, radius)
    return path


def diamond(radius: float) -> QPainterPath:
    return _polygon(radius, (0, -1), (1, 0), (0, 1), (-1, 0))


def cross(radius: float, arm: float = 0.36) -> QPainterPath:
    quarter = ((-arm, -1.0), (arm, -1.0), (arm, -arm))
    turns = ((1, 0), (0, 1), (-1, 0), (0, -1))
    return _polygon(radius, *((x * cos - y * sin, x * sin + y * cos) for cos, sin in turns for x, y in quarter))


def status_shape(status: Status, radius: float) -> QPainterPath:
    match status:
        case "available":
            return disc(radius * 0.9)
        case "assigned":
            return diamond(radius * 1.15)
        case "enroute":
            return _polygon(radius, (-0.8, -1), (1.05, 0), (-0.8, 1))
        case "onscene":
            return _polygon(radius * 0.85, (-1, -1), (1, -1), (1, 1), (-1, 1))
        case "transport":
            return cross(radius * 1.05)
        case "out":
            return QTransform().rotate(45).map(cross(radius * 1.15, 0.22))


def pointer(radius: float, heading_deg: float) -> QPainterPath:
    return QTransform().rotate(heading_deg).map(_polygon(radius, (0, -1), (0.72, 0.8), (0, 0.4), (-0.72, 0.8)))


def firehouse(half_width: float, half_height: float) -> QPainterPath:
    w, h = half_width, half_height
    return polyline([(0, -h * 1.2), (w, -h * 0.45), (w, h), (-w, h), (-w, -h * 0.45)], closed=True)


def hydrant(radius: float) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    path.addRoundedRect(QRectF(-0.4, -1, 0.8, 1.9), 0.4, 0.4)
    path.addRect(QRectF(-0.75, -0.3, 1.5, 0.4))
    path.addRect(QRectF(-0.6, 0.65, 1.2, 0.35))
    return QTransform.fromScale(radius, radius).map(path)


def teardrop(radius: float) -> QPainterPath:
    """The tip is at the origin, and the centre of the head two radii above it."""
    path = QPainterPath()
    path.moveTo(0, 0)
    path.arcTo(QRectF(-radius, -3 * radius, 2 * radius, 2 * radius), -30, 240)
    path.closeSubpath()
    return path
