"""One box's run card as a person reads it: its line-ups, their units with drive times, and its other rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import duration, natural
from boxalarm.dispatch.agency import Agency, CardRow, meets
from boxalarm.dispatch.run_cards import describe_row
from boxalarm.gis.cells import as_cell
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.drive_times import WORTH_A_CHANGE_S, DriveTimes
from boxalarm.workspace.agency_tables import card_rows, read_agency
from boxalarm.workspace.folder import Workspace

# The three parts of a row. One row may hold both a line-up and settings.
WHEN_FIELDS = ("nature", "response", "alarm", "hours", "days", "condition")
LINE_UP_FIELDS = ("capability", "units")
SETTING_FIELDS = ("send", "order", "map_page")
CHANGED_MEANWHILE = "The card has changed meanwhile, so that was not done. Try again."
StationTimes = Mapping[str, float]  # turnout plus mean travel to one box, by station; without those that have no route


class CardUnit(NamedTuple):
    """A unit in a line-up, or one that could be added to it."""

    unit: str
    station: str
    seconds: float | None  # None without drive times, or without a route
    note: str = ""  # what is wrong with it, or with its place

    def cells(self) -> tuple[str, str, str]:
        """Returns its unit, station and time as they are shown."""
        return self.unit, self.station, "" if self.seconds is None else duration(self.seconds)


def units_of(row: CardRow) -> list[str]:
    return row.units.split(",") if row.units else []


def has_settings(row: CardRow) -> bool:
    return bool(row.send or row.order or row.map_page)


def typed_cells(row: CardRow, names: Sequence[str]) -> dict[str, str]:
    """Returns those fields of the row as somebody would type them."""
    fields = {field.name: field for field in SCHEMAS["runcards"].own_fields}
    return {name: str(as_cell(fields[name], getattr(row, name)) or "") for name in names}


def when_text(row: CardRow) -> str:
    """Returns when the row applies, such as "HOUSE, 18:00-06:00". It is empty for always."""
    cells = typed_cells(row, WHEN_FIELDS)
    if row.alarm:
        cells["alarm"] = f"alarm {row.alarm}"
    return ", ".join(filter(None, cells.values()))


def settings_text(row: CardRow) -> str:
    """Returns what the row does apart from any line-up, such as "send BOX; map page 14C"."""
    return describe_row(CardRow(send=row.send, order=row.order, map_page=row.map_page))


def _soonest_first(unit: CardUnit) -> float:
    return np.inf if unit.seconds is None else unit.seconds


def _sooner_note(unit: CardUnit, rivals: Sequence[CardUnit], remark: str = "") -> str:
    """Names the soonest of the rivals, if it would be there enough sooner than the unit to be worth a change."""
    rival = min(rivals, key=_soonest_first, default=None)
    if rival is None or rival.seconds is None or unit.seconds is None:
        return ""
    saved_s = unit.seconds - rival.seconds
    return f"{rival.unit}{remark} is {duration(saved_s)} sooner" if saved_s >= WORTH_A_CHANGE_S else ""


@dataclass(frozen=True)
class BoxCard:
    """The rows of the run cards that name one box. Any thread may read it."""

    box: str
    rows: tuple[CardRow, ...]
    agency: Agency
    times: StationTimes | None = None  # None until they have been worked out

    @property
    def line_ups(self) -> list[CardRow]:
        return [row for row in self.rows if row.units]

    @property
    def settings(self) -> list[CardRow]:
        """The rows that send a response, set the order or give a map page."""
        return [row for row in self.rows if has_settings(row)]

    def _unit(self, name: str, capability: str) -> CardUnit:
        unit = self.agency.units.get(name.upper())
        if unit is None:
            return CardUnit(name, station="", seconds=None, note="Not in the units table")
        if not meets(unit.capabilities, capability):
            return CardUnit(name, unit.station, seconds=None, note=f"Cannot be sent as {capability}")
        if self.times is not None and unit.station not in self.times:
            return CardUnit(name, unit.station, seconds=None, note="No route to the box")
        return CardUnit(name, unit.station, None if self.times is None else self.times[unit.station])

    def listed(self, row: CardRow) -> list[CardUnit]:
        """Returns a line-up's units in its order, with a note on each that stands ahead of a sooner one.

        The first is also compared with the units that the line-up leaves out.
        """
        units = [self._unit(name, row.capability) for name in units_of(row)]
        noted = []
        for place, unit in enumerate(units):
            note = unit.note or _sooner_note(unit, units[place + 1 :])
            if place == 0 and not note:
                note = _sooner_note(unit, self.offered(row), remark=", not listed,")
            noted.append(unit._replace(note=note))
        return noted

    def offered(self, row: CardRow) -> list[CardUnit]:
        """Returns the units that have the line-up's capability and are not in it, the fastest first."""
        taken = {name.upper() for name in units_of(row)}
        able = [unit for unit in self.agency.units.values() if meets(unit.capabilities, row.capability)]
        offers = [self._unit(unit.id, row.capability) for unit in able if unit.id.upper() not in taken]
        return sorted(offers, key=_soonest_first)

    def by_drive_time(self, row: CardRow) -> list[str]:
        """Returns the line-up's own units, the fastest first. Those that are as fast keep their order."""
        if self.times is None:
            raise BoxalarmError("There are no drive times to sort by. They need the roads and the stations.")
        return [unit.unit for unit in sorted(self.listed(row), key=_soonest_first)]

    def with_row(self, old: CardRow, new: CardRow) -> "BoxCard":
        """Returns the card as it will be once that row has been changed."""
        rows = list(self.rows)
        rows[place_of(old, rows)] = new
        return replace(self, rows=tuple(rows))


def place_of(row: CardRow, rows: Sequence[CardRow | None]) -> int:
    """Returns the place of the last row that is the same, which is the one that dispatch follows."""
    for place in reversed(range(len(rows))):
        if rows[place] == row:
            return place
    raise BoxalarmError(CHANGED_MEANWHILE)


def box_names(draft: Draft) -> list[str]:
    """Returns the boxes on the map and any others that have a card, in order."""
    names = [*draft.read("runcards").texts("box").tolist(), *draft.read("boxes").texts("box").tolist()]
    return sorted({name.upper(): name for name in names if name}.values(), key=natural)


def rows_of_box(draft: Draft, box: str) -> dict[int, CardRow]:
    """Returns the box's rows by their index in the draft's run cards."""
    cards = draft.read("runcards")
    indexes = np.flatnonzero([name.upper() == box.upper() for name in cards.texts("box").tolist()])
    return dict(zip(indexes.tolist(), card_rows(cards.take(indexes)), strict=True))


def read_card(draft: Draft, box: str) -> BoxCard:
    """Returns the draft's card for a box, which is named in any case. It has no times yet."""
    name = next((name for name in box_names(draft) if name.upper() == box.strip().upper()), None)
    if name is None:
        raise BoxalarmError(f"There is no box {box[:40]}.")
    return BoxCard(name, tuple(rows_of_box(draft, name).values()), read_agency(draft.map()))


def box_times(workspace: Workspace, progress: Progress = silent) -> dict[str, StationTimes]:
    """Works out the times to every box of the draft. It is slow, so a console runs it as a job."""
    return DriveTimes(Draft(workspace).atlas(), progress).orders()
