"""Trouble that is worked out from the state, so that it stands exactly as long as it is true."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from boxalarm.base.wording import counted, duration, listing
from boxalarm.dispatch import causes
from boxalarm.dispatch.agency import in_words
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.needs import owed
from boxalarm.dispatch.pending import PendingDecision, trouble
from boxalarm.dispatch.state import EMERGENCY, LATE_S, MOVE_UPS, NOTICE, WARNING, Alert, Closure, Incident, UnitState
from boxalarm.dispatch.verbs.road_closures import describe

CAUSES = (
    causes.UNCOVERED, causes.NOWHERE, causes.RUN_OUT, causes.OVERDUE, causes.DETOUR, causes.NEIGHBOURS,
    causes.FILL_FIRST, causes.SILENT, causes.PAGE_UNSENT,
)  # fmt: skip


def troubles(pending: PendingDecision) -> Iterator[Alert]:
    """Yields a draft for each of the CAUSES that is true now. One that gains in `about` is announced again."""
    roster = Roster(pending.world, pending.state)
    for call in pending.state.incidents.values():
        yield from _uncovered(pending, call)
        if silent := [
            each.unit for each in pending.state.assignments_on(call.id) if each.is_silent and each.is_overdue
        ]:
            yield replace(trouble(causes.SILENT, f"Still no answer from {listing(silent)}.", call), about=tuple(silent))
        if not call.place.is_known and call.due_at is None:
            yield trouble(
                causes.NOWHERE, f"This call has no location yet. When it is known: locate {call.id} LOCATION", call
            )
    for closure in pending.state.closures:
        yield from _detours(pending, closure)
    yield from _run_out(pending, roster)
    yield from _overdue(pending)
    yield from _empty_stations(pending, roster)
    yield from _unsent_pages(pending)


def _uncovered(pending: PendingDecision, call: Incident) -> Iterator[Alert]:
    """A call that has been dispatched has nobody, or has lost a unit that nobody has replaced."""
    if not call.ended or call.due_at is not None:
        return
    lost = _lost_units(pending, call)
    command = f"dispatch {call.id}"
    was_there = any(each.unit in lost and each.parting == "dropped" and each.has_arrived for each in call.ended)
    what = f"{listing(lost)} {'cannot go on' if was_there else 'will not arrive'}"
    if not pending.state.units_on(call.id) and (lost or not call.served):
        lead = "Nobody is working this call" if was_there else "Nobody is going to this call"
        text = f"{lead}{f': {what}' if lost else ''}. Close it, or send another: {command}"
        about = ("everybody", *lost)
    elif lost:
        text = f"{what}. To replace {'it' if len(lost) == 1 else 'them'}: {command}"
        about = tuple(lost)
    else:
        return
    yield replace(trouble(causes.UNCOVERED, text, call), about=about, actions=(command,))


def _lost_units(pending: PendingDecision, call: Incident) -> list[str]:
    """Returns the units that dropped out, and whose place is still empty.

    One of the first response that turns back, in service, once others are there was let go by command.
    """
    arrived_at = call.marks.get("arrived", float("inf"))
    asked_of = [each.subject.upper() for each in pending.alerts_of(causes.SENT_TWICE) if each.incident == call.id]
    on_call = [*pending.state.units_on(call.id), *asked_of]  # a unit that may be coming has a question of its own
    dropped = [
        pending.unit(each.unit)
        for each in call.ended
        if each.parting == "dropped" and each.unit.upper() not in on_call
        if pending.status(each.unit).stage == "out" or not each.paged_at <= arrived_at <= (each.cleared_at or 0)
    ]
    lacking = owed(pending.world, pending.state, call) if dropped else []
    lost = []
    for unit in dict.fromkeys(reversed(dropped)):
        need = next((need for need in lacking if need.is_met_by(unit)), None)
        if need and not unit.is_station:
            lacking.remove(need)
            lost.append(unit.id)
    return lost[::-1]


def _detours(pending: PendingDecision, closure: Closure) -> Iterator[Alert]:
    """One closure is one row, however many units it holds up."""
    lost_s: dict[str, float | None] = {}
    calls = set()
    for standing in pending.state.units.values():
        assignment = standing.assignment
        if assignment and not assignment.has_arrived:
            for detour in assignment.detours:
                if detour.closure == closure.id:
                    lost_s[assignment.unit] = detour.lost_s
                    calls.add(assignment.incident)
    if not lost_s:
        return
    fate = "slowed" if closure.speed_kmh else "cut"
    if len(lost_s) == 1:
        ((unit, seconds),) = lost_s.items()
        cost = "and there is no other" if seconds is None else f"by {duration(seconds)}"
        lead = f"{unit}'s route is {fate}, {cost}"
    else:
        costs = [
            f"{unit} ({'no other way' if seconds is None else duration(seconds)})" for unit, seconds in lost_s.items()
        ]
        lead = f"The route is {fate} for {listing(costs)}"
    call = pending.call(min(calls)) if len(calls) == 1 else None
    level = EMERGENCY if None in lost_s.values() else WARNING
    found = trouble(causes.DETOUR, f"{lead}: {describe(pending, closure)}.", call, level)
    yield replace(found, subject=str(closure.id), about=tuple(lost_s))


def _run_out(pending: PendingDecision, roster: Roster) -> Iterator[Alert]:
    agency = pending.world.agency
    watched = pending.world.procedures.dispatch.running_out
    kinds = agency.kinds if watched is None else {kind: agency.vehicles_with(kind) for kind in watched}
    gone = [kind for kind, units in kinds.items() if units and all(roster.bar(unit) for unit in units)]
    # The only unit of its kind goes out on many an ordinary call, so those have a quieter row of their own.
    for subject, level in (("", WARNING), ("only", NOTICE)):
        if these := [kind for kind in gone if (len(kinds[kind]) == 1) == bool(subject)]:
            text = f"No {listing([in_words(kind) for kind in these], joint='or')} is left to send."
            yield replace(trouble(causes.RUN_OUT, text, level=level), subject=subject, about=tuple(these))


def _overdue(pending: PendingDecision) -> Iterator[Alert]:
    by_status: dict[str, list[str]] = defaultdict(list)
    for name, standing in pending.state.units.items():
        if standing.until is not None and standing.until <= pending.now:
            by_status[standing.status].append(pending.unit(name).id)
    for status, names in by_status.items():
        was, still = ("was", "is") if len(names) == 1 else ("were", "are")
        title = pending.world.procedures.status(status).title.lower()
        text = f"{listing(names)} {was} expected back by now, and {still} still {title}."
        yield replace(trouble(causes.OVERDUE, text, level=NOTICE), subject=status, about=tuple(names))


def _unsent_pages(pending: PendingDecision) -> Iterator[Alert]:
    """A sender tells of the pages that it cannot deliver. Every seat looks out for those that nobody is trying."""
    outbox = pending.state.outbox.values()
    failing = {page.address for page in outbox if page.tries}
    late = [page for page in outbox if pending.now - page.at >= LATE_S and page.address not in failing]
    if not late:
        return
    calls = tuple(dict.fromkeys(f"#{page.incident}" if page.incident else "no call" for page in late))
    text = (
        f"{counted(len(late), 'page')} ({listing(calls, most=6)}) {'has' if len(late) == 1 else 'have'} not gone out. "
        "Use the radio, and check that a gateway or console is running."
    )
    yield replace(trouble(causes.PAGE_UNSENT, text), about=calls)


def _empty_stations(pending: PendingDecision, roster: Roster) -> Iterator[Alert]:
    settings = pending.world.procedures.dispatch
    if not settings.backfill_first and settings.neighbours_empty_s is None:
        return
    empty = sorted(roster.empty_stations())
    first_to_fill = [name.upper() for name in settings.backfill_first]
    if urgent := [station for station in empty if station.upper() in first_to_fill]:
        text = f"station {urgent[0]} is empty, and is one to fill first"
        if len(urgent) > 1:
            text = f"stations {listing(urgent)} are empty, and are to be filled first"
        yield replace(trouble(causes.FILL_FIRST, f"Review move-ups: {text}."), about=tuple(urgent), topic=MOVE_UPS)
    if (limit_s := settings.neighbours_empty_s) is None:
        return
    for_long = [station for station in empty if _empty_for_s(pending, station) >= limit_s]
    pairs = [
        f"{station} and {other}"
        for station in for_long
        for other in sorted(pending.world.neighbours(station))
        if other in for_long and station < other  # each pair once
    ]
    if pairs:
        text = f"Review move-ups: neighbours {'; '.join(pairs)} are empty for {round(limit_s / 60)} minutes or more."
        yield replace(trouble(causes.NEIGHBOURS, text), about=tuple(pairs), topic=MOVE_UPS)


def _empty_for_s(pending: PendingDecision, station: str) -> float:
    """Returns how long an empty station has been so, or is expected to be."""
    covered_by = pending.world.procedures.dispatch.covered_by
    vehicles = [unit for unit in pending.world.agency.units.values() if unit.station == station and not unit.is_station]
    main = [unit for unit in vehicles if not unit.capabilities.isdisjoint(covered_by)] or vehicles
    standings: list[UnitState] = [pending.state.of(unit) for unit in main if pending.state.of(unit).since]
    if not standings:
        return -1
    left_at = max(standing.busy_since or standing.since or 0 for standing in standings)
    first_back_at = min(standing.until or pending.now for standing in standings)
    return max(pending.now, first_back_at) - left_at
