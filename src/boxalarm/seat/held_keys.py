"""Keys act as if every search and every command were instant.

A key whose meaning depends on an answer that is still to come is held until it has come, and so is every key after
it. Plain typing depends on nothing, so it shows at once.
"""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import Literal, NamedTuple

from boxalarm.seat.call_draft import Cursor

# Where the keyboard is: in the call form, on the command line, in any other text, or anywhere else.
Focus = Cursor | Literal["command", "text", "other"]

_ANYWHERE = ("F1", "F2", "F3", "F5", "Ctrl+N", "Ctrl+T", *(f"Ctrl+{number}" for number in range(1, 6)))
_EDITING = ("Backspace", "Del", "Left", "Right", "Home", "End", "A", "C", "V", "X")  # with any modifiers
_MOVING_ON = ("Return", "Tab", "Shift+Tab")


class Key(NamedTuple):
    name: str  # with its modifiers, such as "Ctrl+N". Both Enter keys are "Return"
    text: str = ""  # what it types, if anything

    @property
    def is_digit(self) -> bool:
        return self.text.isascii() and self.text.isdigit()


class Needs(Enum):
    """What must have been answered before a key can act."""

    NOTHING = auto()
    CANDIDATES = auto()
    REPLY = auto()  # to the line that was last entered, which comes back if it is refused or asked about
    EVERYTHING = auto()


def needs_of(key: Key, focus: Focus) -> Needs:
    if key.name in _ANYWHERE:
        return Needs.NOTHING
    if focus in ("other", "choices", "units"):
        return Needs.EVERYTHING
    is_editing = bool(key.text) or key.name.rpartition("+")[2] in _EDITING
    if focus == "command":
        return Needs.REPLY if is_editing else Needs.EVERYTHING
    if focus == "text":
        return Needs.NOTHING if is_editing else Needs.EVERYTHING
    if key.name in ("Up", "Down") or (focus == "nature" and (key.is_digit or key.name in _MOVING_ON)):
        return Needs.CANDIDATES
    return Needs.NOTHING if is_editing or key.name in _MOVING_ON else Needs.EVERYTHING


class _Held(NamedTuple):
    needs: Callable[[], Needs]  # asked when its turn has come, since the keys before it move the cursor
    act: Callable[[], object]
    text: str


class HeldKeys:
    """The keys, and the clicks, that are waiting their turn. Call `resume` whenever anything has been answered."""

    def __init__(self, is_met: Callable[[Needs], bool]) -> None:
        self._is_met = is_met
        self._held: deque[_Held] = deque()

    def __len__(self) -> int:
        return len(self._held)

    @property
    def text(self) -> str:
        """What the held keys would type."""
        return "".join(held.text for held in self._held)

    def must_hold(self, needs: Needs) -> bool:
        return bool(self._held) or not self._is_met(needs)

    def hold(self, needs: Callable[[], Needs], act: Callable[[], object], text: str = "") -> None:
        self._held.append(_Held(needs, act, text))

    def resume(self) -> None:
        while self._held and self._is_met(self._held[0].needs()):
            self._held.popleft().act()
