"""Commands that only answer."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration
from boxalarm.dispatch import assignment
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.past import past_calls
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.dispatch.timeline import timeline
from boxalarm.dispatch.verbs.calls import opening_text
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Looking up")
_MOST_FOUND = 30
_MOST_CARD_CHANGES = 20


@verb("history", "hi", "INCIDENT")
def history(pending: PendingDecision, words: Words) -> None:
    """Everything that happened on a call, open or closed, with entry numbers."""
    pending.incident = words.number()
    for line in timeline(pending.world.archive.history(pending.incident)):
        at = local(line.at, pending.world.zone)
        pending.said.append(f"@{line.position} {at:%Y-%m-%d %H:%M:%S} {line.text} [{line.by}]")


@verb("search", "find", "TEXT")
def search(pending: PendingDecision, words: Words) -> None:
    """Find calls, open or closed, by address, nature, unit, caller or anything in their notes."""
    found = pending.world.archive.search(words.rest("text"), _MOST_FOUND)
    for event in found:
        at = local(event.at, pending.world.zone)
        open_or_closed = "open" if event.incident in pending.state.incidents else "closed"
        placings = pending.world.archive.placings(event.incident)
        text = event.text
        if len(placings) > 1:
            text = next((opening_text(past.call) for past in past_calls(placings)), f"{text}, taken back")
        pending.said.append(f"#{event.incident} {at:%Y-%m-%d %H:%M} {text} ({open_or_closed})")
    if not found:
        pending.said.append("No call matches.")
    elif len(found) == _MOST_FOUND:
        pending.said.append(f"These are the latest {_MOST_FOUND}.")


@verb("recommend", "r", "INCIDENT")
def recommend(pending: PendingDecision, words: Words) -> None:
    """Show who would be sent for what the call still needs."""
    call = words.incident()
    if not call.place.is_known:
        raise BoxalarmError(f"Incident {call.id} has no location yet. Give it one: locate {call.id} LOCATION")
    advice = assignment.outstanding(pending.world, pending.state, call, pending.now)
    for row in (*advice.ranking, *advice.unavailable):
        if row.role or row.passed_over:
            verdict = "Send" if row.role else "Not"
            pending.said.append(f"{verdict} {row.unit} {duration(row.seconds)}: {row.reason}")
    pending.said += [f"Unfilled: {shortfall.reason}" for shortfall in advice.unfilled]
    if not pending.said:
        pending.said.append("The call has all that it needs.")


@verb("card", "bc", "BOX")
def card(pending: PendingDecision, words: Words) -> None:
    """Print a box's run card, with its recorded changes."""
    box = words.rest("box")
    rows = pending.world.box_card(box)
    if not rows:
        raise BoxalarmError(f"Box {box} has no run card.")
    pending.said.append(f"Box {rows[0].box}")
    pending.said += [f"  {describe_row(row)}" for row in rows]
    changes = pending.world.archive.filed_under(f"card|{box.upper()}", _MOST_CARD_CHANGES)
    pending.said += [f"{local(event.at, pending.world.zone):%Y-%m-%d} {event.who}: {event.text}" for event in changes]


@verb("backfill", "bf")
def backfill(pending: PendingDecision, words: Words) -> None:
    """List the stations that are empty, those to fill first at the top."""
    empty = Roster(pending.world, pending.state).empty_stations()
    stations = [station for station in pending.world.agency.stations.values() if station.id in empty]
    first_to_fill = [name.upper() for name in pending.world.procedures.dispatch.backfill_first]
    urgent = [station for station in stations if station.id.upper() in first_to_fill]
    urgent.sort(key=lambda station: first_to_fill.index(station.id.upper()))
    pending.said += [f"{station.title} is empty: fill it first" for station in urgent]
    pending.said += [f"{station.title} is empty" for station in stations if station not in urgent]
    if not stations:
        pending.said.append("Every station has a unit to send.")
