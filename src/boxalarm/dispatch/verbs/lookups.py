"""Commands that only answer."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration
from boxalarm.dispatch import assignment
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.dispatch.timeline import timeline
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Looking up")
_MOST_FOUND = 30


@verb("history", "hi", "INCIDENT")
def history(pending: PendingDecision, words: Words) -> None:
    """Everything that happened on a call, open or closed, with entry numbers."""
    pending.incident = words.number()
    for line in timeline(pending.world.archive.history(pending.incident)):
        pending.said.append(
            f"@{line.position} {local(line.at, pending.world.zone):%Y-%m-%d %H:%M:%S} {line.text} [{line.by}]"
        )


@verb("search", "find", "TEXT")
def search(pending: PendingDecision, words: Words) -> None:
    """Find calls, open or closed, by address, nature, unit, caller or anything in their notes."""
    found = pending.world.archive.search(words.rest("text"), _MOST_FOUND)
    for event in found:
        standing = "open" if event.incident in pending.state.incidents else "closed"
        pending.said.append(
            f"#{event.incident} {local(event.at, pending.world.zone):%Y-%m-%d %H:%M} {event.text} ({standing})"
        )
    pending.said += ["No call matches."] * (not found) + [f"These are the latest {_MOST_FOUND}."] * (
        len(found) == _MOST_FOUND
    )


@verb("recommend", "r", "INCIDENT")
def recommend(pending: PendingDecision, words: Words) -> None:
    """Show who would be sent for what the call still needs."""
    advice = assignment.outstanding(pending.world, pending.state, words.incident(), pending.now)
    shown = [row for row in (*advice.ranking, *advice.unavailable) if row.role or row.passed_over]
    pending.said += [
        f"{'Send' if row.role else 'Not'} {row.unit} {duration(row.seconds)}: {row.reason}" for row in shown
    ]
    pending.said += [f"Unfilled: {short.reason}" for short in advice.unfilled]
    pending.said += ["The call has all that it needs."] * (not pending.said)


@verb("card", "bc", "BOX")
def card(pending: PendingDecision, words: Words) -> None:
    """Print a box's run card, with its recorded changes."""
    box = words.rest("box")
    if not (rows := pending.world.box_card(box)):
        raise BoxalarmError(f"Box {box} has no run card.")
    pending.said += [f"Box {rows[0].box}", *(f"  {describe_row(row)}" for row in rows)]
    changes = pending.world.archive.filed_under(f"card|{box.upper()}", 20)
    pending.said += [f"{local(event.at, pending.world.zone):%Y-%m-%d} {event.who}: {event.text}" for event in changes]


@verb("backfill", "bf")
def backfill(pending: PendingDecision, words: Words) -> None:
    """List the stations with nothing left to send, those to fill first at the top."""
    empty, first = (
        Roster(pending.world, pending.state).empty_stations(),
        pending.world.procedures.dispatch.backfill_first,
    )
    order = [name.upper() for name in first]
    stations = [station for station in pending.world.agency.stations.values() if station.id in empty]
    for station in sorted(stations, key=lambda s: order.index(s.id.upper()) if s.id.upper() in order else len(order)):
        pending.said.append(f"{station.title} is empty" + ": fill it first" * (station.id.upper() in order))
    pending.said += ["Every station has a unit to send."] * (not stations)
