"""Every command, by mouse: menus made from the table of commands, and a small form for those that need more words."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.completion import choices, slots_of
from boxalarm.dispatch.decide import find_verb, verbs_of
from boxalarm.dispatch.verbs.registry import Verb
from boxalarm.ui.desk import Desk
from boxalarm.ui.forms import Form

_HINTS = {
    "reason": "",
    "from": "Now, or 22:00, or tomorrow 07:00",
    "until": "Until lifted, or 06:00, or in 2h",
    "way": "Both, or NB, SB, EB or WB",
    "speed": "Closed, or a speed for a slow zone",
    "for": "Optional: 45m, 2h",
}


def _form(parent: QWidget, desk: Desk, verb: Verb, given: Sequence[str]) -> Form:
    slots: dict[str, str] = {}
    for slot in slots_of(verb):
        title = slot.strip("[].").replace("...", "").replace("|", " or ")
        slots[f"second {title}" if title in slots else title] = slot

    def submit(form: Form) -> None:
        options = {name: text for name, text in form.values.items() if text and name in verb.options}
        desk.do(Command(verb.name, " ".join(form.values[title] for title in slots), options), form.succeed, form.refuse)

    known = (desk.overview.policy, desk.overview.agency, desk.board.state) if desk.overview and desk.board else None
    return Form(
        parent,
        verb.name.capitalize(),
        dict(zip(slots, given, strict=True)) | dict.fromkeys(verb.options, ""),
        submit,
        lead=verb.help,
        verb=verb.name.capitalize(),
        choices={title: choices(slot, *known) for title, slot in slots.items()} if known else {},
        hints={name: _HINTS.get(name, "Optional") for name in verb.options},
    )


class Actions(QObject):
    def __init__(self, window: QWidget, desk: Desk) -> None:
        super().__init__(window)
        self._window, self._desk = window, desk

    def start(self, name: str, known: Mapping[str, str]) -> Form | None:
        """Runs the command at once if `known` (an INCIDENT, a UNIT, an ENTRY) is all that it needs."""
        if self._desk.overview is None:
            return None
        verb, left = find_verb(self._desk.overview.policy, name), dict(known)
        given = [left.pop(slot.removesuffix("..."), "") for slot in slots_of(verb)]
        is_complete = all(text or slot == "[CREW]" for slot, text in zip(slots_of(verb), given, strict=True))
        if is_complete and (not verb.options or verb.name in self._desk.overview.policy.statuses):
            self._desk.do(Command(verb.name, " ".join(given)))
            return None
        form = _form(self._window, self._desk, verb, given)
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
