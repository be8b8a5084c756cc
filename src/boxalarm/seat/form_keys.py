"""What each key means in the call form."""

from dataclasses import replace
from typing import NamedTuple

from boxalarm.seat.call_draft import NO_ROW, CallDraft, Cursor
from boxalarm.seat.call_taker import CallTaker
from boxalarm.seat.held_keys import Key

_TAB_ORDER: tuple[Cursor, ...] = ("location", "nature", "caller", "phone", "narrative", "units")
# Tab leads from each of the others to the field after the one that it stands beside.
_BESIDE: dict[Cursor, Cursor] = {
    "choices": "location",
    "apartment": "location",
    "priority": "nature",
    "position": "phone",
}
_STEPS = {"Down": 1, "Up": -1}


class _Numbered(NamedTuple):
    """A digit that chose a candidate, and the call as it was before."""

    digit: str
    before: CallDraft
    moves: int  # the taker's `cursor_moves` just after it


def _stepped(row: int, by: int, count: int) -> int:
    return max(0, min(count - 1, row + by))


class FormKeys:
    def __init__(self, taker: CallTaker) -> None:
        self._taker = taker
        self._numbered: _Numbered | None = None

    def press(self, key: Key) -> bool:
        """Acts on a key pressed in the form. It returns false for one that the field or the list should have."""
        cursor = self._taker.draft.cursor
        if self._goes_on_from_number(key) or self._chooses_by_number(key):
            return True
        if key.name in _STEPS and cursor in ("location", "nature", "choices"):
            self._step(_STEPS[key.name])
        elif key.name == "Tab" or (key.name == "Return" and cursor not in ("narrative", "units")):
            self._move_on(is_enter=key.name == "Return")
        elif key.name == "Shift+Tab":
            self._taker.go_to(_BESIDE.get(cursor) or _TAB_ORDER[_TAB_ORDER.index(cursor) - 1])
        elif key.text.isalnum() and cursor == "location" and self._taker.draft.is_unseen:
            self._taker.start(key.text)  # it was typed ahead, and is not about that caller
        elif key.text.isalnum() and cursor in ("choices", "units"):
            self._type_in_location(key.text)
        else:
            return False
        return True

    def _goes_on_from_number(self, key: Key) -> bool:
        """Takes back a choice if its digit turns out to begin a text: the next address, or a nature like "3 cars"."""
        taker = self._taker
        numbered = self._numbered
        self._numbered = None
        if numbered is None or not key.text or numbered.moves != taker.cursor_moves:
            return False
        text = numbered.digit + key.text
        if taker.draft.cursor == "units":
            taker.change(numbered.before)
            taker.start(text)
        elif key.text.isalpha():
            return False
        else:
            taker.change(numbered.before.with_text("nature", text), cursor="nature", replaces_text=False)
        return True

    def _chooses_by_number(self, key: Key) -> bool:
        taker = self._taker
        draft = taker.draft
        if key.name.startswith("Alt+") and key.name.removeprefix("Alt+").isdigit():
            taker.choose_candidate(int(key.name.removeprefix("Alt+")) - 1)
            return True
        if not key.is_digit or not draft.is_choosing or not 1 <= int(key.text) <= len(draft.candidates):
            return False
        is_free_in_nature = draft.cursor == "nature" and not draft.text("nature") and not self._begins_a_nature(key)
        if draft.cursor != "choices" and not is_free_in_nature:
            return False
        taker.choose_candidate(int(key.text) - 1)
        self._numbered = _Numbered(key.text, draft, taker.cursor_moves)
        return True

    def _begins_a_nature(self, key: Key) -> bool:
        """Where natures are numbered, as in 10D2, their first digit must not choose a town."""
        return any(code.startswith(key.text) for code in self._taker.lookups.natures)

    def _step(self, by: int) -> None:
        taker = self._taker
        draft = taker.draft
        is_on_candidates = draft.cursor != "nature" or (draft.is_choosing and not taker.is_listing_natures)
        if not is_on_candidates:
            count = len(taker.lookups.matches.natures)
            if count and not draft.incident:
                row = _stepped(taker.highlighted_nature, by, count)
                taker.change(replace(draft, nature_row=row, added=frozenset(), dropped=frozenset()))
        elif draft.is_choosing and draft.candidates:
            row = _stepped(draft.highlighted, by, len(draft.candidates))
            taker.change(replace(draft.with_candidate(row), is_browsing=True))
        elif draft.candidates:  # the first arrow only shows them again, so that a stray one moves no call
            taker.change(replace(draft, is_browsing=True))

    def _move_on(self, *, is_enter: bool) -> None:
        taker = self._taker
        draft = taker.draft
        following = _TAB_ORDER[(_TAB_ORDER.index(_BESIDE.get(draft.cursor, draft.cursor)) + 1) % len(_TAB_ORDER)]
        if draft.cursor == "nature":
            self._take_nature(then=None if is_enter else following)
        elif draft.cursor == "choices":
            if draft.place or not is_enter:
                taker.go_to(taker.after_location())
        elif draft.cursor != "location" or not is_enter or not draft.is_blank:
            taker.go_to(following)

    def _take_nature(self, *, then: Cursor | None) -> None:
        taker = self._taker
        if taker.highlighted_nature == NO_ROW:
            taker.change(replace(taker.draft, is_browsing=False), cursor=then)
        else:
            taker.choose_nature(taker.highlighted_nature, cursor=then)

    def _type_in_location(self, text: str) -> None:
        """Goes on with a location that has found nothing yet. Otherwise this is the next call's."""
        draft = self._taker.draft
        is_asked_about = draft.cursor == "choices" and bool(draft.text("nature"))
        if draft.incident or draft.pin_at or draft.place or is_asked_about:
            self._taker.start(text)
        else:
            longer = draft.with_text("location", draft.text("location") + text)
            self._taker.change(longer, cursor="location", replaces_text=False)
