"""The form for one entry of the policy, built from the fields of its model."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLayout, QPushButton, QVBoxLayout, QWidget

from boxalarm.dispatch.agency import Agency
from boxalarm.ui.parts import Label, Panel, button, column, row
from boxalarm.ui.settings.policy_session import PolicySession
from boxalarm.ui.settings.setting_inputs import input_for, unit_of
from boxalarm.ui.settings.text_preview import PreviewPanel
from boxalarm.workspace.policy_captions import caption_of, in_plain_words
from boxalarm.workspace.policy_editing import PolicyDraft
from boxalarm.workspace.policy_outline import count_at, known_shape, next_entry, suggestions, summary, swapping
from boxalarm.workspace.policy_shapes import is_fixed
from boxalarm.workspace.toml_tree import DropValue, KeyPath, PutValue, TreeEdit, begins

_LABEL_PX = 112
_WIDE_LABEL_PX = 180  # in a section that is one form, and has the room
_LABEL_DROP_PX = 5  # to the line of the text in the field beside it
_CARD_MARGIN_PX = 8


def focusable_in(layout: QLayout | None) -> Iterator[QWidget]:
    """Yields the widgets that Tab stops at, in the order that they are laid out."""
    for index in range(layout.count() if layout else 0):
        item = layout.itemAt(index) if layout else None
        widget = item.widget() if item else None
        if widget is None:
            yield from focusable_in(item.layout() if item else None)
        elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield widget
        else:
            yield from focusable_in(widget.layout())


class SettingForm(Panel):
    """It writes only the field that is typed in, so a key that it does not know is never lost."""

    grew = Signal()  # it has more fields for Tab to stop at
    reshaping = Signal(object, object)  # edits that need a new form, and the path to put the cursor at in that

    def __init__(self, session: PolicySession, path: KeyPath, agency: Agency) -> None:
        super().__init__()
        self.path = path
        self.inputs: dict[KeyPath, QWidget] = {}
        self.buttons: dict[tuple[KeyPath, str], QPushButton] = {}
        self.mistakes: dict[KeyPath, Label] = {}
        self.preview: PreviewPanel | None = None
        self._session = session
        self._agency = agency
        self._labels: dict[KeyPath, Label] = {}
        self._summaries: dict[KeyPath, Label] = {}
        self._label_px = _WIDE_LABEL_PX if len(path) == 1 else _LABEL_PX
        lines = column(margin=12, gap=8)
        if known_shape(path).kind == "record":
            lines.addWidget(self._mistake_label(path))
            self._add_fields(lines, path)
        else:
            self._add_setting(lines, path)
        if path[0] == "texts":
            self.preview = PreviewPanel()
            lines.addWidget(self.preview)
        lines.addStretch(1)
        self.setLayout(lines)
        self.refresh()

    @property
    def _draft(self) -> PolicyDraft:
        assert self._session.draft is not None
        return self._session.draft

    # Building

    def _mistake_label(self, path: KeyPath) -> Label:
        self.mistakes[path] = Label(role="bad")
        return self.mistakes[path]

    def _button(self, path: KeyPath, text: str, act: Callable[[], object]) -> QPushButton:
        self.buttons[path, text] = button(text, act)
        return self.buttons[path, text]

    def _add_fields(self, lines: QVBoxLayout, path: KeyPath) -> None:
        for name in known_shape(path).fields:
            self._add_setting(lines, (*path, name))

    def _add_setting(self, lines: QVBoxLayout, path: KeyPath) -> None:
        kind = known_shape(path).kind
        if kind == "record":
            self._add_folded(lines, path)
        elif kind == "list":
            self._add_list(lines, path)
        else:
            self._add_input(lines, path)

    def _add_row(self, lines: QVBoxLayout, path: KeyPath, top: QWidget | QLayout, help_text: str) -> None:
        label = Label(caption_of(known_shape(path)).label, "strong")
        label.setFixedWidth(self._label_px)
        label.setAlignment(Qt.AlignmentFlag.AlignTop)
        label.setContentsMargins(0, _LABEL_DROP_PX, 0, 0)
        self._labels[path] = label
        right = column(top, self._mistake_label(path), Label(help_text, "muted"), gap=2)
        lines.addLayout(row(label, right, grow=right))

    def _add_input(self, lines: QVBoxLayout, path: KeyPath) -> None:
        shape = known_shape(path)
        offered = suggestions(self._draft, self._agency, shape) if shape.kind == "words" else []
        widget = input_for(shape, self._draft.value(path), offered, partial(self._session.type_in, path))
        self.inputs[path] = widget
        help_text = caption_of(shape).help
        if is_fixed(path):
            widget.setEnabled(False)
            help_text = "Fixed for a built-in status."
        is_narrow = shape.kind in ("number", "time", "switch")
        top = row(widget, Label(unit_of(shape), "muted", wrap=False), None) if is_narrow else widget
        self._add_row(lines, path, top, help_text)

    def _add_folded(self, lines: QVBoxLayout, path: KeyPath) -> None:
        """A `when` has many parts and few are used, so it is one line until it is opened."""
        inside = QWidget()
        inside.hide()
        self._summaries[path] = Label()
        self._summaries[path].setContentsMargins(0, _LABEL_DROP_PX, 0, 0)
        self._summaries[path].setAlignment(Qt.AlignmentFlag.AlignTop)

        def fold() -> None:
            if inside.layout() is None:
                fields = column(Label(caption_of(known_shape(path)).help, "muted"), gap=8)
                fields.setContentsMargins(2 * _CARD_MARGIN_PX, 0, 0, _CARD_MARGIN_PX)
                self._add_fields(fields, path)
                inside.setLayout(fields)
                self.grew.emit()
                self.refresh()
            inside.setVisible(inside.isHidden())
            toggle.setText("Change" if inside.isHidden() else "Hide")

        toggle = self._button(path, "Change", fold)
        top = row(self._summaries[path], toggle, grow=self._summaries[path])
        top.setAlignment(toggle, Qt.AlignmentFlag.AlignTop)
        self._add_row(lines, path, top, "")
        lines.addWidget(inside)

    def _add_list(self, lines: QVBoxLayout, path: KeyPath) -> None:
        noun = caption_of(known_shape(path)).label.removesuffix("s")
        count = count_at(self._draft, path)
        for index in range(count):
            lines.addWidget(self._card((*path, index), noun, count))
        lines.addWidget(self._mistake_label(path))

        def add() -> None:
            self.reshaping.emit([PutValue((*path, count), next_entry(self._draft, path))], (*path, count))

        self.buttons[path, "Add"] = button(f"Add {noun.lower()} {count + 1}", add)
        lines.addLayout(row(self.buttons[path, "Add"], None))

    def _card(self, path: KeyPath, noun: str, count: int) -> QFrame:
        index = int(path[-1])
        above = (*path[:-1], index - 1)
        below = (*path[:-1], index + 1)

        def act(text: str, edits: Callable[[], list[TreeEdit]], cursor: KeyPath, is_possible: bool) -> QPushButton:
            made = self._button(path, text, lambda: self.reshaping.emit(edits(), cursor))
            made.setAccessibleName(f"{text}: {noun} {index + 1}")
            made.setEnabled(is_possible)
            return made

        heading = row(
            Label(f"{noun} {index + 1}", "heading", wrap=False),
            None,
            act("Up", lambda: swapping(self._draft, above), above, index > 0),
            act("Down", lambda: swapping(self._draft, path), below, index + 1 < count),
            act("Remove", lambda: [DropValue(path)], above if index else path, count > 1),
        )
        lines = column(heading, self._mistake_label(path), margin=_CARD_MARGIN_PX, gap=8)
        self._add_fields(lines, path)
        card = QFrame()
        card.setObjectName("card")
        card.setLayout(lines)
        return card

    # Showing

    def refresh(self) -> None:
        """Shows what follows from the draft: what is unsaved, the mistake and the preview. No field is touched."""
        draft = self._draft
        for path, label in self._labels.items():
            is_changed = draft.is_changed(path)
            text = label.text().removesuffix("\xa0•")
            label.say(f"{text}\xa0•" if is_changed else text, "warn" if is_changed else "strong")
        for path, label in self._summaries.items():
            label.say(summary(draft, path) or "Always")
        mistake = self._session.mistake
        at_fault = tuple(mistake.path) if mistake else ()
        nearest = max((path for path in self.mistakes if begins(at_fault, path)), key=len, default=None)
        for path, label in self.mistakes.items():
            label.say(in_plain_words(mistake) if mistake and path == nearest else "")
        if self.preview:
            self.preview.show_text(str(draft.value(self.path) or ""))

    def go_to(self, path: KeyPath) -> QWidget | None:
        """Puts the cursor in the field at the path, or else the first that is near it, and returns that field."""
        for folded in [folded for folded in self._summaries if begins(path, folded)]:
            if self.buttons[folded, "Change"].text() == "Change":
                self.buttons[folded, "Change"].click()
        for depth in range(len(path), -1, -1):
            for own, widget in self.inputs.items():
                if begins(own, path[:depth]) and widget.isEnabled():
                    widget.setFocus(Qt.FocusReason.TabFocusReason)
                    return widget
        return None
