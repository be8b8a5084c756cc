"""Everything that a dispatcher is shown about one place or one call, gathered in one go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from boxalarm.address.answers import Candidate, Surroundings
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.advice import Advice
from boxalarm.centre.service import Centre
from boxalarm.dispatch.facts import units_coming
from boxalarm.dispatch.state import Place
from boxalarm.dispatch.timeline import Line, timeline
from boxalarm.dispatch.verbs.calls import duplicates, earlier_calls
from boxalarm.geometry import plane
from boxalarm.roads.router import Route

_MOST_ROUTES = 8  # more than this cannot be told apart


@dataclass(frozen=True)
class CallEntry:
    """What is in the call form."""

    found: Candidate | None = None
    nature: str = ""
    fix: str = ""
    radius_m: float = 0  # of the fix
    is_tower: bool = False
    incident: str = ""  # an open call, in place of all of the above
    added: frozenset[str] = frozenset()  # these two are the dispatcher's changes to the recommended units
    dropped: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Briefing:
    """What the call form shows for an entry. Any part may be missing."""

    warnings: Sequence[str] = ()
    place: Place | None = None
    around: Surroundings | None = None
    fix: tuple[float, float] | None = None
    earlier: Sequence[str] = ()
    advice: Advice | None = None
    units: tuple[str, ...] = ()  # those to send


def _read_fix(text: str) -> tuple[float, float] | None:
    """Returns the phone's position on the plane, or None if none was given. One that cannot be read is refused."""
    if lat_lon := parse_coordinates(text):
        lat, lon = lat_lon
        if abs(lat) <= 90 and abs(lon) <= 180:
            return plane.to_xy(lat, lon)
    if text.strip():
        raise BoxalarmError("The phone's position should be LAT,LON.")
    return None


def _units_to_send(advice: Advice | None, entry: CallEntry) -> tuple[str, ...]:
    """Returns the recommended units, less those that were taken off, with those that were added."""
    if advice is None:
        return ()
    recommendation = advice.recommendation.put_in_words()
    chosen = {*recommendation.units, *entry.added} - entry.dropped
    return tuple(contender.unit.id for contender in recommendation.contenders if contender.unit.id in chosen)


def brief(centre: Centre, entry: CallEntry) -> Briefing:
    """Gathers what the form shows for this entry. With a phone's position and no place, the position is the place."""
    world = centre.world
    warnings: list[str] = []
    try:
        fix = _read_fix(entry.fix)
    except BoxalarmError as error:
        fix = None
        warnings.append(str(error))
    caller_at = None if entry.is_tower else fix
    found = entry.found
    if found is None and caller_at:
        found = centre.pin(*caller_at)

    if found:
        place = world.place_of(found)
        nature = centre.agency.natures.get(entry.nature.strip().upper())
        advice = centre.recommend(nature, place) if nature else None
        if caller_at:
            warnings.append(centre.fix_warning(found, *caller_at, entry.radius_m))
        warnings += found.notes
        likely = list(duplicates(world, centre.state, place).values())
        warnings += [f"May be a duplicate of {other}." for other in likely[:2]]
    elif call := centre.state.incidents.get(entry.incident):
        place = call.place
        if not place.is_known:
            return Briefing(
                [f"This call has no location yet. Give it one beside the list of calls, or: locate {call.id} LOCATION"]
            )
        advice = centre.recommend_for(call)
    else:
        return Briefing(warnings, fix=fix)

    around = centre.surroundings(place.x, place.y)
    hazards = [f"HAZARD: {text}" for text in world.hazards(place)]
    return Briefing(
        warnings=[text for text in (*hazards, place.doubt, *warnings, *around.notes) if text],
        place=place,
        around=around,
        fix=fix,
        earlier=earlier_calls(world, place, entry.incident),
        advice=advice,
        units=_units_to_send(advice, entry),
    )


@dataclass(frozen=True)
class Story:
    """What has happened on one call so far."""

    incident: str
    lines: Sequence[Line]
    routes: Mapping[str, Route]  # of the units on their way


def story_of(centre: Centre, incident: str) -> Story:
    routes = {}
    if call := centre.state.incidents.get(incident):
        coming = [unit.id for unit in units_coming(centre.world, centre.state, call)]
        routes = centre.routes(call.place, coming[:_MOST_ROUTES])
    return Story(incident, timeline(centre.history(incident)), routes)
