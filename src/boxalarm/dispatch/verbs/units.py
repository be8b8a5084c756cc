"""Unit status, quarters and crews."""

from dataclasses import asdict
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.availability import ON_A_CALL, Roster, as_clause
from boxalarm.dispatch.clock import local, parse_length_s
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY, Incident
from boxalarm.dispatch.verbs.registry import Handler, topic
from boxalarm.dispatch.words import MOST_QUOTED, Words, whole_number

verb = topic("Units")
STATUS_OPTIONS = ("crew", "by", "for")
STATUSES_WITHOUT_TEXT = ("available", "onscene")  # a word after these is taken for a mistyped unit
_MOST_COUNTED = 99  # of people in a crew, or of crews


class _StatusChange(NamedTuple):
    status: str
    wording: str  # what follows the unit's id in the log, such as "en route with 3"
    fields: dict[str, Any]  # new values for other fields of its UnitState


def _is_yes(text: str) -> bool:
    if text.lower() not in ("yes", "y", "no", "n"):
        raise BoxalarmError(f'"{text}" should be yes or no.')
    return text.lower().startswith("y")


def status_handler(name: str) -> Handler:
    """Returns the handler of the command that gives units one of the policy's statuses."""

    def handler(pending: PendingDecision, words: Words) -> None:
        units = words.units()
        change = _read_change(pending, words, name, units[0])
        calls_left = []
        for unit in units:
            if pending.world.procedures.statuses[name].stage in ON_A_CALL:
                _change_on_call(pending, unit, change)
            else:
                calls_left.append(pending.state.of(unit).incident)
                _change_off_call(pending, unit, change)
        if pending.world.procedures.dispatch.close_on_last_clear:
            for number in dict.fromkeys(calls_left):
                if number and not pending.state.units_on(number):
                    _last_unit_left(pending, number)
        for unit in units:
            before = pending.state.of(unit).before
            if before and not pending.world.procedures.status(before.status).can_send:
                assignment.offer(pending, unit)

    return handler


def _read_change(pending: PendingDecision, words: Words, name: str, first_unit: Unit) -> _StatusChange:
    """Reads what follows the units in a status command: a reason, a crew or some other text, and the options."""
    status = pending.world.procedures.statuses[name]
    options = words.options
    detail = words.rest("reason") if status.needs_reason else words.rest()
    crew_size = options.get("crew")
    if status.stage == "enroute":
        typed_size = detail.lower().removeprefix("with ")
        if typed_size.isdigit():
            crew_size = typed_size
            detail = ""
    if detail and (status.stage == "enroute" or name in STATUSES_WITHOUT_TEXT):
        first_word = detail.split()[0]
        raise BoxalarmError(f"There is no unit {first_word[:MOST_QUOTED]}.")

    fields: dict[str, Any] = {"detail": detail}
    wording = status.title.lower()
    if detail:
        wording += f": {detail}"
    if crew_size is not None:
        fields["staffing"] = whole_number(crew_size, "crew", 0, _MOST_COUNTED)
        wording += f" with {fields['staffing']}"
    if "for" in options:
        fields["until"] = pending.now + parse_length_s(options["for"])
        wording += f", until {local(fields['until'], pending.world.zone):%a %H:%M}"
    if options.get("by"):
        wording += f", by {options['by']}"
    elif status.needs_name:
        raise BoxalarmError(f"Say who asked for it: {name} {first_unit.id} {detail}; by=NAME")
    return _StatusChange(status=name, wording=wording, fields=fields)


def _last_unit_left(pending: PendingDecision, number: str) -> None:
    call = pending.call(number)
    if call.served:
        assignment.close(pending, call, "All units clear")
    else:
        pending.alert("The last unit has left without reaching the call. Send another, or close it.", call)


def _change_off_call(pending: PendingDecision, unit: Unit, change: _StatusChange) -> None:
    """Gives the unit a status that takes it off its call, if it is on one."""
    before = pending.state.of(unit)
    assignment.release(pending, unit, change.status, f"{unit.id} {change.wording}", **change.fields)
    if before.incident and not before.has_arrived and pending.status(unit).stage == "out":
        call = pending.call(before.incident)
        pending.alert(f"{unit.id} will not arrive. To replace it: dispatch {call.id}", call)


def _change_on_call(pending: PendingDecision, unit: Unit, change: _StatusChange) -> None:
    """Gives the unit a status that keeps it on its call, and records the milestones that follow from it."""
    standing = pending.state.of(unit)
    if not standing.incident:
        raise BoxalarmError(f"{unit.id} is not on a call. To put it on one: add {unit.id} INCIDENT")
    call = pending.call(standing.incident)
    stage = pending.world.procedures.statuses[change.status].stage
    has_arrived = stage in ("onscene", "transport")
    fields = dict(change.fields)
    if stage != "enroute":
        fields["has_arrived"] = has_arrived
        fields["eta_at"] = None
    elif pending.status(unit).stage == "assigned":  # it is setting out now
        fields["eta_at"] = pending.now + standing.travel_s
    assignment.set_status(pending, unit, change.status, f"{unit.id} {change.wording}", **fields)
    if stage == "enroute" and "staffing" in fields:
        _warn_if_short(pending, unit, call)
    pending.incident = call.id
    if stage != "assigned":
        pending.mark(call, "responding")
    if has_arrived and call.id in pending.state.incidents:  # a rule for the first mark may have closed the call
        pending.mark(call, "arrived")


