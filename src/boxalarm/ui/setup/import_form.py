"""Importing one layer: choose the file, see its top, say which column is which."""

import re
from collections.abc import Mapping, Sequence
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
    QLayout,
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
from boxalarm.workbench.photographs import IMAGERY, add_imagery
from boxalarm.workbench.preview import Preview, preview
from boxalarm.workspace.folder import Workspace

LAYER_TITLES = {name: schema.title for name, schema in SCHEMAS.items()} | {IMAGERY: "Aerial photographs"}
_MOST_SKIPPED_LISTED = 200
_CRS_HINT = "From the file"
_FILES_HINT = "A spreadsheet, CSV, zipped shapefile, GeoPackage, .gdb folder, KML…"
_IMAGERY_HINT = "MBTiles or GeoPackage tiles, in Web Mercator"
_IMAGERY_NOTE = "Photographs are copied to this seat only, and show at once. Backups do not hold them."
_POSITION_FIELDS = ("lat", "lon", "wkt")
# The messages are written for the command line; here the same things are fields.
_IN_A_FORM = (
    (r" Say which to use with --field \S+", " Choose it at the left."),
    (r"Give --field lat=\S+ --field lon=\S+", "Swap the lat and lon columns at the left."),
    (r"with --field left_from=COLUMN, and so on", "at the left"),
    (r"with --crs, such as --crs ", "in the CRS field, such as "),
    (r"give --field flow_lpm=\S.* \(a second\)", "show the rarely used fields, and choose flow lpm or flow lps"),
    (r"with --source-layer", "in the Layer or sheet field"),
    (r"--(crs|encoding)\b", r"the \1"),
)


def for_a_form(message: str) -> str:
    """Rewords a message that names command-line options, so that it names the form's fields."""
    for pattern, replacement in _IN_A_FORM:
        message = re.sub(pattern, replacement, message)
    return message


def _titled(title: str, part: QWidget | QLayout) -> QVBoxLayout:
    return column(Label(title.upper(), "caption"), part, gap=2)


