"""What F9 and F10 do with the call on top. The button's words and the command come from one place, so they agree."""

from dataclasses import replace
from typing import NamedTuple

from boxalarm.base.location_length import MAX_LOCATION_LENGTH
from boxalarm.centre.briefing import Briefing
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.commands import Command, cleaned
from boxalarm.dispatch.state import UNKNOWN, Place
from boxalarm.seat.call_draft import CallDraft, Cursor, Field

LONGEST_NARRATIVE = 4000
_OPTIONS: dict[Field, str] = {"caller": "caller", "phone": "phone", "apartment": "apt", "priority": "priority"}


class Intent(NamedTuple):
    """A command to give, or else where the cursor goes to supply what is missing."""

    words: str  # on the button
    command: Command | None = None
    asks: Cursor | None = None
    why: str = ""  # is said when the key is pressed and there is no command


def on_f9(draft: CallDraft, briefing: Briefing, nature: Nature | None) -> Intent:
    if draft.incident:
        return _more_units(draft, briefing)
    if draft.is_in_doubt:
        why = "Nobody is sent yet. Choose the address, by its number or an arrow; then F9."
        return Intent("Choose the address", asks="choices", why=why)
    if briefing.place is None:
        why = "Nobody is sent yet. Give a location, or click the map. F10 queues the call without one."
        return Intent("Give the location", asks="location", why=why)
    if nature is None:
        return Intent("Give the nature", asks="nature", why="Nobody is sent yet. Choose the nature first.")
    if refusal := _too_long(draft):
        return refusal
    where = _where(draft, briefing.place)
    if briefing.units:
        units = " ".join(briefing.units)
        return Intent(f"Send {units} to {where}", _new_call(draft, briefing.place, nature, send=units))
    recommendation = briefing.advice.recommendation if briefing.advice else None
    if recommendation and recommendation.unfilled and not recommendation.units:
        # With "yes", the shortfall is raised, and the next unit to come free is offered to the call.
        return Intent(f"Log {where}: nobody is free", _new_call(draft, briefing.place, nature, send="yes"))
    return Intent(f"Log {where}, and send nobody", _new_call(draft, briefing.place, nature))


def on_f10(draft: CallDraft, briefing: Briefing, nature: Nature | None) -> Intent:
    """A call is queued with whatever is known. An address in doubt is kept as words, and not guessed at."""
    if draft.incident:
        return Intent("Queue", why=f"#{draft.incident} is in the list already. Ctrl+W leaves it there.")
    if draft.is_blank:
        return Intent("Queue", asks="location", why="There is nothing to queue.")
    return _too_long(draft) or Intent("Queue", _new_call(draft, briefing.place, nature))


def _too_long(draft: CallDraft) -> Intent | None:
    length = len(draft.text("narrative"))
    if length <= LONGEST_NARRATIVE:
        return None
    why = f"A narrative is at most {LONGEST_NARRATIVE:,} characters, and this one has {length:,}."
    return Intent("Shorten the narrative", asks="narrative", why=why)


def _more_units(draft: CallDraft, briefing: Briefing) -> Intent:
    number = draft.incident
    if briefing.place is None or not briefing.units:
        why = f"Nobody is chosen for #{number}. F4 and Space add a unit."
        return Intent(f"Nobody is chosen for #{number}", why=why)
    units = " ".join(briefing.units)
    return Intent(
        f"Send {units} to {_with_town(briefing.place, is_needed=briefing.place.has_twin)} (#{number})",
        Command("dispatch", f"{number} {units}"),
    )


def _where(draft: CallDraft, place: Place) -> str:
    """Returns the address, with its town if another candidate is in a different one."""
    is_town_needed = any(other.community != place.community for other in draft.candidates)
    return _with_town(replace(place, typed=cleaned(draft.text("location"))), is_needed=is_town_needed)


def _with_town(place: Place, *, is_needed: bool) -> str:
    return f"{address_of(place)}, {place.community}" if is_needed and place.community else address_of(place)


def _narrative(draft: CallDraft, nature: Nature | None) -> str:
    lines = [cleaned(line) for line in draft.text("narrative").splitlines()]
    if nature is None and (typed := cleaned(draft.text("nature"))):
        lines.insert(0, f"Nature given as: {typed}")
    return "\n".join(filter(None, lines))


def _new_call(draft: CallDraft, place: Place | None, nature: Nature | None, *, send: str = "") -> Command:
    options = {option: cleaned(draft.text(name)) for name, option in _OPTIONS.items()}
    position = "" if draft.is_tower else cleaned(draft.text("position"))
    options["note"] = _narrative(draft, nature)
    options["ali"] = draft.caller.address[:MAX_LOCATION_LENGTH] or position if draft.caller else position
    options["source"] = "911" if draft.caller else ""
    options["at"] = "" if place else UNKNOWN
    options["send"] = send
    return Command(
        verb="new",
        text=f"{nature.code if nature else '?'} {cleaned(draft.text('location'))}",
        options={name: text for name, text in options.items() if text},
        place=place,
        verified_at=draft.verified_at,
    )
