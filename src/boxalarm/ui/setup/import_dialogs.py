"""The import dialog and the new-workspace wizard."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QDir, QTimeZone, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog, QFormLayout, QRadioButton, QStackedWidget, QWidget

from boxalarm.base.wording import listing
from boxalarm.gis.importer import Request
from boxalarm.gis.schema import SCHEMAS
from boxalarm.ui.parts import Label, button, column, field, row
from boxalarm.ui.setup.import_form import ImportForm, for_a_form
from boxalarm.ui.setup.job_bar import JobDialog
from boxalarm.workbench.loading import ImportReport, create
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import preset_names, preset_summary

_FIRST_LAYERS = ("stations", "units", "responses", "natures", "addresses", "centerlines", "msag", "boxes")


class ImportDialog(JobDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, layer: str) -> None:
        super().__init__(parent, "Import a layer")
        self.form = ImportForm(workspace, layer)
        self.form.buttons.addWidget(button("Close", self.reject))
        self.setLayout(column(self.form, margin=14))
        self.form.files.setFocus()


class Wizard(JobDialog):
    created = Signal(object)  # the folder

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "New workspace")
        self.name = field("Agency", "Yuba County Fire")
        self.folder = field("Folder", str(Path(QDir.homePath()) / "Boxalarm" / "my-county"), most=4000)
        self.zone, self.distances, self.preset = QComboBox(editable=True), QComboBox(), QComboBox()
        self.zone.addItems([name for zone in QTimeZone.availableTimeZoneIds() if "/" in (name := zone.toStdString())])
        self.zone.setCurrentText(QTimeZone.systemTimeZoneId().toStdString())
        self.distances.addItems(["miles", "km"])
        self.preset.addItems(preset_names())
        self.preset.setCurrentText("plain")
        self.from_file = QRadioButton("From an OpenStreetMap extract")
        self.from_file.setChecked(True)
        self.from_place, self.no_roads = (
            QRadioButton("Download them by place name"),
            QRadioButton("Later, or from our own centerlines"),
        )
        self.extract = field("Extract", ".osm.pbf, .osm or .graphml", most=4000)
        self.place = field("Place", "Yuba County, California")
        self.extract.textEdited.connect(self.from_file.click)
        self.place.textEdited.connect(self.from_place.click)
        self.form: ImportForm | None = None
        self.heading, self.lead = Label(role="heading"), Label(role="muted")
        self.back = button("&Back", lambda: self._go(0))
        self.next = button("&Next", self._advance, role="main")
        self.next.setDefault(True)
        self._pages, self._done = QStackedWidget(), list[str]()

        agency, roads, lines = QWidget(), QWidget(), QFormLayout()
        lines.addRow("Agency", self.name)
        lines.addRow("Folder", row(self.folder, button("Browse…", self._browse_folder)))
        for title, box in (("Time zone", self.zone), ("Distances", self.distances), ("Policy preset", self.preset)):
            lines.addRow(title, box)
        lines.addRow("", about := Label(preset_summary("plain"), "muted"))
        self.preset.currentTextChanged.connect(lambda name: about.say(preset_summary(name)))
        agency.setLayout(column(lines, None))
        extract = row(self.extract, button("Browse…", self._browse_extract))
        roads.setLayout(column(self.from_file, extract, self.from_place, self.place, self.no_roads, None, gap=10))
        self._pages.addWidget(agency)
        self._pages.addWidget(roads)
        self._cancel = button("Cancel", self.reject)
        buttons = row(None, self._cancel, self.back, self.next)
        self.setLayout(
            column(self.heading, self.lead, self._pages, self.job, buttons, grow=self._pages, margin=16, gap=10)
        )
        self.job.ended.connect(self._ended)
        self._go(0)
        self.name.setFocus()

    def _path(self) -> Path:
        return Path(self.folder.text().strip().strip('"') or self.folder.placeholderText()).expanduser()

    def _browse_folder(self) -> None:
        self.folder.setText(QFileDialog.getExistingDirectory(self, "Choose an empty folder") or self.folder.text())

    def _browse_extract(self) -> None:
        if name := QFileDialog.getOpenFileName(
            self, "Choose an extract", filter="Roads (*.pbf *.osm *.gz *.bz2 *.graphml)"
        )[0]:
            self.extract.setText(name)
            self.from_file.click()

    def _go(self, page: int) -> None:
        heading, lead = (
            (
                "The agency",
                "A workspace is a folder that holds your map, tables and policy. All of this can be changed later.",
            ),
            (
                "Roads",
                "Units are ranked by drive time on these. Include the roads of your mutual-aid neighbours.",
            ),
            (
                "Your layers",
                "Import them one at a time, in any order. Each is optional, and can be added later in the GIS view.",
            ),
        )[page]
        self.heading.say(f"Step {page + 1} of 3: {heading}")
        self.lead.say(lead)
        self._pages.setCurrentIndex(page)
        self.back.setVisible(page == 1)
        self._cancel.setVisible(page < 2)
        self.next.setText(("&Next", "&Create", "&Open the workspace")[page])
        self.next.setDefault(page < 2)
        self.next.setProperty("role", "main" * (page < 2))  # there, Import is
        self.next.style().polish(self.next)

    def _advance(self) -> None:
        if self._pages.currentIndex() == 0:
            self._go(1)
            self.extract.setFocus()
        elif self._pages.currentIndex() == 1:
            self._create()
        else:
            self.created.emit(self._path())
            self.accept()

    def _create(self) -> None:
        extract, place = self.extract.text().strip().strip('"'), self.place.text().strip()
        if not self.no_roads.isChecked() and not (extract if self.from_file.isChecked() else place):
            self.job.message.say("Choose an extract or type a place, or leave the roads for later.", "bad")
            return
        roads = (
            Request("roads", [Path(extract).expanduser()])
            if self.from_file.isChecked()
            else Request("roads", place=place)
        )
        agency = {
            "name": self.name.text(),
            "time_zone": self.zone.currentText(),
            "distances": self.distances.currentText(),
        }
        requests = [] if self.no_roads.isChecked() else [roads]
        for control in (self.next, self.back):
            control.setEnabled(False)
        work = partial(create, self._path(), preset=self.preset.currentText(), requests=requests, agency=agency)
        self.job.start("Starting", work, self._created)

    def _ended(self) -> None:
        self.job.message.say(for_a_form(self.job.message.text()))
        for control in (self.next, self.back):
            control.setEnabled(True)

    def _created(self, reports: list[ImportReport]) -> None:
        self.form = ImportForm(Workspace(self._path()))
        self.form.draft.hide()
        self.form.imported.connect(self._imported)
        self._pages.addWidget(self.form)
        self._go(2)
        self.form.files.setFocus()
        for report in reports:
            self._imported(report)

    def _imported(self, report: ImportReport) -> None:
        self._done = list(dict.fromkeys([*self._done, report.layer]))
        left = [layer for layer in _FIRST_LAYERS if layer not in self._done]
        done, wanted = ([SCHEMAS[name].title for name in names] for names in (self._done, left))
        self.lead.say(f"Imported: {listing(done)}." + (f" Most agencies also load {listing(wanted)}." if left else ""))
        if self.form:
            self.form.move_on(left[0] if left else report.layer)