class ImportForm(QWidget):
    """The fields for importing one layer, which both the import dialog and the wizard show."""

    imported = Signal(object)  # an ImportReport

    def __init__(self, workspace: Workspace, layer: str = "stations") -> None:
        super().__init__()
        self._workspace = workspace
        self._preview: Preview | None = None
        self._previewed: Request | None = None
        self.layer = QComboBox()
        for name, title in LAYER_TITLES.items():
            self.layer.addItem(title, name)
        self.layer.setCurrentIndex(self.layer.findData(layer))
        self.files = field("Files", _FILES_HINT, most=4000)
        self.crs = field("CRS", _CRS_HINT)
        self.source_layer = field("Layer or sheet", "Found by itself")
        self.encoding = field("Encoding", "Found by itself")
        self.columns: dict[str, QComboBox] = {}  # for each of our fields, a choice among the file's headings
        self.every_field = QCheckBox("Show rarely used fields")
        self._mapping = QScrollArea(widgetResizable=True)
        self._mapping.setFixedWidth(330)
        self.sample = TextTable("Preview")
        self.note = Label()
        self.job = JobBar()
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.details.setMaximumHeight(130)
        self.details.hide()
        self.draft = QCheckBox("Keep as a draft, which dispatchers do not see")
        self.start = button("&Import", self._import, role="main")
        self.buttons = row(self.draft, None, self.start)
        self.setLayout(self._make_layout())

        self.layer.currentIndexChanged.connect(self._new_layer)
        for edit in (self.files, self.source_layer, self.encoding):
            edit.editingFinished.connect(self.look)
        self.every_field.toggled.connect(lambda: self._show_mapping(self._chosen()))
        self.job.ended.connect(self._ended)
        self._show_mapping({})
        self.start.setEnabled(False)

    def _make_layout(self) -> QVBoxLayout:
        files = _titled("File", row(self.files, button("&Browse…", self._browse)))
        source = row(_titled("Layer", self.layer), files, grow=files)
        options = row(
            _titled("CRS", self.crs), _titled("Layer or sheet", self.source_layer), _titled("Encoding", self.encoding)
        )
        mapping = column(Label("OUR FIELDS AND YOUR COLUMNS", "caption"), self._mapping, self.every_field, gap=2)
        sample = _titled("First rows", self.sample)
        middle = row(mapping, sample, grow=sample)
        return column(source, options, middle, self.note, self.details, self.job, self.buttons, grow=middle, gap=8)

    def _request(self) -> Request:
        """Returns what is to be read, without the columns and the CRS, which a preview does not depend on."""
        names = [name.strip() for name in self.files.text().split(";")]
        return Request(
            self.layer.currentData(),
            files=[Path(name.strip('"')).expanduser() for name in names if name],
            source_layer=self.source_layer.text().strip() or None,
            encoding=self.encoding.text().strip() or None,
        )

    def _chosen(self) -> dict[str, str]:
        return {name: choice.currentData() for name, choice in self.columns.items()}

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
        """Empties the form for a file of that layer. What the last import said stays in view."""
        for edit in (self.files, self.crs, self.source_layer, self.encoding):
            edit.clear()
        self._preview = None
        self._previewed = None
        with QSignalBlocker(self.layer):
            self.layer.setCurrentIndex(self.layer.findData(layer))
        self._show_file(None)
        self.files.setFocus()

    def look(self) -> None:
        """Starts reading the top of the file, unless it is the one that was last read."""
        request = self._request()
        if request.layer == IMAGERY:  # which has no columns to look at
            self._previewed = None
            self.start.setEnabled(bool(request.files))
        elif request.files and request != self._previewed:
            self._previewed = request
            self._show_preview(None)
            self.start.setEnabled(False)
            work = partial(preview, self._workspace, request)
            self.job.start("Reading", work, self._show_preview, reports_progress=False)

    def _show_preview(self, found: Preview | None) -> None:
        if self.layer.currentData() == IMAGERY:  # it may have been chosen while a file was being read
            found = None
        self._preview = found
        self.details.hide()
        self._show_file(found)
        if found and found.problem:
            self._show_problem(found)
        elif found and found.remembered:
            self.note.say("The columns are matched as they were last time.", "muted")
        else:
            self.note.say(_IMAGERY_NOTE if self.layer.currentData() == IMAGERY else "", "muted")

    def _show_file(self, found: Preview | None) -> None:
        is_imagery = self.layer.currentData() == IMAGERY
        self.files.setPlaceholderText(_IMAGERY_HINT if is_imagery else _FILES_HINT)
        for option in (self.crs, self.source_layer, self.encoding, self.every_field, self.draft):
            option.setEnabled(not is_imagery)
        if found is None:
            self.sample.fill((), ())
            self._show_mapping({})
            self.crs.setPlaceholderText(_CRS_HINT)
        else:
            self.sample.fill(found.headings, found.rows)
            self._show_mapping(found.columns)
            self.crs.setPlaceholderText(found.crs[:40] or _CRS_HINT)

    def _show_problem(self, found: Preview) -> None:
        if len(found.headings) == 1 and len(self.columns) == 1:
            (choice,) = self.columns.values()
            choice.setCurrentIndex(1)  # the one after "(none)"
            self.note.say(f"{found.headings[0]} is the only column, so it has been chosen.", "muted")
        else:
            # The file's columns are in view here, so the message need not list them.
            self.note.say(re.sub(r" Its columns are .*?\.(?= Choose)", "", for_a_form(found.problem)), "warn")

    def _show_mapping(self, chosen: Mapping[str, str]) -> None:
        """Makes a row for each of our fields, with the heading that is chosen for it."""
        panel = Panel()
        lines = QFormLayout()
        self.columns = {}
        if found := self._preview:
            for ours in SCHEMAS[self.layer.currentData()].fields:
                if found.has_shapes and ours.name in _POSITION_FIELDS:
                    continue
                choice = self._make_choice(panel, ours.name, found.headings, chosen.get(ours.name, ""))
                self.columns[ours.name] = choice
                title = ours.name.replace("_", " ")
                lines.addRow(Label(f"{title} *" if ours.required else title, wrap=False), choice)
                is_shown = not ours.minor or bool(choice.currentData()) or self.every_field.isChecked()
                lines.setRowVisible(choice, is_shown)
        panel.setLayout(lines)
        self._mapping.setWidget(panel)
        for before, after in pairwise([self.encoding, *self.columns.values(), self.every_field]):
            self.setTabOrder(before, after)

    def _make_choice(self, parent: QWidget, name: str, headings: Sequence[str], chosen: str) -> QComboBox:
        choice = QComboBox(parent)
        choice.setAccessibleName(name)
        choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for heading in ("", *headings):
            choice.addItem(heading or "(none)", heading)
        choice.setCurrentIndex(max(0, choice.findData(chosen)))
        choice.activated.connect(lambda: self.note.say(""))
        return choice

    def _import(self) -> None:
        request = replace(self._request(), fields=self._chosen(), crs=self.crs.text().strip() or None)
        self.start.setEnabled(False)
        self.note.say("")
        self.details.hide()
        if request.layer == IMAGERY:
            work = partial(add_imagery, self._workspace, request.files)
        else:
            work = partial(import_layers, self._workspace, [request], draft=self.draft.isChecked())
        self.job.start("Starting", work, self._show_reports)

    def _show_reports(self, reports: list[ImportReport]) -> None:
        (report,) = reports
        self.note.say(report.summary, "good")
        lines = [f"Warning: {for_a_form(warning)}" for warning in report.warnings]
        lines += [f"Skipped {skipped.where}: {skipped.reason}." for skipped in report.skipped[:_MOST_SKIPPED_LISTED]]
        if report.skipped_file:
            lines.append(f"All the skipped rows are listed in {report.skipped_file}.")
        self.details.setPlainText("\n".join(lines))
        self.details.setVisible(bool(lines))
        self.imported.emit(report)

    def _ended(self) -> None:
        if refusal := self.job.message.text():
            if self._preview is None:  # so that the same file can be tried again
                self._previewed = None
            self.job.message.say(for_a_form(refusal))
        self.start.setEnabled(bool(self.files.text().strip()))
