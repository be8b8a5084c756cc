"""The open layer's attribute table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QTableView

from boxalarm.base.wording import counted
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.geometry.layer import Column
from boxalarm.gis.cells import as_cell, stored_column, stored_fields
from boxalarm.gis.fields import Field
from boxalarm.gis.schema import ROAD_FIXES
from boxalarm.ui.entries import Index
from boxalarm.ui.forms import Form
from boxalarm.ui.gis.bench import Bench, OpenLayer
from boxalarm.ui.parts import Label, Panel, button, column, field, row
from boxalarm.ui.setup.text_table import style_table
from boxalarm.workbench.row_listing import rows_shown

_CHOICES = {
    "fix": ROAD_FIXES,
    "kind": ("primary", "secondary"),
    "order": ("", "closest", "card", "margin"),
    "oneway": ("", "FT", "TF"),
    **dict.fromkeys(("parity", "left_parity", "right_parity"), ("", "O", "E", "B")),
}
_FIX_LEAD = "A new street is drawn from a road, a gate across one, and the rest along one. A one-way runs as drawn."


class _Model(QAbstractTableModel):
    edited = Signal(int, str, str)  # the layer's row, the field, and the text

    def __init__(self) -> None:
        super().__init__()
        self.fields: list[Field] = []
        self.columns: list[Column] = []
        self.rows: Ints = np.empty(0, dtype=int)

    def show(self, sheet: OpenLayer, rows: Ints) -> None:
        self.beginResetModel()
        self.fields = [] if sheet.schema.name == "roads" else stored_fields(sheet.schema)
        self.columns, self.rows = [stored_column(each, sheet.layer) for each in self.fields], rows
        self.endResetModel()

    def text(self, source: int, place: int) -> str:
        return str(as_cell(self.fields[place], self.columns[place][source : source + 1].tolist()[0]))

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.fields[section].name if is_title else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = 0) -> Any:
        is_text = role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole)
        return self.text(int(self.rows[index.row()]), index.column()) if is_text else None

    def setData(self, index: Index, value: Any, role: int = 2) -> bool:
        if value != self.data(index):
            self.edited.emit(int(self.rows[index.row()]), self.fields[index.column()].name, value)
        return True


class TablePanel(Panel):
    selected = Signal(object, bool)  # the layer's rows in the order chosen, and whether it was done here
    draw_asked = Signal()

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, self.model, self.view = bench, _Model(), QTableView()
        self.sheet: OpenLayer | None = None
        self.rows: list[int] = []
        self._is_following = False
        self.filter, self.count = field("Find rows", "Find rows"), Label(role="muted", wrap=False)
        style_table(self.view, "Attributes")
        self.view.setModel(self.model)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.view.setEditTriggers(
            QAbstractItemView.EditTrigger.DoubleClicked | QAbstractItemView.EditTrigger.AnyKeyPressed
        )
        header = self.view.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setResizeContentsPrecision(50)
        self.add, self.change, self.delete = (
            button("Add…", self._add),
            button("Edit…", self.edit_row),
            button("Delete", self._delete),
        )
        top = row(self.filter, self.count, self.add, self.change, self.delete, grow=self.filter, margin=4)
        self.setLayout(column(top, self.view, grow=self.view, gap=0))
        for keys, act in (("Del", self._delete), ("Return", self.edit_row)):
            QShortcut(QKeySequence(keys), self.view, context=Qt.ShortcutContext.WidgetShortcut).activated.connect(act)
        self.filter.textChanged.connect(self._arrange)
        header.sortIndicatorChanged.connect(self._arrange)
        self.view.selectionModel().selectionChanged.connect(self._chosen)
        self.model.edited.connect(self._edited)
        bench.changed.connect(self._arrange)

    def _arrange(self) -> None:
        if sheet := self._bench.sheet:
            header, wanted = self.view.horizontalHeader(), self.filter.text()
            order = header.sortIndicatorSection(), header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            self._bench.worker.ask(
                lambda: rows_shown(sheet.schema, sheet.layer, wanted, *order),
                lambda rows: self._show(sheet, rows),
                key="table",
            )

    def _show(self, sheet: OpenLayer, rows: Ints) -> None:
        before, self.sheet = self.sheet, sheet
        is_same = before is not None and before.schema is sheet.schema
        kept = self.rows if before and is_same and len(before.layer) <= len(sheet.layer) else []
        scrolled, at = self.view.verticalScrollBar().value(), self.view.currentIndex().column()
        self.model.show(sheet, rows)
        if not is_same or not (before and len(before.layer)):
            self.view.resizeColumnsToContents()
        self.view.verticalScrollBar().setValue(scrolled * is_same)
        whole = counted(len(sheet.layer), "row")
        self.count.say(
            "Change roads in Road fixes"
            if sheet.schema.name == "roads"
            else whole
            if len(rows) == len(sheet.layer)
            else f"{len(rows):,} of {whole}"
        )
        self.add.setEnabled(sheet.schema.name != "roads")
        self.select(kept, max(0, at))

    def select(self, rows: Sequence[int], place: int = 0) -> None:
        self.rows, self._is_following, chosen = list(rows), True, QItemSelection()
        for shown in np.flatnonzero(np.isin(self.model.rows, self.rows[:500])).tolist():
            chosen.select(self.model.index(shown, 0), self.model.index(shown, len(self.model.fields) - 1))
            self.view.setCurrentIndex(self.model.index(shown, place))
        self.view.selectionModel().select(chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_following = False
        self._announce(False)

    def _chosen(self) -> None:
        if not self._is_following:
            spans = self.view.selectionModel().selection().toList()
            now = dict.fromkeys(
                source for span in spans for source in self.model.rows[span.top() : span.bottom() + 1].tolist()
            )
            self.rows = list(dict.fromkeys([*(each for each in self.rows if each in now), *now]))
            self._announce(True)

    def _announce(self, is_from_here: bool) -> None:
        self.change.setEnabled(len(self.rows) == 1)
        self.delete.setEnabled(bool(self.rows))
        self.selected.emit(self.rows, is_from_here)

    def _edited(self, source: int, name: str, text: str) -> None:
        if self.sheet:
            self._bench.edit(self.sheet, lambda editor: editor.change(source, {name: text}))

    def _delete(self) -> None:
        if self.sheet and (rows := self.rows):
            self._bench.edit(self.sheet, lambda editor: editor.delete(rows))

    def _add(self) -> None:
        self.draw_asked.emit() if self.sheet and self.sheet.schema.geometry else self.new_row(None)

    def new_row(self, xy: Floats | None) -> None:
        self._open_form(None, xy)

    def edit_row(self) -> None:
        if len(self.rows) == 1:
            self._open_form(self.rows[0], None)

    def _open_form(self, source: int | None, xy: Floats | None) -> None:
        if (sheet := self.sheet) is None:
            return

        def submit(form: Form) -> None:
            cells = form.values
            self._bench.edit(
                sheet,
                lambda editor: editor.add(cells, xy) if source is None else editor.change(source, cells),
                form.succeed,
                form.refuse,
            )

        values = {f.name: "" if source is None else self.model.text(source, n) for n, f in enumerate(self.model.fields)}
        title, lead = (
            f"{sheet.schema.title}: {'new' if source is None else 'edit the'} row",
            _FIX_LEAD * ("fix" in values),
        )
        hints = {each.name: "Required" for each in self.model.fields if each.required}
        Form(self.window(), title, values, submit, lead=lead, choices=_CHOICES, hints=hints).show()
