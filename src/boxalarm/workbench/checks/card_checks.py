"""Run cards and the tables that they name."""

from collections.abc import Iterator

from boxalarm.base.wording import listing
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.selection import Rules, Selection
from boxalarm.gis.drawing import areas
from boxalarm.gis.references import dangling
from boxalarm.workbench.findings import Finding
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas


def check(atlas: Atlas) -> Iterator[Finding]:
    agency, rows, boxes = (
        atlas.agency,
        card_rows(atlas.release.read("runcards")),
        areas(atlas.release.read("boxes"), "box"),
    )
    shapes = dict(zip(map(str.upper, boxes.names), boxes.shapes, strict=True))
    carded = {row.box.upper() for row in rows} - {""}
    for name in boxes.names if carded else ():
        if name.upper() not in carded:
            text = f"Box {name} has no run card, so the closest units are sent."
            yield Finding("boxes", "no_card", "warning", text, name, shapes[name.upper()], search=name)
    for fault in dangling(atlas.release.read):
        shape = shapes.get(fault.box.upper())
        code, subject = f"unknown_{fault.column.removesuffix('s')}", f"{fault.box} {fault.value}"
        # A capability that nobody has may be one that only mutual aid brings.
        is_minor = fault.column == "capability" or not fault.value
        yield Finding(
            fault.table, code, "warning" if is_minor else "error", fault.message, subject, shape, search=fault.value
        )

    for row in (row for row in rows if row.units):
        listed = [unit for name in row.units.split(",") if (unit := agency.units.get(name.upper()))]
        if unable := [unit.id for unit in listed if row.capability not in unit.capabilities]:
            where = row.box or row.district or row.jurisdiction or row.address or "everywhere"
            text = f"The {row.capability} line-up for {where} names {listing(unable)}, which cannot be sent as one."
            yield Finding(
                "runcards",
                "unfillable",
                "error",
                text,
                f"{where} {row.capability}",
                shapes.get(row.box.upper()),
                search=where,
            )

    fleet = [Contender(unit, 0, 0, 0, False) for unit in agency.units.values()]
    for name, needs in agency.responses.items() if fleet else ():
        known = {capability for each in fleet for capability in each.unit.capabilities}
        first = [
            need
            for need in needs
            if need.alarm == 1 and (need.capability in known or need.unit.upper() in agency.units)
        ]
        (selection := Selection(first, Rules(crews_free=agency.crews))).walk(fleet)
        short = [n.title for i, n in enumerate(selection.seats) if i not in selection.seated]
        short += [n.title for i, n in enumerate(selection.extras) if i not in selection.carried]
        if short:
            counts = listing([f"{short.count(title)} {title}" for title in dict.fromkeys(short)])
            text = f"With every unit free, {name} is still short of {counts}, on every card that sends it."
            yield Finding("responses", "unfillable", "warning", text, f"{name} {counts}", search=name)
