"""A bar chart against a target, for the screen and for paper."""

from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen

from boxalarm.planning.reports import Chart
from boxalarm.ui.theme import Colors

# Round distances between grid lines. Each is also tried times ten, times a hundred and so on.
_STEPS_S = (5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600)
_STEPS = (1, 2, 5)
_MOST_STEPS = 4  # up to the highest value
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Plot(NamedTuple):
    """The plot is the part of a chart that holds the bars, with the measures of the text around it."""

    rect: QRectF
    top_value: float
    grid_step: int
    axis_width: int  # of the values to its left
    line_height: int
    slot_width: float  # of one bar and the space around it
    name_width: float  # of the widest name under a bar, within a limit
    turns_names: bool  # whether the names run upwards, for want of room

    def y_of(self, value: float) -> float:
        return float(self.rect.bottom() - self.rect.height() * value / self.top_value)

    def line_at(self, value: float) -> QLineF:
        return QLineF(self.rect.left(), self.y_of(value), self.rect.right(), self.y_of(value))


def draw_chart(painter: QPainter, box: QRectF, chart: Chart, colors: Colors, size: float) -> None:
    """Draws the chart to fill a box. `size` is that of its text, in points."""
    painter.save()
    _set_text(painter, size, colors.text, bold=True)
    line_height = painter.fontMetrics().height()
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, chart.title)
    _set_text(painter, size, colors.muted, bold=False)
    target = chart.column.target
    if target is not None:
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"- - target {_value_text(chart, target)}")
    plot = _lay_out_plot(painter, box, chart, line_height)
    _draw_grid(painter, box, plot, chart, colors)
    _draw_bars(painter, plot, chart, colors, widest_bar=6 * size)
    if not chart.bars:
        painter.drawText(plot.rect, Qt.AlignmentFlag.AlignCenter, "No times yet")
    elif target is not None:
        painter.setPen(QPen(QColor(colors.text), 1, Qt.PenStyle.DashLine))
        painter.drawLine(plot.line_at(target))
    painter.restore()


def draw_charts(painter: QPainter, box: QRectF, charts: list[Chart], colors: Colors, size: float) -> None:
    """Draws the charts two abreast, to fill a box. `size` is that of their text, in points."""
    width = box.width() / 2
    height = box.height() / max(1, chart_rows(len(charts)))
    gap = 1.5 * size
    for number, chart in enumerate(charts):
        row, column = divmod(number, 2)
        left = box.left() + column * (width + gap)
        top = box.top() + row * height
        draw_chart(painter, QRectF(left, top, width - gap, height - gap), chart, colors, size)


def chart_rows(count: int) -> int:
    """Returns how many rows `draw_charts` makes of this many charts."""
    return (count + 1) // 2


def _set_text(painter: QPainter, size: float, color: str, *, bold: bool) -> None:
    font = QFont(painter.font())
    font.setPointSizeF(size)
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(QColor(color))


def _value_text(chart: Chart, value: float) -> str:
    """Returns the value as the chart's column writes it, but with no mark for a missed target."""
    return chart.column._replace(target=None).text(value)


def _grid_step(highest: float, unit: str) -> int:
    """Returns the first round distance between grid lines that reaches the highest value in a few steps."""
    round_steps = _STEPS_S if unit == "seconds" else _STEPS
    steps: Iterator[int] = (step * 10**power for power in range(9) for step in round_steps)
    return next(step for step in steps if highest / step <= _MOST_STEPS)


def _lay_out_plot(painter: QPainter, box: QRectF, chart: Chart, line_height: int) -> _Plot:
    text_width = painter.fontMetrics().horizontalAdvance
    values = [value for _, value in chart.bars]
    highest = max(1.0, chart.column.target or 0, *values)
    grid_step = _grid_step(highest, chart.column.unit)
    top_value = grid_step * (highest // grid_step + 1)
    axis_width = max(text_width(_value_text(chart, value)) for value in range(0, int(top_value) + 1, grid_step)) + 6
    slot_width = (box.width() - axis_width) / max(1, len(chart.bars))
    widest_name = max((text_width(name) for name, _ in chart.bars), default=0)
    name_width = min(widest_name, box.height() / 4)
    turns_names = name_width > slot_width - 2
    names_height = name_width + 4 if turns_names else line_height + 2
    return _Plot(
        rect=box.adjusted(axis_width, 1.8 * line_height, 0, -names_height),
        top_value=top_value,
        grid_step=grid_step,
        axis_width=axis_width,
        line_height=line_height,
        slot_width=slot_width,
        name_width=name_width,
        turns_names=turns_names,
    )


def _draw_grid(painter: QPainter, box: QRectF, plot: _Plot, chart: Chart, colors: Colors) -> None:
    for value in range(0, int(plot.top_value) + 1, plot.grid_step):
        painter.setPen(QPen(QColor(colors.border), 0.5))
        painter.drawLine(plot.line_at(value))
        painter.setPen(QColor(colors.muted))
        label = QRectF(box.left(), plot.y_of(value) - plot.line_height / 2, plot.axis_width - 4, plot.line_height)
        painter.drawText(label, _RIGHT, _value_text(chart, value))


def _draw_bars(painter: QPainter, plot: _Plot, chart: Chart, colors: Colors, *, widest_bar: float) -> None:
    half_width = min(plot.slot_width * 0.36, widest_bar / 2)
    for number, (name, value) in enumerate(chart.bars):
        middle = plot.rect.left() + plot.slot_width * (number + 0.5)
        top = plot.y_of(value)
        color = QColor(colors.bad if chart.column.is_missed(value) else colors.accent)
        painter.fillRect(QRectF(middle - half_width, top, 2 * half_width, plot.rect.bottom() - top), color)
        _write_bar_name(painter, plot, middle, name)


def _write_bar_name(painter: QPainter, plot: _Plot, middle: float, name: str) -> None:
    painter.save()
    painter.translate(middle, plot.rect.bottom() + 2)
    if plot.turns_names:
        painter.rotate(-90)
        length = plot.name_width + 2
        painter.drawText(QRectF(-length, -plot.line_height / 2, length, plot.line_height), _RIGHT, name)
    else:
        slot = QRectF(-plot.slot_width / 2, 0, plot.slot_width, plot.line_height)
        painter.drawText(slot, Qt.AlignmentFlag.AlignCenter, name)
    painter.restore()
