"""What is true of a call, for timers, rules, checklists and channels to depend on."""

from collections.abc import Callable, Mapping, Sequence

from boxalarm.dispatch.agency import Unit, dropped_unit
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.procedures import When
from boxalarm.dispatch.selection import Rules, Selection
from boxalarm.dispatch.state import Incident, State
from boxalarm.dispatch.world import World

# The marks that the engine sets by itself.
MILESTONES = ("received", "verified", "dispatched", "paged", "responding", "arrived", "alarm", "upgraded", "relocated")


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


def units_served(world: World, incident: Incident) -> list[Unit]:
    """Returns the units that did their part on the call and left."""
    return [world.agency.units[name] for name in incident.served if name in world.agency.units]


def answering(world: World, state: State, incident: Incident) -> list[Unit]:
    """Returns the units that have answered the call, whether they are still on it or did their part and left."""
    responding = units_on(world, state, incident, "enroute", "onscene", "transport")
    return list(dict.fromkeys([*units_served(world, incident), *responding]))


def same_area(ours: Incident, theirs: Incident) -> bool:
    """Says whether theirs is another live call in our jurisdiction or, if we are in none, in our station area."""
    if ours.id == theirs.id or theirs.due_at is not None:
        return False
    if ours.place.jurisdiction:
        return ours.place.jurisdiction == theirs.place.jurisdiction
    return ours.place.station_area != "" and ours.place.station_area == theirs.place.station_area


def _is_filled(world: World, state: State, incident: Incident) -> bool:
    selection = Selection(incident.needs, Rules())
    selection.count_in(answering(world, state, incident))
    return selection.is_complete


def _is_officer(world: World, unit: Unit) -> bool:
    return not unit.capabilities.isdisjoint(world.procedures.dispatch.officers)


def _is_officer_responding(world: World, state: State, incident: Incident) -> bool:
    return any(_is_officer(world, unit) for unit in answering(world, state, incident))


def _is_apparatus_responding(world: World, state: State, incident: Incident) -> bool:
    return any(not _is_officer(world, unit) for unit in answering(world, state, incident))


FACTS: Mapping[str, Callable[[World, State, Incident], object]] = {
    "silent-units": lambda world, state, call: units_on(world, state, call, "assigned"),
    "filled": _is_filled,
    "officer-responding": _is_officer_responding,
    "apparatus-responding": _is_apparatus_responding,
    "outside": lambda world, state, call: call.place.is_outside,
    "from-citizen": lambda world, state, call: call.source.lower() in ("", "citizen", "911", "phone"),
    "other-call-in-area": lambda world, state, call: any(same_area(call, other) for other in state.incidents.values()),
    "first-due-empty": lambda world, state, call: call.place.station_area in Roster(world, state).empty_stations(),
}


def holds(when: When, world: World, state: State, incident: Incident) -> bool:
    """Says whether the call meets every part of a `when` from the policy."""
    place = incident.place
    areas = (place.box, place.district, place.station_area, place.jurisdiction, place.community)
    if when.natures and incident.nature.lower() not in when.natures:
        return False
    if when.categories and not _any_listed(incident.category.split(), when.categories):
        return False
    if when.responses and incident.response.lower() not in when.responses:
        return False
    if when.areas and not _any_listed(areas, when.areas):
        return False
    if _any_listed(areas, when.except_areas):
        return False
    if when.min_units and len(state.units_on(incident.id)) < when.min_units:
        return False
    if not all(_is_true(fact, world, state, incident) for fact in when.facts):
        return False
    return not any(_is_true(fact, world, state, incident) for fact in when.unless)


def _any_listed(names: Sequence[str], listed: Sequence[str]) -> bool:
    return any(name.lower() in listed for name in names)


def _is_true(fact: str, world: World, state: State, incident: Incident) -> bool:
    """Says whether a fact is so. The name of a mark or of a condition is a fact too."""
    if fact in FACTS:
        return bool(FACTS[fact](world, state, incident))
    return fact in incident.marks or fact in state.conditions
