"""Quarters and crews."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.assignment import setting_out
from boxalarm.dispatch.availability import Roster, as_clause, missing_at
from boxalarm.dispatch.offers import offer
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import Away, Fitness
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.verbs.statuses import MOST_COUNTED
from boxalarm.dispatch.words import Words, is_yes, whole_number

verb = topic("Units")


def _check_can_move(pending: PendingDecision, unit: Unit) -> None:
    if why := Roster(pending.world, pending.state).status_bar(unit):
        raise BoxalarmError(f"{unit.id} cannot move: {as_clause(why)}.")
    if pending.state.of(unit).incident:
        raise BoxalarmError(f"{unit.id} cannot move: on a call.")


@verb("moveup", "mu", "UNIT STATION", "own emergency")
def moveup(pending: PendingDecision, words: Words) -> None:
    """Send a unit to other quarters, or home. With own=yes it stays on its own station's cards instead."""
    _move(pending, words)
    while words:  # a whole plan, all or nothing
        _move(pending, words)


def _move(pending: PendingDecision, words: Words) -> None:
    unit = words.unit()
    station = words.station()
    _check_can_move(pending, unit)
    is_home = station.id == unit.station
    keeps_own = is_yes(words.options.get("own", "no")) or is_home
    pace = "emergency" if is_yes(words.options.get("emergency", "no")) else "non-emergency"
    going = "returning to" if is_home else "moving up to"
    text = f"{unit.id} {going} {station.called}, {pace}"
    away = setting_out(pending, unit)
    if away is None and (here := pending.world.position(pending.state, unit.id)):
        away = Away(here.x, here.y, here.is_building, left_at=pending.now)
    covers = "" if keeps_own else station.id
    relieves = () if is_home else missing_at(pending.world, pending.state, unit, station.id)
    pending.emit(changes.UnitMovedUp(station.id, station.called, covers, keeps_own, away, relieves), text, unit=unit.id)
    pending.page_to([unit.id], text)


@verb("quarters", "q", "UNIT...")
def quarters(pending: PendingDecision, words: Words) -> None:
    """The unit has arrived in its quarters, or in those that it was sent to."""
    units = words.units()
    words.end()
    for unit in units:
        standing = pending.state.of(unit)
        if standing.incident:
            raise BoxalarmError(f"{unit.id} is on incident {standing.incident}. First: available {unit.id}")
        station_id = standing.bound_for or standing.quarters or unit.station
        station = pending.world.agency.stations.get(station_id.upper())
        called = station.called if station else station_id
        away_from_home = "" if station_id == unit.station else station_id
        fitness = _fitness_in_quarters(pending, unit)
        status = pending.world.procedures.status(fitness.status)
        text = f"{unit.id} in quarters at {called}"
        if status.is_lasting:
            text = f"{unit.id} at {called}, still {status.title.lower()}"
        if status.is_lasting and fitness.status == standing.status:
            pending.emit(changes.UnitQuartered(away_from_home), text, unit=unit.id)
        else:
            pending.emit(changes.UnitQuartered(away_from_home, *fitness), text, unit=unit.id)
        if status.can_send and not pending.world.procedures.status(standing.status).can_send:
            offer(pending, unit)


def _fitness_in_quarters(pending: PendingDecision, unit: Unit) -> Fitness:
    """A unit that is delayed or out of service stays so, unless the policy says what its status becomes."""
    standing = pending.state.of(unit)
    status = pending.status(unit)
    if status.in_quarters:
        becomes = pending.world.procedures.status(status.in_quarters)
        return (
            Fitness(status.in_quarters, standing.detail, standing.until)
            if becomes.is_lasting
            else Fitness(status.in_quarters)
        )
    if status.is_lasting:
        return Fitness(standing.status, standing.detail, standing.until)
    return standing.fitness or Fitness("available")


@verb("cover", "cv", "UNIT [STATION]")
def cover(pending: PendingDecision, words: Words) -> None:
    """Take a station's place on its run cards without leaving quarters. With no station, stop."""
    unit = words.unit()
    if words:
        station = words.station()
        covers = station.id
        text = f"{unit.id} covers {station.called} from its own quarters"
    else:
        covers = ""
        text = f"{unit.id} covers only its own area"
    pending.emit(changes.CoverSet(covers), text, unit=unit.id)


@verb("crew", "cr", "UNIT COUNT")
def crew(pending: PendingDecision, words: Words) -> None:
    """Set how many people a unit has. Below its minimum, it is not recommended."""
    unit = words.unit()
    size = whole_number(words.word("count"), "crew", 0, MOST_COUNTED)
    number = pending.state.of(unit).incident
    pending.emit(changes.CrewSet(size), f"{unit.id} has a crew of {size}", number, unit.id)


@verb("crews", "crs", "UNIT COUNT")
def crews(pending: PendingDecision, words: Words) -> None:
    """Set how many crews are on duty for a unit and those cross-staffed with it."""
    unit = words.unit()
    count = whole_number(words.word("count"), "number of crews", 0, MOST_COUNTED)
    if not unit.crew:
        raise BoxalarmError(f"{unit.id} is not cross-staffed. The units table's crew column says which are.")
    on_duty = {**pending.state.crews, unit.crew: count}
    pending.emit(changes.CrewsSet(on_duty), f"Crews on duty for {unit.crew}: {count}")
