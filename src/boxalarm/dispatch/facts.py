"""What is true of a call, for timers, rules, checklists and channels to depend on."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from boxalarm.dispatch.agency import Unit, dropped_unit
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.needs import seating, units_of
from boxalarm.dispatch.procedures import ANSWERED, When
from boxalarm.dispatch.state import Assignment, Incident, State
from boxalarm.dispatch.world import World

# The marks that the engine sets by itself.
MILESTONES = (
    "received", "verified", "dispatched", "paged", "responding", "arrived", "alarm", "upgraded", "relocated",
    "channel-changed",
)  # fmt: skip


def units_on(world: World, state: State, incident: Incident, *stages: str) -> list[Unit]:
    """Returns the call's units in the order of the units table; with `stages`, only those at one of them.

    A unit that has since been dropped from the table is still on its call, and comes last.
    """
    agency = world.agency
    names = state.units_on(incident.id)
    if stages:
        names = [name for name in names if world.procedures.status(state.of(name).status).stage in stages]
    last_place = len(agency.units)
    names.sort(key=lambda name: agency.places.get(name, last_place))
    return [agency.units.get(name) or dropped_unit(name) for name in names]


def units_coming(world: World, state: State, incident: Incident) -> list[Unit]:
    """Returns the units that have yet to arrive. A station that its apparatus has answered for is not coming."""
    units = units_on(world, state, incident, "assigned", "enroute")
    return [unit for unit in units if state.of(unit).status != ANSWERED]


def is_officer(world: World, unit: Unit) -> bool:
    return not unit.capabilities.isdisjoint(world.procedures.dispatch.officers)


def _answered(state: State, incident: Incident) -> list[Assignment]:
    served = [each for each in incident.ended if each.parting == "served"]
    return served + [each for each in state.assignments_on(incident.id) if not each.is_silent]


def answering(world: World, state: State, incident: Incident) -> list[Unit]:
    """Returns the units that have answered the call, whether they are still on it or did their part and left."""
    return units_of(world, _answered(state, incident))


def same_area(ours: Incident, theirs: Incident) -> bool:
    """Says whether theirs is another live call in our jurisdiction or, if we are in none, in our station area."""
    if ours.id == theirs.id or theirs.due_at is not None:
        return False
    if ours.place.jurisdiction:
        return ours.place.jurisdiction == theirs.place.jurisdiction
    return ours.place.station_area != "" and ours.place.station_area == theirs.place.station_area


class Case(NamedTuple):
    """What a fact is asked of."""

    world: World
    state: State
    call: Incident
    units: Sequence[str] = ()  # those that a timer is running for


def _is_filled(case: Case) -> bool:
    return seating(case.state, case.call, answering(case.world, case.state, case.call)).is_complete


def _has_officer(world: World, assignments: Sequence[Assignment]) -> bool:
    return any(is_officer(world, unit) for unit in units_of(world, assignments))


def _has_apparatus(world: World, assignments: Sequence[Assignment]) -> bool:
    return any(not is_officer(world, unit) for unit in units_of(world, assignments))


def _is_paged_officer_responding(case: Case) -> bool:
    """One that added itself was en route from its first moment."""
    paged = [each for each in _answered(case.state, case.call) if each.enroute_at != each.paged_at]
    return _has_officer(case.world, paged)


def _is_all_silent(case: Case) -> bool:
    """Says whether no apparatus has answered, of the units that were paged together with these."""
    answered = _answered(case.state, case.call)
    if case.units:
        names = {name.upper() for name in case.units}
        paged_at = {each.paged_at for each in case.state.assignments_on(case.call.id) if each.unit.upper() in names}
        answered = [each for each in answered if each.paged_at in paged_at]
    return not _has_apparatus(case.world, answered)


def _progress(case: Case) -> set[str]:
    return {each.progress for each in case.state.assignments_on(case.call.id)}


FACTS: Mapping[str, Callable[[Case], object]] = {
    "silent-units": lambda case: _progress(case) & {"paged", "acknowledged"},
    "all-silent": _is_all_silent,
    "acknowledged": lambda case: "acknowledged" in _progress(case),
    "responding": lambda case: _answered(case.state, case.call),
    "filled": _is_filled,
    "officer-responding": lambda case: _has_officer(case.world, _answered(case.state, case.call)),
    "paged-officer-responding": _is_paged_officer_responding,
    "apparatus-responding": lambda case: _has_apparatus(case.world, _answered(case.state, case.call)),
    "outside": lambda case: case.call.place.is_outside,
    "cleared-to-go": lambda case: case.call.approver or not case.call.place.is_outside,
    "from-citizen": lambda case: case.call.source.lower() in ("", "citizen", "911", "phone"),
    "other-call-in-area": lambda case: any(same_area(case.call, other) for other in case.state.incidents.values()),
    "first-due-empty": lambda case: case.call.place.station_area in Roster(case.world, case.state).empty_stations(),
}


def holds(when: When, case: Case) -> bool:
    """Says whether the call meets every part of a `when` from the policy."""
    return is_of_kind(when, case.call) and facts_hold(when, case)


def is_of_kind(when: When, call: Incident) -> bool:
    """Says whether the call meets the parts of a `when` that are about what and where it is."""
    place = call.place
    areas = (place.box, place.district, place.station_area, place.jurisdiction, place.community)
    if when.natures and call.nature.lower() not in when.natures:
        return False
    if when.categories and not _any_listed(call.category.split(), when.categories):
        return False
    if when.responses and call.response.lower() not in when.responses:
        return False
    if when.areas and not _any_listed(areas, when.areas):
        return False
    return not _any_listed(areas, when.except_areas)


def facts_hold(when: When, case: Case) -> bool:
    """Says whether the call meets the parts of a `when` that are about how it is going."""
    if when.min_units and len(case.state.units_on(case.call.id)) < when.min_units:
        return False
    return all(is_true(fact, case) for fact in when.facts) and not any(is_true(fact, case) for fact in when.unless)


def _any_listed(names: Sequence[str], listed: Sequence[str]) -> bool:
    return any(name.lower() in listed for name in names)


def is_true(fact: str, case: Case) -> bool:
    """Says whether a fact is so. The name of a mark or of a condition is a fact too, and comes first."""
    procedures = case.world.procedures
    if fact in FACTS and fact not in procedures.marks and fact not in procedures.conditions:
        return bool(FACTS[fact](case))
    return fact in case.call.marks or fact in case.state.conditions
