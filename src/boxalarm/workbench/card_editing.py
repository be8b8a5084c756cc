"""Changes to one box's run card, which go into the draft as one step."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import CardRow, meets, ways_to_meet
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.box_card import (
    CHANGED_MEANWHILE,
    LINE_UP_FIELDS,
    SETTING_FIELDS,
    WHEN_FIELDS,
    BoxCard,
    StationTimes,
    has_settings,
    place_of,
    read_card,
    rows_of_box,
    units_of,
    when_text,
)
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.patches import Patch, Row
from boxalarm.workbench.proposals import LONGEST_LINE_UP

Cells = Mapping[str, str]  # as they were typed, by field


def _part(row: CardRow, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def _applies_with(row: CardRow, other: CardRow) -> bool:
    """Says whether the two rows apply to the same calls at the same times."""
    return when_text(row).upper() == when_text(other).upper()


def _ways(row: CardRow) -> set[frozenset[str]]:
    return set(ways_to_meet(row.capability))


def _titled(row: CardRow) -> str:
    when = when_text(row)
    return f"{row.capability} line-up ({when})" if when else f"{row.capability} line-up"


class CardEditor:
    """Gathers changes to one box's rows, until `save`. A row is named by what it holds, and keeps its place.

    A line-up and the settings that share its row are changed apart: neither takes the other with it.
    """

    def __init__(self, draft: Draft, box: str, times: StationTimes | None = None) -> None:
        self._draft = draft
        self._opened = replace(read_card(draft, box), times=times)
        self._rows: list[CardRow | None] = list(self._opened.rows)  # None once deleted; new ones follow
        self._done: list[str] = []

    @property
    def card(self) -> BoxCard:
        """The card with the changes so far."""
        return replace(self._opened, rows=tuple(row for row in self._rows if row))

    def _read(self, cells: Cells) -> CardRow:
        """Reads typed cells as an import would. They need not make a whole row yet."""
        stand_ins = {"units": "-"} if cells.get("capability") else {"order": "card"}
        missing = {name: text for name, text in stand_ins.items() if not cells.get(name)}
        stored = Editor(self._draft, SCHEMAS["runcards"]).make_row({**cells, **missing, "box": self._opened.box})
        del stored["origin"]
        stored.update(dict.fromkeys(missing, ""))
        return CardRow(**stored)

    def _check_names(self, new: CardRow, old: CardRow | None) -> None:
        """Refuses a name that leads nowhere, unless the row had it already."""
        agency = self._opened.agency
        known_by_field: dict[str, Mapping[str, object]] = {
            "nature": agency.natures,
            "response": agency.responses,
            "send": agency.responses,
            "condition": {name.upper(): name for name in self._draft.policy.conditions},
        }
        for field, known in known_by_field.items():
            name = getattr(new, field)
            if name and name.upper() not in known and not (old and getattr(old, field) == name):
                choices = f" There are {listing(list(known), most=12)}." if known else ""
                raise BoxalarmError(f"There is no {'response' if field == 'send' else field} {name[:40]}.{choices}")

    def _unit_ids(self, names: Sequence[str], capability: str, had: Sequence[str]) -> str:
        """Returns the `units` of a row. A unit that it `had` may stay, even if it is no longer fit for it."""
        ids = []
        for name in names:
            unit = self._opened.agency.by_call_sign.get(name.upper())
            if name in had:
                ids.append(name)
            elif unit is None:
                raise BoxalarmError(f"There is no unit {name[:40]}.")
            elif not meets(unit.capabilities, capability):
                has = listing(sorted(unit.capabilities))
                raise BoxalarmError(f"{unit.id} cannot be sent as {capability}. It has {has}.")
            else:
                ids.append(unit.id)
        if not ids:
            raise BoxalarmError("A line-up needs a unit. To have none, remove the line-up.")
        return ",".join(dict.fromkeys(ids))

    def _put(self, old: CardRow | None, new: CardRow | None, part: Sequence[str]) -> None:
        """Replaces one part of a row. If the other part no longer applies with it, that stays as a row of its own."""
        if old is None:
            self._rows.append(new)
            return
        place = place_of(old, self._rows)
        emptied: dict[str, Any] = dict.fromkeys(part, "")
        rest = replace(old, **emptied)
        if not rest.units and not has_settings(rest):
            self._rows[place] = new
        elif new and _applies_with(new, old):
            self._rows[place] = replace(old, **_part(new, part))
        else:
            self._rows[place] = rest
            self._rows.append(new)

    def _twin_of(self, wanted: CardRow) -> CardRow | None:
        same = [row for row in self.card.line_ups if _ways(row) == _ways(wanted) and _applies_with(row, wanted)]
        return same[-1] if same else None

    def find_line_up(self, cells: Cells) -> CardRow | None:
        """Returns the line-up for the cells' capability that applies just when they say, if the card has one."""
        return self._twin_of(self._read(cells))

    def put_line_up(self, old: CardRow | None, cells: Cells) -> None:
        """Adds a line-up, or changes `old`. With no units in the cells it keeps its own, or else takes the fastest."""
        if not cells.get("capability"):
            raise BoxalarmError("A line-up needs a capability, such as engine.")
        new = self._read(cells)
        self._check_names(new, old)
        twin = self._twin_of(new)
        if twin and twin != old:
            raise BoxalarmError(f"The card already has this {_titled(twin)}. Change that one.")
        names = units_of(new) or (units_of(old) if old else self._fastest(new))
        had = units_of(old) if old and _ways(old) == _ways(new) else []
        self._put(old, replace(new, units=self._unit_ids(names, new.capability, had)), LINE_UP_FIELDS)
        self._done.append(f"{'change' if old else 'add'} the {_titled(new)}")

    def _fastest(self, row: CardRow) -> list[str]:
        offers = self.card.offered(row)
        if not offers:
            raise BoxalarmError(f"No unit has the capability {row.capability[:40]}.")
        timed = [offer.unit for offer in offers if offer.seconds is not None]
        if not timed:
            raise BoxalarmError("Name its units: there are no drive times to choose them by.")
        return timed[:LONGEST_LINE_UP]

    def set_units(self, row: CardRow, names: Sequence[str]) -> None:
        """Gives a line-up those units, in that order."""
        self._rows[place_of(row, self._rows)] = replace(row, units=self._unit_ids(names, row.capability, units_of(row)))
        self._done.append(f"change the {_titled(row)}")

    def remove_line_up(self, row: CardRow) -> None:
        self._put(row, None, LINE_UP_FIELDS)
        self._done.append(f"remove the {_titled(row)}")

    def put_settings(self, old: CardRow | None, cells: Cells) -> None:
        """Adds a row of send, order or map page, or changes those of `old`."""
        new = self._read(cells)
        if not has_settings(new):
            raise BoxalarmError("That row would do nothing. Give it a response to send, an order or a map page.")
        self._check_names(new, old)
        self._put(old, new, SETTING_FIELDS)
        self._done.append(f"{'change' if old else 'add'} a row")

    def remove_settings(self, row: CardRow) -> None:
        self._put(row, None, SETTING_FIELDS)
        self._done.append("remove a row")

    def set_setting(self, name: str, text: str, when: Cells) -> None:
        """Sets or clears send, order or map_page for the calls that `when` describes, in whichever row has it."""
        new = self._read({**{field: when.get(field, "") for field in WHEN_FIELDS}, name: text})
        self._check_names(new, None)
        present = [row for row in self.card.rows if getattr(row, name) and _applies_with(row, new)]
        for row in present:
            changed = replace(row, **_part(new, [name]))
            self._rows[place_of(row, self._rows)] = changed if changed.units or has_settings(changed) else None
        if text and not present:
            self._rows.append(new)
        self._done.append(f"{'set' if text else 'clear'} {name.replace('_', ' ')}")

    def _stored(self, row: CardRow) -> Row:
        return asdict(row) | {"origin": f"The card for box {self._opened.box}"}

    @property
    def is_changed(self) -> bool:
        return self.card.rows != self._opened.rows

    def save(self) -> DraftStep:
        """Commits the changes as one step of undo. Every other row of the run cards stays as it is."""
        present = rows_of_box(self._draft, self._opened.box)  # an edit to another box may have moved them
        if tuple(present.values()) != self._opened.rows:
            raise BoxalarmError(CHANGED_MEANWHILE)
        changes: dict[int, Row | None] = {}
        for (index, before), after in zip(present.items(), self._rows, strict=False):
            if after != before:
                changes[index] = self._stored(after) if after else None
        new = [self._stored(row) for row in self._rows[len(present) :] if row]
        title = f"Box {self._opened.box}: {listing(list(dict.fromkeys(self._done)), most=3)}"
        return self._draft.commit(title, [Patch.of("runcards", self._draft.read("runcards"), changes, new)])
