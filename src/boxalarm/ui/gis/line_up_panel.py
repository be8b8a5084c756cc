"""One line-up of a card: its units in order, and those that could be added."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QKeySequence, QMouseEvent, QShortcut
from PySide6.QtWidgets import QWidget

from boxalarm.dispatch.agency import CardRow
from boxalarm.ui.parts import Label, button, column, row
from boxalarm.ui.setup.text_table import TextTable
from boxalarm.ui.theme import colors
from boxalarm.workbench.box_card import BoxCard, CardUnit, units_of, when_text

_HEADINGS = ("", "Unit", "Station", "Time", "Note")
_WIDTHS_PX = (34, 90, 90, 64)
_NO_ROW = -1
_HINT = "Drag a unit to move it, or press Ctrl+Up or Ctrl+Down.\nTime is turnout plus the mean drive to the box."


def on_keys(widget: QWidget, act: Callable[[], object], *keys: str) -> None:
    """Makes each of the keys call `act` while the widget has the focus."""
    for key in keys:
        shortcut = QShortcut(QKeySequence(key), widget, context=Qt.ShortcutContext.WidgetShortcut)
        shortcut.activated.connect(act)


def _moved(units: Sequence[CardUnit], start: int, end: int) -> list[CardUnit]:
    moved = list(units)
    moved.insert(end, moved.pop(start))
    return moved


class _UnitTable(TextTable):
    """Units with their stations and times."""

    def __init__(self, name: str, *, is_numbered: bool) -> None:
        super().__init__(name)
        self.units: Sequence[CardUnit] = ()
        self._is_numbered = is_numbered
        self.setShowGrid(False)
        self.setStyleSheet("QTableView::item { padding-left: 5px; }")  # in line with the headings

    def show_units(self, units: Sequence[CardUnit], place: int) -> None:
        """Shows them, and selects the one at that place or else the last."""
        self.units = units
        rows = []
        for number, unit in enumerate(units, 1):
            note = f"▲ {unit.note}" if unit.note else ""
            rows.append((str(number) if self._is_numbered else "", *unit.cells(), note))
        self.fill(_HEADINGS, rows)
        for section, width_px in enumerate(_WIDTHS_PX):
            self.setColumnWidth(section, max(width_px, self.columnWidth(section)))
        self.horizontalHeader().resizeSection(len(_WIDTHS_PX), 0)  # it stretches to what is left
        self._colour_notes()
        self.setCurrentCell(min(max(0, place), len(units) - 1), 1)

    def _colour_notes(self) -> None:
        for place in range(self.rowCount()):
            if item := self.item(place, len(_HEADINGS) - 1):
                item.setForeground(QColor(colors().warn))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._colour_notes()
        super().changeEvent(event)


class _OrderTable(_UnitTable):
    """A row follows the mouse while it is held. Qt's own dragging would hold up the event loop."""

    dropped = Signal(int, int)  # from one place to another

    def __init__(self) -> None:
        super().__init__("Units in the line-up", is_numbered=True)
        self._taken_from = _NO_ROW
        self._before: Sequence[CardUnit] = ()
        self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)

    def let_go_unless(self, units: Sequence[CardUnit]) -> bool:
        """Ends any drag, unless it is among these same units. Returns whether one goes on."""
        if [unit.unit for unit in units] != [unit.unit for unit in self._before]:
            self._taken_from = _NO_ROW
        return self._taken_from != _NO_ROW

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self._taken_from = self.rowAt(round(event.position().y()))
            self._before = self.units

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._taken_from == _NO_ROW:
            return
        y = round(event.position().y())
        place = self.rowAt(y)
        if place == _NO_ROW:
            place = 0 if y < 0 else self.rowCount() - 1
        if place != self.currentRow():
            self.show_units(_moved(self._before, self._taken_from, place), place)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        start = self._taken_from
        end = self.currentRow()
        self._taken_from = _NO_ROW
        if start == _NO_ROW:
            super().mouseReleaseEvent(event)
        else:
            self.dropped.emit(start, end)


class LineUpPanel(QWidget):
    """Shows a line-up, and says what order a person gives it. It changes nothing itself."""

    reordered = Signal(object, object)  # the row as it was shown, and the names of its units now

    def __init__(self) -> None:
        super().__init__()
        self._card: BoxCard | None = None
        self._row: CardRow | None = None
        self.title = Label("Line-up", "strong")
        self.order = _OrderTable()
        self.offers = _UnitTable("Units that can be added", is_numbered=False)
        self.up = button("Up", lambda: self._step(-1))
        self.down = button("Down", lambda: self._step(1))
        self.remove = button("Remove unit", self._remove)
        self.sort = button("&Sort by drive time", self._sort)
        self.add = button("Add u&nit", self._add)
        layout = column(
            self.title,
            self.order,
            row(self.up, self.down, self.remove, None, self.sort),
            Label(_HINT, "muted"),
            Label("NOT LISTED, FASTEST FIRST", "section"),
            self.offers,
            row(self.add, None),
        )
        layout.setStretchFactor(self.order, 3)
        layout.setStretchFactor(self.offers, 2)
        self.setLayout(layout)
        on_keys(self.order, self.up.click, "Ctrl+Up", "Alt+Up")
        on_keys(self.order, self.down.click, "Ctrl+Down", "Alt+Down")
        on_keys(self.order, self._remove, "Del")
        on_keys(self.offers, self._add, "Return", "Enter")
        self.offers.doubleClicked.connect(self._add)
        self.order.dropped.connect(self._move)

    def show_line_up(self, card: BoxCard | None, line_up: CardRow | None, *, is_another: bool) -> None:
        """Shows the line-up, or nothing. Unless it `is_another`, the same places stay selected."""
        self._card = card
        self._row = line_up
        listed = card.listed(line_up) if card and line_up else []
        offered = card.offered(line_up) if card and line_up else []
        if line_up:
            self.title.say(f"{line_up.capability}: {when_text(line_up) or 'always'}")
        else:
            self.title.say("This box has no line-up of its own")
        if not self.order.let_go_unless(listed):
            self.order.show_units(listed, 0 if is_another else self.order.currentRow())
        self.offers.show_units(offered, 0 if is_another else self.offers.currentRow())
        for each in (self.up, self.down, self.remove):
            each.setEnabled(len(listed) > 1)
        self.sort.setEnabled(len(listed) > 1 and card is not None and card.times is not None)
        self.add.setEnabled(bool(offered))

    def _ask(self, names: list[str], place: int) -> None:
        """Asks for that order, and selects the unit at that place in it."""
        if self._row is None:
            return
        if names == units_of(self._row):
            self.show_line_up(self._card, self._row, is_another=False)
        else:
            self.reordered.emit(self._row, names)
        self.order.setCurrentCell(min(place, self.order.rowCount() - 1), 1)

    def _names(self) -> list[str]:
        return units_of(self._row) if self._row else []

    def _move(self, start: int, end: int) -> None:
        names = self._names()
        if 0 <= start < len(names) and 0 <= end < len(names):
            names.insert(end, names.pop(start))
            self._ask(names, end)

    def _step(self, by: int) -> None:
        self._move(self.order.currentRow(), self.order.currentRow() + by)

    def _remove(self) -> None:
        place = self.order.currentRow()
        self._ask([name for other, name in enumerate(self._names()) if other != place], place)

    def _sort(self) -> None:
        if self._card and self._row:
            self._ask(self._card.by_drive_time(self._row), 0)

    def _add(self) -> None:
        if self.offers.units:
            names = self._names()
            self._ask([*names, self.offers.units[self.offers.currentRow()].unit], len(names))
