"""A bar chart against a target, for the screen and for paper."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from boxalarm.planning.reports import Chart
from boxalarm.ui.theme import Colors

_STEPS = {"seconds": (5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600), "": (1, 2, 5)}
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def draw_chart(painter: QPainter, box: QRectF, chart: Chart, colors: Colors, size: float) -> None:
    """`size` is that of its text, in points."""
    painter.save()
    (font := QFont(painter.font())).setPointSizeF(size)
    font.setBold(True)
    painter.setFont(font)
    painter.setPen(QColor(colors.text))
    column, line = chart.column._replace(target=None), painter.fontMetrics().height()
    target = chart.column.target
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, chart.title)
    font.setBold(False)
    painter.setFont(font)
    painter.setPen(QColor(colors.muted))
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, "" if target is None else f"- - target {column.text(target)}")
    highest, advance = (
        max([1.0, target or 0, *(value for _, value in chart.bars)]),
        painter.fontMetrics().horizontalAdvance,
    )
    steps = (step * 10**power for power in range(9) for step in _STEPS.get(column.unit, _STEPS[""]))
    step = next(step for step in steps if highest / step <= 4)
    top, left = step * (highest // step + 1), advance(column.text(step * (highest // step + 1))) + 6
    slot = (box.width() - left) / max(1, len(chart.bars))
    widest = min(max((advance(name) for name, _ in chart.bars), default=0), box.height() / 4)
    is_turned = widest > slot - 2
    plot = box.adjusted(left, 1.8 * line, 0, -(widest + 4 if is_turned else line + 2))

    def level(value: float) -> float:
        return float(plot.bottom() - plot.height() * value / top)

    for value in range(0, int(top) + 1, step):
        painter.setPen(QPen(QColor(colors.border), 0.5))
        painter.drawLine(QLineF(plot.left(), level(value), plot.right(), level(value)))
        painter.setPen(QColor(colors.muted))
        painter.drawText(QRectF(box.left(), level(value) - line / 2, left - 4, line), _RIGHT, column.text(value))
    for number, (name, height) in enumerate(chart.bars):
        middle, half = plot.left() + slot * (number + 0.5), min(slot * 0.36, 3 * size)
        color = QColor(colors.bad if chart.column.is_missed(height) else colors.accent)
        painter.fillRect(QRectF(middle - half, level(height), 2 * half, plot.bottom() - level(height)), color)
        painter.save()
        painter.translate(middle, plot.bottom() + 2)
        if is_turned:
            painter.rotate(-90)
            painter.drawText(QRectF(-widest - 2, -line / 2, widest + 2, line), _RIGHT, name)
        else:
            painter.drawText(QRectF(-slot / 2, 0, slot, line), Qt.AlignmentFlag.AlignCenter, name)
        painter.restore()
    if not chart.bars:
        painter.drawText(plot, Qt.AlignmentFlag.AlignCenter, "No times yet")
    elif target is not None:
        painter.setPen(QPen(QColor(colors.text), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(plot.left(), level(target), plot.right(), level(target)))
    painter.restore()


def draw_charts(painter: QPainter, box: QRectF, charts: list[Chart], colors: Colors, size: float) -> None:
    """Two abreast."""
    width, height, gap = box.width() / 2, box.height() / max(1, (len(charts) + 1) // 2), 1.5 * size
    for number, chart in enumerate(charts):
        cell = QRectF(
            box.left() + number % 2 * (width + gap), box.top() + number // 2 * height, width - gap, height - gap
        )
        draw_chart(painter, cell, chart, colors, size)
