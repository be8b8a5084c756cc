"""The values that scripts, pages and alerts are composed from."""

import re
from collections.abc import Sequence

from boxalarm.base.wording import listing, ordinal
from boxalarm.dispatch.agency import Nature, Unit
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import Incident, Place, State
from boxalarm.dispatch.templates import spoken_number
from boxalarm.dispatch.world import World


def nature_of(world: World, incident: Incident) -> Nature:
    return world.agency.natures.get(incident.nature.upper()) or Nature(incident.nature, incident.response)


def _is_within(typed: str, label: str) -> bool:
    words = re.findall(r"\w+", label.upper())
    return all(any(word.startswith(part) for word in words) for part in re.findall(r"\w+", typed.upper()))


def address_of(place: Place) -> str:
    """What crews can drive to. Numbers of degrees are no use on the air."""
    if place.kind == "coordinates":
        typed = place.typed if re.search("[A-Za-z]{3}", place.typed) else ""
        return ", ".join(filter(None, (typed, f"near {place.near}" * bool(place.near)))) or place.label
    return place.label.removeprefix(f"{place.business}, ")


def location_of(place: Place) -> str:
    """With what was typed, wherever that says something else: the caller's words may be the better clue."""
    address = address_of(place)
    if place.kind == "coordinates":
        return address if address == place.label else f"{address} ({place.label})"
    return (
        address
        if _is_within(place.typed, f"{place.label} {place.community}")
        else f"{address} (given as {place.typed})"
    )


def tone_of(incident: Incident) -> str:
    return "medical" if "medical" in incident.category.split() else "fire"


def _folded(world: World, state: State, incident: Incident, units: Sequence[Unit]) -> str:
    """A station that is itself on the assignment stands for all its units."""
    toned = {unit.station for unit in units if "station" in unit.capabilities} or {incident.place.station_area}
    names = []
    for unit in units:
        station = world.agency.stations.get((state.of(unit).quarters or unit.station).upper())
        is_home = station and station.id in toned and not state.of(unit).quarters
        names.append((not is_home, station.called if station and is_home else unit.radio or unit.id))
    return listing(list(dict.fromkeys(name for _, name in sorted(names, key=lambda pair: pair[0]))))


def values_of(
    world: World, state: State, now: float, incident: Incident | None, units: Sequence[Unit] | None = None
) -> dict[str, str]:
    """`units` are those being told; all on the call if not given."""
    values = {"time": f"{local(now, world.zone):%H:%M}"}
    if incident is None:
        return values
    place, address = incident.place, address_of(incident.place)
    units = units_on(world, state, incident) if units is None else units
    return values | {
        "incident": incident.id,
        "nature": incident.nature,
        "description": incident.description or incident.nature,
        "response": incident.response,
        "priority": str(incident.priority),
        "alarm": f"{ordinal(incident.alarm)} alarm" * (incident.alarm > 1),
        "tone": "2" if tone_of(incident) == "medical" else "1",
        "elapsed": str(round((now - incident.marks.get("arrived", incident.opened_at)) / 60)),
        "address": address,
        "spoken_address": re.sub(
            r"(?:^|(?<=#)|(?<=APT )|(?<=UNIT )|(?<=STE ))\d{1,7}\b(?![./])", lambda n: spoken_number(n[0]), address
        ),
        "location": location_of(place),
        "business": place.business,
        "community": place.community,
        "cross": listing(place.cross_streets),
        "box": place.box,
        "district": place.district,
        "map_page": plan_for(world, state, nature_of(world, incident), place, now).map_page,
        "units": ", ".join(unit.id for unit in units),
        "units_folded": _folded(world, state, incident, units),
        "silent": listing([unit.id for unit in units_on(world, state, incident, "assigned")]),
        "command": f"{incident.command} Command" if incident.command else "Command",
        "staging": incident.staging,
        "hazards": "; ".join(incident.hazards),
        "caller": incident.caller,
        "phone": incident.phone,
        **{
            name: incident.channels.get(name.removesuffix("_channel"), "")
            for name in ("channel", "fireground", "staging_channel", "centre")
        },
    }
