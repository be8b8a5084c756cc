"""The work list: locations that real calls were dispatched to unverified, and that the map still cannot verify."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator

import shapely

from boxalarm.base.wording import listing
from boxalarm.dispatch.events import from_json
from boxalarm.dispatch.state import Place
from boxalarm.journal.sharing import whole_log
from boxalarm.workbench.findings import Finding
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

_LOOK_BACK_S = 90 * 86_400


def check(atlas: Atlas, workspace: Workspace) -> Iterator[Finding]:
    with whole_log(workspace) as log:
        latest = {event.incident: event for event in log.calls_since(time.time() - _LOOK_BACK_S)}
    calls: dict[str, list[tuple[str, Place]]] = defaultdict(list)
    for number, event in latest.items():
        place = (event.data.get("record") or event.data["incident"])["place"]
        is_worded_pin = place["kind"] == "coordinates" and re.search("[A-Za-z]{3}", place["typed"])
        if place["doubt"] or is_worded_pin:
            # A candidate that was picked is what the map lacks; the words of a pin are.
            text = place["typed"] if is_worded_pin else f"{place['label']} {place['community']}".strip()
            calls[text.upper()].append((number, from_json(Place, place)))
    for text, found in calls.items():
        answer, place = atlas.geocoder.geocode(text[:200]), found[-1][1]
        if answer.status != "verified" and (place.number or place.kind == "coordinates"):
            numbers = listing([f"#{number}" for number, _ in found], most=4)
            message = (
                f'"{text}" was dispatched unverified ({numbers}). {answer.problem.message if answer.problem else ""}'
            )
            yield Finding(
                "addresses",
                "unverified_call",
                "note",
                message.strip(),
                text,
                shapely.Point(place.x, place.y),
                search=place.street,
            )
