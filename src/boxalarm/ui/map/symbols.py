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
    """Returns the rectangle with its corners rounded."""
    path = QPainterPath()
    path.addRoundedRect(rect, radius, radius)
    return path


def diamond(radius: float) -> QPainterPath:
    return _polygon(radius, (0, -1), (1, 0), (0, 1), (-1, 0))


def cross(radius: float, arm: float = 0.36) -> QPainterPath:
    """Returns an upright cross. `arm` is half the thickness of an arm, as a share of the radius."""
    top = [(-arm, -1.0), (arm, -1.0), (arm, -arm)]
    right = [(1.0, -arm), (1.0, arm), (arm, arm)]
    bottom = [(arm, 1.0), (-arm, 1.0), (-arm, arm)]
    left = [(-1.0, arm), (-1.0, -arm), (-arm, -arm)]
    return _polygon(radius, *top, *right, *bottom, *left)


def status_shape(status: Status, radius: float) -> QPainterPath:
    """Returns a shape that only this status has, so that statuses can be told apart without colour."""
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
    """Returns an arrowhead that points along a compass heading."""
    northward = _polygon(radius, (0, -1), (0.72, 0.8), (0, 0.4), (-0.72, 0.8))
    return QTransform().rotate(heading_deg).map(northward)


def firehouse(half_width: float, half_height: float) -> QPainterPath:
    ridge = -half_height * 1.2
    eaves = -half_height * 0.45
    floor = half_height
    corners = [(0, ridge), (half_width, eaves), (half_width, floor), (-half_width, floor), (-half_width, eaves)]
    return polyline(corners, closed=True)


def hydrant(radius: float) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    path.addRoundedRect(QRectF(-0.4, -1, 0.8, 1.9), 0.4, 0.4)
    path.addRect(QRectF(-0.75, -0.3, 1.5, 0.4))
    path.addRect(QRectF(-0.6, 0.65, 1.2, 0.35))
    return QTransform.fromScale(radius, radius).map(path)


def teardrop(radius: float) -> QPainterPath:
    """Returns a pin whose tip is at the origin, with the centre of its head two radii above."""
    path = QPainterPath()
    path.moveTo(0, 0)
    path.arcTo(QRectF(-radius, -3 * radius, 2 * radius, 2 * radius), -30, 240)
    path.closeSubpath()
    return path


def flag(half_side: float) -> QPainterPath:
    """Returns a square that stands on a point at the origin."""
    return _polygon(half_side, (0, 0), (-0.4, -0.75), (-1, -0.75), (-1, -2.75), (1, -2.75), (1, -0.75), (0.4, -0.75))


def give_way(radius: float) -> QPainterPath:
    """Returns a triangle that points down."""
    return _polygon(radius, (-1, -0.75), (1, -0.75), (0, 1))


def stripes(rect: QRectF, count: int) -> QPainterPath:
    """Returns slanting stripes across the rectangle, as on a barricade."""
    width = rect.width() / (2 * count)
    top = rect.top()
    bottom = rect.bottom()
    path = QPainterPath()
    for number in range(count):
        left = rect.left() + 2 * number * width
        corners = [(left, bottom), (left + width, top), (left + 2 * width, top), (left + width, bottom)]
        path.addPath(polyline(corners, closed=True))
    return path
