"""The unit board."""

from boxalarm.base.wording import duration
from boxalarm.centre.board import Board, UnitRow
from boxalarm.dispatch.agency import Agency
from boxalarm.roads.profile import Fitted
from boxalarm.ui.entries import Entry
from boxalarm.ui.map.palette import DARK, LIGHT
from boxalarm.ui.theme import is_dark


def unit_entries(board: Board, agency: Agency, fitted: Fitted) -> list[Entry]:
    """By the station that each is in now. A unit at rest is drawn quietly, so that the busy ones stand out."""
    colors = (DARK if is_dark() else LIGHT).statuses
    by_station: dict[str, list[UnitRow]] = {station.id: [] for station in agency.stations.values()}
    for row in board.units:
        by_station.setdefault(row.station, []).append(row)
    entries = []
    for name, rows in by_station.items():
        station = agency.stations.get(name.upper())
        if rows:
            entries.append(Entry((station.title if station else f"{name} (not on the map)").upper(), is_heading=True))
        for row in rows:
            is_at_rest = row.status == "available" and row.can_send
            eta_s = board.etas.get(row.unit.upper()) if row.stage == "enroute" else None
            eta = "" if eta_s is None else f"ETA {duration(eta_s)}"
            eta += f", 90% {duration(eta_s + late_s)}" if eta_s and (late_s := fitted.margin_s(eta_s)) else ""
            stale = "GPS stale: shown at quarters" * (row.unit.upper() in board.stale)
            entries.append(
                Entry(
                    title=f"#{row.incident} " * bool(row.incident) + row.title,
                    detail=" · ".join(filter(None, (row.detail, eta, stale))),
                    aside=duration(max(0, board.now - row.since)) if row.since else "",
                    tag=row.unit,
                    color="" if is_at_rest else colors[row.stage],
                    tone="muted" if is_at_rest else "text",
                    key=row.unit,
                )
            )
    return entries
