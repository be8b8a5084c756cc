"""The unit board: the grid, its filters, and a line about the selected unit."""

import time
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QMenu, QSizePolicy

from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import Label, Panel, button, column, row, tooltip
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.shift.unit_cells import (
    STATUS_FILTERS,
    CellMaker,
    UnitCell,
    UnitFilter,
    by_station,
    call_sign_match,
    in_full,
    station_title,
)
from boxalarm.ui.shift.unit_grid import UnitGrid
from boxalarm.ui.shift.unit_types import type_title, unit_types
from boxalarm.ui.theme import colors

_CALL_SIGN_PAUSE_S = 1.5  # a key that comes later than this begins another call sign
_LINES_FOR_SELECTED = 2
_WIDEST_FILTER_LINES = 12
_NOTHING_SELECTED = "Type a call sign. Ctrl+F filters."
_NO_UNITS = "No units yet. Import them in the GIS view."


class _Choice(QComboBox):
    """One filter. Its first item, which is its name, lets every unit through."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(f"Filter by {name.lower()}")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.addItem(name, "")

    @property
    def value(self) -> str:
        return str(self.currentData())

    def offer(self, titles: Mapping[str, str]) -> None:
        """Replaces the choices, which are given by value. The one that was chosen stays so if it is still there."""
        before = self.value
        self.blockSignals(True)
        while self.count() > 1:
            self.removeItem(1)
        for value, title in titles.items():
            self.addItem(title, value)
        self.setCurrentIndex(max(0, self.findData(before)))
        self.blockSignals(False)

    def showPopup(self) -> None:
        view = self.view()
        view.setMinimumWidth(view.sizeHintForColumn(0) + 2 * view.verticalScrollBar().sizeHint().width())
        super().showPopup()


class UnitsPanel(Panel):
    typed_elsewhere = Signal(str)  # text that is no call sign
    chosen = Signal(str)  # a unit, to find on the map

    def __init__(self, desk: Desk, actions: Actions) -> None:
        super().__init__()
        self._desk = desk
        self._actions = actions
        self._types: dict[str, frozenset[str]] = {}
        self._cell_maker = CellMaker()
        self._typed = ""
        self._run = ""  # all that has been typed without a pause
        self._typed_at = 0.0
        self.cells: Sequence[UnitCell] = ()  # of every unit, whatever the filters
        self.grid = UnitGrid(self.describe)
        self.type_filter = _Choice("Type")
        self.station_filter = _Choice("Station")
        self.status_filter = _Choice("Status")
        self.status_filter.offer({title: title for title in STATUS_FILTERS})
        self._filters = (self.type_filter, self.station_filter, self.status_filter)
        self.show_all = button("", self._clear_filters)
        self.about = Label(_NOTHING_SELECTED, role="muted")
        self.menu = QMenu(self)
        self._lay_out()
        for choice in self._filters:
            choice.currentIndexChanged.connect(self.redraw)
        self.grid.chosen.connect(self.chosen)
        self.grid.moved.connect(self._describe_selected)
        self.grid.typed.connect(self._jump)
        self.grid.menu_wanted.connect(self._show_menu)
        desk.opened.connect(self._offer_filters)
        desk.pulsed.connect(self.redraw)

    def _lay_out(self) -> None:
        self.show_all.hide()
        self.show_all.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.show_all.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.about.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.about.setContentsMargins(6, 0, 4, 0)
        filters = row(*self._filters, margin=2, gap=2)
        for place in range(len(self._filters)):
            filters.setStretch(place, 1)
        filters.addStretch(0)
        self.setLayout(column(filters, self.show_all, self.grid, self.about, grow=self.grid, gap=0))
        self._fit_to_font()

    def _fit_to_font(self) -> None:
        """The line about the selected unit has a fixed height, so that the cells stay put as the selection moves."""
        for choice in self._filters:
            choice.setMaximumWidth(_WIDEST_FILTER_LINES * self.fontMetrics().height())
        self.about.setFixedHeight(_LINES_FOR_SELECTED * self.fontMetrics().lineSpacing() + 2)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_to_font()
        super().changeEvent(event)

    def selected_id(self) -> str:
        cell = self.grid.current
        return cell.row.unit if cell else ""

    def describe(self, cell: UnitCell) -> str:
        """Returns all that is known of the unit, in words."""
        board = self._desk.board
        overview = self._desk.overview
        if board is None or overview is None:
            return ""
        return in_full(cell, board.now, overview.agency, overview.policy.roads.fitted)

    def redraw(self) -> None:
        board = self._desk.board
        overview = self._desk.overview
        if board is None or overview is None:
            return
        had_emergency = {cell.row.unit for cell in self.cells if cell.emergency}
        self.cells = self._cell_maker.cells(board, overview.policy)
        wanted = UnitFilter(
            of_type=self._types.get(self.type_filter.value),
            station=self.station_filter.value,
            status=self.status_filter.value,
        )
        shown = list(filter(wanted.passes, self.cells))
        self.grid.hint = "No unit matches the filters." if self.cells else _NO_UNITS
        self.grid.show_stations(by_station(shown, overview.agency), board.now)
        for cell in shown:
            if cell.emergency and cell.row.unit not in had_emergency:
                self.grid.scroll_to(cell.row.unit)
        self._say_what_is_hidden(len(self.cells) - len(shown))
        self._describe_selected()

    def _describe_selected(self) -> None:
        cell = self.grid.current
        text = self.describe(cell) if cell else ""
        self.about.say(text or _NOTHING_SELECTED, "" if cell else "muted")
        self.about.setToolTip(tooltip(text))
        self.grid.setAccessibleDescription(text)

    def _show_menu(self, at: QPoint) -> None:
        self._actions.fill(self.menu, {"UNIT": self.selected_id()}, about="UNIT").popup(at)

    # Filters and call signs

    def _offer_filters(self, overview: Overview) -> None:
        agency = overview.agency
        self._types = unit_types(agency)
        self.type_filter.offer({capability: type_title(capability) for capability in self._types})
        stations = [station.id for station in agency.stations.values()]
        stations += [unit.station for unit in agency.units.values()]
        # "Station" is left off, so that typing a station's number picks it.
        self.station_filter.offer({name: station_title(name, agency).removeprefix("Station ") for name in stations})

    def _say_what_is_hidden(self, hidden: int) -> None:
        is_filtered = any(choice.value for choice in self._filters)
        self.show_all.setVisible(is_filtered)
        if is_filtered:
            self.show_all.setText(f"{hidden} of {len(self.cells)} hidden. Esc shows all")
            palette = colors()
            style = f"background: {palette.warn}; color: {palette.on_accent}; font-weight: 600; padding: 1px;"
            if style != self.show_all.styleSheet():
                self.show_all.setStyleSheet(style)

    def _clear_filters(self) -> None:
        for choice in self._filters:
            choice.setCurrentIndex(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Takes the keys that the grid and the filters have no use for."""
        if event.key() == Qt.Key.Key_F and event.modifiers() == Qt.KeyboardModifier.ControlModifier:
            self.type_filter.setFocus(Qt.FocusReason.ShortcutFocusReason)
        elif event.key() == Qt.Key.Key_Escape:
            self._clear_filters()
            self.grid.setFocus(Qt.FocusReason.ShortcutFocusReason)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.grid.setFocus(Qt.FocusReason.ShortcutFocusReason)
        else:
            super().keyPressEvent(event)

    def _match(self, typed: str) -> str:
        """A unit that is shown is preferred, unless a hidden one has exactly that call sign."""
        among_all = call_sign_match(typed, [cell.row.unit for cell in self.cells])
        if among_all.upper() == typed.upper():
            return among_all
        return call_sign_match(typed, [cell.row.unit for cell in self.grid.cells]) or among_all

    def _jump(self, letter: str) -> None:
        """A letter that does not go on from those before it begins another call sign, or else is no unit's at all."""
        now = time.monotonic()
        so_far = self._typed if now - self._typed_at < _CALL_SIGN_PAUSE_S else ""
        if letter == " " and so_far.upper() in ("", self.selected_id().upper()):
            self._run += letter
            self.grid.choose()
            return
        self._run = self._run + letter if so_far else letter
        self._typed = so_far + letter if self._match(so_far + letter) else letter
        self._typed_at = now
        unit = self._match(self._typed) if letter.strip() else ""
        if not unit:
            self._typed = ""
            self.typed_elsewhere.emit(self._run)
            return
        if all(cell.row.unit != unit for cell in self.grid.cells):
            self._clear_filters()
        self.grid.select(unit)
