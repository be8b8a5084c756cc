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
_CHART_FONT_SCALE = 0.9


class _Charts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.charts: list[Chart] = []
        self.setMinimumHeight(220)

    def show_charts(self, charts: list[Chart]) -> None:
        self.charts = charts
        self.setVisible(bool(charts))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        font_size = self.font().pointSizeF() * _CHART_FONT_SCALE
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colors().panel))
            draw_charts(painter, QRectF(self.rect()), self.charts, colors(), font_size)


class ReportSheet(Panel):
    """Shows a report's title, its charts and its table."""

    def __init__(self) -> None:
        super().__init__()
        self.title = Label(role="heading")
        self.about = Label(role="muted")
        self.charts = _Charts()
        self.table = TextTable("Report")
        parts = QSplitter(Qt.Orientation.Vertical)
        parts.addWidget(self.charts)
        parts.addWidget(self.table)
        parts.setSizes([330, 260])
        self.table.horizontalHeader().setMaximumSectionSize(620)
        self.setLayout(column(self.title, self.about, parts, grow=parts, margin=12))
        self.charts.hide()

    def show_report(self, report: Report) -> None:
        about = report.about
        if len(report.rows) > _MOST_ROWS:
            about += f" The first {_MOST_ROWS:,} rows are shown; a saved file has all."
        self.title.say(report.title)
        self.about.say(about, "muted")
        self.charts.show_charts(report.charts() if report.rows else [])
        self.table.fill([heading.title for heading in report.columns], report.texts()[:_MOST_ROWS])
        self._mark_missed_targets(report)

    def _mark_missed_targets(self, report: Report) -> None:
        for down, values in enumerate(report.rows[:_MOST_ROWS]):
            for across, (heading, value) in enumerate(zip(report.columns, values, strict=True)):
                if not heading.is_missed(value):
                    continue
                if item := self.table.item(down, across):
                    item.setForeground(QColor(colors().bad))
