"""What a draft would change for dispatch."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.address.build import SOURCES
from boxalarm.address.vocabulary import key, plain_words
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import counted, listing
from boxalarm.geometry.layer import Layer, joined
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.patches import layer_of
from boxalarm.workspace.atlas import Atlas

WHAT = ("box", "first due", "ESN")
_STREETS = ("roads", "road_fixes", "centerlines", "addresses")


class AddressChange(NamedTuple):
    address: str
    what: str
    before: str
    after: str


@dataclass(frozen=True)
class Impact:
    layers: Mapping[str, tuple[int, int]]  # rows taken out and put in; a changed row is one of each
    moves: Sequence[AddressChange]
    added: int  # addresses
    removed: int
    cards: Sequence[str]

    def lines(self) -> list[str]:
        titles = {schema.stored_as: schema.title for schema in SCHEMAS.values()}
        lines = [f"{titles[name]}: {counted(new, 'row')} in, {old:,} out" for name, (old, new) in self.layers.items()]
        for what in WHAT:
            ways = Counter((move.before, move.after) for move in self.moves if move.what == what)
            shown = [f"{count:,} from {old or 'none'} to {new or 'none'}" for (old, new), count in ways.most_common()]
            lines.append(
                f"{counted(ways.total(), 'address')} change {what}: {listing(shown, most=8)}"
                if ways
                else f"No address changes {what}"
            )
        lines += [f"{counted(self.added, 'address')} added, {self.removed:,} removed"] * bool(
            self.added or self.removed
        )
        return lines + [f"Cards touched: {listing(self.cards, most=30)}"] * bool(self.cards)


def _contents(layer: Layer, names: Sequence[str]) -> list[object]:
    columns = [map(repr, layer.texts(name).tolist()) for name in names]
    return list(zip(*columns, *([shapely.to_wkb(layer.shapes).tolist()] if len(layer.geometry) else []), strict=True))


def _difference(old: Layer, new: Layer) -> tuple[Layer, Layer]:
    """The rows that only the one has, and those that only the other has."""
    skipped = ("origin", "from_rank", "to_rank", "from_node", "to_node")
    names = [name for name in {**old.columns, **new.columns} if name not in skipped]
    before, after = _contents(old, names), _contents(new, names)
    lacks = ((old, before, set(after)), (new, after, set(before)))
    gone, come = (layer.take(np.array([row not in other for row in rows], dtype=bool)) for layer, rows, other in lacks)
    return gone, come


def cards_touched(draft: Draft, changed: Iterable[tuple[str, Layer]]) -> list[str]:
    """The cards of boxes that changed or that a changed street runs through, and of addresses on such a street."""
    cards, boxes = draft.read("runcards"), draft.read("boxes")
    areas, streets, touched = set[str](), set[str](), []
    for name, rows in changed:
        if name in ("boxes", "runcards"):
            areas |= {box.upper() for box in rows.texts("box")}
        if name in _STREETS and len(rows) and len(boxes):
            crossed = shapely.STRtree(boxes.geometry).query(rows.geometry, "intersects")[1]
            areas |= {box.upper() for box in boxes.texts("box")[crossed]}
        if name in (*_STREETS, "msag"):
            streets |= {
                f" {key(plain_words(text))} "
                for text in {*rows.texts("street"), *rows.texts("name")}
                if plain_words(text)
            }
    for box, address in cards.rows("box", "address"):
        is_on_street = address and any(street in f" {key(plain_words(address))} " for street in streets)
        touched += [f"box {box}"] * bool(box and box.upper() in areas) + [address] * bool(is_on_street)
    return list(dict.fromkeys(touched))


def touched_by(draft: Draft, step: DraftStep) -> list[str]:
    rows = ((patch.layer, layer_of([row for _, row in (*patch.removed, *patch.added)])) for patch in step.patches)
    return cards_touched(draft, rows)


def _standing(atlas: Atlas) -> dict[str, tuple[str, ...]]:
    """Each address's box, first due and ESN."""
    addresses = Addresses(atlas)
    known = addresses.known
    esns = [addresses.data.texts[number] for number in addresses.esn_of(known).tolist()]
    facts = zip(
        atlas.territory.names("box", known.xy), atlas.territory.names("station area", known.xy), esns, strict=True
    )
    standing: dict[str, tuple[str, ...]] = {}
    for row, fact in enumerate(facts):
        label, copy = addresses.label(known, row), 1
        while (numbered := label + f" ({copy})" * (copy > 1)) in standing:
            copy += 1
        standing[numbered] = fact
    return standing


def impact_of(draft: Draft, progress: Progress = silent) -> Impact:
    progress("Comparing the layers", 0)
    shown = {schema.stored_as for schema in SCHEMAS.values()}
    changes = {name: _difference(draft.live.read(name), draft.read(name)) for name in draft.changed() if name in shown}
    before: dict[str, tuple[str, ...]] = {}
    after = before
    if set(draft.changed()) & {*SOURCES, "boxes", "station_areas"} - {"hydrants", "places"}:
        progress("Placing the addresses on the live map", 0.2)
        before = _standing(draft.atlas(draft.live))
        progress("Placing the addresses on the draft", 0.6)
        after = _standing(draft.atlas())
    moves = [
        AddressChange(label, *change)
        for label, facts in after.items()
        if before.get(label, facts) != facts
        for change in zip(WHAT, before[label], facts, strict=True)
        if change[1] != change[2]
    ]
    return Impact(
        {name: (len(gone), len(come)) for name, (gone, come) in changes.items()},
        moves,
        len(after.keys() - before.keys()),
        len(before.keys() - after.keys()),
        cards_touched(draft, ((name, joined(pair)) for name, pair in changes.items())),
    )
