"""The run-card editor: one box at a time."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

from boxalarm.dispatch.agency import CardRow
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.forms import Form
from boxalarm.ui.gis.bench import Bench
from boxalarm.ui.gis.card_rows_panel import FORM_HINTS, CardRowsPanel, form_choices, line_up_entry, settings_entry
from boxalarm.ui.gis.line_up_panel import LineUpPanel
from boxalarm.ui.gis.open_card import OpenCard
from boxalarm.ui.parts import Label, button, column, field, row
from boxalarm.ui.setup.job_bar import JobBar
from boxalarm.workbench.box_card import LINE_UP_FIELDS, SETTING_FIELDS, WHEN_FIELDS, typed_cells
from boxalarm.workbench.card_editing import CardEditor

_Put = Callable[[CardEditor, CardRow | None, Mapping[str, str]], None]
_BOXES_WIDTH_PX = 130
_ROWS_WIDTH_PX = 300
_STEPS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}
_NO_BOXES = "This map has no boxes. Import or draw them first."


def _match_rank(box: str, typed: str) -> tuple[bool, ...]:
    """Returns a key that puts the box that was typed first, with or without its zeros, and then those that begin so."""
    is_typed = bool(typed) and box.upper().lstrip("0") == typed.lstrip("0")
    return box.upper() != typed, not is_typed, not box.upper().startswith(typed)


class CardDialog(QDialog):
    """Every change is a step of the draft at once. It is never modal: the map can be used, and a call can come in."""

    box_chosen = Signal(str)  # in this dialog

    def __init__(self, parent: QWidget, bench: Bench, undo: QAction, redo: QAction) -> None:
        super().__init__(parent)
        self.setWindowTitle("Run cards by box")
        self.resize(1020, 620)
        self.job = JobBar()
        self.open_card = OpenCard(self, bench, self.job)
        self._shown_box = ""
        self._listed_boxes: Sequence[str] = ()
        self.heading = Label("Run card", "heading")
        self.message = Label()
        self.search = field("Find a box", "Find a box")
        self.boxes = EntryList("Boxes", "No box matches.")
        self.line_ups = CardRowsPanel("Line-ups", "None.", "&Add…", line_up_entry)
        self.settings = CardRowsPanel("Other rows", "No response, order or map page.", "A&dd…", settings_entry)
        self.units = LineUpPanel()
        self._lay_out(self._button_for(undo), self._button_for(redo))
        self.search.installEventFilter(self)
        self.search.textEdited.connect(self._typed)
        self.boxes.moved.connect(self._choose)
        self.boxes.chosen.connect(lambda _: self.line_ups.list.setFocus())
        self.line_ups.list.moved.connect(lambda: self._show_line_up(is_another=True))
        self.line_ups.list.chosen.connect(lambda _: self.units.order.setFocus())
        self.settings.list.chosen.connect(self.settings.edit)
        self.line_ups.form_asked.connect(self._ask_line_up)
        self.settings.form_asked.connect(self._ask_settings)
        self.line_ups.removal_asked.connect(lambda old: self._edit(lambda editor: editor.remove_line_up(old)))
        self.settings.removal_asked.connect(lambda old: self._edit(lambda editor: editor.remove_settings(old)))
        self.units.reordered.connect(self.open_card.set_units)
        self.open_card.changed.connect(self._show)
        self.open_card.refused.connect(lambda why: self.message.say(why, "bad"))
        bench.said.connect(self.message.say)

    def _button_for(self, action: QAction) -> QWidget:
        """Returns a button for one of the view's own tools, whose keys do not reach this window by themselves."""
        made = button(action.text(), action.trigger)
        made.setEnabled(action.isEnabled())
        action.enabledChanged.connect(made.setEnabled)
        QShortcut(action.shortcut(), self).activated.connect(action.trigger)
        return made

    def _lay_out(self, undo: QWidget, redo: QWidget) -> None:
        for part in (self.search, self.boxes):
            part.setFixedWidth(_BOXES_WIDTH_PX)
        for panel in (self.line_ups, self.settings):
            panel.setFixedWidth(_ROWS_WIDTH_PX)
        rows = column(self.heading, self.line_ups, self.settings, gap=10)
        rows.setStretchFactor(self.line_ups, 3)
        rows.setStretchFactor(self.settings, 2)
        panels = row(column(self.search, self.boxes), rows, self.units, grow=self.units, gap=14)
        status = column(self.message, self.job, gap=0)
        close = button("Close", self.reject)
        self.setLayout(column(panels, row(status, undo, redo, close, grow=status), grow=panels, margin=14, gap=10))

    def open_box(self, box: str = "") -> None:
        """Shows the dialog at that box, or with none named where it was left."""
        self.message.say("Each change goes into the draft. Dispatchers see it once it is published.", "muted")
        self.turn_to(box)
        self.show()
        self.raise_()
        self.activateWindow()
        (self.line_ups.list if box else self.search).setFocus()

    def turn_to(self, box: str) -> None:
        self.search.clear()
        self.open_card.open(box)

    def done(self, result: int) -> None:
        self.open_card.close()
        super().done(result)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Lets the arrows and Enter work on the list of boxes from the field above it."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            key = Qt.Key(event.key())
            if key in _STEPS:
                self.boxes.step(_STEPS[key])
                return True
            if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                self.line_ups.list.setFocus()
                return True
        return super().eventFilter(watched, event)

    def _list_boxes(self, selected: str) -> None:
        """Lists the boxes that match what is typed, and selects that one without choosing it again."""
        typed = self.search.text().strip().upper()
        matching = [box for box in self.open_card.boxes if typed in box.upper()]
        matching.sort(key=lambda box: _match_rank(box, typed))
        if matching != self._listed_boxes:
            self._listed_boxes = matching
            self.boxes.show_entries([Entry(box, key=box) for box in matching])
        self.boxes.blockSignals(True)
        self.boxes.select_key(selected)
        self.boxes.blockSignals(False)

    def _typed(self) -> None:
        self._list_boxes(selected="")
        self.boxes.select(0)

    def _choose(self) -> None:
        if box := self.boxes.current_key:
            self.open_card.open(box)
            self.box_chosen.emit(box)

    def _show(self) -> None:
        card = self.open_card.card
        box = card.box if card else ""
        is_another = box != self._shown_box
        self._shown_box = box
        self.heading.say(f"Box {box}" if card else "Run card")
        if card is None:
            self.message.say(_NO_BOXES, "warn")
        self._list_boxes(selected=self.open_card.box)
        self.line_ups.show_rows(card, card.line_ups if card else [], is_another_box=is_another)
        self.settings.show_rows(card, card.settings if card else [], is_another_box=is_another)
        self._show_line_up(is_another=is_another)

    def _show_line_up(self, *, is_another: bool) -> None:
        self.units.show_line_up(self.open_card.card, self.line_ups.current, is_another=is_another)

    def _edit(self, work: Callable[[CardEditor], None]) -> None:
        if card := self.open_card.card:
            self.open_card.edit(card, work)

    def _ask_line_up(self, old: CardRow | None) -> None:
        self._ask("line-up", old, LINE_UP_FIELDS, CardEditor.put_line_up)

    def _ask_settings(self, old: CardRow | None) -> None:
        self._ask("row", old, SETTING_FIELDS, CardEditor.put_settings)

    def _ask(self, noun: str, old: CardRow | None, names: Sequence[str], put: _Put) -> None:
        """Opens the form for a new row, or for those fields of `old`."""
        card = self.open_card.card
        if card is None:
            return

        def submit(form: Form) -> None:
            cells = form.values
            self.open_card.edit(card, lambda editor: put(editor, old, cells), form.succeed, form.refuse)

        values = typed_cells(old or CardRow(), (*names, *WHEN_FIELDS))
        title = f"Box {card.box}: {'edit the' if old else 'new'} {noun}"
        lead = "It applies to every call in the box, unless you narrow it by Nature and the fields below."
        choices = form_choices(card, self.open_card.conditions)
        form = Form(self, title, values, submit, lead=lead, choices=choices, hints=FORM_HINTS)
        form.finished.connect(self.activateWindow)
        form.show()
        form.fields[names[0]].setFocus()
