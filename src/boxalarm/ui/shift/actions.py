"""Every command, by mouse: menus made from the table of commands, and a small form for those that need more words."""

import time
from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.completion import choices, slots_of
from boxalarm.dispatch.language import find_verb, verbs_of
from boxalarm.dispatch.verbs.registry import Verb
from boxalarm.ui.desk import Desk
from boxalarm.ui.forms import Form
from boxalarm.ui.parts import menu_text
from boxalarm.workspace.policy import Policy

_DOUBLE_CLICK_S = 1.0  # the same command again within this time is a slip, and would strike a second alarm
_HINTS = {
    "reason": "",
    "from": "Now, or 22:00, or tomorrow 07:00",
    "until": "Until lifted, or 06:00, or in 2h",
    "way": "Both, or NB, SB, EB or WB",
    "speed": "Closed, or a speed for a slow zone",
    "for": "Optional: 45m, 2h",
}


def _slots_by_title(verb: Verb) -> dict[str, str]:
    """Returns the words of the command's usage, such as [UNIT...], by the title of the field for each."""
    slots: dict[str, str] = {}
    for slot in slots_of(verb):
        title = slot.strip("[].").replace("...", "").replace("|", " or ")
        if title in slots:
            title = f"second {title}"
        slots[title] = slot
    return slots


def _form(parent: QWidget, desk: Desk, verb: Verb, given: Sequence[str]) -> Form:
    """Returns a form with a field for each slot, holding what is `given` for it, and one for each option."""
    slots = _slots_by_title(verb)

    accepted: dict[str, str] = {}  # the caution that has been shown, by the words that it was about

    def submit(form: Form) -> None:
        words = " ".join(form.values[title] for title in slots)
        options = {name: text for name, text in form.values.items() if text and name in verb.options}

        def ask(caution: str) -> None:
            accepted[words] = caution
            form.refuse(f"NOT DONE YET. {caution} Press {verb.name.capitalize()} again to do it.")

        command = Command(verb.name, words, options)
        desk.do_with_care(command, accepted.pop(words, ""), then=form.succeed, ask=ask, otherwise=form.refuse)

    offered = {}
    if desk.overview and desk.board:
        for title, slot in slots.items():
            offered[title] = choices(slot, desk.overview.policy, desk.overview.agency, desk.board.state)
    return Form(
        parent,
        title=verb.name.capitalize(),
        values=dict(zip(slots, given, strict=True)) | dict.fromkeys(verb.options, ""),
        submit=submit,
        lead=verb.help,
        verb=verb.name.capitalize(),
        choices=offered,
        hints={name: _HINTS.get(name, "Optional") for name in verb.options},
    )


class Actions(QObject):
    """Fills menus with commands, and starts the one that is chosen.

    `known` is what the mouse has already said, by the slot that it fills: an INCIDENT, a UNIT, an ENTRY.
    """

    def __init__(self, window: QWidget, desk: Desk) -> None:
        super().__init__(window)
        self._window = window
        self._desk = desk
        self._last_run: Command | None = None
        self._last_run_at = 0.0

    def start(self, name: str, known: Mapping[str, str]) -> Form | None:
        """Runs the command at once if `known` is all that it needs. Otherwise it shows a form, and returns that."""
        if self._desk.overview is None:
            return None
        policy = self._desk.overview.policy
        verb = find_verb(policy, name)
        slots = slots_of(verb)
        unused = dict(known)  # each fills only the first slot of its kind
        given = [unused.pop(slot.removesuffix("..."), "") for slot in slots]
        is_complete = all(text or slot == "[CREW]" for slot, text in zip(slots, given, strict=True))
        if is_complete and (not verb.options or verb.name in policy.statuses):
            self._run(verb, given)
            return None
        return self._show_form(verb, given)

    def _run(self, verb: Verb, given: Sequence[str]) -> None:
        """A command that has a caution is not run. Its form opens instead, and shows that."""
        command = Command(verb.name, " ".join(given))
        is_double_click = command == self._last_run and time.monotonic() - self._last_run_at < _DOUBLE_CLICK_S
        self._last_run = command
        self._last_run_at = time.monotonic()
        if is_double_click:
            return
        self._desk.do_with_care(
            command,
            accepted="",
            then=lambda _: None,
            ask=lambda _: self._show_form(verb, given).go.click(),
            otherwise=self._desk.failed.emit,
        )

    def _show_form(self, verb: Verb, given: Sequence[str]) -> Form:
        form = _form(self._window, self._desk, verb, given)
        form.show()
        return form

    def fill(self, menu: QMenu, known: Mapping[str, str], *, about: str = "") -> QMenu:
        """Fills the menu with a submenu for each topic: with `about`, only of the commands that begin with that slot.

        A unit's menu has the commands of the topic Units at its top, in no submenu.
        """
        menu.clear()
        if self._desk.overview is None:
            return menu
        policy = self._desk.overview.policy
        by_topic: dict[str, list[Verb]] = {}
        for verb in verbs_of(policy):
            if verb.words.startswith(about):
                by_topic.setdefault(verb.topic, []).append(verb)
        if about == "UNIT":
            self._add_verbs(menu, by_topic.pop("Units", []), policy, known)
        for topic, verbs in by_topic.items():
            self._add_verbs(menu.addMenu(topic), verbs, policy, known)
        return menu

    def _add_verbs(self, menu: QMenu, verbs: Sequence[Verb], policy: Policy, known: Mapping[str, str]) -> None:
        """Adds an item for each command, those that set a status first."""
        statuses = policy.statuses
        for verb in sorted(verbs, key=lambda verb: verb.name not in statuses):
            title = statuses[verb.name].title if verb.name in statuses else verb.name.capitalize()
            short_form = next(iter(verb.short), "")
            action = menu.addAction(f"{menu_text(title)}\t{short_form}")
            action.setData(verb.name)
            action.triggered.connect(partial(self._chosen, verb.name, known))

    def _chosen(self, name: str, known: Mapping[str, str], _is_checked: bool = False) -> None:
        self.start(name, known)
