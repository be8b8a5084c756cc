"""The open calls as rows: the waiting ones, the working ones and the booked ones."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import NamedTuple

from boxalarm.base.wording import duration, ordinal
from boxalarm.centre.board import Board, CallRow
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.procedures import Procedures
from boxalarm.ui.entries import Entry
from boxalarm.ui.shift.cell_painter import OVERDUE_MARK
from boxalarm.ui.shift.emergency_lines import emergency_kind, units_in_emergency
from boxalarm.ui.shift.unit_cells import is_overdue, status_code


class Chip(NamedTuple):
    """A unit with its status, or a word about the call, such as its alarm."""

    name: str
    status: str = ""
    stage: str = ""  # empty for a word about the call
    has_emergency: bool = False
    is_overdue: bool = False


@dataclass(frozen=True)
class CallListEntry(Entry):
    """Its tag is the priority. Its title and detail are what a tooltip and a screen reader give."""

    nature: str = ""
    address: str = ""
    priority: int = 0
    group: str = ""  # Waiting, Working or Booked
    heading: str = ""  # of the group, on its first row. It is not a row of its own, so no key can land on it
    emergency: str = ""  # its kind
    chips: tuple[Chip, ...] = ()


def unit_chip(unit: str, board: Board, procedures: Procedures) -> Chip:
    standing = board.state.of(unit)
    emergency = units_in_emergency(board.state).get(unit.upper(), "")
    is_late = is_overdue(standing, board.now)
    return Chip(
        name=f"{unit}{OVERDUE_MARK}" if is_late else unit,
        status=emergency or status_code(standing.status, procedures),
        stage=procedures.status(standing.status).stage,
        has_emergency=bool(emergency),
        is_overdue=is_late,
    )


def _chips(listed: CallRow, board: Board, procedures: Procedures) -> tuple[Chip, ...]:
    call = listed.call
    words = []
    if call.alarm > 1:
        words.append(f"{ordinal(call.alarm)} alarm")
    if call.unfilled:
        words.append(f"SHORT {', '.join(dict.fromkeys(call.unfilled))}")
    if listed.phase == "no units":
        words.append("No units")
    units = [unit_chip(unit, board, procedures) for unit in listed.units]
    units.sort(key=lambda chip: (not chip.has_emergency, not chip.is_overdue))
    return (*map(Chip, words), *units)


def _group_of(listed: CallRow) -> str:
    return {"waiting": "Waiting", "booked": "Booked"}.get(listed.phase, "Working")


def _entry(listed: CallRow, board: Board, procedures: Procedures) -> CallListEntry:
    call = listed.call
    emergency = " ".join(dict.fromkeys(map(emergency_kind, board.state.emergencies_on(call.id))))
    chips = _chips(listed, board, procedures)
    facts = [emergency, listed.phase, *(f"{chip.name} {chip.status}".strip() for chip in chips)]
    return CallListEntry(
        title=f"{call.nature}  {listed.address}",
        detail=" · ".join(filter(None, facts)),
        tag=f"P{call.priority}",
        key=call.id,
        nature=call.nature,
        address=listed.address,
        priority=call.priority,
        group=_group_of(listed),
        emergency=emergency,
        chips=chips,
    )


def call_entries(board: Board, procedures: Procedures) -> list[CallListEntry]:
    """Returns the rows without their clocks, in the board's order, but with emergencies first among the working."""
    entries = [_entry(listed, board, procedures) for listed in board.calls]
    grouped = []
    for group in ("Waiting", "Working", "Booked"):
        own = [entry for entry in entries if entry.group == group]
        if group == "Working":
            own.sort(key=lambda entry: not entry.emergency)
        if own:
            grouped += [replace(own[0], heading=f"{group} ({len(own)})"), *own[1:]]
    return grouped


def call_clock(listed: CallRow, now: float, zone: tzinfo | None) -> str:
    """Returns the call's age, or when it is booked for."""
    if listed.phase == "booked":
        return f"{local(listed.since, zone):%a %H:%M}"
    return duration(max(0, now - listed.since))
