"""Run cards and the tables that they name."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import shapely

from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import Agency, CardRow, meets
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.selection import Rules, Selection
from boxalarm.gis.capabilities import is_met
from boxalarm.gis.drawing import areas
from boxalarm.gis.references import Dangling
from boxalarm.workbench.checks.idle_checks import follows_cards
from boxalarm.workbench.checks.policy_checks import capability_meanings
from boxalarm.workbench.findings import Finding
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas

_BoxShapes = Mapping[str, shapely.Geometry]  # by the box's id in upper case


def check(atlas: Atlas, faults: Sequence[Dangling]) -> Iterator[Finding]:
    """Finds boxes with no card, names that refer to nothing, and line-ups and responses that cannot be filled."""
    agency = atlas.agency
    cards = card_rows(atlas.release.read("runcards"))
    boxes = areas(atlas.release.read("boxes"), "box")
    shapes = {name.upper(): shape for name, shape in zip(boxes.names, boxes.shapes, strict=True)}
    if follows_cards(atlas, cards):
        yield from _boxes_without_cards(boxes.names, cards, shapes)
    yield from _unknown_names(atlas, faults, shapes)
    yield from _unfillable_line_ups(agency, cards, shapes)
    yield from _unfillable_responses(agency)


def _boxes_without_cards(boxes: Sequence[str], cards: Sequence[CardRow], shapes: _BoxShapes) -> Iterator[Finding]:
    with_cards = {row.box.upper() for row in cards if row.box}
    if not with_cards:  # the agency does not use box cards
        return
    for box in boxes:
        if box.upper() not in with_cards:
            yield Finding(
                layer="boxes",
                code="no_card",
                severity="warning",
                message=f"Box {box} has no run card, so the closest units are sent.",
                subject=box,
                shape=shapes[box.upper()],
                search=box,
            )


def _unknown_names(atlas: Atlas, faults: Sequence[Dangling], shapes: _BoxShapes) -> Iterator[Finding]:
    for fault in faults:
        meanings = capability_meanings(fault.value, atlas) if fault.column == "capability" else ""
        # A capability that nobody has may be one that only mutual aid brings.
        is_minor = fault.column == "capability" or not fault.value
        yield Finding(
            layer=fault.table,
            code=f"unknown_{fault.column.removesuffix('s')}",
            severity="warning" if is_minor else "error",
            message=fault.message + meanings,
            subject=f"{fault.box} {fault.value}",
            shape=shapes.get(fault.box.upper()),
            search=fault.value,
        )


def _unfillable_line_ups(agency: Agency, cards: Sequence[CardRow], shapes: _BoxShapes) -> Iterator[Finding]:
    for row in cards:
        if not row.units:
            continue
        listed = [agency.units[name] for name in row.units.upper().split(",") if name in agency.units]
        unable = [unit.id for unit in listed if not meets(unit.capabilities, row.capability)]
        if unable:
            where = row.box or row.district or row.jurisdiction or row.address or "everywhere"
            text = f"The {row.capability} line-up for {where} names {listing(unable)}, which cannot be sent as one."
            yield Finding(
                layer="runcards",
                code="unfillable",
                severity="error",
                message=text,
                subject=f"{where} {row.capability}",
                shape=shapes.get(row.box.upper()),
                search=where,
            )


def _unfillable_responses(agency: Agency) -> Iterator[Finding]:
    fleet = [Contender(unit, seconds=0, turnout_s=0, straight_m=0, estimated=False) for unit in agency.units.values()]
    if not fleet:
        return
    kinds = list({unit.capabilities for unit in agency.units.values()})
    for name, needs in agency.responses.items():
        # What nobody has at all is reported as an unknown name.
        known = [need for need in needs if is_met(need.capability, kinds) or need.unit.upper() in agency.units]
        selection = Selection([need for need in known if need.alarm == 1], Rules(crews_free=agency.crews))
        selection.walk(fleet)
        short = [need.title for seat, need in enumerate(selection.seats) if seat not in selection.seated]
        short += [need.title for extra, need in enumerate(selection.extras) if extra not in selection.carried]
        if short:
            counts = listing([f"{count} {title}" for title, count in Counter(short).items()])
            yield Finding(
                layer="responses",
                code="unfillable",
                severity="warning",
                message=f"With every unit free, {name} is still short of {counts}, on every card that sends it.",
                subject=f"{name} {counts}",
                search=name,
            )
