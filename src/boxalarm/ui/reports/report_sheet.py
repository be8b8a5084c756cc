"""A report on the screen."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSplitter, QWidget

from boxalarm.planning.reports import Chart, Report
from boxalarm.ui.parts import Label, Panel, column
from boxalarm.ui.printing.charts import draw_charts
from boxalarm.ui.setup.text_table import TextTable
from boxalarm.ui.theme import colors

_MOST_ROWS = 2000


class _Charts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.charts: list[Chart] = []
        self.setMinimumHeight(220)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colors().panel))
            draw_charts(painter, QRectF(self.rect()), self.charts, colors(), self.font().pointSizeF() * 0.9)


class ReportSheet(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.about = Label(role="heading"), Label(role="muted")
        self.charts, self.table, parts = _Charts(), TextTable("Report"), QSplitter(Qt.Orientation.Vertical)
        parts.addWidget(self.charts)
        parts.addWidget(self.table)
        parts.setSizes([330, 260])
        self.table.horizontalHeader().setMaximumSectionSize(620)
        self.setLayout(column(self.title, self.about, parts, grow=parts, margin=12))
        self.charts.hide()

    def show_report(self, report: Report) -> None:
        rest = f" The first {_MOST_ROWS:,} rows are shown; a saved file has all." * (len(report.rows) > _MOST_ROWS)
        self.title.say(report.title)
        self.about.say(report.about + rest, "muted")
        self.charts.charts = report.charts() if report.rows else []
        self.charts.setVisible(bool(self.charts.charts))
        self.charts.update()
        self.table.fill([each.title for each in report.columns], report.texts()[:_MOST_ROWS])
        for number, row in enumerate(report.rows[:_MOST_ROWS]):
            for place, (each, value) in enumerate(zip(report.columns, row, strict=True)):
                if each.is_missed(value) and (item := self.table.item(number, place)):
                    item.setForeground(QColor(colors().bad))
