"""The console's window: the map in the middle, and docks around it."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QStackedWidget, QWidget

from boxalarm.dispatch.changes import AlertRaised, ScriptGiven
from boxalarm.dispatch.decide import Decision
from boxalarm.ui.call.callers import Callers
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.coverage.coverage_page import CoveragePage
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import EntryList
from boxalarm.ui.faults import Faults
from boxalarm.ui.file_menu import FileMenu
from boxalarm.ui.gis.gis_page import GisPage
from boxalarm.ui.header import Header
from boxalarm.ui.map import LAYERS
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.reports.reports_page import ReportsPage
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.settings.settings_page import SettingsPage
from boxalarm.ui.setup.import_dialogs import Wizard
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.shift.alerts import AlertsPanel
from boxalarm.ui.shift.banner import EmergencyBanner
from boxalarm.ui.shift.command_line import CommandLine
from boxalarm.ui.shift.incidents import IncidentsPanel
from boxalarm.ui.shift.shift_map import ShiftMap
from boxalarm.ui.shift.tones import Tones
from boxalarm.ui.shift.unit_board import UnitsPanel
from boxalarm.ui.shift_marks import CANDIDATE, INCIDENT, mark_map
from boxalarm.ui.theme import app_icon, apply_theme
from boxalarm.ui.view_page import BOTTOM, LEFT, RIGHT, ViewPage
from boxalarm.ui.views import Views


class _Opened(NamedTuple):
    """What the console has open. A new map or policy does not change it."""

    folder: str
    drill: str


def _has_alert_with_tone(decision: Decision) -> bool:
    return any(isinstance(event.change, AlertRaised) and event.change.alert.tone for event in decision.events)


class Console(QMainWindow):
    """Holds the panels and the views, and connects each to the others."""

    def __init__(self, settings: QSettings | None = None) -> None:
        """Without settings, nothing is restored or remembered."""
        super().__init__()
        self._settings = settings
        self._opened: _Opened | None = None
        self.desk = Desk(self)
        self.tones = Tones(self)
        self.faults = Faults(self)
        self.header = Header(self.desk)
        self.banner = EmergencyBanner(self.desk)
        self.verbs = Actions(self, self.desk)
        self._route_colors = RouteColors()
        self.map = ShiftMap(self.verbs)
        self.form = CallForm(self.desk, self._route_colors)
        self.gis = GisPage(self.desk)
        self.coverage = CoveragePage(self.desk)
        self.reports = ReportsPage(self.desk)
        self.pages: dict[str, ViewPage] = {"Coverage": self.coverage, "GIS": self.gis, "Reports": self.reports}
        self.pages["Settings"] = self.policy = SettingsPage(self.desk)
        self.incidents = IncidentsPanel(self.desk, self.verbs)
        self.alerts = AlertsPanel(self.desk, self.tones)
        self.units = UnitsPanel(self.desk, self.verbs)
        self.line = CommandLine(self.desk, self.incidents.selected_id)
        self.setWindowIcon(app_icon())
        self._lay_out()
        self._make_menus()
        self._connect()
        self._restore()

    # Putting the window together

    def _lay_out(self) -> None:
        self._middle = QStackedWidget()
        for widget in (self.map, *self.pages.values()):
            self._middle.addWidget(widget)
        self.setCentralWidget(self._middle)
        self.addToolBar(self.header)
        self.addToolBarBreak()
        self.addToolBar(self.banner)
        self.statusBar().addWidget(self.line, 1)
        self.statusBar().setSizeGripEnabled(False)
        dispatch = (("Call", self.form, LEFT), ("Incidents", self.incidents, BOTTOM), ("Units", self.units, RIGHT))
        own = {"Dispatch": dispatch} | {name: page.docks for name, page in self.pages.items()}
        self._layout = Views(self, own, shared=("Alerts", self.alerts, RIGHT))
        self.docks = self._layout.docks
        self.resize(1366, 768)

    def _make_menus(self) -> None:
        self._file_menu = FileMenu(self, self.desk, self.header, import_layer=self.gis.open_import)
        self.end_drill = self._file_menu.end_drill
        self._call_menu = self.header.add_menu("&Call")
        self._fill_call_menu(self._call_menu)
        commands = self.header.add_menu("Co&mmands")
        commands.aboutToShow.connect(lambda: self.verbs.fill(commands, self._selection()))
        self._fill_view_menu(self.header.add_menu("&View"))

    def _fill_call_menu(self, menu: QMenu) -> None:
        add = self.header.add_item
        add(menu, "&New call", "Ctrl+N", self._new_call)
        add(menu, "&Dispatch", "F9", self._dispatch)
        add(menu, "&Queue", "F10", partial(self._take_call, send=False))
        add(menu, "Ac&knowledge the alert", "F12", self.alerts.acknowledge)
        add(menu, "&Help", "F1", self._show_help)
        menu.addSeparator()
        for text, key, widget in (
            ("&Location", "F2", self.form.location_field),
            ("Na&ture", "F3", self.form.nature_field),
            ("&Recommendation", "F4", self.form.advice),
            ("&Command line", "F5", self.line.edit),
            ("&Incidents", "F6", self.incidents.list),
            ("&Units", "F7", self.units.grid),
            ("&Map", "F8", self.map),
            ("&Alerts", "F11", self.alerts.list),
        ):
            add(menu, text, key, partial(self._go_to, widget))

    def _fill_view_menu(self, menu: QMenu) -> None:
        add = self.header.add_item
        self.views: dict[str, QAction] = {}
        one_at_a_time = QActionGroup(self)
        for number, name in enumerate(("Dispatch", *self.pages), start=1):
            action = add(menu, name, f"Ctrl+{number}", partial(self.show_view, name))
            one_at_a_time.addAction(action)
            self.header.add_view_button(action)
            self.views[name] = action
        menu.addSeparator()
        self.dark = add(menu, "Dark &theme", "Ctrl+T", self._apply_theme)
        self.sound = add(menu, "T&ones", "", self._switch_tones)
        for action in (*self.views.values(), self.dark, self.sound):
            action.setCheckable(True)
        self.sound.setChecked(True)
        add(menu, "&Reset the layout", "", self._layout.reset)

    def _connect(self) -> None:
        self.desk.opened.connect(self._show_overview)
        self.desk.drawn.connect(self.map.set_scene)
        self.desk.failed.connect(self.line.fail)
        self.desk.pulsed.connect(self._show_board)
        self.desk.decided.connect(self._follow_decision)
        self.desk.sign_in_needed.connect(self._ask_to_sign_in)
        self.faults.happened.connect(self.line.fail, Qt.ConnectionType.QueuedConnection)
        self._file_menu.refused.connect(self.line.fail)
        callers = Callers(self.desk, self.form)
        callers.waiting.connect(self.line.warn)
        self.form.changed.connect(self._mark_map)
        self.incidents.told.connect(self._mark_story)
        self.incidents.opened.connect(self.form.work_on)
        self.alerts.counted.connect(self._count_alerts)
        self.alerts.buried.connect(self.line.warn)
        self.banner.pointed.connect(self.incidents.select)
        self.alerts.pointed.connect(self.incidents.select)
        for page in self.pages.values():
            page.said.connect(self.line.say)
        self.policy.retitled.connect(self.views["Settings"].setIconText)
        self.map.hinted.connect(self.line.instruct)
        self.map.placed.connect(self.form.drop_pin)
        self.map.pin_clicked.connect(self._pin_clicked)
        self.units.chosen.connect(self._find_unit)
        self.map.call_moved.connect(self.form.drop_pin)

    # What is kept between runs

    def _restore(self) -> None:
        stored = self._settings or QSettings("", QSettings.Format.IniFormat)
        self.dark.setChecked(stored.value("theme", "dark") == "dark")
        self._apply_theme()
        geometry = stored.value("geometry")
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        elif self._settings:
            self.resize(self.screen().availableSize())
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self._layout.restore(stored)
        self.show_view("Dispatch")
        hidden_layers = set(str(stored.value("hidden_layers", "")).split())
        for layer in hidden_layers & set(LAYERS):
            self.map.set_layer_visible(layer, False)

    def _save(self, stored: QSettings) -> None:
        stored.setValue("theme", "dark" if self.dark.isChecked() else "light")
        stored.setValue("geometry", self.saveGeometry())
        self._layout.save(stored)
        hidden_layers = set(LAYERS) - self.map.visible_layers()
        stored.setValue("hidden_layers", " ".join(sorted(hidden_layers)))

    # What the menus do

    @property
    def _view(self) -> str:
        return self._layout.current

    def show_view(self, name: str) -> None:
        """Shows "Dispatch" or one of the `pages`, and puts the cursor where its work begins."""
        self.views[name].setChecked(True)
        if name != self._view:
            self._middle.setCurrentWidget(self.pages.get(name, self.map))
            self._layout.show(name)
        if name in self.pages:
            self.pages[name].enter()
        else:
            self.form.focus_location()

    def open_wizard(self) -> Wizard:
        return self._file_menu.open_wizard()

    def _new_call(self) -> None:
        self.show_view("Dispatch")
        self.form.clear()

    def _dispatch(self) -> None:
        if self._view == "Coverage":
            self.coverage.apply()
        else:
            self._take_call(send=True)

    def _take_call(self, *, send: bool) -> None:
        """A call is never taken from a form that cannot be seen. In another view, this only shows the form."""
        if self._view == "Dispatch":
            self.form.dispatch(send=send)
        else:
            self.show_view("Dispatch")

    def _show_help(self) -> None:
        self.line.show_help([*self._call_menu.actions(), *self.views.values()])

    def _go_to(self, widget: QWidget) -> None:
        if not widget.isVisible():
            self.show_view("Dispatch")
        widget.activateWindow()
        widget.setFocus(Qt.FocusReason.ShortcutFocusReason)
        if isinstance(widget, EntryList) and not widget.current:
            widget.select_first_with_key()

    def _selection(self) -> dict[str, str]:
        """Returns what is selected, by the word that stands for it in a command's usage."""
        return {"INCIDENT": self.incidents.highlighted_id(), "UNIT": self.units.selected_id()}

    def _apply_theme(self) -> None:
        dark = self.dark.isChecked()
        apply_theme(self, dark=dark)
        self.map.set_dark(dark)
        for page in self.pages.values():
            page.set_dark(dark)
        self.form.redraw()
        self.alerts.redraw()

    def _switch_tones(self) -> None:
        self.tones.is_on = self.sound.isChecked()

    # What the desk and the panels report

    def _show_overview(self, overview: Overview) -> None:
        folder = overview.workspace.folder
        opened = _Opened(str(folder), overview.drill)
        if self._opened is not None and self._opened != opened:
            self.form.clear()
            self.map.home()
            self.line.clear_message()
        self._opened = opened
        title = f"{overview.name} – Boxalarm"
        self.setWindowTitle(f"DRILL – {title}" if overview.drill else title)
        self.end_drill.setEnabled(bool(overview.drill))
        self.map.set_metric(overview.policy.metric)
        if self._settings:
            self.desk.remember_workspace(folder)

    def _ask_to_sign_in(self, folder: Path) -> None:
        self._file_menu.sign_in(folder, was_refused=True)

    def _show_board(self) -> None:
        board = self.desk.board
        if board:
            self.map.show_closures(board.closures)
            self._mark_map(frame=False)

    def _follow_decision(self, decision: Decision) -> None:
        """The selection follows a call that is taken or sent to, so that its script is in front of the dispatcher."""
        for event in decision.events:
            if event.kind in ("opened", "reopened", "script"):
                self.incidents.select(event.incident)
            if isinstance(event.change, ScriptGiven) and not _has_alert_with_tone(decision):
                self.tones.sound(event.change.tone)

    def _count_alerts(self, count: int) -> None:
        self.docks["Alerts"].setWindowTitle(f"Alerts ({count})" if count else "Alerts")

    def _pin_clicked(self, key: str) -> None:
        if key.startswith(CANDIDATE):
            self.form.pick_candidate(int(key.removeprefix(CANDIDATE)))
        elif key.startswith(INCIDENT):
            self.incidents.select(key.removeprefix(INCIDENT))

    def _mark_map(self, frame: bool) -> None:
        mark_map(
            self.map, self.form.being_taken, self.desk.board, self.incidents.story, self._route_colors, frame=frame
        )

    def _mark_story(self, is_another_call: bool) -> None:
        """The map moves to a newly selected incident, but never away from a call that is being taken."""
        self._mark_map(frame=is_another_call and not self.form.briefing.place)

    def _find_unit(self, unit: str) -> None:
        for mark in self.map.units:
            if mark.unit == unit:
                self.map.centre_on(mark.x, mark.y)

    # Screenshots and closing

    def hold_still(self) -> None:
        """Stops the pulse and the tones, for a screenshot."""
        self.desk.hold_still()
        self.tones.is_on = False

    def is_drawn(self) -> bool:
        """Returns whether the view shows all that it is going to, with no work in hand that would change it."""
        is_settled = self.pages[self._view].is_drawn() if self._view in self.pages else self.map.is_settled()
        return self.desk.board is not None and self.desk.is_idle() and is_settled

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.policy.may_close():
            event.ignore()
            return
        if self._settings:
            self._save(self._settings)
        for dialog in self.findChildren(QDialog):
            dialog.close()
        for bar in self.findChildren(JobBar):
            bar.cancel()
        for page in self.pages.values():
            page.shutdown()
        self.alerts.shutdown()
        self.desk.close()
        self.tones.close()
        self.map.shutdown()
        super().closeEvent(event)
