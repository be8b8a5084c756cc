"""The two lists of a box's card: its line-ups, and its other rows."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from boxalarm.base.wording import natural
from boxalarm.dispatch.agency import CardRow
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.gis.line_up_panel import on_keys
from boxalarm.ui.parts import Label, button, column, row
from boxalarm.workbench.box_card import BoxCard, settings_text, units_of, when_text

FORM_HINTS = {
    "capability": "Such as engine, or ambulance+als",
    "units": "Empty for the fastest",
    "nature": "Any",
    "response": "Any",
    "alarm": "Any",
    "hours": "Such as 18:00-06:00",
    "days": "Such as Mon-Fri",
    "condition": "Any",
    "send": "A response to send instead",
}


def form_choices(card: BoxCard, conditions: Sequence[str]) -> Mapping[str, Sequence[str]]:
    """Returns what the forms for a card's rows offer, by field."""
    agency = card.agency
    responses = ["", *sorted(agency.responses, key=natural)]
    asked = {need.capability for needs in agency.responses.values() for need in needs if need.capability}
    return {
        "capability": sorted(asked.union(*(unit.capabilities for unit in agency.units.values()))),
        "nature": ["", *sorted(agency.natures, key=natural)],
        "response": responses,
        "condition": ["", *conditions],
        "send": responses,
        "order": ("", "closest", "card", "margin"),
    }


def line_up_entry(card: BoxCard, line_up: CardRow) -> Entry:
    is_marked = any(unit.note for unit in card.listed(line_up))
    return Entry(
        " · ".join(filter(None, (line_up.capability, when_text(line_up)))),
        detail=" ".join(units_of(line_up)),
        aside="▲" if is_marked else "",
        tone="warn" if is_marked else "text",
    )


def settings_entry(_card: BoxCard, settings: CardRow) -> Entry:
    return Entry(settings_text(settings), detail=when_text(settings) or "Always")


class CardRowsPanel(QWidget):
    """A list of rows under a caption, with buttons that ask for one to be added, edited or removed."""

    form_asked = Signal(object)  # for a row, or for None to add one
    removal_asked = Signal(object)

    def __init__(self, caption: str, hint: str, add_text: str, entry_of: Callable[[BoxCard, CardRow], Entry]) -> None:
        super().__init__()
        self._entry_of = entry_of
        self.rows: Sequence[CardRow] = ()
        self.list = EntryList(caption, hint)
        self.add = button(add_text, lambda: self.form_asked.emit(None))
        self.change = button("Edit…", self.edit)
        self.remove = button("Remove", self._remove)
        buttons = row(self.add, self.change, self.remove, None)
        self.setLayout(column(Label(caption.upper(), "caption"), self.list, buttons, grow=self.list))
        on_keys(self.list, self._remove, "Del")
        on_keys(self.list, self.add.click, "Ins")

    @property
    def current(self) -> CardRow | None:
        place = self.list.current_row
        return self.rows[place] if 0 <= place < len(self.rows) else None

    def show_rows(self, card: BoxCard | None, rows: Sequence[CardRow], *, is_another_box: bool) -> None:
        """Shows the rows. The same place stays selected, unless a row has been added or the box is another."""
        if is_another_box:
            place = 0
        elif len(rows) > len(self.rows):
            place = next((place for place, each in enumerate(rows) if each not in self.rows), 0)
        else:
            place = min(max(0, self.list.current_row), len(rows) - 1)
        self.rows = rows
        self.list.blockSignals(True)
        self.list.show_entries([self._entry_of(card, each) for each in rows] if card else [])
        self.list.select(place)
        self.list.blockSignals(False)
        self.add.setEnabled(card is not None)
        self.change.setEnabled(bool(rows))
        self.remove.setEnabled(bool(rows))

    def edit(self) -> None:
        """Asks for the form of the selected row."""
        if self.current:
            self.form_asked.emit(self.current)

    def _remove(self) -> None:
        if self.current:
            self.removal_asked.emit(self.current)
