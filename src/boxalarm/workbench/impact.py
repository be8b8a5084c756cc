"""What a draft would change for dispatch."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.gazetteer import SOURCES
from boxalarm.address.vocabulary import key, plain_words
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.arrays import Bools
from boxalarm.geometry.layer import Layer, joined
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.patches import layer_of
from boxalarm.workspace.atlas import Atlas

WHAT = ("box", "first due", "ESN")
_STREET_LAYERS = ("roads", "road_fixes", "centerlines", "addresses")
_LAYERS_THAT_MOVE_ADDRESSES = {*SOURCES, "boxes", "station_areas"} - {"hydrants", "places"}
_UNCOMPARED_COLUMNS = ("origin", "from_rank", "to_rank", "from_node", "to_node")

_Facts = dict[str, tuple[str, ...]]  # each address's box, first due and ESN, in the order of WHAT


class AddressChange(NamedTuple):
    address: str
    what: str  # one of WHAT
    before: str
    after: str


@dataclass(frozen=True)
class Impact:
    """How a draft differs from the live map."""

    layers: Mapping[str, tuple[int, int]]  # rows taken out and put in; a changed row is one of each
    moves: Sequence[AddressChange]
    added: int  # addresses
    removed: int
    cards: Sequence[str]

    def lines(self) -> list[str]:
        """Returns a summary for a person to read."""
        titles = {schema.stored_as: schema.title for schema in SCHEMAS.values()}
        lines = [
            f"{titles[name]}: {counted(put_in, 'row')} in, {taken_out:,} out"
            for name, (taken_out, put_in) in self.layers.items()
        ]
        lines += [self._moves_line(what) for what in WHAT]
        if self.added or self.removed:
            lines.append(f"{counted(self.added, 'address')} added, {self.removed:,} removed")
        if self.cards:
            lines.append(f"Cards touched: {listing(self.cards, most=30)}")
        return lines

    def _moves_line(self, what: str) -> str:
        counts = Counter((move.before, move.after) for move in self.moves if move.what == what)
        if not counts:
            return f"No address changes {what}"
        shown = [f"{count:,} from {old or 'none'} to {new or 'none'}" for (old, new), count in counts.most_common()]
        return f"{counted(counts.total(), 'address')} change {what}: {listing(shown, most=8)}"


def _contents(layer: Layer, names: Sequence[str]) -> list[object]:
    """Returns each row as a value that can be compared. Cells are turned to text, because NaN equals nothing."""
    columns: list[Iterable[object]] = [map(repr, layer.texts(name).tolist()) for name in names]
    if len(layer.geometry):
        columns.append(shapely.to_wkb(layer.shapes).tolist())
    return list(zip(*columns, strict=True))


def _missing_from(others: set[object], rows: Sequence[object]) -> Bools:
    return np.array([row not in others for row in rows], dtype=bool)


def _difference(old: Layer, new: Layer) -> tuple[Layer, Layer]:
    """Returns the rows that only the old layer has, and those that only the new one has."""
    names = [name for name in {**old.columns, **new.columns} if name not in _UNCOMPARED_COLUMNS]
    old_rows = _contents(old, names)
    new_rows = _contents(new, names)
    taken_out = old.take(_missing_from(set(new_rows), old_rows))
    put_in = new.take(_missing_from(set(old_rows), new_rows))
    return taken_out, put_in


def _spaced_key(text: str) -> str:
    """Returns the words in their standard spelling between spaces, so that only whole words are found in it."""
    return f" {key(plain_words(text))} "


def cards_touched(draft: Draft, changed: Iterable[tuple[str, Layer]]) -> list[str]:
    """Names the cards of boxes that changed or that a changed street runs through, and of addresses on such a street.

    `changed` gives the name of each layer, with the rows of it that changed.
    """
    cards = draft.read("runcards")
    boxes = draft.read("boxes")
    changed_boxes: set[str] = set()
    changed_streets: set[str] = set()
    for name, rows in changed:
        if name in ("boxes", "runcards"):
            changed_boxes |= {box.upper() for box in rows.texts("box")}
        if name in _STREET_LAYERS and len(rows) and len(boxes):
            _, crossed = shapely.STRtree(boxes.geometry).query(rows.geometry, "intersects")
            changed_boxes |= {box.upper() for box in boxes.texts("box")[crossed]}
        if name in _STREET_LAYERS or name == "msag":
            street_names = {*rows.texts("street"), *rows.texts("name")}
            changed_streets |= {_spaced_key(street) for street in street_names if plain_words(street)}
    touched = []
    for box, address in cards.rows("box", "address"):
        if box and box.upper() in changed_boxes:
            touched.append(f"box {box}")
        if address and any(street in _spaced_key(address) for street in changed_streets):
            touched.append(address)
    return list(dict.fromkeys(touched))


def touched_by(draft: Draft, step: DraftStep) -> list[str]:
    """Names the cards that one step touches."""
    changed = []
    for patch in step.patches:
        rows = [row for _, row in (*patch.removed, *patch.added)]
        changed.append((patch.layer, layer_of(rows)))
    return cards_touched(draft, changed)


def _address_facts(atlas: Atlas) -> _Facts:
    """Returns the facts of every address. One that is on the map again is numbered: "12 MAIN ST (2)"."""
    addresses = Addresses(atlas)
    known = addresses.known
    esns = [addresses.gazetteer.texts[esn] for esn in addresses.esn_of(known).tolist()]
    boxes = atlas.territory.names("box", known.xy)
    first_due = atlas.territory.names("station area", known.xy)
    by_address: _Facts = {}
    for row, facts in enumerate(zip(boxes, first_due, esns, strict=True)):
        label = addresses.label(known, row)
        address = label
        copy = 1
        while address in by_address:
            copy += 1
            address = f"{label} ({copy})"
        by_address[address] = facts
    return by_address


def _moves(before: _Facts, after: _Facts) -> list[AddressChange]:
    moves = []
    for address, facts in after.items():
        if address in before and before[address] != facts:
            for what, old, new in zip(WHAT, before[address], facts, strict=True):
                if old != new:
                    moves.append(AddressChange(address, what, before=old, after=new))
    return moves


def impact_of(draft: Draft, progress: Progress = silent) -> Impact:
    """Compares the draft with the live map, row by row and address by address."""
    progress("Comparing the layers", 0)
    changed = draft.changed()
    shown = {schema.stored_as for schema in SCHEMAS.values()}
    differences = {name: _difference(draft.live.read(name), draft.read(name)) for name in changed if name in shown}
    before: _Facts = {}
    after: _Facts = {}
    if _LAYERS_THAT_MOVE_ADDRESSES.intersection(changed):
        progress("Placing the addresses on the live map", 0.2)
        before = _address_facts(draft.atlas(draft.live))
        progress("Placing the addresses on the draft", 0.6)
        after = _address_facts(draft.atlas())
    changed_rows = ((name, joined(difference)) for name, difference in differences.items())
    return Impact(
        layers={name: (len(taken_out), len(put_in)) for name, (taken_out, put_in) in differences.items()},
        moves=_moves(before, after),
        added=len(after.keys() - before.keys()),
        removed=len(before.keys() - after.keys()),
        cards=cards_touched(draft, changed_rows),
    )
