"""Commands that only answer."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import duration
from boxalarm.dispatch import assignment
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.cards import describe_row
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.timeline import timeline
from boxalarm.dispatch.turn import Turn
from boxalarm.dispatch.verbs.table import topic
from boxalarm.dispatch.words import Words

verb = topic("Looking up")
_MOST_FOUND = 30


@verb("history", "hi", "INCIDENT")
def history(turn: Turn, words: Words) -> None:
    """Everything that happened on a call, open or closed, with entry numbers."""
    turn.incident = words.number()
    for line in timeline(turn.world.archive.history(turn.incident)):
        turn.said.append(
            f"@{line.position} {local(line.at, turn.world.zone):%Y-%m-%d %H:%M:%S} {line.text} [{line.by}]"
        )


@verb("search", "find", "TEXT")
def search(turn: Turn, words: Words) -> None:
    """Find calls, open or closed, by address, nature, unit, caller or anything in their notes."""
    found = turn.world.archive.search(words.rest("text"), _MOST_FOUND)
    for event in found:
        standing = "open" if event.incident in turn.state.incidents else "closed"
        turn.said.append(
            f"#{event.incident} {local(event.at, turn.world.zone):%Y-%m-%d %H:%M} {event.text} ({standing})"
        )
    turn.said += ["No call matches."] * (not found) + [f"These are the latest {_MOST_FOUND}."] * (
        len(found) == _MOST_FOUND
    )


@verb("recommend", "r", "INCIDENT")
def recommend(turn: Turn, words: Words) -> None:
    """Show who would be sent for what the call still needs."""
    advice = assignment.outstanding(turn.world, turn.state, words.incident(), turn.now)
    shown = [row for row in (*advice.ranking, *advice.unavailable) if row.role or row.passed_over]
    turn.said += [f"{'Send' if row.role else 'Not'} {row.unit} {duration(row.seconds)}: {row.reason}" for row in shown]
    turn.said += [f"Unfilled: {short.reason}" for short in advice.unfilled]
    turn.said += ["The call has all that it needs."] * (not turn.said)


@verb("card", "bc", "BOX")
def card(turn: Turn, words: Words) -> None:
    """Print a box's run card, with its recorded changes."""
    box = words.rest("box")
    if not (rows := turn.world.box_card(box)):
        raise BoxalarmError(f"Box {box} has no run card.")
    turn.said += [f"Box {rows[0].box}", *(f"  {describe_row(row)}" for row in rows)]
    changes = turn.world.archive.filed_under(f"card|{box.upper()}", 20)
    turn.said += [f"{local(event.at, turn.world.zone):%Y-%m-%d} {event.who}: {event.text}" for event in changes]


@verb("backfill", "bf")
def backfill(turn: Turn, words: Words) -> None:
    """List the stations with nothing left to send, those to fill first at the top."""
    empty, first = Roster(turn.world, turn.state).empty_stations(), turn.world.procedures.dispatch.backfill_first
    order = [name.upper() for name in first]
    stations = [station for station in turn.world.agency.stations.values() if station.id in empty]
    for station in sorted(stations, key=lambda s: order.index(s.id.upper()) if s.id.upper() in order else len(order)):
        turn.said.append(f"{station.title} is empty" + ": fill it first" * (station.id.upper() in order))
    turn.said += ["Every station has a unit to send."] * (not stations)
