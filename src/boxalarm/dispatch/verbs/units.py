"""Unit status, quarters and crews."""

from dataclasses import asdict

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import assignment
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.availability import ON_A_CALL, Roster
from boxalarm.dispatch.clock import local, parse_length_s
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY
from boxalarm.dispatch.verbs.registry import Handler, topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("Units")
STATUS_OPTIONS = ("crew", "by", "for")


def _is_yes(text: str) -> bool:
    if text.lower() not in ("yes", "y", "no", "n"):
        raise BoxalarmError(f'"{text}" should be yes or no.')
    return text.lower().startswith("y")


def status_handler(name: str) -> Handler:
    def handler(pending: PendingDecision, words: Words) -> None:
        status, units = pending.world.procedures.statuses[name], words.units()
        detail, options = words.rest("reason" if status.needs_reason else ""), dict(words.options)
        if status.stage == "enroute" and detail.lower().removeprefix("with ").isdigit():
            options["crew"], detail = detail.split()[-1], ""
        if (detail and status.stage == "enroute") or (detail and name in ("available", "onscene")):
            raise BoxalarmError(f"There is no unit {detail.split()[0][:40]}.")
        changes: dict[str, object] = {"detail": detail}
        said = f"{status.title.lower()}{': ' * bool(detail)}{detail}"
        if "crew" in options:
            changes["staffing"] = whole_number(options["crew"], "crew", 0, 99)
            said += f" with {changes['staffing']}"
        if "for" in options:
            changes["until"] = until = pending.now + parse_length_s(options["for"])
            said += f", until {local(until, pending.world.zone):%a %H:%M}"
        if status.needs_name and not options.get("by"):
            raise BoxalarmError(f"Say who asked for it: {name} {units[0].id} {detail}; by=NAME")
        if options.get("by"):
            said += f", by {options['by']}"
        left = [_change(pending, unit, name, f"{unit.id} {said}", changes) for unit in units]
        for number in dict.fromkeys(filter(None, left)):
            if pending.world.procedures.dispatch.close_on_last_clear and not pending.state.units_on(number):
                _last_unit_left(pending, number)
        for unit in units:
            if (before := pending.state.of(unit).before) and not pending.world.procedures.status(
                before.status
            ).can_send:
                assignment.offer(pending, unit)

    return handler


def _last_unit_left(pending: PendingDecision, number: str) -> None:
    call = pending.call(number)
    if call.served:
        assignment.close(pending, call, "All units clear")
    else:
        pending.alert("The last unit has left without reaching the call. Send another, or close it.", call)


def _change(pending: PendingDecision, unit: Unit, name: str, text: str, changes: dict[str, object]) -> str:
    """Returns the call that the unit left, if it did."""
    standing, stage = pending.state.of(unit), pending.world.procedures.statuses[name].stage
    if stage not in ON_A_CALL:
        assignment.release(pending, unit, name, text, **changes)  # type: ignore[arg-type]
        if standing.incident and stage == "out" and not standing.has_arrived:
            pending.alert(
                f"{unit.id} will not arrive. To replace it: dispatch {standing.incident}",
                pending.call(standing.incident),
            )
        return standing.incident
    if not standing.incident:
        raise BoxalarmError(f"{unit.id} is not on a call. To put it on one: add {unit.id} INCIDENT")
    call = pending.call(standing.incident)
    if stage == "enroute":
        moving = {"eta_at": pending.now + standing.travel_s} if pending.status(unit).stage == "assigned" else {}
        assignment.set_status(pending, unit, name, text, **changes | moving)  # type: ignore[arg-type]
        if why := "staffing" in changes and Roster(pending.world, pending.state).crew_bar(unit):
            pending.alert(f"{unit.id} is responding short. {why}.", call)
    else:
        assignment.set_status(pending, unit, name, text, **changes, has_arrived=stage != "assigned", eta_at=None)  # type: ignore[arg-type]
    pending.incident = call.id
    for mark in ("responding", "arrived")[: ON_A_CALL.index(stage)]:
        if call.id in pending.state.incidents:
            pending.mark(call, mark)
    return ""


