"""The work list: locations that real calls were dispatched to unverified, and that the map still cannot verify."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import shapely

from boxalarm.base.wording import listing
from boxalarm.dispatch.past import past_calls
from boxalarm.dispatch.state import Place
from boxalarm.journal.opening import whole_log
from boxalarm.workbench.findings import Finding
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

_LOOK_BACK_S = 90 * 86_400
_LONGEST_TEXT = 200


class _Call(NamedTuple):
    number: str
    place: Place


def _unverified_calls(workspace: Workspace) -> dict[str, list[_Call]]:
    """Returns the recent calls whose location was not verified, under the text that the map would have to know."""
    with whole_log(workspace) as log:
        recent = past_calls(log.calls_since(time.time() - _LOOK_BACK_S))
    calls: dict[str, list[_Call]] = defaultdict(list)
    for _, call in recent:
        place = call.place
        is_worded_pin = place.kind == "coordinates" and re.search("[A-Za-z]{3}", place.typed)
        if place.doubt or is_worded_pin:
            # What the map lacks is the words that were typed for a pin, or else the candidate that was picked.
            text = place.typed if is_worded_pin else f"{place.label} {place.community}".strip()
            calls[text.upper()].append(_Call(call.id, place))
    return calls


def check(atlas: Atlas, workspace: Workspace) -> Iterator[Finding]:
    """Yields a note for each such address or pin, placed where its last call was."""
    for text, calls in _unverified_calls(workspace).items():
        answer = atlas.geocoder.geocode(text[:_LONGEST_TEXT])
        place = calls[-1].place
        if answer.status != "verified" and (place.number or place.kind == "coordinates"):
            numbers = listing([f"#{call.number}" for call in calls], most=4)
            problem = answer.problem.message if answer.problem else ""
            yield Finding(
                layer="addresses",
                code="unverified_call",
                severity="note",
                message=f'"{text}" was dispatched unverified ({numbers}). {problem}'.strip(),
                subject=text,
                shape=shapely.Point(place.x, place.y),
                search=place.street,
            )
