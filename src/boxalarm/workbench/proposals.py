"""Whole layers worked out from the others. Each goes into the draft as one step, to be looked over or undone."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from boxalarm.address.numbers import BOTH, PARITIES
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, silent
from boxalarm.base.wording import counted
from boxalarm.dispatch.agency import Agency, CardRow
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Ints
from boxalarm.gis.capabilities import fleet_of, settle, written
from boxalarm.gis.schema import SCHEMAS
from boxalarm.workbench.addresses import Addresses, Spans
from boxalarm.workbench.draft import Draft
from boxalarm.workbench.drive_times import Disagreement, DriveTimes, is_plain_line_up
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.findings import groups
from boxalarm.workbench.patches import Row
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.folder import Workspace

LONGEST_LINE_UP = 8
_SAME_RUN = 100  # ranges with fewer numbers than this between them are one MSAG row
_PARITY_LETTERS = {parity: letter for letter, parity in PARITIES.items()}


class _Run(NamedTuple):
    low: int
    high: int
    esn: int


def _as_stored(capability: str, draft: Draft) -> str:
    """Reads a typed capability as a table's is read."""
    try:
        return settle(written(capability), fleet_of(draft.read("units")))
    except ValueError:
        raise BoxalarmError(
            f'"{capability[:40]}" is not a capability. Write one such as engine, ambulance+als or engine|quint.'
        ) from None


def first_due(workspace: Workspace, capability: str = "", progress: Progress = silent) -> str:
    """Replaces the station areas with areas drawn from drive times, and returns a message that says so."""
    draft = Draft(workspace)
    capability = _as_stored(capability, draft)
    times = DriveTimes(draft.atlas(), progress)
    editor = Editor(draft, SCHEMAS["station-areas"])
    rows = [
        editor.make_row({"area": name}, plane.unproject_shapes(shape))
        for name, shape in times.first_due(capability).items()
    ]
    share = times.agreement(capability)
    editor.replace("Propose first-due areas", range(len(draft.read("station_areas"))), rows)
    message = f"{counted(len(rows), 'first-due area')} drawn from drive times."
    if share is not None:
        message += f" The areas before gave {share:.1%} of addresses to the fastest station."
    return message


def _usual_capabilities(cards: Sequence[CardRow], agency: Agency) -> list[str]:
    """Returns the capabilities that the cards have line-ups for, or else each that a response leads with."""
    capabilities = [row.capability for row in cards if is_plain_line_up(row)]
    if not capabilities:
        capabilities = [need.capability for needs in agency.responses.values() for need in needs if need.primary]
    return list(dict.fromkeys(capabilities))


def line_ups(workspace: Workspace, capability: str = "", progress: Progress = silent) -> str:
    """Puts every box's line-ups in order of drive time, and returns a message that says so.

    It orders those of that capability; or else those that the cards list now; or else each that a response leads with.
    """
    draft = Draft(workspace)
    atlas = draft.atlas()
    cards = card_rows(draft.read("runcards"))
    capabilities = [_as_stored(capability, draft)] if capability else _usual_capabilities(cards, atlas.agency)
    times = DriveTimes(atlas, progress)
    present = {(row.box.upper(), row.capability): index for index, row in enumerate(cards) if is_plain_line_up(row)}
    rows: list[Row] = []
    replaced = []
    for box, order in times.orders().items():
        for wanted in capabilities:
            units = times.line_up(order, wanted)[:LONGEST_LINE_UP]
            if not units:
                continue
            index = present.get((box.upper(), wanted))
            if index is None:
                row = CardRow(box=box, capability=wanted)
            else:
                row = cards[index]
                replaced.append(index)
            rows.append(asdict(row) | {"units": ",".join(units), "origin": f"The card for box {box}"})
    if not rows:
        raise BoxalarmError("No unit with that capability has a route to a box. Check the units and responses.")
    Editor(draft, SCHEMAS["runcards"]).replace("Order the cards by drive time", replaced, rows)
    return f"{counted(len(rows), 'line-up')} put in order of drive time."


def disagreements(workspace: Workspace, progress: Progress = silent) -> list[Disagreement]:
    """Returns the draft's line-ups that would be sooner with another unit first. It changes nothing."""
    return DriveTimes(Draft(workspace).atlas(), progress).disagreements()


def _runs_by_parity(spans: Spans, esns: Ints, street_rows: Ints, widest_gap: float) -> dict[int, list[_Run]]:
    """Joins one street's spans into runs. A run ends where the ESN changes, or at a gap that is too wide."""
    # One ESN for the whole street needs no sides.
    joins_sides = len(set(esns[street_rows].tolist())) == 1 and len(set(spans.parity[street_rows].tolist())) > 1
    by_parity: dict[int, list[_Run]] = defaultdict(list)
    for row in street_rows[np.argsort(spans.low[street_rows], kind="stable")].tolist():
        runs = by_parity[BOTH if joins_sides else int(spans.parity[row])]
        low, high = int(spans.low[row]), int(spans.high[row])
        esn = int(esns[row])
        last = runs[-1] if runs else None
        if last and last.esn == esn and low - last.high <= widest_gap:
            runs[-1] = _Run(last.low, max(last.high, high), esn)
        else:
            runs.append(_Run(low, high, esn))
    return by_parity


def _msag_rows(addresses: Addresses, spans: Spans, widest_gap: float) -> list[Row]:
    texts = addresses.gazetteer.texts
    esns = np.where(spans.esn > 0, spans.esn, addresses.esn_of(spans))
    rows = []
    for street_rows in groups(np.arange(len(spans)), spans.street, spans.community):
        street = addresses.street_name(spans, street_rows[0])
        town = texts[spans.community[street_rows[0]]]
        for parity, runs in _runs_by_parity(spans, esns, street_rows, widest_gap).items():
            letter = _PARITY_LETTERS[parity]
            rows += [
                {"street": street, "low": low, "high": high, "parity": letter, "community": town, "esn": texts[esn]}
                for low, high, esn in runs
            ]
    return rows


def msag(workspace: Workspace, source: str, progress: Progress = silent) -> str:
    """Replaces the MSAG with one derived from "centerlines" or "addresses", and returns a message that says so."""
    draft = Draft(workspace)
    progress("Indexing the draft", 0)
    addresses = Addresses(draft.atlas())
    spans = addresses.points if source == "addresses" else addresses.ranges
    if not len(spans):
        raise BoxalarmError(f"The {source} layer has no house numbers to derive an MSAG from.")
    rows = _msag_rows(addresses, spans, widest_gap=math.inf if source == "addresses" else _SAME_RUN)
    Editor(draft, SCHEMAS["msag"]).replace(f"Derive the MSAG from {source}", range(len(draft.read("msag"))), rows)
    return f"An MSAG of {counted(len(rows), 'row')} derived from {source}."
