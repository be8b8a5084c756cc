"""The console's window: the map in the middle, and docks around it."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QActionGroup, QCloseEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QMainWindow, QStackedWidget, QWidget

from boxalarm.dispatch.decide import Decision
from boxalarm.ui.call.callers import Callers
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.coverage.coverage_page import CoveragePage
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import EntryList
from boxalarm.ui.faults import Faults
from boxalarm.ui.gis.gis_page import GisPage
from boxalarm.ui.header import Header
from boxalarm.ui.map import LAYERS
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import on_menu
from boxalarm.ui.reports.reports_page import ReportsPage
from boxalarm.ui.setup.doctor_dialog import DoctorDialog
from boxalarm.ui.setup.import_dialogs import Wizard
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.shift.alerts import AlertsPanel
from boxalarm.ui.shift.command_line import CommandLine
from boxalarm.ui.shift.incidents import IncidentsPanel
from boxalarm.ui.shift.shift_map import ShiftMap
from boxalarm.ui.shift.tones import Tones
from boxalarm.ui.shift.unit_board import unit_entries
from boxalarm.ui.shift_marks import CANDIDATE, INCIDENT, mark_map
from boxalarm.ui.sign_in import SignIn
from boxalarm.ui.theme import app_icon, apply_theme
from boxalarm.ui.view_page import BOTTOM, LEFT, RIGHT, ViewPage
from boxalarm.ui.views import Views


class Console(QMainWindow):
    def __init__(self, settings: QSettings | None = None) -> None:
        """Without settings, nothing is restored or remembered."""
        super().__init__()
        self._settings, self._opened_as = settings, ("", "")
        self.desk, self.tones, self.faults = Desk(self), Tones(self), Faults(self)
        self.header, self.verbs = Header(self.desk), Actions(self, self.desk)
        self.map = ShiftMap(self.verbs)
        self.form, self.gis = CallForm(self.desk), GisPage(self.desk)
        self.coverage, self.reports = CoveragePage(self.desk), ReportsPage(self.desk)
        self.pages: dict[str, ViewPage] = {"Coverage": self.coverage, "GIS": self.gis, "Reports": self.reports}
        self.incidents, self.alerts = IncidentsPanel(self.desk, self.verbs), AlertsPanel(self.desk, self.tones)
        self.units = EntryList("Units", "No units yet. Import them in the GIS view.")
        self.line = CommandLine(self.desk, lambda: self.incidents.selected.id if self.incidents.selected else "")
        self.setWindowIcon(app_icon())
        self._lay_out()
        self._make_menus()
        self._connect()
        self._restore()

    @property
    def _view(self) -> str:
        return self._layout.current

    def _lay_out(self) -> None:
        self._middle = QStackedWidget()
        for widget in (self.map, *self.pages.values()):
            self._middle.addWidget(widget)
        self.setCentralWidget(self._middle)
        self.addToolBar(self.header)
        self.statusBar().addWidget(self.line, 1)
        self.statusBar().setSizeGripEnabled(False)
        own = (("Call", self.form, LEFT), ("Incidents", self.incidents, BOTTOM), ("Units", self.units, RIGHT))
        parts = {"Dispatch": own} | {name: page.docks for name, page in self.pages.items()}
        self._layout = Views(self, parts, ("Alerts", self.alerts, RIGHT))
        self.docks = self._layout.docks
        self.resize(1366, 768)

    def _make_menus(self) -> None:
        file, call, commands, view = (
            self.header.menus.addMenu(title) for title in ("&File", "&Call", "Co&mmands", "&View")
        )
        add = self.header.command
        add(file, "&New workspace…", "Ctrl+Shift+N", self.open_wizard)
        add(file, "&Open workspace…", "Ctrl+O", self._choose_workspace)
        add(file, "&Import a layer…", "Ctrl+I", self.gis.layers.open_import)
        add(file, "Start a &drill…", "", self._choose_drill)
        self.end_drill = add(file, "&End the drill", "", lambda: self.desk.open(Path(self._opened_as[0])))
        add(file, "&Sign in…", "", lambda: self.sign_in(Path(self._opened_as[0])))
        add(file, "Check the &health…", "", lambda: DoctorDialog(self, Path(self._opened_as[0])).show())
        add(file, "&Quit", "Ctrl+Q", self.close)
        add(call, "&New call", "Ctrl+N", self._new_call)
        add(
            call,
            "&Dispatch",
            "F9",
            lambda: self.coverage.apply() if self._view == "Coverage" else self._take_call(send=True),
        )
        add(call, "&Queue", "F10", lambda: self._take_call(send=False))
        add(call, "Ac&knowledge the alert", "F12", self.alerts.acknowledge)
        add(call, "&Help", "F1", lambda: self.line.show_help([*call.actions(), *self.views.values()]))
        call.addSeparator()
        places: dict[str, QWidget] = {"F2 &Location": self.form.location.edit, "F3 Na&ture": self.form.nature.edit}
        places |= {
            "F4 &Recommendation": self.form.advice,
            "F5 &Command line": self.line.edit,
            "F6 &Incidents": self.incidents.list,
        }
        places |= {"F7 &Units": self.units, "F8 &Map": self.map, "F11 &Alerts": self.alerts.list}
        for name, widget in places.items():
            add(call, name.partition(" ")[2], name.split()[0], partial(self._go_to, widget))
        commands.aboutToShow.connect(lambda: self.verbs.fill(commands, self._known()))
        self.views, group = {}, QActionGroup(self)
        for number, name in enumerate(("Dispatch", *self.pages), 1):
            self.views[name] = add(view, name, f"Ctrl+{number}", partial(self.show_view, name))
            self.header.insertAction(self.header.news, group.addAction(self.views[name]))
        view.addSeparator()
        self.dark = add(view, "Dark &theme", "Ctrl+T", self._apply_theme)
        self.sound = add(view, "T&ones", "", lambda: setattr(self.tones, "is_on", self.sound.isChecked()))
        for action in (*self.views.values(), self.dark, self.sound):
            action.setCheckable(True)
        self.sound.setChecked(True)
        add(view, "&Reset the layout", "", self._layout.reset)

    def _connect(self) -> None:
        self.desk.opened.connect(self._opened)
        self.desk.drawn.connect(self.map.set_scene)
        self.desk.failed.connect(self.line.fail)
        self.faults.happened.connect(self.line.fail, Qt.ConnectionType.QueuedConnection)
        self.desk.pulsed.connect(self._show_board)
        self.desk.decided.connect(self._decided)
        Callers(self.desk, self.form).waiting.connect(lambda text: self.line.message.say(text, "warn"))
        self.form.changed.connect(self._mark_map)
        self.incidents.told.connect(lambda is_another: self._mark_map(is_another and not self.form.briefing.place))
        self.incidents.opened.connect(self.form.work_on)
        self.alerts.counted.connect(
            lambda count: self.docks["Alerts"].setWindowTitle("Alerts" + f" ({count})" * bool(count))
        )
        self.alerts.buried.connect(lambda text: self.line.message.say(text, "warn"))
        self.alerts.pointed.connect(self.incidents.list.select_key)
        for page in self.pages.values():
            page.said.connect(self.line.message.say)
        self.map.hinted.connect(lambda text: self.line.message.say(text, "strong"))
        self.desk.sign_in_needed.connect(lambda folder: self.sign_in(folder, was_refused=True))
        self.map.placed.connect(self.form.drop_pin)
        self.map.pin_clicked.connect(self._pin_clicked)
        self.units.chosen.connect(lambda _: self._find_unit())
        on_menu(self.units, lambda menu: self.verbs.fill(menu, self._known(), about="UNIT"))

    def _known(self) -> dict[str, str]:
        lists = {"INCIDENT": self.incidents.list, "UNIT": self.units}
        return {slot: shown.current.key for slot, shown in lists.items() if shown.current}

    def _restore(self) -> None:
        stored = self._settings or QSettings("", QSettings.Format.IniFormat)
        self.dark.setChecked(stored.value("theme", "dark") == "dark")
        self._apply_theme()
        if isinstance(geometry := stored.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        elif self._settings:
            self.resize(self.screen().availableSize())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self._layout.restore(stored)
        self.show_view("Dispatch")
        for layer in set(str(stored.value("hidden_layers", "")).split()) & set(LAYERS):
            self.map.set_layer_visible(layer, False)

    def _apply_theme(self) -> None:
        apply_theme(self, dark=self.dark.isChecked())
        self.map.set_dark(self.dark.isChecked())
        for page in self.pages.values():
            page.set_dark(self.dark.isChecked())
        self.form.redraw()
        self.alerts.redraw()

    def show_view(self, name: str) -> None:
        self.views[name].setChecked(True)
        if name != self._view:
            self._middle.setCurrentWidget(self.pages.get(name, self.map))
            self._layout.show(name)
        self.pages[name].enter() if name in self.pages else self.form.location.edit.setFocus()

    def _take_call(self, *, send: bool) -> None:
        """Never from a form that cannot be seen."""
        self.form.dispatch(send=send) if self._view == "Dispatch" else self.show_view("Dispatch")

    def _new_call(self) -> None:
        self.show_view("Dispatch")
        self.form.clear()

    def _go_to(self, widget: QWidget) -> None:
        if not widget.isVisible():
            self.show_view("Dispatch")
        widget.activateWindow()
        widget.setFocus(Qt.FocusReason.ShortcutFocusReason)
        if isinstance(widget, EntryList) and not widget.current:
            widget.select(next((place for place, entry in enumerate(widget.entries) if entry.key), -1))

    def open_wizard(self) -> Wizard:
        wizard = Wizard(self)
        wizard.created.connect(self.desk.open)
        wizard.show()
        return wizard

    def sign_in(self, folder: Path, *, was_refused: bool = False) -> None:
        dialog = SignIn(self, was_refused)
        dialog.accepted.connect(lambda: self.desk.open(folder))
        dialog.show()

    def _choose_workspace(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Open a workspace"):
            self.desk.open(Path(folder), drill=True)

    def _choose_drill(self) -> None:
        if self.desk.board and self.desk.board.calls and not self._opened_as[1]:
            self.line.fail(
                "Real incidents are open, and a drill would hide them. Close them first, or use another console."
            )
        elif file := QFileDialog.getOpenFileName(self, "Choose a scenario", self._opened_as[0])[0]:
            self.desk.open(Path(self._opened_as[0]), Path(file))

    def _opened(self, overview: Overview) -> None:
        folder = overview.workspace.folder
        if self._opened_as not in (("", ""), (str(folder), overview.drill)):
            self.form.clear()
            self.map.home()
            self.line.message.say("")
        self._opened_as = str(folder), overview.drill
        self.setWindowTitle("DRILL – " * bool(overview.drill) + f"{overview.name} – Boxalarm")
        self.end_drill.setEnabled(bool(overview.drill))
        self.map.set_metric(overview.policy.metric)
        if self._settings:
            self.desk.remember_workspace(folder)

    def _show_board(self) -> None:
        if self.desk.board and self.desk.overview:
            self.units.show_entries(
                unit_entries(self.desk.board, self.desk.overview.agency, self.desk.overview.policy.roads.fitted)
            )
            self.map.show_closures(self.desk.board.closures)
            self._mark_map(False)

    def _decided(self, decision: Decision) -> None:
        """The selection follows a call that is taken or sent to, so that its script is in front of the dispatcher."""
        for event in decision.events:
            if event.kind in ("opened", "reopened", "script"):
                self.incidents.list.select_key(event.incident)
            if event.kind == "script" and not any(
                other.kind == "alert" and other.data["record"]["tone"] for other in decision.events
            ):
                self.tones.sound(event.data["tone"])

    def _pin_clicked(self, key: str) -> None:
        if key.startswith(CANDIDATE):
            self.form.pick_candidate(int(key.removeprefix(CANDIDATE)))
        elif key.startswith(INCIDENT):
            self.incidents.list.select_key(key.removeprefix(INCIDENT))

    def _mark_map(self, frame: bool) -> None:
        mark_map(self.map, self.form, self.desk.board, self.incidents.story, frame=frame)

    def _find_unit(self) -> None:
        for mark in self.map.units:
            if self.units.current and mark.unit == self.units.current.key:
                self.map.centre_on(mark.x, mark.y)

    def is_drawn(self) -> bool:
        is_settled = self.pages[self._view].is_drawn() if self._view in self.pages else self.map.is_settled()
        return self.desk.board is not None and self.desk.is_idle() and is_settled

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._settings:
            self._settings.setValue("theme", "dark" if self.dark.isChecked() else "light")
            self._settings.setValue("geometry", self.saveGeometry())
            self._layout.save(self._settings)
            self._settings.setValue("hidden_layers", " ".join(sorted(set(LAYERS) - self.map.visible_layers())))
        for dialog in self.findChildren(QDialog):
            dialog.close()
        for bar in self.findChildren(JobBar):
            bar.cancel()
        for page in self.pages.values():
            page.shutdown()
        self.alerts.nag.stop()
        self.desk.close()
        self.tones.close()
        self.map.shutdown()
        super().closeEvent(event)
