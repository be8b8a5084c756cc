"""Whole layers worked out from the others. Each goes into the draft as one step, to be looked over or undone."""

from collections import defaultdict
from dataclasses import asdict

import numpy as np

from boxalarm.address.numbers import BOTH, PARITIES
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import counted
from boxalarm.dispatch.agency import CardRow
from boxalarm.geometry import plane
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.addresses import Addresses
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.drive_times import Disagreement, DriveTimes, is_plain_line_up
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.findings import groups
from boxalarm.workbench.patches import Row
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.folder import Workspace

_LINE_UP = 8
_SAME_RUN = 100  # ranges with fewer numbers than this between them are one MSAG row


def first_due(workspace: Workspace, capability: str = "", progress: Progress = silent) -> str:
    draft = Draft(workspace)
    times, editor = DriveTimes(draft.atlas(), progress), Editor(draft, SCHEMAS["station-areas"])
    rows = [
        editor.made({"area": name}, plane.unproject_shapes(shape))
        for name, shape in times.first_due(capability).items()
    ]
    share = times.agreement(capability)
    editor.replace("Propose first-due areas", range(len(draft.read("station_areas"))), rows)
    before = "" if share is None else f" The areas before gave {share:.1%} of addresses to the fastest station."
    return f"{counted(len(rows), 'first-due area')} drawn from drive times.{before}"


def line_ups(workspace: Workspace, capability: str = "", progress: Progress = silent) -> str:
    """For that capability; or else for those that the cards list now; or else for each that a response leads with."""
    draft = Draft(workspace)
    atlas, cards = draft.atlas(), card_rows(draft.read("runcards"))
    asked = [need.capability for needs in atlas.agency.responses.values() for need in needs if need.primary]
    wanted = [capability.lower()] if capability else [row.capability for row in cards if is_plain_line_up(row)] or asked
    times, rows = DriveTimes(atlas, progress), list[Row]()
    old = {(row.box.upper(), row.capability): (n, row) for n, row in enumerate(cards) if is_plain_line_up(row)}
    replaced = []
    for box, order in times.orders().items():
        for each in dict.fromkeys(wanted):
            if units := times.line_up(order, each)[:_LINE_UP]:
                number, was = old.get((box.upper(), each), (None, CardRow(box=box, capability=each)))
                rows.append(asdict(was) | {"units": ",".join(units), "origin": f"The card for box {box}"})
                replaced += [] if number is None else [number]
    if not rows:
        raise BoxalarmError("No unit with that capability has a route to a box. Check the units and responses.")
    Editor(draft, SCHEMAS["runcards"]).replace("Order the cards by drive time", replaced, rows)
    return f"{counted(len(rows), 'line-up')} put in order of drive time."


def disagreements(workspace: Workspace, progress: Progress = silent) -> list[Disagreement]:
    return DriveTimes(Draft(workspace).atlas(), progress).disagreements()


def msag(workspace: Workspace, source: str, progress: Progress = silent) -> str:
    """From centerlines or from addresses. A row ends where the ESN changes."""
    draft = Draft(workspace)
    progress("Indexing the draft", 0)
    addresses = Addresses(draft.atlas())
    spans, texts = addresses.points if source == "addresses" else addresses.ranges, addresses.data.texts
    if not len(spans):
        raise BoxalarmError(f"The {source} layer has no house numbers to derive an MSAG from.")
    esns, letters, rows = (
        np.where(spans.esn > 0, spans.esn, addresses.esn_of(spans)),
        {v: k for k, v in PARITIES.items()},
        list[Row](),
    )
    for street in groups(np.arange(len(spans)), spans.street, spans.community):
        runs = defaultdict[int, list[list[int]]](list)
        # One ESN for the whole street needs no sides.
        is_plain = len(set(esns[street].tolist())) == 1 and len(set(spans.parity[street].tolist())) > 1
        for row in street[np.argsort(spans.low[street], kind="stable")].tolist():
            side, low, high = (
                runs[BOTH if is_plain else int(spans.parity[row])],
                int(spans.low[row]),
                int(spans.high[row]),
            )
            if side and side[-1][2] == esns[row] and (source == "addresses" or low - side[-1][1] <= _SAME_RUN):
                side[-1][1] = max(side[-1][1], high)
            else:
                side.append([low, high, int(esns[row])])
        name, town = addresses.data.streets[spans.street[street[0]]], texts[spans.community[street[0]]]
        rows += [
            {"street": name, "low": low, "high": high, "parity": letters[parity], "community": town, "esn": texts[esn]}
            for parity, side in runs.items()
            for low, high, esn in side
        ]
    Editor(draft, SCHEMAS["msag"]).replace(f"Derive the MSAG from {source}", range(len(draft.read("msag"))), rows)
    return f"An MSAG of {counted(len(rows), 'row')} derived from {source}."
