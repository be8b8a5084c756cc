"""The console's window: the map in the middle, and docks around it."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QDockWidget,
    QFileDialog,
    QMainWindow,
    QMenu,
    QMenuBar,
    QSizePolicy,
    QToolBar,
    QWidget,
)

from boxalarm.centre import recent
from boxalarm.dispatch.model import Agency
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.desk import Desk, Overview
from boxalarm.ui.entries import EntryList
from boxalarm.ui.map import LAYERS, MapCanvas, UnitMark
from boxalarm.ui.marks import CANDIDATE, call_marks
from boxalarm.ui.parts import Label
from boxalarm.ui.setup.dialogs import Wizard
from boxalarm.ui.setup.layers import LayersPanel
from boxalarm.ui.theme import app_icon, apply_theme
from boxalarm.ui.unit_board import unit_entries

_LAYOUT_VERSION = 1
_AREA = Qt.DockWidgetArea


class Console(QMainWindow):
    def __init__(self, settings: QSettings | None = None) -> None:
        """Without settings, nothing is restored or remembered."""
        super().__init__()
        self._settings = settings
        self.desk, self.map = Desk(self), MapCanvas()
        self.form, self.layers = CallForm(self.desk), LayersPanel(self.desk)
        self.units = EntryList("Units", "No units yet. Import them in the GIS view.")
        self.health, self.clock, self.message = (
            Label(role="muted", wrap=False),
            Label(role="clock", wrap=False),
            Label(role="bad"),
        )
        self.setWindowIcon(app_icon())
        self.setCentralWidget(self.map)
        self.statusBar().addWidget(self.message, 1)
        self.docks = {
            "Call": self._dock("Call", self.form, _AREA.LeftDockWidgetArea),
            "Layers": self._dock("Layers", self.layers, _AREA.LeftDockWidgetArea),
            "Units": self._dock("Units", self.units, _AREA.RightDockWidgetArea),
        }
        self._build_header()
        self.resize(1366, 768)
        self.show_view("Dispatch")
        self.resizeDocks(list(self.docks.values()), [390, 390, 230], Qt.Orientation.Horizontal)
        self._first_layout = self.saveState(_LAYOUT_VERSION)
        self._restore()

        self.desk.opened.connect(self._opened)
        self.desk.drawn.connect(self.map.set_scene)
        self.desk.failed.connect(self.message.say)
        self.form.changed.connect(self._mark_map)
        self.map.clicked.connect(self._map_clicked)
        self.map.pin_clicked.connect(lambda key: self.form.pick_candidate(int(key.removeprefix(CANDIDATE))))
        self.units.chosen.connect(lambda _: self._find_unit())
        self._second = QTimer(self, interval=250)
        self._second.timeout.connect(self._tick)
        self._second.start()
        self._tick()

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        dock.setFeatures(
            QDockWidget.DockWidgetFeature.DockWidgetMovable | QDockWidget.DockWidgetFeature.DockWidgetFloatable
        )
        self.addDockWidget(area, dock)
        return dock

    def _action(self, menu: QMenu, text: str, keys: str, act: Callable[[], object]) -> QAction:
        action = QAction(text, self, shortcut=QKeySequence(keys))
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        action.triggered.connect(lambda: act())
        menu.addAction(action)
        self.addAction(action)
        return action

    def _build_header(self) -> None:
        menus, header = QMenuBar(nativeMenuBar=False), QToolBar("Header", movable=False)
        header.setObjectName("Header")
        file, call, view = (menus.addMenu(title) for title in ("&File", "&Call", "&View"))
        self._action(file, "&New workspace…", "Ctrl+Shift+N", self.open_wizard)
        self._action(file, "&Open workspace…", "Ctrl+O", self._choose_workspace)
        self._action(file, "&Import a layer…", "Ctrl+I", self.layers.open_import)
        self._action(file, "&Quit", "Ctrl+Q", self.close)
        self._action(call, "&New call", "Ctrl+N", self._new_call)
        places: dict[str, tuple[str, QWidget]] = {
            "&Location": ("F2", self.form.location.edit),
            "Na&ture": ("F3", self.form.nature.edit),
        }
        places |= {"&Recommendation": ("F4", self.form.advice), "&Units": ("F7", self.units), "&Map": ("F8", self.map)}
        for text, (keys, widget) in places.items():
            self._action(call, text, keys, partial(self._go_to, widget))
        self.views, group = {}, QActionGroup(self)
        for number, name in enumerate(("Dispatch", "GIS"), 1):
            self.views[name] = self._action(view, name, f"Ctrl+{number}", partial(self.show_view, name))
            self.views[name].setCheckable(True)
            header.addAction(group.addAction(self.views[name]))
        view.addSeparator()
        self.dark = self._action(view, "Dark &theme", "Ctrl+T", self._apply_theme)
        self.dark.setCheckable(True)
        self._action(view, "&Reset the layout", "", lambda: self.restoreState(self._first_layout, _LAYOUT_VERSION))
        menus.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Maximum)
        space = QWidget()
        space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        header.insertWidget(self.views["Dispatch"], menus)
        for widget in (space, self.health, self.clock):
            header.addWidget(widget).setVisible(True)
        header.toggleViewAction().setVisible(False)
        self.addToolBar(header)

    def _restore(self) -> None:
        stored = self._settings or QSettings("", QSettings.Format.IniFormat)
        self.dark.setChecked(stored.value("theme", "dark") == "dark")
        self._apply_theme()
        layout, geometry = stored.value("layout"), stored.value("geometry")
        if isinstance(layout, QByteArray) and isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
            self.restoreState(layout, _LAYOUT_VERSION)
            self.show_view("Dispatch")
        for layer in set(str(stored.value("hidden_layers", "")).split()) & set(LAYERS):
            self.map.set_layer_visible(layer, False)

    def _apply_theme(self) -> None:
        apply_theme(self, dark=self.dark.isChecked())
        self.map.set_dark(self.dark.isChecked())
        self.form.redraw()

    def show_view(self, name: str) -> None:
        self.views[name].setChecked(True)
        for title, dock in self.docks.items():
            dock.setVisible((title == "Layers") == (name == "GIS"))
        (self.layers.layers if name == "GIS" else self.form.location.edit).setFocus()

    def _new_call(self) -> None:
        self.show_view("Dispatch")
        self.form.clear()

    def _go_to(self, widget: QWidget) -> None:
        if not widget.isVisible():
            self.show_view("Dispatch")
        widget.activateWindow()
        widget.setFocus(Qt.FocusReason.ShortcutFocusReason)

    def open_wizard(self) -> Wizard:
        wizard = Wizard(self)
        wizard.created.connect(self.desk.open)
        wizard.show()
        return wizard

    def _choose_workspace(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Open a workspace"):
            self.desk.open(Path(folder))

    def _opened(self, overview: Overview) -> None:
        folder = overview.workspace.folder
        name = overview.policy.agency.name or folder.absolute().name
        if self.windowFilePath() not in ("", str(folder)):
            self.form.clear()
            self.map.home()
        self.setWindowFilePath(str(folder))
        self.setWindowTitle(f"{name} – Boxalarm")
        self.health.say(f"{name[:40]}  ·  map release {overview.release}")
        self.message.say("")
        self.map.set_metric(overview.policy.metric)
        self.units.show_entries(unit_entries(overview.agency))
        self._mark_map(False)
        if self._settings:
            self.desk.worker.ask(lambda: recent.remember(folder))

    def _tick(self) -> None:
        zone = self.desk.overview and self.desk.overview.policy.agency.time_zone
        self.clock.say(f"{datetime.now(UTC).astimezone(ZoneInfo(zone) if zone else None):%H:%M:%S}")

    def _map_clicked(self, x: float, y: float) -> None:
        if self.views["Dispatch"].isChecked():
            self.form.drop_pin(x, y)

    def _mark_map(self, frame: bool) -> None:
        pins, routes, in_view = call_marks(self.form)
        self.map.set_pins(pins)
        self.map.set_routes(routes)
        agency, chosen = self.desk.overview.agency if self.desk.overview else Agency(), self.form.units
        homes = ((unit.id, agency.stations.get(unit.station.upper())) for unit in agency.units.values())
        self.map.set_units(
            [
                UnitMark(unit, at.x, at.y, "available", None, chosen.index(unit) if unit in chosen else None)
                for unit, at in homes
                if at
            ]
        )
        if frame and len(in_view):
            self.map.fit(in_view, min_span_m=600)

    def _find_unit(self) -> None:
        for mark in self.map.units:
            if self.units.current and mark.unit == self.units.current.key:
                self.map.centre_on(mark.x, mark.y)

    def is_drawn(self) -> bool:
        return self.desk.is_idle() and self.map.is_settled()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._settings:
            self._settings.setValue("theme", "dark" if self.dark.isChecked() else "light")
            self._settings.setValue("geometry", self.saveGeometry())
            self._settings.setValue("layout", self.saveState(_LAYOUT_VERSION))
            self._settings.setValue("hidden_layers", " ".join(sorted(set(LAYERS) - self.map.visible_layers())))
        for dialog in self.findChildren(QDialog):
            dialog.close()
        self.layers.job.cancel()
        self._second.stop()
        self.desk.close()
        self.map.shutdown()
        super().closeEvent(event)
