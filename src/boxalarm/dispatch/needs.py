"""What a call needs is one list. Alarms, balances and special calls all raise it, and who is owed follows from it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from boxalarm.dispatch.agency import Requirement, Unit, ways_to_meet
from boxalarm.dispatch.selection import Rules, Selection, one_per_unit
from boxalarm.dispatch.state import Assignment, Incident, State
from boxalarm.dispatch.world import World


def _seats(needs: Iterable[Requirement]) -> list[Requirement]:
    return [replace(need, count=1) for need in one_per_unit(needs)]


def _gathered(seats: Iterable[Requirement]) -> tuple[Requirement, ...]:
    return tuple(replace(seat, count=count) for seat, count in Counter(seats).items())


def _is_stricter(ours: Requirement, theirs: Requirement, units: Mapping[str, Unit]) -> bool:
    """Says whether any unit that fills ours would fill theirs too."""
    if ours.primary != theirs.primary:
        return False
    if theirs.unit:
        return ours.unit.upper() == theirs.unit.upper()
    if ours.unit:
        return ours.unit.upper() in units and theirs.is_met_by(units[ours.unit.upper()])
    their_ways = ways_to_meet(theirs.capability)
    return all(any(way >= other for other in their_ways) for way in ways_to_meet(ours.capability))


def raised(
    present: Sequence[Requirement], target: Sequence[Requirement], units: Mapping[str, Unit]
) -> tuple[Requirement, ...]:
    """Returns the shortest list that holds both. Where one unit could fill a place in each, the stricter is kept.

    >>> now = [Requirement("engine", 3), Requirement("ambulance")]
    >>> wanted = [Requirement("engine", 2), Requirement("ambulance+als", 2)]
    >>> [(need.count, need.capability) for need in raised(now, wanted, {})]
    [(3, 'engine'), (2, 'ambulance+als')]
    """
    seats = _seats(present)
    unmatched = set(range(len(seats)))
    left = _seats(target)

    def pair_off(is_pair: Callable[[Requirement, Requirement], bool], *, takes_theirs: bool) -> None:
        for theirs in list(left):
            index = next((index for index in sorted(unmatched) if is_pair(seats[index], theirs)), None)
            if index is not None:
                unmatched.remove(index)
                left.remove(theirs)
                if takes_theirs:
                    seats[index] = theirs

    pair_off(lambda ours, theirs: (ours.title, ours.primary) == (theirs.title, theirs.primary), takes_theirs=False)
    pair_off(lambda ours, theirs: _is_stricter(ours, theirs, units), takes_theirs=False)
    pair_off(lambda ours, theirs: _is_stricter(theirs, ours, units), takes_theirs=True)
    return _gathered(seats + left)


def level_of(needs: Sequence[Requirement], asked: Sequence[Requirement]) -> list[Requirement]:
    """Returns the part of the list that is of the kinds asked for."""
    titles = {need.title for need in asked}
    return [need for need in needs if need.title in titles]


def by_kind(world: World, needs: Iterable[Requirement]) -> list[Requirement]:
    """Returns the needs with each named unit turned into any unit like it."""
    agency = world.agency
    found = []
    for need in needs:
        if not need.unit:
            found.append(need)
        elif need.capability:
            found.append(Requirement(need.capability, primary=need.primary))
        elif (unit := agency.units.get(need.unit.upper())) and (job := agency.job_of(unit)):
            found.append(Requirement(job, primary=need.primary))
    return found


def needs_of(state: State, call: Incident) -> list[Requirement]:
    """Returns the call's needs. A unit that was sent in place of a named one may fill that one's."""
    if not any(need.unit for need in call.needs):
        return list(call.needs)
    stands_for = {each.unit.upper(): each.stands_for.upper() for each in (*call.ended, *state.assignments_on(call.id))}

    def stand_ins(named: str) -> tuple[str, ...]:
        """A stand-in may have been replaced in its turn."""
        found = [named.upper()]
        for replaced in found:
            found += [unit for unit, other in stands_for.items() if other == replaced and unit not in found]
        return tuple(found[1:])

    return [replace(need, stand_ins=stand_ins(need.unit)) if need.unit else need for need in call.needs]


def units_of(world: World, assignments: Iterable[Assignment]) -> list[Unit]:
    """Returns the units of those assignments, each once, leaving out any that the units table has dropped."""
    found = (world.agency.units.get(each.unit.upper()) for each in assignments)
    return list(dict.fromkeys(unit for unit in found if unit))


def counted_units(world: World, state: State, call: Incident) -> list[Unit]:
    """Returns the units that count towards the needs: those on the call, and those that did their part and left.

    One that was replaced for not answering counts again only once it does answer.
    """
    served = [each for each in call.ended if each.parting == "served"]
    on_call = [each for each in state.assignments_on(call.id) if not (each.is_replaced and each.is_silent)]
    return units_of(world, [*served, *sorted(on_call, key=lambda each: each.is_silent)])


def seating(state: State, call: Incident, units: Sequence[Unit]) -> Selection:
    """Returns which of the call's needs those units fill. The earlier units are seated first."""
    selection = Selection(needs_of(state, call), Rules())
    selection.count_in(units)
    return selection


def owed(world: World, state: State, call: Incident) -> list[Requirement]:
    """Returns each need once for each unit that the call still lacks."""
    return seating(state, call, counted_units(world, state, call)).outstanding()


def spare_units(world: World, state: State, call: Incident) -> list[Unit]:
    """Returns the units that are there beyond what the list asks for, such as one that added itself."""
    units = counted_units(world, state, call)
    seated = set(seating(state, call, units).seated.values())
    return [unit for unit in units if unit.id not in seated]


def with_more(world: World, state: State, call: Incident, more: Sequence[Requirement]) -> tuple[Requirement, ...]:
    """Returns the list raised by that many units, above whatever the call has already."""
    spare = spare_units(world, state, call)
    named = {need.unit.upper() for need in call.needs if need.unit}
    seats = _seats(call.needs)
    for need in more:
        if need.primary and not need.unit:
            there = [unit for unit in spare if need.is_met_by(unit)]
            spare = [unit for unit in spare if unit not in there]
            seats += [Requirement(need.capability)] * len(there)
        if need.unit.upper() not in named:
            seats += _seats([need])
    return _gathered(seats)
