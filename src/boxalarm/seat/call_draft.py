"""One call that is being taken, as a value.

It records what the dispatcher did, such as leaving Location. What follows from that, such as the place, is worked out
from the search's answer whenever that has come. So it does not matter which came first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot
from typing import Literal, NamedTuple

from boxalarm.address.answers import Answer, Candidate
from boxalarm.dispatch.state import Caller

Field = Literal["location", "nature", "caller", "phone", "narrative", "apartment", "priority", "position"]
Cursor = Field | Literal["choices", "units"]  # a field, or one of the form's two lists
NO_ROW = -1


class Choice(NamedTuple):
    """A candidate that was chosen on purpose. It is found again after a restart, or on a new map."""

    label: str
    community: str
    x: float
    y: float


def _choice_of(place: Candidate) -> Choice:
    return Choice(place.label, place.community, place.x, place.y)


def _is_plain(answer: Answer) -> bool:
    """Returns whether the first candidate is no guess.

    The only completion of what was typed is no guess. A twin, a misspelling or a sound-alike is.
    """
    if answer.settled:
        return True
    completions = [place for place in answer.candidates if place.match in ("exact", "partial", "prefix")]
    return len(completions) == 1 and completions[0] is answer.candidates[0] and completions[0].kind != "street"


def position_text(caller: Caller) -> str:
    """Returns the phone's position as LAT,LON, or nothing if it has none."""
    if not caller.position:
        return ""
    lat, lon = caller.position
    return f"{lat:.6f},{lon:.6f}"


@dataclass(frozen=True)
class CallDraft:
    id: int  # its tab's place among the others
    started_at: float | None = None  # None until something is in it
    texts: Mapping[Field, str] = field(default_factory=dict)
    cursor: Cursor = "location"
    incident: str = ""  # an open call to send more units to, in place of a new one
    caller: Caller | None = None  # from an ALI screen
    is_unseen: bool = False  # that screen came during another call, and the dispatcher has not turned to it yet
    notice: str = ""  # why it has come back

    choice: Choice | None = None
    pin_at: tuple[float, float] | None = None
    moved_from: Choice | None = None  # where it was before its pin was moved
    is_location_left: bool = False
    is_prefilled: bool = False  # its location was not typed, so one that names a single place needs no Enter
    is_browsing: bool = False  # the arrows are moving among the candidates
    nature_row: int | None = None  # where the arrows have moved to, among the natures that match
    added: frozenset[str] = frozenset()
    dropped: frozenset[str] = frozenset()

    # These are looked up, and are not stored.
    answer: Answer | None = None
    pin: Candidate | None = None
    verified_at: float | None = None

    def text(self, name: Field) -> str:
        return self.texts.get(name, "")

    @property
    def is_blank(self) -> bool:
        return not (self.incident or self.caller or self.pin_at or any(self.texts.values()))

    @property
    def is_half_taken(self) -> bool:
        """Whether it holds anything that is not in the log."""
        return not self.is_blank and not self.incident

    @property
    def needs_search(self) -> bool:
        return self.answer is None and self.pin_at is None and bool(self.text("location").strip())

    @property
    def needs_pin(self) -> bool:
        return self.pin is None and self.pin_at is not None

    @property
    def candidates(self) -> Sequence[Candidate]:
        return self.answer.candidates if self.answer and not self.pin_at else ()

    @property
    def highlighted(self) -> int:
        """The index of the candidate that was chosen, or else of one that is no guess; or NO_ROW."""
        if choice := self.choice:
            away = {
                index: hypot(place.x - choice.x, place.y - choice.y)
                for index, place in enumerate(self.candidates)
                if (place.label, place.community) == (choice.label, choice.community)
            }
            return min(away, key=away.__getitem__, default=NO_ROW)
        if self.answer is None or not self.candidates:
            return NO_ROW
        is_no_guess = bool(self.answer.settled) if self.is_prefilled else _is_plain(self.answer)
        return 0 if is_no_guess else NO_ROW

    @property
    def place(self) -> Candidate | None:
        """Where units would be sent."""
        if self.pin_at:
            return self.pin
        index = self.highlighted
        return None if index == NO_ROW else self.candidates[index]

    @property
    def is_in_doubt(self) -> bool:
        """Whether there are candidates, and a person has still to choose."""
        return bool(self.candidates) and self.place is None

    @property
    def is_choosing(self) -> bool:
        """Whether the candidates are on show."""
        if self.pin_at or not self.text("location").strip():
            return False
        is_typing = not self.is_location_left and not self.is_prefilled
        return is_typing or self.is_browsing or self.is_in_doubt

    @property
    def is_position_the_callers(self) -> bool:
        """Whether the position is as ALI gave it. One typed over it has no radius, and is no tower."""
        return self.caller is not None and self.text("position") == position_text(self.caller)

    @property
    def is_tower(self) -> bool:
        return self.caller is not None and self.caller.is_tower and self.is_position_the_callers

    def with_text(self, name: Field, text: str) -> "CallDraft":
        """Returns it with that text in the field, and without whatever depended on the old one."""
        if text == self.text(name):
            return self
        typed = replace(self, texts={**self.texts, name: text}, is_browsing=False)
        if name == "location":
            return replace(typed._unplaced(), answer=None, is_location_left=False)
        if name == "nature":
            return replace(typed, nature_row=None, added=frozenset(), dropped=frozenset())
        return typed

    def _unplaced(self) -> "CallDraft":
        return replace(
            self,
            choice=None,
            moved_from=None,
            pin_at=None,
            pin=None,
            is_prefilled=False,
            is_browsing=False,
            verified_at=None,
            added=frozenset(),
            dropped=frozenset(),
        )

    def with_candidate(self, index: int) -> "CallDraft":
        return replace(self._unplaced(), choice=_choice_of(self.candidates[index]))

    def with_pin(self, x: float, y: float) -> "CallDraft":
        moved_from = _choice_of(self.place) if self.place and not self.pin_at else self.moved_from
        return replace(self._moved(), pin_at=(x, y), moved_from=moved_from, is_location_left=True)

    def moved_back(self) -> "CallDraft":
        return replace(self._moved(), choice=self.moved_from)

    def _moved(self) -> "CallDraft":
        """It is the same call, so the units that were added or taken off stay so."""
        return replace(self._unplaced(), added=self.added, dropped=self.dropped)

    def with_cursor(self, cursor: Cursor) -> "CallDraft":
        """Leaving Location, in any way, takes the candidate that is highlighted."""
        if cursor in ("location", "choices"):
            return replace(self, cursor=cursor)
        return replace(self, cursor=cursor, is_location_left=True, is_browsing=False)

    def with_unit(self, unit: str, *, is_sent: bool) -> "CallDraft":
        if is_sent:
            return replace(self, added=self.added | {unit}, dropped=self.dropped - {unit})
        return replace(self, added=self.added - {unit}, dropped=self.dropped | {unit})

    def not_looked_up(self) -> "CallDraft":
        """Returns it without what came from the map."""
        return replace(self, answer=None, pin=None, verified_at=None)
