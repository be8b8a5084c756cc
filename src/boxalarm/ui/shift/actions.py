"""Every command, by mouse: menus made from the table of commands, and a small form for those that need more words."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QMenu, QWidget
from shiboken6 import isValid

from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.completion import choices, slots_of
from boxalarm.dispatch.decide import find_verb, verbs_of
from boxalarm.dispatch.verbs.table import Verb
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import Label, button, column, field, row

_HINTS = {
    "reason": "",
    "from": "Now, or 22:00, or tomorrow 07:00",
    "until": "Until lifted, or 06:00, or in 2h",
    "way": "Both, or NB, SB, EB or WB",
    "speed": "Closed, or a speed for a slow zone",
    "for": "Optional: 45m, 2h",
}


class ActionForm(QDialog):
    def __init__(self, parent: QWidget, desk: Desk, verb: Verb, given: Sequence[str]) -> None:
        super().__init__(parent)
        self._desk, self._verb = desk, verb
        self.setWindowTitle(verb.name.capitalize())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        lines, self.words, self.message = QFormLayout(), list[QComboBox](), Label(role="bad")
        for slot, text in zip(slots_of(verb), given, strict=True):
            self.words.append(box := QComboBox(editable=True))
            if desk.overview and desk.board:
                box.addItems(choices(slot, desk.overview.policy, desk.overview.agency, desk.board.state))
            box.setEditText(text)
            lines.addRow(Label(slot.strip("[].").replace("...", "").replace("|", " or ").capitalize(), wrap=False), box)
        self.options = {name: field(name, _HINTS.get(name, "Optional")) for name in verb.options}
        for name, edit in self.options.items():
            lines.addRow(Label(name.capitalize(), wrap=False), edit)
        self.go = button(verb.name.capitalize(), self._run, role="main")
        self.go.setDefault(True)
        self.setLayout(
            column(
                Label(verb.help, "muted"),
                lines,
                self.message,
                row(None, button("Cancel", self.reject), self.go),
                margin=14,
            )
        )
        self.setMinimumWidth(420)
        first: list[QWidget] = [*(box for box in self.words if not box.currentText()), *self.options.values(), self.go]
        first[0].setFocus()

    def _run(self) -> None:
        options = {name: edit.text().strip() for name, edit in self.options.items() if edit.text().strip()}
        self.setEnabled(False)
        self._desk.do(
            Command(self._verb.name, " ".join(box.currentText() for box in self.words), options),
            self._done,
            self._refused,
        )

    def _done(self, _: object) -> None:
        if isValid(self):
            self.accept()

    def _refused(self, message: str) -> None:
        if isValid(self):
            self.setEnabled(True)
            self.message.say(message)


class Actions(QObject):
    def __init__(self, window: QWidget, desk: Desk) -> None:
        super().__init__(window)
        self._window, self._desk = window, desk

    def start(self, name: str, known: Mapping[str, str]) -> ActionForm | None:
        """Runs the command at once if `known` (an INCIDENT, a UNIT, an ENTRY) is all that it needs."""
        if self._desk.overview is None:
            return None
        verb, left = find_verb(self._desk.overview.policy, name), dict(known)
        given = [left.pop(slot.removesuffix("..."), "") for slot in slots_of(verb)]
        is_complete = all(text or slot == "[CREW]" for slot, text in zip(slots_of(verb), given, strict=True))
        if is_complete and (not verb.options or verb.name in self._desk.overview.policy.statuses):
            self._desk.do(Command(verb.name, " ".join(given)))
            return None
        form = ActionForm(self._window, self._desk, verb, given)
        form.show()
        return form

    def fill(self, menu: QMenu, known: Mapping[str, str], *, about: str = "") -> QMenu:
        """By topic. With `about`, only the commands that begin with such a word."""
        menu.clear()
        verbs = verbs_of(self._desk.overview.policy) if self._desk.overview else []
        verbs = [verb for verb in verbs if verb.words.startswith(about)]
        statuses = self._desk.overview.policy.statuses if self._desk.overview else {}
        for title in dict.fromkeys(
            verb.topic for verb in sorted(verbs, key=lambda verb: about == "UNIT" and verb.topic != "Units")
        ):
            target = menu if about == "UNIT" and title == "Units" else menu.addMenu(title)
            for verb in sorted(
                (verb for verb in verbs if verb.topic == title), key=lambda verb: verb.name not in statuses
            ):
                text = statuses[verb.name].title if verb.name in statuses else verb.name.capitalize()
                action = target.addAction(f"{text.replace('&', '&&')}\t{next(iter(verb.short), '')}")
                action.setData(verb.name)
                action.triggered.connect(partial(self._chosen, verb.name, known))
        return menu

    def _chosen(self, name: str, known: Mapping[str, str], _: bool = False) -> None:
        self.start(name, known)
