"""Importing one layer: choose the file, see its top, say which column is which."""

import re
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QPlainTextEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from boxalarm.gis.importer import Request
from boxalarm.gis.schema import SCHEMAS
from boxalarm.ui.parts import Label, Panel, button, column, field, row
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.ui.setup.text_table import TextTable
from boxalarm.workbench.loading import ImportReport, import_layers
from boxalarm.workbench.preview import Preview, preview
from boxalarm.workspace.folder import Workspace

_LISTED = 200
# The messages are written for the command line; here the same things are fields.
_IN_A_FORM = (
    (r" Say which to use with --field \S+", " Choose it at the left."),
    (r"Give --field lat=\S+ --field lon=\S+", "Swap the lat and lon columns at the left."),
    (r"with --field left_from=COLUMN, and so on", "at the left"),
    (r"with --crs, such as --crs ", "in the CRS field, such as "),
    (r"with --source-layer", "in the Layer or sheet field"),
    (r"--(crs|encoding)\b", r"the \1"),
)


def for_a_form(message: str) -> str:
    for pattern, replacement in _IN_A_FORM:
        message = re.sub(pattern, replacement, message)
    return message


class ImportForm(QWidget):
    imported = Signal(object)  # a ImportReport

    def __init__(self, workspace: Workspace, layer: str = "stations") -> None:
        super().__init__()
        self._workspace = workspace
        self._preview: Preview | None = None
        self._previewed: Request | None = None
        self.layer = QComboBox()
        for schema in SCHEMAS.values():
            self.layer.addItem(schema.title, schema.name)
        self.layer.setCurrentIndex(self.layer.findData(layer))
        self.files = field("Files", "A spreadsheet, CSV, zipped shapefile, GeoPackage, .gdb folder, KML…", most=4000)
        self.crs, self.sheet = field("CRS", "From the file"), field("Layer or sheet", "Found by itself")
        self.encoding = field("Encoding", "Found by itself")
        self.columns: dict[str, QComboBox] = {}
        self.every_field = QCheckBox("Show rarely used fields")
        self._mapping, self.sample = QScrollArea(widgetResizable=True), TextTable("Preview")
        self._mapping.setFixedWidth(330)
        self.note, self.job = Label(), JobBar()
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setMaximumHeight(130)
        self.details.hide()
        self.draft = QCheckBox("Keep as a draft, which dispatchers do not see")
        self.start = button("&Import", self._import, role="main")
        self.buttons = row(self.draft, None, self.start)

        def titled(title: str, widget: QWidget) -> QVBoxLayout:
            return column(Label(title.upper(), "caption"), widget, gap=2)

        picking = column(Label("FILE", "caption"), row(self.files, button("&Browse…", self._browse)), gap=2)
        shown = titled("First rows", self.sample)
        middle = row(
            column(Label("OUR FIELDS AND YOUR COLUMNS", "caption"), self._mapping, self.every_field, gap=2),
            shown,
            grow=shown,
        )
        self.setLayout(
            column(
                row(titled("Layer", self.layer), picking, grow=picking),
                row(titled("CRS", self.crs), titled("Layer or sheet", self.sheet), titled("Encoding", self.encoding)),
                middle,
                self.note,
                self.details,
                self.job,
                self.buttons,
                grow=middle,
                gap=8,
            )
        )
        self.layer.currentIndexChanged.connect(self._new_layer)
        for edit in (self.files, self.sheet, self.encoding):
            edit.editingFinished.connect(self.look)
        self.every_field.toggled.connect(lambda: self._lay_out(self._chosen()))
        self.job.ended.connect(self._ended)
        self._lay_out({})
        self.start.setEnabled(False)

    def _request(self) -> Request:
        paths = [Path(text.strip().strip('"')).expanduser() for text in self.files.text().split(";") if text.strip()]
        options = (edit.text().strip() or None for edit in (self.sheet, self.encoding))
        return Request(self.layer.currentData(), paths, {}, None, *options)  # type: ignore[arg-type]

    def _chosen(self) -> dict[str, str]:
        return {name: box.currentData() for name, box in self.columns.items()}

    def _browse(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self, f"{self.layer.currentText()}: choose files")
        # A file geodatabase is a folder: any file in it stands for the whole.
        paths = [path.parent if path.parent.suffix.lower() == ".gdb" else path for path in map(Path, names)]
        if paths:
            self.files.setText("; ".join(map(str, dict.fromkeys(paths))))
            self.look()

    def _new_layer(self) -> None:
        self._show_preview(None)
        self.look()

    def move_on(self, layer: str) -> None:
        """To another file. What the last import said stays in view."""
        for edit in (self.files, self.crs, self.sheet, self.encoding):
            edit.clear()
        self._preview = self._previewed = None
        with QSignalBlocker(self.layer):
            self.layer.setCurrentIndex(self.layer.findData(layer))
        self.crs.setPlaceholderText("From the file")
        self.sample.fill((), ())
        self._lay_out({})
        self.files.setFocus()

    def look(self) -> None:
        request = self._request()
        if request.files and request != self._previewed:
            self._previewed = request
            self._show_preview(None)
            self.start.setEnabled(False)
            self.job.start(
                "Reading", partial(preview, self._workspace, request), self._show_preview, reports_progress=False
            )

    def _show_preview(self, found: Preview | None) -> None:
        self._preview = found
        self.details.hide()
        self.sample.fill(found.headings if found else (), found.rows if found else ())
        self._lay_out(dict(found.columns) if found else {})
        self.crs.setPlaceholderText(found.crs[:40] if found and found.crs else "From the file")
        if found and found.problem and len(found.headings) == len(self.columns) == 1:
            next(iter(self.columns.values())).setCurrentIndex(1)
            self.note.say(f"{found.headings[0]} is the only column, so it has been chosen.", "muted")
        elif found and found.problem:
            self.note.say(re.sub(r" Its columns are .*?\.(?= Choose)", "", for_a_form(found.problem)), "warn")
        else:
            self.note.say(
                "The columns are matched as they were last time." if found and found.remembered else "", "muted"
            )

    def _lay_out(self, chosen: dict[str, str]) -> None:
        sheet, form, self.columns = Panel(), QFormLayout(), {}
        found = self._preview
        for ours in SCHEMAS[self.layer.currentData()].fields if found else ():
            if found is None or (found.has_shapes and ours.name in ("lat", "lon", "wkt")):
                continue
            box = self.columns[ours.name] = QComboBox(sheet)
            box.setAccessibleName(ours.name)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            for heading in ("", *found.headings):
                box.addItem(heading or "(none)", heading)
            box.setCurrentIndex(max(0, box.findData(chosen.get(ours.name, ""))))
            box.activated.connect(lambda: self.note.say(""))
            form.addRow(Label(ours.name.replace("_", " ") + " *" * ours.required, wrap=False), box)
            form.setRowVisible(box, not ours.minor or bool(box.currentData()) or self.every_field.isChecked())
        sheet.setLayout(form)
        self._mapping.setWidget(sheet)
        order = [self.encoding, *self.columns.values(), self.every_field]
        for before, after in pairwise(order):
            self.setTabOrder(before, after)

    def _import(self) -> None:
        request = replace(self._request(), fields=self._chosen(), crs=self.crs.text().strip() or None)
        self.start.setEnabled(False)
        self.note.say("")
        self.details.hide()
        self.job.start(
            "Starting",
            partial(import_layers, self._workspace, [request], draft=self.draft.isChecked()),
            self._show_reports,
        )

    def _show_reports(self, reports: list[ImportReport]) -> None:
        report = reports[0]
        self.note.say(report.summary, "good")
        lines = [f"Warning: {for_a_form(warning)}" for warning in report.warnings]
        lines += [f"Skipped {skipped.where}: {skipped.reason}." for skipped in report.skipped[:_LISTED]]
        lines += [f"All the skipped rows are listed in {report.skipped_file}."] if report.skipped_file else []
        self.details.setPlainText("\n".join(lines))
        self.details.setVisible(bool(lines))
        self.imported.emit(report)

    def _ended(self) -> None:
        if self.job.message.text():
            self._previewed = self._previewed if self._preview else None
            self.job.message.say(for_a_form(self.job.message.text()))
        self.start.setEnabled(bool(self.files.text().strip()))
