"""The line under the form's fields, which says what to do next."""

from typing import NamedTuple

from boxalarm.address.answers import Answer, Candidate
from boxalarm.seat.call_draft import CallDraft
from boxalarm.seat.call_taker import CallTaker

_UNFINISHED = ("prefix", "no_number")  # the problems that more typing will mend
_MOST_TWINS = 3


class Prompt(NamedTuple):
    text: str = ""
    role: str = "muted"  # of the label that shows it


def prompt_of(taker: CallTaker) -> Prompt:
    draft = taker.draft
    if taker.complaint:
        return Prompt(taker.complaint, "bad")
    if draft.notice:
        return Prompt(draft.notice, "bad")
    if draft.incident:
        return Prompt(f"More units for #{draft.incident}. Typing begins a new call instead.", "strong")
    if draft.is_unseen:
        return Prompt("A 911 call was waiting. Enter or F2 takes it up; typing begins another call.", "warn")
    if draft.moved_from:
        return Prompt(f"Moved from {draft.moved_from.label}. Ctrl+Z puts it back.", "bad")
    if draft.is_tower and draft.caller and not draft.text("location"):
        return Prompt(
            f"{draft.caller.kind}: that is the tower, not the caller. Ask where they are, and re-bid.", "warn"
        )
    if draft.answer is None or draft.pin_at:
        return Prompt()
    if draft.place and not draft.is_choosing:
        return Prompt(_twin_warning(draft.answer, draft.place), "warn")
    return _about_candidates(draft, draft.answer, has_numbered_natures=_has_numbered_natures(taker))


def _has_numbered_natures(taker: CallTaker) -> bool:
    return any(code[:1].isdigit() for code in taker.lookups.natures)


def _about_candidates(draft: CallDraft, answer: Answer, *, has_numbered_natures: bool) -> Prompt:
    problem = answer.problem
    if draft.is_browsing and draft.place:
        return Prompt("Enter takes the highlighted one.", "strong")
    if problem is None:
        return Prompt("Verified. Press Enter." if draft.place else "", "good")
    if not draft.is_location_left:
        return Prompt(problem.message, "muted" if problem.code in _UNFINISHED else "warn")
    if not draft.candidates:
        return Prompt(f"{problem.message} Click the map, or F10 queues the call as typed.", "warn")
    is_digit_free = draft.cursor == "choices" or (
        draft.cursor == "nature" and not draft.text("nature") and not has_numbered_natures
    )
    how = "its number, or an arrow" if is_digit_free else "Alt and its number"
    return Prompt(f"{problem.message.removesuffix(' Choose one.')} Choose by {how}.", "warn")


def _is_twin(other: Candidate, place: Candidate) -> bool:
    has_same_number = place.number != "" and other.number == place.number
    is_elsewhere = other.street != place.street or other.community != place.community
    return has_same_number and is_elsewhere and other.match in ("exact", "partial", "twin")


def _twin_warning(answer: Answer, place: Candidate) -> str:
    """Returns a warning of the other candidates that have this number on a like street, or nothing if none has."""
    twins = [f"{other.label} {other.community}".strip() for other in answer.candidates if _is_twin(other, place)]
    return f"Not to be confused with {'; '.join(twins[:_MOST_TWINS])}." if twins else ""
