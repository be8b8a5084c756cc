"""The import dialog and the new-workspace wizard."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QDir, Qt, QTimeZone, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QRadioButton, QStackedWidget, QWidget

from boxalarm.base.wording import listing
from boxalarm.gis.importer import Request
from boxalarm.ui.parts import Label, button, column, field, row
from boxalarm.ui.setup.import_form import LAYER_TITLES, ImportForm, for_a_form
from boxalarm.ui.setup.job_bar import JobDialog
from boxalarm.workbench.loading import ImportReport, create
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import preset_capabilities, preset_names, preset_summary

_FIRST_LAYERS = ("stations", "units", "responses", "natures", "addresses", "centerlines", "msag", "boxes")


class _Page(NamedTuple):
    heading: str
    lead: str
    next_text: str


_AGENCY_PAGE, _ROADS_PAGE, _LAYERS_PAGE = range(3)
_PAGES = {
    _AGENCY_PAGE: _Page(
        heading="The agency",
        lead="A workspace is a folder that holds your map, tables and policy. All of this can be changed later.",
        next_text="&Next",
    ),
    _ROADS_PAGE: _Page(
        heading="Roads",
        lead="Units are ranked by drive time on these. Include the roads of your mutual-aid neighbours.",
        next_text="&Create",
    ),
    _LAYERS_PAGE: _Page(
        heading="Your layers",
        lead="Import them one at a time, in any order. Each is optional, and can be added later in the GIS view.",
        next_text="&Open the workspace",
    ),
}


def _titles(layers: Sequence[str]) -> str:
    return listing([LAYER_TITLES[layer] for layer in layers])


def _about(preset: str) -> str:
    lines = [preset_summary(preset)]
    if words := preset_capabilities(preset):
        lines += ["", "It sends units by these words. Use them in the capabilities column of your units table:"]
        lines += [f"{word}: {meaning}" for word, meaning in words.items()]
    return "\n".join(lines)


class ImportDialog(JobDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, layer: str) -> None:
        super().__init__(parent, "Import a layer")
        self.form = ImportForm(workspace, layer)
        self.form.buttons.addWidget(button("Close", self.reject))
        self.setLayout(column(self.form, margin=14))
        self.form.files.setFocus()


class Wizard(JobDialog):
    """Makes a new workspace in three pages: the agency, its roads, and then its other layers."""

    created = Signal(object)  # the folder

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "New workspace")
        self.form: ImportForm | None = None  # the last page, which needs the workspace to exist
        self._imported_layers: list[str] = []
        self.heading = Label(role="heading")
        self.lead = Label(role="muted")
        self._pages = QStackedWidget()
        self._pages.addWidget(self._make_agency_page())
        self._pages.addWidget(self._make_roads_page())
        self.back = button("&Back", lambda: self._show_page(_AGENCY_PAGE))
        self.next = button("&Next", self._advance, role="main")
        self.next.setDefault(True)
        self._cancel = button("Cancel", self.reject)
        buttons = row(None, self._cancel, self.back, self.next)
        self.setLayout(
            column(self.heading, self.lead, self._pages, self.job, buttons, grow=self._pages, margin=16, gap=10)
        )
        self.job.ended.connect(self._ended)
        self._show_page(_AGENCY_PAGE)
        self.name.setFocus()

    def _make_agency_page(self) -> QWidget:
        self.name = field("Agency", "Yuba County Fire")
        self.folder = field("Folder", str(Path(QDir.homePath()) / "Boxalarm" / "my-county"), most=4000)
        zones = [zone.toStdString() for zone in QTimeZone.availableTimeZoneIds()]
        self.zone = QComboBox(editable=True)
        self.zone.addItems([zone for zone in zones if "/" in zone])
        self.zone.setCurrentText(QTimeZone.systemTimeZoneId().toStdString())
        self.distances = QComboBox()
        self.distances.addItems(["miles", "km"])
        self.preset = QComboBox()
        self.preset.addItems(preset_names())
        self.preset.setCurrentText("plain")
        self.about_preset = Label(_about("plain"), "muted")
        self.about_preset.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.preset.currentTextChanged.connect(lambda name: self.about_preset.say(_about(name)))

        lines = QFormLayout()
        lines.addRow("Agency", self.name)
        lines.addRow("Folder", row(self.folder, button("Browse…", self._browse_folder)))
        lines.addRow("Time zone", self.zone)
        lines.addRow("Distances", self.distances)
        lines.addRow("Policy preset", self.preset)
        lines.addRow("", self.about_preset)
        page = QWidget()
        page.setLayout(column(lines, None))
        return page

    def _make_roads_page(self) -> QWidget:
        self.from_file = QRadioButton("From an OpenStreetMap extract")
        self.from_file.setChecked(True)
        self.from_place = QRadioButton("Download them by place name")
        self.no_roads = QRadioButton("Later, or from our own centerlines")
        self.extract = field("Extract", ".osm.pbf, .osm or .graphml", most=4000)
        self.place = field("Place", "Yuba County, California")
        self.extract.textEdited.connect(self.from_file.click)
        self.place.textEdited.connect(self.from_place.click)

        extract = row(self.extract, button("Browse…", self._browse_extract))
        page = QWidget()
        page.setLayout(column(self.from_file, extract, self.from_place, self.place, self.no_roads, None, gap=10))
        return page

    def _path(self) -> Path:
        typed = self.folder.text().strip().strip('"')
        return Path(typed or self.folder.placeholderText()).expanduser()

    def _browse_folder(self) -> None:
        self.folder.setText(QFileDialog.getExistingDirectory(self, "Choose an empty folder") or self.folder.text())

    def _browse_extract(self) -> None:
        kinds = "Roads (*.pbf *.osm *.gz *.bz2 *.graphml)"
        name, _ = QFileDialog.getOpenFileName(self, "Choose an extract", filter=kinds)
        if name:
            self.extract.setText(name)
            self.from_file.click()

    def _show_page(self, number: int) -> None:
        page = _PAGES[number]
        is_last = number == _LAYERS_PAGE
        self.heading.say(f"Step {number + 1} of {len(_PAGES)}: {page.heading}")
        self.lead.say(page.lead)
        self._pages.setCurrentIndex(number)
        self.back.setVisible(number == _ROADS_PAGE)
        self._cancel.setVisible(not is_last)
        self.next.setText(page.next_text)
        # On the last page, the main button is the form's Import.
        self.next.setDefault(not is_last)
        self.next.setProperty("role", "" if is_last else "main")
        self.next.style().polish(self.next)

    def _advance(self) -> None:
        if self._pages.currentIndex() == _AGENCY_PAGE:
            self._show_page(_ROADS_PAGE)
            self.extract.setFocus()
        elif self._pages.currentIndex() == _ROADS_PAGE:
            self._create()
        else:
            self.created.emit(self._path())
            self.accept()

    def _road_requests(self) -> list[Request] | None:
        """Returns the import of roads that was chosen, if any; or None if its field is still empty."""
        if self.no_roads.isChecked():
            return []
        if self.from_file.isChecked():
            extract = self.extract.text().strip().strip('"')
            return [Request("roads", [Path(extract).expanduser()])] if extract else None
        place = self.place.text().strip()
        return [Request("roads", place=place)] if place else None

    def _create(self) -> None:
        requests = self._road_requests()
        if requests is None:
            self.job.message.say("Choose an extract or type a place, or leave the roads for later.", "bad")
            return
        agency = {
            "name": self.name.text(),
            "time_zone": self.zone.currentText(),
            "distances": self.distances.currentText(),
        }
        self.next.setEnabled(False)
        self.back.setEnabled(False)
        work = partial(create, self._path(), preset=self.preset.currentText(), requests=requests, agency=agency)
        self.job.start("Starting", work, self._created)

    def _ended(self) -> None:
        self.job.message.say(for_a_form(self.job.message.text()))
        self.next.setEnabled(True)
        self.back.setEnabled(True)

    def _created(self, reports: list[ImportReport]) -> None:
        self.form = ImportForm(Workspace(self._path()))
        self.form.draft.hide()
        self.form.imported.connect(self._imported)
        self._pages.addWidget(self.form)
        self._show_page(_LAYERS_PAGE)
        self.form.files.setFocus()
        for report in reports:
            self._imported(report)

    def _imported(self, report: ImportReport) -> None:
        if report.layer not in self._imported_layers:
            self._imported_layers.append(report.layer)
        left = [layer for layer in _FIRST_LAYERS if layer not in self._imported_layers]
        lead = f"Imported: {_titles(self._imported_layers)}."
        if left:
            lead += f" Most agencies also load {_titles(left)}."
        self.lead.say(lead)
        if self.form:
            self.form.move_on(left[0] if left else report.layer)