def _warn_if_short(pending: PendingDecision, unit: Unit, call: Incident) -> None:
    if why := Roster(pending.world, pending.state).crew_bar(unit):
        pending.alert(f"{unit.id} is responding short. {why}.", call)


@verb("undo", "u", "UNIT")
def undo(pending: PendingDecision, words: Words) -> None:
    """Take back a unit's last status. Both entries stay in the history."""
    unit = words.unit()
    standing = pending.state.of(unit)
    before = standing.before
    if before is None:
        raise BoxalarmError(f"{unit.id} has no status to take back.")
    if before.incident and before.incident not in pending.state.incidents:
        raise BoxalarmError(
            f"{unit.id} was on incident {before.incident}, which is closed. First: reopen {before.incident}"
        )
    mistaken = pending.status(unit).title.lower()
    restored = pending.world.procedures.status(before.status).title.lower()
    text = f"Correction: {unit.id} was not {mistaken}; it is {restored}"
    number = before.incident or standing.incident
    pending.emit("correction", text, number, unit.id, unit=asdict(before))
    if number:
        call = pending.call(number)
        unfounded = _unfounded_marks(pending, call)
        undone = [name for name in unfounded if call.marks.get(name) == standing.since]  # set by the mistaken status
        marks = {name: at for name, at in call.marks.items() if name not in undone}
        served = [name for name in call.served if name != unit.id.upper()]
        pending.amend(call, "correction", "", marks=marks, served=served)


def _unfounded_marks(pending: PendingDecision, call: Incident) -> list[str]:
    """Returns the milestones that no unit now on the call has reached."""
    stages = {pending.status(name).stage for name in pending.state.units_on(call.id)}
    if not stages:
        return ["dispatched", "paged", "responding", "arrived"]
    if stages == {"assigned"}:
        return ["responding", "arrived"]
    if stages.isdisjoint({"onscene", "transport"}):
        return ["arrived"]
    return []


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
    keeps_own = _is_yes(words.options.get("own", "no")) or is_home
    pace = "emergency" if _is_yes(words.options.get("emergency", "no")) else "non-emergency"
    going = "returning to" if is_home else "moving up to"
    text = f"{unit.id} {going} {station.called}, {pace}"
    assignment.set_status(
        pending,
        unit,
        "moving",
        text,
        kind="moveup",
        bound_for=station.id,
        moved_at=pending.now,
        detail=station.called,
        covers="" if keeps_own else station.id,
        keeps_own=keeps_own,
    )
    pending.emit("page", text, to=[unit.id])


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
        where = {"quarters": "" if station_id == unit.station else station_id, "bound_for": ""}
        status = pending.status(unit)
        if status.stage == "out" and status.needs_reason:
            pending.emit("status", f"{unit.id} at {called}, still out of service", "", unit.id, unit=where)
        else:
            assignment.set_status(pending, unit, "available", f"{unit.id} in quarters at {called}", **where)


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
    pending.emit("cover", text, "", unit.id, unit={"covers": covers, "keeps_own": True})


@verb("crew", "cr", "UNIT COUNT")
def crew(pending: PendingDecision, words: Words) -> None:
    """Set how many people a unit has. Below its minimum, it is not recommended."""
    unit = words.unit()
    size = whole_number(words.word("count"), "crew", 0, _MOST_COUNTED)
    number = pending.state.of(unit).incident
    pending.emit("crew", f"{unit.id} has a crew of {size}", number, unit.id, unit={"staffing": size})


@verb("crews", "crs", "UNIT COUNT")
def crews(pending: PendingDecision, words: Words) -> None:
    """Set how many crews are on duty for a unit and those cross-staffed with it."""
    unit = words.unit()
    count = whole_number(words.word("count"), "number of crews", 0, _MOST_COUNTED)
    if not unit.crew:
        raise BoxalarmError(f"{unit.id} is not cross-staffed. The units table's crew column says which are.")
    on_duty = {**pending.state.crews, unit.crew: count}
    pending.emit("crew", f"Crews on duty for {unit.crew}: {count}", centre={"crews": on_duty})


@verb("emergency", "em", "UNIT [TEXT]")
def emergency(pending: PendingDecision, words: Words) -> None:
    """A crew's emergency signal. Every console is alerted."""
    unit = words.unit()
    detail = words.rest()
    call = pending.state.incidents.get(pending.state.of(unit).incident)
    where = pending.compose("[at {address}]", call)
    text = f"EMERGENCY: {unit.id} needs help {where}".strip()
    if detail:
        text += f". {detail}"
    pending.alert(text, call, EMERGENCY, tone="emergency")
