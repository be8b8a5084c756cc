"""The picture of each kind of call, as a path about the origin."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainterPath, QTransform

from boxalarm.ui.map import symbols
from boxalarm.ui.map.marks import CallKind
from boxalarm.ui.map.paths import polyline

# Qt flattens curves when it joins or cuts paths, so glyphs are built this large and then scaled down.
_RADIUS = 100


def call_glyph(kind: CallKind | None, radius: float) -> QPainterPath:
    """Returns the picture of that kind of call, or a dot if the kind is not known yet."""
    match kind:
        case "fire":
            glyph = _flame()
        case "medical":
            glyph = _star_of_life()
        case "rescue":
            glyph = _life_ring()
        case "traffic":
            glyph = _car()
        case "hazard":
            glyph = _placard()
        case "service":
            glyph = _wrench()
        case "other":
            glyph = _exclamation_mark()
        case None:
            glyph = symbols.disc(55)
    return QTransform.fromScale(radius / _RADIUS, radius / _RADIUS).map(glyph)


def _turned(path: QPainterPath, degrees: float) -> QPainterPath:
    return QTransform().rotate(degrees).map(path)


def _bar(left: float, top: float, width: float, height: float) -> QPainterPath:
    return symbols.rounded(QRectF(left, top, width, height), radius=6)


def _flame() -> QPainterPath:
    path = QPainterPath()
    path.moveTo(5, -110)
    path.cubicTo(15, -55, 78, -30, 78, 30)
    path.cubicTo(78, 70, 50, 92, 24, 98)
    path.cubicTo(48, 60, 15, 42, 0, 12)
    path.cubicTo(-15, 42, -48, 60, -24, 98)
    path.cubicTo(-50, 92, -78, 70, -78, 30)
    path.cubicTo(-78, 0, -66, -25, -52, -48)
    path.lineTo(-34, -18)
    path.cubicTo(-36, -55, -22, -88, 5, -110)
    return path


def _star_of_life() -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    for degrees in (0, 60, 120):
        path.addPath(_turned(_bar(-23, -100, 46, 200), degrees))
    return path


def _life_ring() -> QPainterPath:
    ring = symbols.disc(100).subtracted(symbols.disc(46))
    return ring.subtracted(_turned(symbols.cross(120, arm=0.1), 45))


def _car() -> QPainterPath:
    cabin = polyline([(-78, -10), (-52, -78), (52, -78), (78, -10)], closed=True)
    windscreen = polyline([(-52, -16), (-37, -56), (37, -56), (52, -16)], closed=True)
    car = _bar(-96, -16, 192, 68).united(cabin).subtracted(windscreen)
    for side in (-1, 1):
        wheel = _bar(side * 62 - 20, 40, 40, 42)
        lamp = symbols.disc(16).translated(side * 58, 18)
        car = car.united(wheel).subtracted(lamp)
    return car


def _placard() -> QPainterPath:
    """Returns the four diamonds of a hazardous materials placard."""
    path = QPainterPath()
    for x, y in ((0, -62), (62, 0), (0, 62), (-62, 0)):
        path.addPath(symbols.diamond(48).translated(x, y))
    return path


def _wrench() -> QPainterPath:
    head = symbols.disc(58).translated(0, -55)
    upright = head.united(_bar(-22, -20, 44, 130)).subtracted(_bar(-21, -125, 42, 78))
    return _turned(upright, 45)


def _exclamation_mark() -> QPainterPath:
    path = _bar(-20, -92, 40, 118)
    path.addPath(symbols.disc(24).translated(0, 72))
    return path
