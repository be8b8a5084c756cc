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
from boxalarm.geometry import plane

# A house number, or the number of an apartment or suite; but not the start of a decimal or a fraction.
_NUMBER_TO_SPEAK = re.compile(r"(?:^|(?<=#)|(?<=APT )|(?<=UNIT )|(?<=STE )|(?<=near )|(?<=the ))\d{1,7}\b(?![./])")
_TYPED_HOUSE = re.compile(r"0*(?P<number>\d{1,7})[A-Z]? +[A-Z0-9]", re.IGNORECASE)
_TYPED_CORNER = re.compile(r"[&/@]| and | at ", re.IGNORECASE)
_LONGEST_NARRATIVE = 300  # characters, in a page


def nature_of(world: World, incident: Incident) -> Nature:
    """Returns the call's nature, or a bare one with its code if that has since been dropped from the table."""
    return world.agency.natures.get(incident.nature.upper()) or Nature(code=incident.nature, response=incident.response)


def _is_within(typed: str, label: str) -> bool:
    """Says whether each typed word is the start of some word of the label."""
    label_words = re.findall(r"\w+", label.upper())
    for typed_word in re.findall(r"\w+", typed.upper()):
        if not any(word.startswith(typed_word) for word in label_words):
            return False
    return True


def address_of(place: Place) -> str:
    """Returns what crews can drive to. Numbers of degrees are no use on the air, so they are the last resort."""
    if not place.is_known:
        return f"{place.typed} (not on the map)" if place.typed else place.label
    address = _street_address(place)
    if place.apartment and not address.endswith(place.apartment):
        address = f"{address} {place.apartment}"
    return _with_callers_number(place, address)


def _with_callers_number(place: Place, address: str) -> str:
    """Crews look for the number that the caller gave, so it comes before whatever stands in for it on the map."""
    if place.given_number:
        stand_in, street, apartment = address.rpartition(place.street)
        where = f"in the {stand_in.lower()}" if place.kind == "block" else f"near {stand_in}"
        return f"{place.given_number} {street}{apartment} ({where.strip()})"
    if _was_placed_elsewhere(place):
        return f"{place.typed}, near {address}"
    return address


def _was_placed_elsewhere(place: Place) -> bool:
    """Says whether a house number was typed, and the call was put at a street, a corner or a place that lacks it."""
    house = _TYPED_HOUSE.match(place.typed)
    if house is None or place.kind == "coordinates":
        return False
    if place.kind == "intersection" and _TYPED_CORNER.search(place.typed):
        return False  # it is the name of a street, as in "5 Ave & Main"
    return house["number"] not in re.findall(r"\d+", place.label)


def _street_address(place: Place) -> str:
    if place.kind != "coordinates":
        return place.label.removeprefix(f"{place.business}, ")
    clues = []
    was_typed_in_words = re.search("[A-Za-z]{3}", place.typed)
    if was_typed_in_words:
        clues.append(place.typed)
    if place.near:
        clues.append(f"near {place.near}")
    return ", ".join(clues) or place.label


def location_of(place: Place) -> str:
    """Returns the address, with what was typed if that says something else: a caller's words may be the better clue."""
    address = address_of(place)
    if place.kind == "coordinates":
        return address if address == place.label else f"{address} ({place.label})"
    if not place.is_known or _is_within(place.typed, f"{address} {place.label} {place.community}"):
        return address
    return f"{address} (given as {place.typed})"


def tone_of(incident: Incident) -> str:
    return "medical" if "medical" in incident.category.split() else "fire"


def _folded(world: World, state: State, incident: Incident, units: Sequence[Unit]) -> str:
    """Names the units, stations first. A station that is itself on the assignment stands for its units at home."""
    toned = {unit.station for unit in units if unit.is_station} or {incident.place.station_area}
    stations = []
    others = []
    for unit in units:
        home = world.agency.stations.get(unit.station.upper())
        if home and home.id in toned and not state.of(unit).quarters:
            stations.append(home.called)
        else:
            others.append(unit.radio or unit.id)
    return listing(list(dict.fromkeys(stations + others)))


def _alarm_title(world: World, incident: Incident) -> str:
    rules = world.procedures.rules_of(incident.response)
    if rules.title and incident.alarm == rules.alarm:
        return rules.title
    return f"{ordinal(incident.alarm)} alarm" if incident.alarm > 1 else ""


def _narrative(incident: Incident) -> str:
    """Returns what callers said, on one line. Where that is too long for a page, the middle is left out."""
    text = ""
    for line in "\n".join(incident.narrative).splitlines():
        if words := " ".join(line.split()):
            joint = " " if text.endswith(tuple(".,;:!?")) else "; "
            text = f"{text}{joint}{words}" if text else words
    if len(text) <= _LONGEST_NARRATIVE:
        return text
    half = _LONGEST_NARRATIVE // 2
    # Whole words, since half of a number would read as another number.
    start = text[: half + 1].rpartition(" ")[0] or text[:half]
    end = text[-half - 1 :].partition(" ")[2] or text[-half:]
    return f"{start} ... {end}"


