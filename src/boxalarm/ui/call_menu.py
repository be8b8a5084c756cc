"""The Call menu, which holds the keys for taking calls and for getting about."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QMenu

from boxalarm.seat.call_draft import Cursor
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.preferences import AddItem

Act = Callable[[], object]
_FIELDS: Sequence[tuple[str, str, Cursor]] = (
    ("&Location", "F2", "location"),
    ("Na&ture", "F3", "nature"),
    ("Apartment", "Alt+A", "apartment"),
    ("Priority", "Alt+P", "priority"),
    ("Phone's position", "Alt+O", "position"),
)


def add_call_keys(
    menu: QMenu,
    add: AddItem,
    form: CallForm,
    *,
    show_form: Act,
    in_turn: Callable[[Act], None],
    say: Callable[[str], None],
) -> None:
    """Adds the items that act on the form. Each shows the form first, since no call is changed out of sight."""
    taker = form.taker

    def at_once(act: Act) -> None:
        show_form()
        act()

    def when_answered(act: Act) -> Act:
        return lambda: in_turn(partial(at_once, act))

    def discard() -> None:
        if taker.discard():
            say("The call is discarded. Ctrl+Shift+W brings it back.")

    form.discard_asked.connect(when_answered(discard))
    add(menu, "&New call", "Ctrl+N", partial(at_once, taker.start))
    add(menu, "Next call being taken", "Ctrl+Tab", when_answered(partial(taker.turn, 1)))
    add(menu, "Previous call being taken", "Ctrl+Shift+Tab", when_answered(partial(taker.turn, -1)))
    add(menu, "Discard this call", "Ctrl+W", when_answered(discard))
    add(menu, "Bring it back", "Ctrl+Shift+W", when_answered(taker.bring_back))
    menu.addSeparator()
    for text, key, cursor in _FIELDS:
        add(menu, text, key, partial(at_once, partial(taker.go_to, cursor)))
    add(menu, "&Recommendation", "F4", when_answered(form.go_to_units))
