"""The unit board."""

from collections.abc import Mapping

from PySide6.QtCore import Signal

from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, UnitRow
from boxalarm.dispatch.agency import Agency
from boxalarm.roads.profile import Fitted
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.map.palette import DARK, LIGHT
from boxalarm.ui.parts import Panel, column, on_menu
from boxalarm.ui.shift.actions import Actions
from boxalarm.ui.theme import is_dark


class UnitsPanel(Panel):
    chosen = Signal(str)  # a unit, to find on the map

    def __init__(self, desk: Desk, actions: Actions) -> None:
        super().__init__()
        self._desk = desk
        self.grid = EntryList("Units", "No units yet. Import them in the GIS view.")
        self.setLayout(column(self.grid))
        self.grid.chosen.connect(lambda _: self.chosen.emit(self.selected_id()))
        on_menu(self.grid, lambda menu: actions.fill(menu, {"UNIT": self.selected_id()}, about="UNIT"))
        desk.pulsed.connect(self.redraw)

    def selected_id(self) -> str:
        return self.grid.current_key

    def redraw(self) -> None:
        board = self._desk.board
        overview = self._desk.overview
        if board and overview:
            self.grid.show_entries(unit_entries(board, overview.agency, overview.policy.roads.fitted))


def unit_entries(board: Board, agency: Agency, fitted: Fitted) -> list[Entry]:
    """Returns a row for each unit, under a heading for the station that it is in now."""
    status_colors = DARK.statuses if is_dark() else LIGHT.statuses
    by_station: dict[str, list[UnitRow]] = {station.id: [] for station in agency.stations.values()}
    for row in board.units:
        by_station.setdefault(row.station, []).append(row)
    entries = []
    for name, rows in by_station.items():
        if not rows:
            continue
        station = agency.stations.get(name.upper())
        heading = station.title if station else f"{name} (not on the map)"
        entries.append(Entry(heading.upper(), is_heading=True))
        entries += [_unit_entry(row, board, fitted, status_colors) for row in rows]
    return entries


def _unit_entry(row: UnitRow, board: Board, fitted: Fitted, status_colors: Mapping[str, str]) -> Entry:
    """A unit at rest is drawn quietly, so that the busy ones stand out."""
    needs_help = any(row.unit in alert.about for alert in board.state.emergencies())
    is_at_rest = row.status == "available" and row.can_send and not needs_help
    facts = [row.detail]
    eta_s = board.etas.get(row.unit.upper())
    if row.stage == "enroute" and eta_s is not None:
        facts.append(_eta_text(eta_s, fitted))
    if row.unit.upper() in board.stale:
        facts.append("GPS stale" if row.unit in board.estimated or row.incident else "GPS stale: shown at quarters")
    if row.unit in board.estimated:
        facts.append("position estimated")
    title = f"#{row.incident} {row.title}" if row.incident else row.title
    if needs_help:
        facts.insert(0, title)
    tone = "muted" if is_at_rest else "text"
    return Entry(
        title="EMERGENCY" if needs_help else title,
        detail=" · ".join(filter(None, facts)),
        aside=duration(max(0, board.now - row.since)) if row.since else "",
        tag=row.unit,
        color="" if is_at_rest else status_colors[row.stage],
        tone="bad" if needs_help else tone,
        key=row.unit,
    )


def _eta_text(eta_s: float, fitted: Fitted) -> str:
    text = f"ETA {duration(eta_s)}"
    margin_s = fitted.margin_s(eta_s) if eta_s else None
    if margin_s:
        text += f", 90% {duration(eta_s + margin_s)}"
    return text
