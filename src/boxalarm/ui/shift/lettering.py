"""Fonts, text and tints for the panels that paint themselves."""

from functools import lru_cache

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QTextLayout, QTextOption

LEFT_ALIGNED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT_ALIGNED = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRED = Qt.AlignmentFlag.AlignCenter
_NARROWEST = 0.72  # letters that are squeezed further than this are hard to read
_CORNER_PX = 3


@lru_cache(maxsize=128)
def sized(description: str, scale: float = 1.0, *, bold: bool = False, is_clock: bool = False) -> QFont:
    """Returns the font that `QFont.toString` described, at that scale. A clock's digits are all of one width."""
    font = QFont()
    font.fromString(description)
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setWeight(QFont.Weight.Bold if bold else QFont.Weight.Normal)
    if is_clock:
        font.setFeature(QFont.Tag("tnum"), 1)
    return font


def width_of(text: str, font: QFont) -> int:
    return QFontMetrics(font).horizontalAdvance(text) + 1  # the advance is rounded, and may be rounded down


@lru_cache(maxsize=4000)
def wrapped(text: str, face: str, width_px: int, most_lines: int | None = None) -> tuple[str, ...]:
    """Breaks the text into lines. The last line holds all that there is no line for."""
    layout = QTextLayout(text, sized(face))
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    in_qt_units = text.encode("utf-16-le")  # Qt counts an emoji as two letters
    starts = []
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width_px - 2)  # so that rounding puts no ellipsis on a full line
        starts.append(len(in_qt_units[: 2 * line.textStart()].decode("utf-16-le")))
    layout.endLayout()
    starts = starts[:most_lines]
    return tuple(text[start:end].rstrip() for start, end in zip(starts, (*starts[1:], None), strict=True))


def write(
    painter: QPainter, box: QRect, text: str, font: QFont, color: str, align: Qt.AlignmentFlag = LEFT_ALIGNED
) -> int:
    """Writes one line, with an ellipsis if it does not fit. Returns the width that it took."""
    painter.setFont(font)
    painter.setPen(QColor(color))
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
    painter.drawText(box, align | Qt.TextFlag.TextSingleLine, fitted)
    return width_of(fitted, font)


def write_squeezed(painter: QPainter, box: QRect, text: str, font: QFont, color: str) -> None:
    """Writes a name or a number in narrower letters if it does not fit. Failing that, it keeps both of its ends."""
    painter.setFont(font)
    painter.setPen(QColor(color))
    squeeze = max(_NARROWEST, min(1.0, box.width() / width_of(text, font)))
    room_px = round(box.width() / squeeze)
    painter.save()
    painter.translate(box.topLeft())
    painter.scale(squeeze, 1)
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, room_px)
    painter.drawText(QRect(0, 0, room_px, box.height()), LEFT_ALIGNED, fitted)
    painter.restore()


def paint_plate(painter: QPainter, box: QRect, fill: str = "", edge: str = "") -> None:
    """Paints a rounded rectangle. Either colour may be left out."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(edge) if edge else Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill) if fill else Qt.BrushStyle.NoBrush)
    outline = QRectF(box).adjusted(0.5, 0.5, -0.5, -0.5) if edge else QRectF(box)
    painter.drawRoundedRect(outline, _CORNER_PX, _CORNER_PX)


@lru_cache(maxsize=128)
def tinted(ground: str, color: str, share: float) -> str:
    """Returns the ground with that share of the colour mixed in.

    >>> tinted("#000000", "#ff0000", 0.2)
    '#330000'
    """
    under = QColor(ground)
    over = QColor(color)
    pairs = ((under.red(), over.red()), (under.green(), over.green()), (under.blue(), over.blue()))
    red, green, blue = (round(below + (above - below) * share) for below, above in pairs)
    return QColor(red, green, blue).name()
