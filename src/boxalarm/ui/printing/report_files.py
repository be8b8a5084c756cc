"""Saving a report."""

from collections.abc import Sequence
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.spreadsheet import write_csv, write_xlsx
from boxalarm.planning.reports import Report
from boxalarm.ui.printing.charts import draw_charts
from boxalarm.ui.printing.paper import FAINT, pdf
from boxalarm.ui.theme import LIGHT
from boxalarm.workspace.policy import Policy

_CHART_HEIGHT = 140


def save_report(report: Report, path: Path, policy: Policy) -> None:
    rounded = ([round(value, 1) if isinstance(value, float) else value for value in row] for row in report.rows)
    rows: list[Sequence[object]] = [[column.heading for column in report.columns], *rounded]
    if (suffix := path.suffix.lower()) == ".csv":
        write_csv(path, rows)
    elif suffix == ".xlsx":
        write_xlsx(path, report.title, rows, report.charted)
    elif suffix == ".pdf":
        with pdf(path, " · ".join(filter(None, (policy.agency.name, report.title))), metric=policy.metric) as paper:
            paper.write(report.title, 16, bold=True)
            paper.write(report.about, 8, color=FAINT)
            if report.rows and (charts := report.charts()):
                strip = paper.take(_CHART_HEIGHT * ((len(charts) + 1) // 2) + 8)
                draw_charts(paper.painter, strip.adjusted(0, 8, 0, 0), charts, LIGHT, 6.5)
            paper.table([column.title for column in report.columns], report.texts())
    else:
        raise BoxalarmError(f"A report is saved as .pdf, .csv or .xlsx; not as {path.name}.")
