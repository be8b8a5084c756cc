"""A unit's status, on a call and off one."""

from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import assignment, changes, clearing
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.availability import ON_A_CALL, Roster
from boxalarm.dispatch.clock import local, parse_length_s
from boxalarm.dispatch.offers import offer
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import Fitness, Incident, Progress
from boxalarm.dispatch.verbs.registry import Handler, topic
from boxalarm.dispatch.words import MOST_QUOTED, Words, whole_number

verb = topic("Units")
STATUS_OPTIONS = ("crew", "by", "for")
STATUSES_WITHOUT_TEXT = ("available", "onscene")  # a word after these is taken for a mistyped unit
MOST_COUNTED = 99  # of people in a crew, or of crews


class _Report(NamedTuple):
    """What a status command says of its units."""

    status: str
    wording: str  # what follows the unit's id in the log, such as "en route with 3"
    detail: str
    staffing: int | None
    until: float | None


def status_handler(name: str) -> Handler:
    """Returns the handler of the command that gives units one of the policy's statuses."""

    def handler(pending: PendingDecision, words: Words) -> None:
        units = words.units()
        report = _read_report(pending, words, name, units[0])
        stays_on_call = pending.world.procedures.statuses[name].stage in ON_A_CALL
        for unit in units:
            words.check_unmoved(unit, may_have_been_sent=stays_on_call)
        if not stays_on_call:
            _leave(pending, units, report)
            return
        were_busy = [unit for unit in units if not pending.status(unit).can_send]
        for unit in units:
            _report_on_call(pending, unit, report)
        for unit in were_busy:
            offer(pending, unit)

    return handler


@verb("clear", "clr", "UNIT...")
def clear(pending: PendingDecision, words: Words) -> None:
    """Those units leave their calls, and are as available as they were before. The others stay."""
    units = words.units()
    if words:
        raise BoxalarmError(f"There is no unit {words.peek()[:MOST_QUOTED]}. To end a call: close INCIDENT DISPOSITION")
    for unit in units:
        words.check_unmoved(unit)
        if not pending.state.of(unit).incident:
            raise BoxalarmError(f"{unit.id} is not on a call.")
    _leave(pending, units, None)


def _read_report(pending: PendingDecision, words: Words, name: str, first_unit: Unit) -> _Report:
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

    staffing = None if crew_size is None else whole_number(crew_size, "crew", 0, MOST_COUNTED)
    until = pending.now + parse_length_s(options["for"]) if "for" in options else None
    wording = status.title.lower()
    if detail:
        wording += f": {detail}"
    if staffing is not None:
        wording += f" with {staffing}"
    if until is not None:
        wording += f", until {local(until, pending.world.zone):%a %H:%M}"
    if options.get("by"):
        wording += f", by {options['by']}"
    elif status.needs_name:
        raise BoxalarmError(f"Say who asked for it: {name} {first_unit.id} {detail}; by=NAME")
    return _Report(status=name, wording=wording, detail=detail, staffing=staffing, until=until)


def _leave(pending: PendingDecision, units: list[Unit], report: _Report | None) -> None:
    """Takes the units off their calls, if they are on any. With no report, each goes back to how it was."""
    is_in_service = report is None or pending.world.procedures.statuses[report.status].stage == "available"
    led = [other for unit in units if is_in_service for other in clearing.officers_under(pending, unit)]
    calls = dict.fromkeys(pending.state.of(unit).incident for unit in units)
    were_busy = [unit for unit in (*units, *led) if not pending.status(unit).can_send]
    for unit in units:
        if report:
            _report_off_call(pending, unit, report)
        else:
            assignment.release(pending, unit)
    for officer in led:
        if pending.state.of(officer).incident:
            assignment.release(pending, officer, "cleared with command", "cancelled")
    for number in filter(None, calls):
        clearing.close_if_all_clear(pending, number)
    for unit in dict.fromkeys(were_busy):
        offer(pending, unit)


def _report_off_call(pending: PendingDecision, unit: Unit, report: _Report) -> None:
    status = pending.world.procedures.statuses[report.status]
    # One that breaks down at the scene has not done its part. One that has taken its patient in has.
    has_broken_down = status.stage == "out" and status.needs_reason and pending.status(unit).stage == "onscene"
    change = changes.UnitReleased(
        parting="dropped" if has_broken_down and not pending.status(unit).can_send else None,
        status=report.status,
        is_free=status.can_send,
        detail=report.detail,
        until=report.until,
        staffing=report.staffing,
        fitness=Fitness(report.status, report.detail, report.until) if status.is_lasting else None,
    )
    assignment.take_off(pending, unit, change, f"{unit.id} {report.wording}")


def _progress_of(pending: PendingDecision, unit: Unit, status: str) -> Progress:
    stage = pending.world.procedures.statuses[status].stage
    if stage == "assigned":
        return "acknowledged"
    if stage == "enroute":
        # With a patient aboard, it is not saying that it never arrived.
        return "arrived" if pending.status(unit).stage == "transport" else "enroute"
    return "staged" if status == "staged" else "arrived"


def _report_on_call(pending: PendingDecision, unit: Unit, report: _Report) -> None:
    """Gives the unit a status that keeps it on its call, and records the milestones that follow from it."""
    standing = pending.state.of(unit)
    if standing.assignment is None:
        raise BoxalarmError(f"{unit.id} is not on a call. To put it on one: add {unit.id} INCIDENT")
    call = pending.call(standing.incident)
    pending.incident = call.id
    says_more = report.staffing is not None or report.until is not None or report.detail not in ("", standing.detail)
    if report.status == standing.status and not says_more:
        pending.said.append(f"{unit.id} is {report.wording} already.")
        return
    progress = _progress_of(pending, unit, report.status)
    hospital = None
    has_patient = pending.world.procedures.statuses[report.status].stage == "transport"
    if has_patient and (report.detail or standing.assignment.hospital is None):
        hospital = pending.world.hospital(report.detail, call.place)
    change = changes.StatusSet(report.status, progress, report.detail, report.until, report.staffing, hospital)
    pending.emit(change, f"{unit.id} {report.wording}", call, unit.id)
    if progress == "enroute" and report.staffing is not None:
        _warn_if_short(pending, unit, call)
    if progress != "acknowledged":
        pending.mark(call, "responding")
    if progress in ("staged", "arrived"):
        pending.mark(call, "arrived")
    elif not standing.assignment.is_silent and pending.is_open(call):  # it has gone back a step
        assignment.align_marks(pending, call)


def _warn_if_short(pending: PendingDecision, unit: Unit, call: Incident) -> None:
    if why := Roster(pending.world, pending.state).crew_bar(unit):
        pending.alert(f"{unit.id} is responding short. {why}.", call)
