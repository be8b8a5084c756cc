"""Saving a report."""

from collections.abc import Sequence
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.spreadsheet import write_csv, write_xlsx
from boxalarm.planning.reports import Report
from boxalarm.ui.printing.charts import chart_rows, draw_charts
from boxalarm.ui.printing.paper import FAINT, pdf
from boxalarm.ui.theme import LIGHT
from boxalarm.workspace.policy import Policy

_CHART_HEIGHT = 140
_SPACE_ABOVE_CHARTS = 8


def save_report(report: Report, path: Path, policy: Policy) -> None:
    """Saves the report in the format that the path's suffix names: .pdf, .csv or .xlsx."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        write_csv(path, _spreadsheet_rows(report))
    elif suffix == ".xlsx":
        write_xlsx(path, report.title, _spreadsheet_rows(report), report.charted)
    elif suffix == ".pdf":
        _save_pdf(report, path, policy)
    else:
        raise BoxalarmError(f"A report is saved as .pdf, .csv or .xlsx; not as {path.name}.")


def _spreadsheet_rows(report: Report) -> list[Sequence[object]]:
    """Returns the headings and then the rows, with numbers to one decimal place."""
    rows: list[Sequence[object]] = [[column.heading for column in report.columns]]
    for row in report.rows:
        rows.append([round(value, 1) if isinstance(value, float) else value for value in row])
    return rows


def _save_pdf(report: Report, path: Path, policy: Policy) -> None:
    footer = " · ".join(part for part in (policy.agency.name, report.title) if part)
    with pdf(path, footer, metric=policy.metric) as paper:
        paper.write(report.title, size=16, bold=True)
        paper.write(report.about, size=8, color=FAINT)
        charts = report.charts() if report.rows else []
        if charts:
            strip = paper.take(_CHART_HEIGHT * chart_rows(len(charts)) + _SPACE_ABOVE_CHARTS)
            draw_charts(paper.painter, strip.adjusted(0, _SPACE_ABOVE_CHARTS, 0, 0), charts, LIGHT, size=6.5)
        paper.table([column.title for column in report.columns], report.texts())