@verb("undo", "u", "UNIT")
def undo(pending: PendingDecision, words: Words) -> None:
    """Take back a unit's last status. Both entries stay in the history."""
    unit = words.unit()
    standing = pending.state.of(unit)
    if (before := standing.before) is None:
        raise BoxalarmError(f"{unit.id} has no status to take back.")
    if before.incident and before.incident not in pending.state.incidents:
        raise BoxalarmError(
            f"{unit.id} was on incident {before.incident}, which is closed. First: reopen {before.incident}"
        )
    was, number = pending.status(unit).title.lower(), before.incident or standing.incident
    text = f"Correction: {unit.id} was not {was}; it is {pending.world.procedures.status(before.status).title.lower()}"
    pending.emit("correction", text, number, unit.id, unit=asdict(before))
    if number:
        call, stages = pending.call(number), {pending.status(name).stage for name in pending.state.units_on(number)}
        still = {
            "arrived": stages & {"onscene", "transport"},
            "responding": stages - {"assigned"},
            "dispatched": stages,
            "paged": stages,
        }
        marks = {name: at for name, at in call.marks.items() if at != standing.since or still.get(name, True)}
        pending.amend(
            call, "correction", "", marks=marks, served=[name for name in call.served if name != unit.id.upper()]
        )


def _free(pending: PendingDecision, unit: Unit) -> None:
    if why := Roster(pending.world, pending.state).status_bar(unit) or "On a call" * bool(
        pending.state.of(unit).incident
    ):
        raise BoxalarmError(f"{unit.id} cannot move: {why[0].lower()}{why[1:]}.")


@verb("moveup", "mu", "UNIT STATION", "own emergency")
def moveup(pending: PendingDecision, words: Words) -> None:
    """Send a unit to other quarters, or home. With own=yes it stays on its own station's cards instead."""
    _move(pending, words)
    while words:  # a whole plan, all or nothing
        _move(pending, words)


def _move(pending: PendingDecision, words: Words) -> None:
    unit, station = words.unit(), words.station()
    _free(pending, unit)
    is_home, keeps = station.id == unit.station, _is_yes(words.options.get("own", "no"))
    pace = "emergency" if _is_yes(words.options.get("emergency", "no")) else "non-emergency"
    text = f"{unit.id} {'returning to' if is_home else 'moving up to'} {station.called}, {pace}"
    cards = {"covers": "" if is_home or keeps else station.id, "keeps_own": is_home or keeps}
    assignment.set_status(
        pending,
        unit,
        "moving",
        text,
        kind="moveup",
        bound_for=station.id,
        moved_at=pending.now,
        detail=station.called,
        **cards,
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
        at = standing.bound_for or standing.quarters or unit.station
        called = station.called if (station := pending.world.agency.stations.get(at.upper())) else at
        where = {"quarters": "" if at == unit.station else at, "bound_for": ""}
        if pending.status(unit).stage == "out" and pending.status(unit).needs_reason:
            pending.emit("status", f"{unit.id} at {called}, still out of service", "", unit.id, unit=where)
        else:
            assignment.set_status(pending, unit, "available", f"{unit.id} in quarters at {called}", **where)


@verb("cover", "cv", "UNIT [STATION]")
def cover(pending: PendingDecision, words: Words) -> None:
    """Take a station's place on its run cards without leaving quarters. With no station, stop."""
    unit = words.unit()
    station = words.station() if words else None
    text = (
        f"{unit.id} covers {station.called} from its own quarters" if station else f"{unit.id} covers only its own area"
    )
    pending.emit("cover", text, "", unit.id, unit={"covers": station.id if station else "", "keeps_own": True})


@verb("crew", "cr", "UNIT COUNT")
def crew(pending: PendingDecision, words: Words) -> None:
    """Set how many people a unit has. Below its minimum, it is not recommended."""
    unit, size = words.unit(), whole_number(words.word("count"), "crew", 0, 99)
    pending.emit(
        "crew", f"{unit.id} has a crew of {size}", pending.state.of(unit).incident, unit.id, unit={"staffing": size}
    )


@verb("crews", "crs", "UNIT COUNT")
def crews(pending: PendingDecision, words: Words) -> None:
    """Set how many crews are on duty for a unit and those cross-staffed with it."""
    unit, count = words.unit(), whole_number(words.word("count"), "number of crews", 0, 99)
    if not unit.crew:
        raise BoxalarmError(f"{unit.id} is not cross-staffed. The units table's crew column says which are.")
    pending.emit(
        "crew", f"Crews on duty for {unit.crew}: {count}", centre={"crews": {**pending.state.crews, unit.crew: count}}
    )


@verb("emergency", "em", "UNIT [TEXT]")
def emergency(pending: PendingDecision, words: Words) -> None:
    """A crew's emergency signal. Every console is alerted."""
    unit, text = words.unit(), words.rest()
    call = pending.state.incidents.get(pending.state.of(unit).incident)
    where = pending.compose("[at {address}]", call)
    pending.alert(
        f"EMERGENCY: {unit.id} needs help {where}".strip() + f". {text}" * bool(text), call, EMERGENCY, "emergency"
    )
