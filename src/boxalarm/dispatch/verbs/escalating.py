"""Raising what a call needs: special calls, balances and alarms."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing, ordinal
from boxalarm.dispatch import assignment, changes
from boxalarm.dispatch.agency import Requirement
from boxalarm.dispatch.announcements import nature_of
from boxalarm.dispatch.availability import Roster, as_clause
from boxalarm.dispatch.channels import choose_channels
from boxalarm.dispatch.needs import by_kind, level_of, raised, spare_units, with_more
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.run_cards import ResponsePlan, plan_for
from boxalarm.dispatch.state import Incident
from boxalarm.dispatch.verbs.call_changes import after_upgrade, renature
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("Sending units")
_MOST_ALARMS = 20


def _described(needs: list[Requirement]) -> str:
    return listing([need.unit or f"{need.count} {need.title}" for need in needs])


@verb("special", "sp", "INCIDENT [COUNT] CAPABILITY|UNIT...")
def special(pending: PendingDecision, words: Words) -> None:
    """Special-call more units, by capability or by name, whatever is there already."""
    call = words.incident()
    more = words.requirements()
    assignment.check_can_recommend(pending, call)
    roster = Roster(pending.world, pending.state)
    for unit in [pending.unit(need.unit) for need in more if need.unit]:
        if why := roster.status_bar(unit):
            raise BoxalarmError(f"{unit.id} cannot be sent: {as_clause(why)}.")
        if pending.state.of(unit).incident == call.id:
            raise BoxalarmError(f"{unit.id} cannot be sent: it is on this call.")
    needs = with_more(pending.world, pending.state, call, more)
    asked = raised(call.asked, level_of(needs, more), pending.world.agency.units)
    pending.emit(changes.SpecialCalled(needs, asked), f"Special call for {_described(more)}", call)
    assignment.send_fresh_units(pending, call, more)


@verb("balance", "bal", "INCIDENT NATURE|RESPONSE|[COUNT] CAPABILITY...")
def balance(pending: PendingDecision, words: Words) -> None:
    """Bring the call up to a nature, a response or a number of units. Only the difference is sent."""
    call = words.incident()
    agency = pending.world.agency
    if nature := words.maybe(agency.natures):
        renature(pending, call, nature, only_up="dispatched" in call.marks)
    elif response := words.maybe({name: name for name in agency.responses}):
        _balance_to_response(pending, call, response)
    else:
        counts = words.requirements()
        change = changes.SpecialCalled(
            raised(call.needs, counts, agency.units), raised(call.asked, counts, agency.units)
        )
        pending.emit(change, f"Balanced to {_described(counts)}", call)
    words.end()
    if pending.is_open(call) and not assignment.fill_call(pending, call):
        pending.note(call, "The units on the call already make up that assignment")


def _plan_of_response(pending: PendingDecision, call: Incident, response: str) -> ResponsePlan:
    nature = assignment.with_response(nature_of(pending.world, call), response)
    return plan_for(pending.world, pending.state, nature, call.place, pending.now)


def _balance_to_response(pending: PendingDecision, call: Incident, response: str) -> None:
    plan = _plan_of_response(pending, call, response)
    units = pending.world.agency.units
    change = changes.Balanced(
        response=plan.response,
        needs=raised(call.needs if "dispatched" in call.marks else call.asked, plan.needs, units),
        asked=raised(call.asked, plan.needs, units),
        alarm=max(call.alarm, pending.world.procedures.rules_of(plan.response).alarm),
    )
    pending.emit(change, f"Balanced to {response}", call)
    after_upgrade(pending, call)


@verb("full", "fa", "INCIDENT")
def full(pending: PendingDecision, words: Words) -> None:
    """A full alarm: upgrade to the next code on the agency's ladder, and send the difference."""
    call = words.incident()
    ladder = {code.upper(): upgrade.upper() for code, upgrade in pending.world.procedures.dispatch.full_alarm.items()}
    for_any_other = ladder.get("*", "")
    next_code = ladder.get(call.nature.upper(), for_any_other)
    nature = pending.world.agency.natures.get(next_code)
    if nature is None or nature.code == call.nature:
        raise BoxalarmError(f"The policy has no full alarm above {call.nature}. Use balance or alarm.")
    renature(pending, call, nature, only_up="dispatched" in call.marks)
    if pending.is_open(call):
        assignment.fill_call(pending, call)


@verb("alarm", "a", "INCIDENT")
def alarm(pending: PendingDecision, words: Words) -> None:
    """Strike the next alarm: its programmed list, or the policy's next response, or else the assignment again."""
    call = words.incident()
    if "dispatched" not in call.marks:
        raise BoxalarmError(f"Incident {call.id} has not been dispatched yet. To send its units: dispatch {call.id}")
    if call.alarm >= _MOST_ALARMS:
        raise BoxalarmError(f"Incident {call.id} is at the last alarm.")
    assignment.check_can_recommend(pending, call)
    if _is_struck_since_paged(pending, call, words.command.units):
        return
    plan = assignment.plan_of(pending.world, pending.state, call, pending.now, call.alarm + 1)
    next_response = pending.world.procedures.rules_of(call.response).next.upper()
    if plan.is_programmed:
        _add_alarm(pending, call, list(plan.needs))
    elif next_response in pending.world.agency.responses:
        _climb_to(pending, call, next_response)
    else:
        _add_alarm(pending, call, _repeated(pending, call, plan))
    pending.mark(call, "alarm", again=True)


def _is_struck_since_paged(pending: PendingDecision, call: Incident, units: tuple[str, ...]) -> bool:
    """Units that were paged a minute apart run out of time a minute apart, and that is worth one alarm, not two."""
    paged = [each.paged_at for each in pending.state.assignments_on(call.id) if each.unit in units and each.is_silent]
    return bool(paged) and call.marks.get("alarm", 0) > max(paged)


def _repeated(pending: PendingDecision, call: Incident, plan: ResponsePlan) -> list[Requirement]:
    """Returns what an alarm with no list of its own sends. A unit that was named once is doubled by one like it."""
    world = pending.world
    has_lists = any(need.alarm > 1 for need in world.agency.responses.get(call.response.upper(), ()))
    if world.procedures.dispatch.unprogrammed_alarm == "assignment" or has_lists:
        return by_kind(world, plan.needs)
    besides = [Requirement("", unit=unit.id) for unit in spare_units(world, pending.state, call)]
    return by_kind(world, [*call.needs, *besides])


def _add_alarm(pending: PendingDecision, call: Incident, more: list[Requirement]) -> None:
    level = call.alarm + 1
    needs = with_more(pending.world, pending.state, call, more)
    pending.emit(changes.AlarmStruck(level, needs), f"{ordinal(level)} alarm struck", call)
    on_call = pending.state.units_on(call.id)
    assignment.send_fresh_units(pending, call, [need for need in more if need.unit.upper() not in on_call])


def _climb_to(pending: PendingDecision, call: Incident, response: str) -> None:
    plan = _plan_of_response(pending, call, response)
    level = max(call.alarm, pending.world.procedures.rules_of(plan.response).alarm)
    needs = raised(call.needs, [replace(need, alarm=level) for need in plan.needs], pending.world.agency.units)
    pending.emit(changes.AlarmStruck(level, needs, plan.response), f"{ordinal(level)} alarm struck", call)
    choose_channels(pending, call)
    if pending.is_open(call) and not assignment.fill_call(pending, call):
        pending.note(call, "The units on the call already make up that alarm")
