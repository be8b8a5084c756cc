"""The console's window: the map in the middle, and docks around it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QMenu, QWidget

from boxalarm.dispatch.changes import AlertRaised, ScriptGiven
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.state import Incident
from boxalarm.seat.call_taker import CallTaker
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.call.taker_link import TakerLink
from boxalarm.ui.call_menu import add_call_keys
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import EntryList
from boxalarm.ui.faults import Faults
from boxalarm.ui.file_menu import FileMenu
from boxalarm.ui.header import Header
from boxalarm.ui.key_routing import KeyRouting
from boxalarm.ui.map import LAYERS
from boxalarm.ui.map.canvas import MAP_LETTERS
from boxalarm.ui.map_link import MapLink
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.pages import PAGE_DOCKS, Pages
from boxalarm.ui.preferences import Preferences, kept_text_pt
from boxalarm.ui.quit_dialog import Quitting
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.shift.alerts import AlertsPanel
from boxalarm.ui.shift.banner import EmergencyBanner
from boxalarm.ui.shift.command_line import CommandLine
from boxalarm.ui.shift.incidents import IncidentsPanel
from boxalarm.ui.shift.shift_map import ShiftMap
from boxalarm.ui.shift.tones import Tones
from boxalarm.ui.shift.unit_board import UnitsPanel
from boxalarm.ui.side_screens import SideScreens
from boxalarm.ui.theme import app_icon, set_text_size
from boxalarm.ui.view_page import BOTTOM, LEFT, RIGHT, ViewPage
from boxalarm.ui.views import Views
from boxalarm.ui.wordy_button import WordyButton

if TYPE_CHECKING:
    from boxalarm.ui.setup.import_dialogs import Wizard

_SHIFT_VIEWS = ("Dispatch", "Coverage")  # they keep the units and the calls in sight
_SHIFT_DOCKS = (("Incidents", BOTTOM), ("Units", RIGHT))
_TITLE_BAR_PX = 40


def _has_alert_with_tone(decision: Decision) -> bool:
    return any(isinstance(event.change, AlertRaised) and event.change.alert.tone for event in decision.events)


class Console(QMainWindow):
    """Holds the panels and the views, and connects each to the others."""

    def __init__(self, settings: QSettings | None = None) -> None:
        """Without settings, nothing is restored or remembered."""
        stored = settings or QSettings("", QSettings.Format.IniFormat)
        # Before any widget is made: one that has not been shown yet would keep the old size.
        set_text_size(kept_text_pt(stored, QApplication.primaryScreen()))
        super().__init__()
        self._settings = settings
        self._opened: tuple[Path, str] | None = None  # the workspace's folder, and the drill
        self._is_closed = False
        self.desk = Desk(self)
        self.tones = Tones(self)
        self.faults = Faults(self)
        self.header = Header(self.desk)
        self.verbs = Actions(self, self.desk)
        route_colors = RouteColors()
        self.map = ShiftMap(self.verbs)
        self.taker = CallTaker(self.desk, complain=self.desk.failed.emit)
        self.link = TakerLink(self.desk, self.taker, self)
        self.form = CallForm(self.desk, self.taker, route_colors)
        self.pages = Pages(self.desk, self.map)
        self.incidents = IncidentsPanel(self.desk, self.verbs)
        self.banner = self._make_banner()
        self.alerts = AlertsPanel(self.desk, self.tones)
        self.units = UnitsPanel(self.desk, self.verbs)
        self.line = CommandLine(self.desk, self.incidents.selected_id)
        self.send = WordyButton("F9", self._press_f9)  # for the views that have no such button of their own
        self._own_letters: dict[QWidget, str] = {self.incidents.list: "", self.map: MAP_LETTERS}
        self._lay_out()
        self._routing = KeyRouting(
            self,
            self.desk,
            self.form,
            self.line,
            own_letters=self._own_letters,
            start_call=self._start_call,
            is_story_due=self._is_story_due,
            own_undo=self._own_undo,
        )
        self.keyboard = self._routing.keyboard
        self._map_link = MapLink(
            self.map, self.desk, self.form, self.incidents, route_colors, in_turn=self.keyboard.in_turn
        )
        self._quitting = Quitting(self, self.desk, self.taker, keeps_calls=lambda: self.link.is_keeping)
        self.setWindowIcon(app_icon())
        self._make_menus()
        self._connect()
        self._restore(stored)

    # Putting the window together

    def _make_banner(self) -> EmergencyBanner:
        banner = EmergencyBanner(self.desk)
        banner.pointed.connect(self.incidents.select)
        return banner

    def _lay_out(self) -> None:
        self.setCentralWidget(self.pages)
        self.addToolBar(self.header)
        self.addToolBarBreak()
        self.addToolBar(self.banner)
        self.line.float_answers_over(self.pages)
        self.line.add_at_right(self.send)
        self.statusBar().addWidget(self.line, 1)
        self.statusBar().setSizeGripEnabled(False)
        own = {name: list(docks) for name, docks in {"Dispatch": [("Call", LEFT)], **PAGE_DOCKS}.items()}
        for name, docks in own.items():
            docks += [*(_SHIFT_DOCKS if name in _SHIFT_VIEWS else ()), ("Alerts", RIGHT)]
        self._layout = Views(self, own)
        self._layout.fill({"Call": self.form, "Incidents": self.incidents, "Units": self.units, "Alerts": self.alerts})
        self.pages.added.connect(self._take_page)
        self.docks = self._layout.docks
        self.screens = SideScreens(self, self.docks, self._make_banner)
        self.resize(1366, 768)

    def _take_page(self, page: ViewPage) -> None:
        self._layout.fill(page.panels)
        self._own_letters.update(page.own_letters)
        page.said.connect(self.line.say)

    def _make_menus(self) -> None:
        self._file_menu = FileMenu(self, self.desk, self.header, import_layer=lambda: self.pages.gis.open_import())
        self.end_drill = self._file_menu.end_drill
        self._fill_call_menu(self.header.add_menu("&Call"))
        commands = self.header.add_menu("Co&mmands")
        commands.aboutToShow.connect(lambda: self.verbs.fill(commands, self._selection()))
        self._fill_view_menu(self.header.add_menu("&View"))

    def _fill_call_menu(self, menu: QMenu) -> None:
        add = self.header.add_item
        in_turn = self.keyboard.in_turn
        add(menu, "&Dispatch", "F9", self._press_f9)
        add(menu, "&Queue", "F10", lambda: in_turn(self._queue))
        add_call_keys(menu, add, self.form, show_form=self._show_dispatch, in_turn=in_turn, say=self.line.instruct)
        for text, key, widget in (
            ("&Command line", "F5", self.line.edit),
            ("&Incidents", "F6", self.incidents.list),
            ("&Units", "F7", self.units.grid),
            ("&Map", "F8", self.map),
            ("&Alerts", "F11", self.alerts.list),
        ):
            add(menu, text, key, partial(self._go_to, widget))
        menu.addSeparator()
        add(menu, "Ac&knowledge the alert", "F12", self.alerts.acknowledge)
        # It is no shortcut, since the same keys undo typing, and edits in GIS and Settings.
        add(menu, "Take &back my last command\tCtrl+Z", "", self._routing.undo)
        add(menu, "&Help", "F1", lambda: self.line.show_help([*menu.actions(), *self.views.values()]))

    def _fill_view_menu(self, menu: QMenu) -> None:
        add = self.header.add_item
        self.views: dict[str, QAction] = {}
        one_at_a_time = QActionGroup(self)
        for number, name in enumerate(("Dispatch", *PAGE_DOCKS), start=1):
            action = add(menu, name, f"Ctrl+{number}", partial(self.show_view, name))
            action.setCheckable(True)
            self.header.add_view_button(action)
            self.views[name] = one_at_a_time.addAction(action)
        menu.addSeparator()
        self.preferences = Preferences(self, self.screens, menu, add)
        self.dark = self.preferences.dark
        self.sound = add(menu, "T&ones", "", self._switch_tones)
        self.sound.setCheckable(True)
        self.sound.setChecked(True)
        add(menu, "&Reset the layout", "", self._layout.reset)

    def _connect(self) -> None:
        self.desk.opened.connect(self._show_overview)
        self.desk.failed.connect(self.line.fail)
        self.desk.decided.connect(self._follow_decision)
        self.desk.sign_in_needed.connect(self._ask_to_sign_in)
        self.faults.happened.connect(self.line.fail, Qt.ConnectionType.QueuedConnection)
        self._file_menu.refused.connect(self.line.fail)
        self.link.warned.connect(self.line.warn)
        self.link.rang.connect(lambda: self.tones.sound("notice"))
        self.taker.listeners.append(self._word_f9)
        self.form.clicked.connect(self.keyboard.in_turn)
        self.form.wants_keyboard.connect(self._give_form_the_keyboard)
        self.incidents.list.moved.connect(self.line.entry.foretell)  # a dot now stands for another call
        self.incidents.opened.connect(self._work_on)
        self.alerts.counted.connect(self._count_alerts)
        self.alerts.buried.connect(self.line.warn)
        self.alerts.pointed.connect(self.incidents.select)
        self.preferences.said.connect(self.line.say)
        self.preferences.restyled.connect(self._restyle)
        self.banner.visibilityChanged.connect(lambda _: self._layout.fit_soon())
        self.screens.changed.connect(self._layout.arrange)
        self.pages.settings_retitled.connect(self.views["Settings"].setIconText)
        self.map.hinted.connect(self.line.instruct)
        self.units.typed_elsewhere.connect(self._start_call)
        self.alerts.keys.typed.connect(self._start_call)
        coverage = self.pages.coverage  # made at once, since it advises on move-ups in every view
        for canvas in (self.map, coverage.map):
            canvas.controls.legend.typed.connect(self._start_call)
        self.units.chosen.connect(self._map_link.find_unit)

    # What is kept between runs

    def _restore(self, stored: QSettings) -> None:
        self.preferences.restore(stored)
        if self._settings:  # at once, so that a crash does not lose them
            self.preferences.restyled.connect(lambda _: self.preferences.save(stored))
        geometry = stored.value("geometry")
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        room = self.screen().availableSize()
        is_too_large = self.width() >= room.width() or self.height() >= room.height() - _TITLE_BAR_PX
        if self._settings and (is_too_large or not isinstance(geometry, QByteArray)):
            self.resize(room)
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self._layout.restore(stored)
        self.show_view("Dispatch")
        if self.screens.wanted > 1:
            QTimer.singleShot(0, self, lambda: self.screens.use(self.screens.wanted))  # once this window is shown
        hidden_layers = set(str(stored.value("hidden_layers", "")).split())
        for layer in hidden_layers & set(LAYERS):
            self.map.set_layer_visible(layer, False)

    def _save(self, stored: QSettings) -> None:
        self.preferences.save(stored)
        stored.setValue("geometry", self.saveGeometry())
        self._layout.save(stored)
        hidden_layers = set(LAYERS) - self.map.visible_layers()
        stored.setValue("hidden_layers", " ".join(sorted(hidden_layers)))

    # What the menus do

    @property
    def _view(self) -> str:
        return self._layout.current

    @property
    def _page(self) -> ViewPage | None:
        """That of the view. Dispatch has none."""
        return self.pages.made.get(self._view)

    def show_view(self, name: str) -> None:
        """Shows "Dispatch" or one of the `pages`, and puts the cursor where its work begins, or was left."""
        self._change_view(name)
        if self._page:
            self._page.enter()
        else:
            self.taker.resume_typing()

    def _change_view(self, name: str) -> None:
        self.views[name].setChecked(True)
        if name != self._view:
            self.pages.show_view(name)
            self._layout.show(name)
            self._word_f9()

    def _show_dispatch(self) -> None:
        self._change_view("Dispatch")
        self._layout.bring_forward(self.form)

    def open_wizard(self) -> "Wizard":
        return self._file_menu.open_wizard()

    def _press_f9(self) -> None:
        """Each view has one button marked F9, and this does what that says."""
        if self._view == "Coverage":
            self.pages.coverage.apply()
        else:
            self.keyboard.in_turn(self._send)

    def _send(self) -> None:
        is_behind_a_tab = self._view == "Dispatch" and self._layout.is_behind_a_tab(self.form)
        self._show_dispatch()
        if is_behind_a_tab:
            self.line.warn("Nobody was sent: the call form was out of sight. Read its button, then press F9.")
        else:
            self.taker.send()

    def _queue(self) -> None:
        self._show_dispatch()
        self.taker.queue()

    def _start_call(self, location: str) -> None:
        self._show_dispatch()
        self.taker.start(location)

    def _work_on(self, call: Incident) -> None:
        self._show_dispatch()
        self.taker.work_on(call.id)

    def _give_form_the_keyboard(self, widget: QWidget) -> None:
        if self._view == "Dispatch":
            self.keyboard.go_to(widget)

    def _go_to(self, widget: QWidget) -> None:
        if not widget.isVisible():
            self._change_view("Dispatch")
        self._layout.bring_forward(widget)
        self.keyboard.go_to(widget)
        if isinstance(widget, EntryList) and not widget.current:
            widget.select_first_with_key()

    def _own_undo(self) -> Callable[[], object] | None:
        return self.alerts.keys.own_undo() or (self._page.own_undo() if self._page else None)

    def _is_story_due(self) -> bool:
        """Returns whether the keyboard is in a timeline that is still that of another call than the selected one."""
        story = self.incidents.story
        is_stale = story is None or story.incident != self.incidents.selected_id()
        return is_stale and self.desk.is_fetching_story() and self.incidents.timeline.hasFocus()

    def _selection(self) -> dict[str, str]:
        """Returns what is selected, by the word that stands for it in a command's usage."""
        return {"INCIDENT": self.incidents.highlighted_id(), "UNIT": self.units.selected_id()}

    def _restyle(self, dark: bool) -> None:
        self.map.set_dark(dark)
        for page in self.pages.made.values():
            page.set_dark(dark)
        for panel in (self.form, self.alerts, self.units):
            panel.redraw()
        if self._view:
            self._layout.fit_soon()

    def _switch_tones(self) -> None:
        self.tones.is_on = self.sound.isChecked()

    # What the desk and the panels report

    def _show_overview(self, overview: Overview) -> None:
        folder = overview.workspace.folder
        opened = (folder, overview.drill)
        if self._opened is not None and self._opened != opened:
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

    def _follow_decision(self, decision: Decision) -> None:
        """The selection follows a call that is taken or sent to, so that its script is in front of the dispatcher."""
        for event in decision.events:
            if event.kind in ("opened", "reopened", "script"):
                self.incidents.select(event.incident)
            if isinstance(event.change, ScriptGiven) and not _has_alert_with_tone(decision):
                self.tones.sound(event.change.tone)

    def _word_f9(self) -> None:
        is_shown = self._view not in _SHIFT_VIEWS
        self.send.setVisible(is_shown)
        if is_shown:
            intent = self.taker.intent
            self.send.setFixedWidth(self.width() // 4)
            self.send.say(intent.words if intent.command else "Go to the call form", is_ready=bool(intent.command))

    def _count_alerts(self, count: int) -> None:
        self.docks["Alerts"].setWindowTitle(f"Alerts ({count})" if count else "Alerts")

    # Screenshots and closing

    def hold_still(self) -> None:
        """Stops the pulse and the tones, and leaves half-taken calls on disk alone, for a screenshot."""
        self.desk.hold_still()
        self.link.keeps_calls = False
        self.tones.is_on = False

    def is_drawn(self) -> bool:
        """Returns whether the view shows all that it is going to, with no work in hand that would change it."""
        is_settled = self._page.is_drawn() if self._page else self.map.is_settled()
        return self.desk.board is not None and self.desk.is_idle() and is_settled

    def quit_anyway(self) -> None:
        """Closes without asking about half-taken calls or emergencies."""
        self._quitting.go_ahead()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._is_closed:
            return
        if not self._quitting.may_close() or not all(page.may_close() for page in self.pages.made.values()):
            event.ignore()
            return
        self._is_closed = True
        if self._settings:
            self._save(self._settings)
        for dialog in self.findChildren(QDialog):
            dialog.close()
        for bar in self.findChildren(JobBar):
            bar.cancel()
        for page in self.pages.made.values():
            page.shutdown()
        self.alerts.shutdown()
        self.screens.shutdown()
        self.desk.close()
        self.link.shutdown()
        self.tones.close()
        self.map.shutdown()
        super().closeEvent(event)
