"""Sending units to a call."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import assignment, changes
from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.announcements import nature_of
from boxalarm.dispatch.facts import answering, units_coming, units_on
from boxalarm.dispatch.needs import by_kind, counted_units, seating
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import NOTICE, Incident
from boxalarm.dispatch.verbs.calls import read_mode
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, is_yes

verb = topic("Sending units")


@verb("dispatch", "d", "INCIDENT [UNIT...]")
def dispatch(pending: PendingDecision, words: Words) -> None:
    """Send those units or, with none named, what the call still needs."""
    call = words.incident()
    if not words:
        if not assignment.fill_call(pending, call):
            raise BoxalarmError(f"Incident {call.id} {_why_nobody_is_due(pending, call)}. Name the units to send.")
        return
    units = words.units()
    words.end()
    advice = assignment.outstanding(pending.world, pending.state, call, pending.now)
    if advice.units and {unit.id for unit in units} != set(advice.units):
        pending.emit(changes.AdviceOverridden(advice.units), f"Recommended were {listing(advice.units)}", call)
    assignment.send(pending, call, units, advice)
    assignment.recheck_shortfall(pending, call)


def _why_nobody_is_due(pending: PendingDecision, call: Incident) -> str:
    if officer := nature_of(pending.world, call).refer_to:
        return f"is referred to {officer}"
    return "has all that it needs" if call.needs else "has no response"


def _silent_units(pending: PendingDecision, words: Words, call: Incident) -> list[Unit]:
    """Returns the units that have not answered: for a timer's step, only those whose time is up.

    It refuses the command if there are none.
    """
    silent = units_on(pending.world, pending.state, call, "assigned")
    if words.command.units:
        silent = [unit for unit in silent if unit.id in words.command.units]
    if not silent:
        raise BoxalarmError(f"Every unit on incident {call.id} has answered.")
    return silent


@verb("repage", "rp", "INCIDENT")
def repage(pending: PendingDecision, words: Words) -> None:
    """Tone and page again the units that have not answered."""
    call = words.incident()
    silent = _silent_units(pending, words, call)
    pending.note(call, f"Re-paged {listing([unit.id for unit in silent])}")
    assignment.announce(pending, call, silent)


@verb("nextup", "nx", "INCIDENT", "encode")
def nextup(pending: PendingDecision, words: Words) -> None:
    """For the units that have not answered, add the next due from other stations. encode=yes tones those again too."""
    call = words.incident()
    assignment.check_can_recommend(pending, call)
    silent = _silent_units(pending, words, call)
    jobs = _jobs_left_undone(pending, call, silent)
    unanswered = [each.unit for each in pending.state.assignments_on(call.id) if each.is_silent and each.is_replaced]
    stations = frozenset(
        pending.state.of(unit).quarters or unit.station for unit in [*silent, *map(pending.unit, unanswered)]
    )
    advice = assignment.fresh_advice(pending, call, [need for _, need in jobs], not_from=stations)
    pending.note(call, f"Next due for {listing([unit.id for unit in silent])}: {listing(advice.units) or 'nobody'}")

    in_place_of = {}
    for unit in assignment.picked(pending, advice):
        undone = [job for job in jobs if job[1].is_met_by(unit)]
        if undone:
            jobs.remove(undone[0])
            in_place_of[unit.id] = undone[0][0]
    for name in dict.fromkeys(in_place_of.values()):
        pending.emit(changes.UnitReplaced(), call=call, unit=name)
    assignment.send(pending, call, assignment.picked(pending, advice), advice, in_place_of)
    if advice.units and is_yes(words.options.get("encode", "no")) and pending.is_open(call):
        message = pending.compose(pending.world.procedures.texts["page"], call, assignment.picked(pending, advice))
        pending.page_to([unit.id for unit in silent], message, call.id)
    if advice.unfilled and pending.is_open(call):
        reasons = dict.fromkeys(shortfall.reason for shortfall in advice.unfilled)
        pending.alert(f"Short of units to send instead. {'. '.join(reasons)}.", call, NOTICE)


def _jobs_left_undone(pending: PendingDecision, call: Incident, silent: list[Unit]) -> list[tuple[str, Requirement]]:
    """Returns what the silent units were needed for and nobody else is on the way to do, each with its unit."""
    world = pending.world
    others = [unit for unit in counted_units(world, pending.state, call) if unit not in silent]
    latest_first = sorted(silent, key=lambda unit: pending.state.of(unit).since or 0, reverse=True)
    seats = seating(pending.state, call, [*others, *latest_first])
    jobs = [(unit.id, need) for unit in silent for need in by_kind(world, seats.jobs_of(unit.id))]
    if not jobs and not others and not answering(world, pending.state, call):
        # It was dispatched by hand. It needs its response or, with none, what was sent to it.
        first = latest_first[0]
        needs = by_kind(world, seats.outstanding() or [Requirement("", unit=first.id)])
        jobs = [(first.id, need) for need in needs]
    return [(name, replace(need, count=1)) for name, need in jobs]


def join_call(pending: PendingDecision, unit: Unit, call: Incident, text: str, in_place_of: str = "") -> None:
    """Puts a unit on the call as already en route. It is announced only if the call had not been dispatched."""
    is_first = "dispatched" not in call.marks
    assignment.assign(pending, call, [unit], in_place_of={unit.id: in_place_of})
    if is_first:
        assignment.announce(pending, call, [unit])
    pending.emit(changes.StatusSet("enroute", "enroute"), text, call, unit.id)
    assignment.mark_dispatched(pending, call)
    pending.mark(call, "responding")


@verb("add", "ad", "UNIT INCIDENT")
def add(pending: PendingDecision, words: Words) -> None:
    """A unit adds itself to a call, and is en route."""
    unit = words.unit()
    call = words.incident()
    # A unit that came upon the call is there, whether or not anybody has approved.
    assignment.check_can_dispatch(pending, replace(call, approver=unit.id) if words.command.is_implied else call)
    has_others = bool(pending.state.units_on(call.id))
    join_call(pending, unit, call, f"{unit.id} adds itself, en route")
    if has_others and pending.is_open(call):
        text = pending.compose("Tell {command}: {text} is responding in addition.", call, text=unit.id)
        pending.alert(text, call, NOTICE)


@verb("mode", "", "INCIDENT MODE")
def mode(pending: PendingDecision, words: Words) -> None:
    """Set the response mode. Units on their way are told, and later pages carry it."""
    call = words.incident()
    chosen = read_mode(pending, words.rest())
    pending.emit(changes.ModeSet(chosen), f"Response mode: {chosen}", call)
    pending.page("update", call, units_coming(pending.world, pending.state, call), f"RESPOND {chosen.upper()}")
