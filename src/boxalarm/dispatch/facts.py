"""What is true of a call, for timers, rules, checklists and channels to depend on."""

from collections.abc import Callable, Mapping

from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.procedures import When
from boxalarm.dispatch.selection import Rules, Selection
from boxalarm.dispatch.state import Incident, State
from boxalarm.dispatch.world import World

# The marks that the engine sets by itself.
MILESTONES = ("received", "verified", "dispatched", "paged", "responding", "arrived", "alarm", "upgraded", "relocated")


def units_on(world: World, state: State, incident: Incident, *stages: str) -> list[Unit]:
    """In the order of the units table. One that has since been dropped from the table is still on its call."""
    names = [
        n
        for n in state.units_on(incident.id)
        if not stages or world.procedures.status(state.of(n).status).stage in stages
    ]
    names.sort(key=lambda name: world.agency.places.get(name, len(world.agency.units)))
    return [world.agency.units.get(name) or Unit(name, "", frozenset()) for name in names]


def answering(world: World, state: State, incident: Incident) -> list[Unit]:
    served = [world.agency.units[name] for name in incident.served if name in world.agency.units]
    return list(dict.fromkeys([*served, *units_on(world, state, incident, "enroute", "onscene", "transport")]))


def _is_filled(world: World, state: State, incident: Incident) -> bool:
    selection = Selection(incident.needs, Rules())
    selection.count_in(answering(world, state, incident))
    return selection.is_complete


def _is_officer(world: World, unit: Unit) -> bool:
    return not unit.capabilities.isdisjoint(world.procedures.dispatch.officers)


def same_area(ours: Incident, theirs: Incident) -> bool:
    a, b = ours.place, theirs.place
    is_near = a.jurisdiction == b.jurisdiction if a.jurisdiction else a.station_area == b.station_area != ""
    return is_near and ours.id != theirs.id and theirs.due_at is None


FACTS: Mapping[str, Callable[[World, State, Incident], object]] = {
    "silent-units": lambda world, state, call: units_on(world, state, call, "assigned"),
    "filled": _is_filled,
    "officer-responding": lambda w, s, call: any(_is_officer(w, unit) for unit in answering(w, s, call)),
    "apparatus-responding": lambda w, s, call: any(not _is_officer(w, unit) for unit in answering(w, s, call)),
    "outside": lambda world, state, call: call.place.is_outside,
    "from-citizen": lambda world, state, call: call.source.lower() in ("", "citizen", "911", "phone"),
    "other-call-in-area": lambda world, state, call: any(same_area(call, other) for other in state.incidents.values()),
    "first-due-empty": lambda world, state, call: call.place.station_area in Roster(world, state).empty_stations(),
}


def holds(when: When, world: World, state: State, incident: Incident) -> bool:
    place = incident.place
    areas = (place.box, place.district, place.station_area, place.jurisdiction, place.community)
    for wanted, actual in (
        (when.natures, [incident.nature]),
        (when.categories, incident.category.split()),
        (when.responses, [incident.response]),
        (when.areas, areas),
    ):
        if wanted and not any(name.lower() in wanted for name in actual):
            return False

    if any(name.lower() in when.except_areas for name in areas):
        return False

    def is_true(fact: str) -> bool:
        return (
            bool(FACTS[fact](world, state, incident)) if fact in FACTS else fact in (*incident.marks, *state.conditions)
        )

    has_enough = not when.min_units or len(state.units_on(incident.id)) >= when.min_units
    return has_enough and all(map(is_true, when.facts)) and not any(map(is_true, when.unless))
