"""The open layer's attribute table."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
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
from boxalarm.workbench.draft import DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.row_listing import rows_shown

_MOST_HIGHLIGHTED = 500
_PARITIES = ("", "O", "E", "B")
_CHOICES = {
    "fix": ROAD_FIXES,
    "kind": ("primary", "secondary"),
    "order": ("", "closest", "card", "margin"),
    "oneway": ("", "FT", "TF"),
    "parity": _PARITIES,
    "left_parity": _PARITIES,
    "right_parity": _PARITIES,
}
_FIX_LEAD = "A new street is drawn from a road, a gate across one, and the rest along one. A one-way runs as drawn."


class _Model(QAbstractTableModel):
    edited = Signal(int, str, str)  # the layer's row, the field, and the text

    def __init__(self) -> None:
        super().__init__()
        self.fields: list[Field] = []
        self.columns: list[Column] = []
        self.rows: Ints = np.empty(0, dtype=int)  # the layer's row that each row of the table shows

    def show(self, open_layer: OpenLayer, rows: Ints) -> None:
        self.beginResetModel()
        self.fields = [] if open_layer.schema.name == "roads" else stored_fields(open_layer.schema)
        self.columns = [stored_column(each, open_layer.layer) for each in self.fields]
        self.rows = rows
        self.endResetModel()

    def text(self, layer_row: int, place: int) -> str:
        """Returns the cell of that row of the layer, in the field at that place."""
        return str(as_cell(self.fields[place], self.columns[place].item(layer_row)))

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.rows)

    def columnCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return len(self.fields)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.fields[section].name if is_title else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        is_text = role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole)
        return self.text(int(self.rows[index.row()]), index.column()) if is_text else None

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value != self.data(index):
            self.edited.emit(int(self.rows[index.row()]), self.fields[index.column()].name, value)
        return True


def _count_text(open_layer: OpenLayer, shown: int) -> str:
    if open_layer.schema.name == "roads":
        return "Change roads in Road fixes"
    whole = counted(len(open_layer.layer), "row")
    return whole if shown == len(open_layer.layer) else f"{shown:,} of {whole}"


class TablePanel(Panel):
    """Shows the open layer's rows, to be found, sorted, selected, added, changed and deleted."""

    selected = Signal(object, bool)  # the layer's rows in the order chosen, and whether it was done here
    draw_asked = Signal()

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.open_layer: OpenLayer | None = None  # the layer in the table, which may be a moment behind the bench's
        self.rows: list[int] = []  # the layer's rows that are selected
        self._is_selecting = False
        self.model = _Model()
        self.view = self._make_view()
        self.filter = field("Find rows", "Find rows")
        self.count = Label(role="muted", wrap=False)
        self.add = button("Add…", self._add)
        self.change = button("Edit…", self.edit_row)
        self.delete = button("Delete", self._delete)
        top = row(self.filter, self.count, self.add, self.change, self.delete, grow=self.filter, margin=4)
        self.setLayout(column(top, self.view, grow=self.view, gap=0))
        for keys, act in (("Del", self._delete), ("Return", self.edit_row)):
            shortcut = QShortcut(QKeySequence(keys), self.view, context=Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(act)
        self.filter.textChanged.connect(self._arrange)
        self.view.horizontalHeader().sortIndicatorChanged.connect(self._arrange)
        self.view.selectionModel().selectionChanged.connect(self._selection_changed)
        self.model.edited.connect(self._edited)
        bench.changed.connect(self._arrange)

    def _make_view(self) -> QTableView:
        view = QTableView()
        style_table(view, "Attributes")
        view.setModel(self.model)
        view.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        view.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked | QAbstractItemView.EditTrigger.AnyKeyPressed)
        header = view.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setResizeContentsPrecision(50)
        return view

    def _arrange(self) -> None:
        """Has the worker filter and sort the rows, and then shows them."""
        open_layer = self._bench.open_layer
        if open_layer is None:
            return
        header = self.view.horizontalHeader()
        work = partial(
            rows_shown,
            open_layer.schema,
            open_layer.layer,
            wanted=self.filter.text(),
            sort_by=header.sortIndicatorSection(),
            descending=header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder,
        )
        self._bench.worker.ask(work, partial(self._show, open_layer), key="table")

    def _show(self, open_layer: OpenLayer, rows: Ints) -> None:
        before = self.open_layer
        self.open_layer = open_layer
        if before is not None and before.schema is open_layer.schema:
            # Once rows have been deleted, the selected numbers may mean other rows.
            selection = self.rows if len(before.layer) <= len(open_layer.layer) else []
            scrolled = self.view.verticalScrollBar().value()
            keeps_widths = len(before.layer) > 0
        else:
            selection = []
            scrolled = 0
            keeps_widths = False
        current_column = self.view.currentIndex().column()
        self.model.show(open_layer, rows)
        if not keeps_widths:
            self.view.resizeColumnsToContents()
        self.view.verticalScrollBar().setValue(scrolled)
        self.count.say(_count_text(open_layer, len(rows)))
        self.add.setEnabled(open_layer.schema.name != "roads")
        self.select(selection, max(0, current_column))

    def select(self, rows: Sequence[int], place: int = 0) -> None:
        """Selects those rows of the layer, and puts the cursor in the column at that place."""
        self.rows = list(rows)
        self._is_selecting = True
        selection = QItemSelection()
        last_column = len(self.model.fields) - 1
        for shown in np.flatnonzero(np.isin(self.model.rows, self.rows[:_MOST_HIGHLIGHTED])).tolist():
            selection.select(self.model.index(shown, 0), self.model.index(shown, last_column))
            self.view.setCurrentIndex(self.model.index(shown, place))
        self.view.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_selecting = False
        self._announce(is_from_here=False)

    def _selection_changed(self) -> None:
        if self._is_selecting:
            return
        highlighted: list[int] = []
        for span in self.view.selectionModel().selection().toList():
            highlighted += self.model.rows[span.top() : span.bottom() + 1].tolist()
        # Rows keep the order in which they were chosen, since a merge keeps the id of the first.
        still_highlighted = set(highlighted)
        kept = [layer_row for layer_row in self.rows if layer_row in still_highlighted]
        self.rows = list(dict.fromkeys([*kept, *highlighted]))
        self._announce(is_from_here=True)

    def _announce(self, *, is_from_here: bool) -> None:
        self.change.setEnabled(len(self.rows) == 1)
        self.delete.setEnabled(bool(self.rows))
        self.selected.emit(self.rows, is_from_here)

    def _edited(self, layer_row: int, name: str, text: str) -> None:
        if self.open_layer:
            self._bench.edit(self.open_layer, lambda editor: editor.change(layer_row, {name: text}))

    def _delete(self) -> None:
        rows = self.rows
        if self.open_layer and rows:
            self._bench.edit(self.open_layer, lambda editor: editor.delete(rows))

    def _add(self) -> None:
        if self.open_layer and self.open_layer.schema.geometry:
            self.draw_asked.emit()
        else:
            self.new_row(None)

    def new_row(self, xy: Floats | None) -> None:
        """Opens the form for a new row. `xy` is the shape that was drawn for it, if the layer has shapes."""
        values = {each.name: "" for each in self.model.fields}
        self._open_form("new row", values, lambda editor, cells: editor.add(cells, xy))

    def edit_row(self) -> None:
        """Opens the form for the selected row, if just one is selected."""
        if len(self.rows) == 1:
            (layer_row,) = self.rows
            values = {each.name: self.model.text(layer_row, place) for place, each in enumerate(self.model.fields)}
            self._open_form("edit the row", values, lambda editor, cells: editor.change(layer_row, cells))

    def _open_form(
        self, purpose: str, values: Mapping[str, str], edit: Callable[[Editor, Mapping[str, str]], DraftStep]
    ) -> None:
        open_layer = self.open_layer
        if open_layer is None:
            return

        def submit(form: Form) -> None:
            cells = form.values
            self._bench.edit(open_layer, lambda editor: edit(editor, cells), form.succeed, form.refuse)

        title = f"{open_layer.schema.title}: {purpose}"
        lead = _FIX_LEAD if "fix" in values else ""
        hints = {each.name: "Required" for each in self.model.fields if each.required}
        Form(self.window(), title, values, submit, lead=lead, choices=_CHOICES, hints=hints).show()