def _old_address(state: State, place: Place, units: Sequence[Unit]) -> str:
    """Returns the address before its correction, if any of the units was given that. It would only confuse others."""
    assignments = [state.of(unit).assignment for unit in units]
    was_given = any(each and place.corrected_at and each.paged_at <= place.corrected_at for each in assignments)
    return place.corrected_from if was_given else ""


def _hazards(world: World, state: State, incident: Incident) -> list[str]:
    """Returns what anybody who is sent must know: emergencies, warnings from the scene, and the address's hazards."""
    marks = world.procedures.marks
    emergencies = [
        f"{marks[alert.subject].title} on {alert.channel}" if alert.channel else marks[alert.subject].title
        for alert in state.emergencies()
        if alert.incident == incident.id and alert.subject in marks
    ]
    warnings = [text for mark, text in incident.warnings.items() if mark in incident.marks]
    return list(dict.fromkeys([*emergencies, *warnings, *incident.hazards]))


def _assisting(incident: Incident) -> str:
    if incident.command:
        return f"{incident.command} Command"
    is_mutual_aid = incident.place.is_outside or incident.approver
    return incident.assisting or ((incident.place.community or "another department") if is_mutual_aid else "")


def _respond_for(state: State, units: Sequence[Unit]) -> str:
    """Returns whom the units go in place of, or nothing unless all of them go for somebody."""
    assignments = [state.of(unit).assignment for unit in units]
    replaced = [each.stands_for if each else "" for each in assignments]
    return listing(list(dict.fromkeys(replaced))) if all(replaced) else ""


def _coordinates(place: Place) -> dict[str, str]:
    if not place.is_known:
        return {}
    lat, lon = (f"{degrees:.5f}" for degrees in plane.to_lat_lon(place.x, place.y))
    return {"lat": lat, "lon": lon, "coordinates": f"{lat},{lon}"}


def values_of(
    world: World, state: State, now: float, incident: Incident | None, units: Sequence[Unit] | None = None
) -> dict[str, str]:
    """Returns the values of a template's fields. `units` are those being told: all on the call, if not given."""
    values = {"time": f"{local(now, world.zone):%H:%M}", "units": ", ".join(unit.id for unit in units or ())}
    if incident is None:
        return values
    if units is None:
        units = units_on(world, state, incident)
    silent = [unit for unit in units_on(world, state, incident, "assigned") if unit in units]
    values |= _coordinates(incident.place)
    place = incident.place
    address = address_of(place)
    elapsed_s = now - incident.marks.get("arrived", incident.opened_at)
    return values | {
        "incident": incident.id,
        "nature": incident.nature,
        "description": incident.description or incident.nature,
        "response": incident.response,
        "priority": str(incident.priority),
        "alarm": _alarm_title(world, incident),
        "mode": incident.mode or world.procedures.rules_of(incident.response).mode,
        "narrative": _narrative(incident),
        "apartment": place.apartment,
        "assisting": _assisting(incident),
        "respond_for": _respond_for(state, units),
        "mayday_channel": incident.channels.get("mayday", ""),
        "tone": "2" if tone_of(incident) == "medical" else "1",
        "elapsed": str(round(elapsed_s / 60)),
        "address": address,
        "spoken_address": _NUMBER_TO_SPEAK.sub(lambda found: spoken_number(found.group()), address),
        "location": location_of(place),
        "business": "" if place.given_number else place.business,  # or it would be the neighbour's
        "community": place.community,
        "town": place.community if place.has_twin else "",
        "correction": "Corrected address" if place.corrected_from else "",
        "old_address": _old_address(state, place, units),
        "cross": listing(place.cross_streets),
        "box": place.box,
        "district": place.district,
        "map_page": plan_for(world, state, nature_of(world, incident), place, now).map_page,
        "units": ", ".join(unit.id for unit in units),
        "units_folded": _folded(world, state, incident, units),
        "silent": listing([unit.id for unit in silent or units_on(world, state, incident, "assigned")]),
        "command": f"{incident.command} Command" if incident.command else "Command",
        "staging": incident.staging,
        "hazards": "; ".join(_hazards(world, state, incident)),
        "caller": incident.caller,
        "phone": incident.phone,
        "channel": incident.channels.get("channel", ""),
        "fireground": incident.channels.get("fireground", ""),
        "staging_channel": incident.channels.get("staging", ""),
        "centre": incident.channels.get("centre", ""),
    }
