"""Putting mistakes right. Nothing is erased: the mistaken entry stays in the history, and is marked."""

from dataclasses import replace
from itertools import islice

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import assignment, changes, undoing
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.channels import choose_channels
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.renaming import name_after
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("Putting right")
_MOST_LOOKED_BACK = 2000  # events


def _read_entry(pending: PendingDecision, words: Words) -> Event:
    typed = words.word("entry").removeprefix("@")
    entry = pending.world.archive.entry(whole_number(typed, "entry", 1, max(1, pending.state.position)))
    if entry is None or not entry.text:
        raise BoxalarmError("There is no such entry. history INCIDENT shows their numbers.")
    return entry


@verb("correct", "cor", "ENTRY TEXT", "time")
def correct(pending: PendingDecision, words: Words) -> None:
    """Correct an entry of a history, by its number. The entry stays, marked as corrected."""
    entry = _read_entry(pending, words)
    if "time" in words.options:
        at = parse_moment(words.options["time"], pending.now, pending.world.zone, ahead=False)
        correction = f"{words.rest()} It happened at {local(at, pending.world.zone):%H:%M:%S}.".strip()
    else:
        at = None
        correction = words.rest("correction")
    text = f'Correction of "{entry.text}": {correction}'
    pending.emit(changes.EntryCorrected(entry.position, at), text, entry.incident, entry.unit)
    if at is not None:
        _correct_time(pending, entry, at)


def _correct_time(pending: PendingDecision, entry: Event, at: float) -> None:
    """Moves the time that the entry gave an assignment, if its unit is still on the call."""
    history = pending.world.archive.history(entry.incident) if entry.incident else []
    unit = name_after(entry.unit, [*(event for event in history if event.position > entry.position), *pending.events])
    held = pending.state.of(unit).assignment
    if held is None or held.incident != entry.incident or entry.at < held.paged_at:
        return
    match entry.change:
        case changes.StatusSet(progress="acknowledged") if held.acknowledged_at:
            held = replace(held, acknowledged_at=at)
        case changes.StatusSet(progress="enroute") if held.enroute_at:
            held = replace(held, enroute_at=at, eta_at=held.eta_at and held.eta_at + at - held.enroute_at)
        case changes.StatusSet(progress="staged") if held.staged_at:
            held = replace(held, staged_at=at)
        case changes.StatusSet(status=status) if (
            held.arrived_at and pending.world.procedures.status(status).stage == "onscene"
        ):
            held = replace(held, arrived_at=at)
        case _:
            return
    pending.emit(changes.AssignmentCorrected(held), call=held.incident, unit=unit)
    assignment.align_marks(pending, pending.call(held.incident))


@verb("undo", "u", "[UNIT|INCIDENT|ENTRY]")
def undo(pending: PendingDecision, words: Words) -> None:
    """Take back your last command whole, a call's last, or that of an @ENTRY; or only a unit's last status."""
    if words.peek().startswith("@"):
        undoing.undo(pending, _read_entry(pending, words).command)
    elif unit := words.maybe_unit():
        words.check_unmoved(unit)
        _take_back_status(pending, unit)
    else:
        undoing.undo(pending, _last_command(pending, words.command, words.number() if words else ""))


def _last_command(pending: PendingDecision, asking: Command, incident: str) -> str:
    """Returns the id of the last command that a person gave on that call or, with none, at the asking seat."""
    passed = set()
    for event in islice(pending.world.archive.backwards(), _MOST_LOOKED_BACK):
        if isinstance(event.change, changes.CommandUndone):
            passed |= {event.command, event.change.command}
        is_on_call = event.incident == incident and event.kind != "alert"  # a command may raise advice on any call
        is_ours = is_on_call if incident else event.is_from(asking.seat)
        if event.text and event.is_by_person and is_ours and event.command not in passed:
            whole = pending.world.archive.events_of(event.command)
            if not any(
                each.kind in ("delivered", "undelivered", "ali") or isinstance(each.change, changes.CommandUndone)
                for each in whole
            ):
                return event.command
    raise BoxalarmError("There is no recent command to take back.")


def _take_back_status(pending: PendingDecision, unit: Unit) -> None:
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
    number = before.incident or standing.incident
    was_called_off = bool(before.incident) and any(
        (each.unit, each.cleared_at, each.parting) == (unit.id, standing.since, "cancelled")
        for each in pending.call(before.incident).ended
    )
    pending.emit(
        changes.StatusTakenBack(), f"Correction: {unit.id} was not {mistaken}; it is {restored}", number, unit.id
    )
    if standing.status == "moving":
        pending.page_to([unit.id], f"{unit.id} DISREGARD the move to {standing.detail}")
    if not number:
        return
    call = pending.call(number)
    if not before.incident:
        pending.page("cancel", call, [unit])
    elif was_called_off:
        pending.page("update", call, [unit], pending.compose(undoing.CARRY_ON, call))
    assignment.align_marks(pending, call)
    if before.incident:
        choose_channels(pending, call, untold=[unit])
