"""What the unit board says of each unit, and which units its filters let through. It knows nothing of Qt."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, UnitRow
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.procedures import ANSWERED, Procedures
from boxalarm.dispatch.state import UnitState
from boxalarm.roads.profile import Fitted
from boxalarm.ui.shift.emergency_lines import units_in_emergency

# For the statuses that have no short command to be known by.
_CODES = {"dispatched": "DSP", "acknowledged": "ACK", "moving": "MOV", ANSWERED: "ANS"}
_LONGEST_CODE = 3
_HOUR_S = 3600
_DAY_S = 24 * _HOUR_S


class UnitCell(NamedTuple):
    row: UnitRow
    code: str  # its status, in short
    emergency: str  # its kind, if the unit has one
    is_overdue: bool  # it has not answered a page, or is not back when it was expected
    gps: str  # what is wrong with its position, if anything
    eta_s: float | None
    since: float | None  # None if no clock runs

    @property
    def is_at_rest(self) -> bool:
        return self.row.status == "available" and self.row.can_send


class StationCells(NamedTuple):
    station: str
    cells: Sequence[UnitCell]


def status_code(status: str, procedures: Procedures) -> str:
    """Returns the short command of the status, as "OS" for on scene. Failing that, it returns its initials.

    >>> [status_code(name, Procedures()) for name in ("onscene", "dispatched", "on-the-air", "training")]
    ['OS', 'DSP', 'OTA', 'TRA']
    """
    typed = [short for short in procedures.status(status).short if len(short) <= _LONGEST_CODE]
    if typed:
        return typed[0].upper()
    words = status.replace("-", " ").split()
    made_up = "".join(word[0] for word in words) if len(words) > 1 else status
    return _CODES.get(status, made_up[:_LONGEST_CODE].upper())


def short_clock(seconds: float) -> str:
    """Returns a time in a status in five letters at most.

    >>> short_clock(252), short_clock(3725), short_clock(200_000)
    ('4:12', '1h02', '2d')
    """
    whole = max(0, round(seconds))
    if whole < _HOUR_S:
        return f"{whole // 60}:{whole % 60:02}"
    if whole < _DAY_S:
        return f"{whole // _HOUR_S}h{whole % _HOUR_S // 60:02}"
    return f"{whole // _DAY_S}d"


def is_overdue(standing: UnitState, now: float) -> bool:
    """Says whether the unit has not answered its page in time, or is not back when it was expected."""
    sent = standing.assignment
    if sent and sent.is_silent and sent.is_overdue:
        return True
    return standing.until is not None and standing.until <= now


def _gps_trouble(row: UnitRow, board: Board) -> str:
    is_stale = row.unit.upper() in board.stale
    if row.unit in board.estimated:
        return "GPS stale · position estimated" if is_stale else "position estimated"
    if is_stale:
        return "GPS stale" if row.incident else "GPS stale: shown at quarters"
    return ""


def _cell(row: UnitRow, board: Board, procedures: Procedures, emergency: str) -> UnitCell:
    lacks_crew = row.stage == "out" and procedures.status(row.status).can_send
    return UnitCell(
        row=row,
        code="NO CREW" if lacks_crew else status_code(row.status, procedures),
        emergency=emergency,
        is_overdue=is_overdue(board.state.of(row.unit), board.now),
        gps=_gps_trouble(row, board),
        eta_s=board.etas.get(row.unit.upper()) if row.stage == "enroute" else None,
        since=None if lacks_crew else row.since,
    )


class CellMaker:
    """Makes the cells of one board after another. It keeps those that have not changed, as the board keeps its rows."""

    def __init__(self) -> None:
        self._last: Board | None = None
        self._cells: dict[str, UnitCell] = {}

    def _with_news(self, board: Board, emergencies: Mapping[str, str]) -> set[str]:
        """Returns the ids, in upper case, of the units whose cells may have changed though their rows have not."""
        last = self._last or board
        gps_changed = (board.stale ^ last.stale) | (board.estimated ^ last.estimated)
        expected_back = [name for name, standing in board.state.units.items() if standing.until is not None]
        return {*map(str.upper, gps_changed), *emergencies, *units_in_emergency(last.state), *expected_back}

    def cells(self, board: Board, procedures: Procedures) -> list[UnitCell]:
        """Returns a cell for each unit, in the order of the units table."""
        emergencies = units_in_emergency(board.state)
        with_news = self._with_news(board, emergencies)
        cells = {}
        for row in board.units:
            name = row.unit.upper()
            cell = self._cells.get(name)
            if cell is None or cell.row is not row or row.stage == "enroute" or name in with_news:
                cell = _cell(row, board, procedures, emergencies.get(name, ""))
            cells[name] = cell
        self._last = board
        self._cells = cells
        return list(cells.values())


def by_station(cells: Sequence[UnitCell], agency: Agency) -> list[StationCells]:
    """Groups the cells by the station that each unit is in now, in the order of the stations table."""
    found: dict[str, list[UnitCell]] = {station.id: [] for station in agency.stations.values()}
    for cell in cells:
        found.setdefault(cell.row.station, []).append(cell)
    return [StationCells(station, own) for station, own in found.items() if own]


def station_title(name: str, agency: Agency) -> str:
    station = agency.stations.get(name.upper())
    return station.title if station else f"{name} (not on the map)"


def in_full(cell: UnitCell, now: float, agency: Agency, fitted: Fitted) -> str:
    """Returns all that is known of the unit in words, the most pressing first."""
    row = cell.row
    status = f"#{row.incident} {row.title}" if row.incident else row.title
    if cell.since:
        status += f" {duration(max(0, now - cell.since))}"
    facts = [row.unit, cell.emergency, "OVERDUE" if cell.is_overdue else "", status, row.detail]
    if cell.eta_s is not None:
        facts.append(_eta_text(cell.eta_s, fitted))
    facts += [cell.gps, station_title(row.station, agency)]
    return " · ".join(filter(None, facts))


def _eta_text(eta_s: float, fitted: Fitted) -> str:
    text = f"ETA {duration(eta_s)}"
    margin_s = fitted.margin_s(eta_s) if eta_s else None
    if margin_s:
        text += f", 90% {duration(eta_s + margin_s)}"
    return text


STATUS_FILTERS: Mapping[str, Callable[[UnitCell], bool]] = {
    "Free": lambda cell: cell.row.can_send,
    "On a call": lambda cell: bool(cell.row.incident),
    "Dispatched": lambda cell: cell.row.stage == "assigned",
    "En route": lambda cell: cell.row.stage == "enroute",
    "On scene": lambda cell: cell.row.stage == "onscene",
    "Transporting": lambda cell: cell.row.stage == "transport",
    "Out of service": lambda cell: cell.row.stage == "out",
    "Overdue": lambda cell: cell.is_overdue,
}


@dataclass(frozen=True)
class UnitFilter:
    """Each part that is given must match. A unit with an emergency always passes."""

    of_type: frozenset[str] | None = None  # the ids of the units of one type
    station: str = ""
    status: str = ""  # one of the STATUS_FILTERS

    def passes(self, cell: UnitCell) -> bool:
        if cell.emergency:
            return True
        if self.of_type is not None and cell.row.unit not in self.of_type:
            return False
        if self.station and cell.row.station != self.station:
            return False
        return not self.status or STATUS_FILTERS[self.status](cell)


def call_sign_match(typed: str, names: Sequence[str]) -> str:
    """Returns the name that was typed, or else the first that begins so, or else nothing.

    >>> [call_sign_match(typed, ["E10", "E1", "Medic 4"]) for typed in ("e", "e1", "medic4", "x")]
    ['E10', 'E1', 'Medic 4', '']
    """
    wanted = typed.upper()
    begun = [name for name in names if name.upper().replace(" ", "").startswith(wanted)]
    exact = [name for name in begun if len(name.replace(" ", "")) == len(wanted)]
    return next(iter(exact or begun), "")
