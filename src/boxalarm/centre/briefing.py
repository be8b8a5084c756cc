"""Everything that a dispatcher is shown about one place or one call, gathered in one go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from boxalarm.address.answers import Candidate
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.address.surroundings import Surroundings
from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.advice import Advice
from boxalarm.centre.service import Centre
from boxalarm.dispatch.facts import units_on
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
    incident: str = ""  # an open call, in place of the three above
    toggled: frozenset[str] = frozenset()  # units that the dispatcher has added or taken off


@dataclass(frozen=True)
class Briefing:
    warnings: Sequence[str] = ()
    place: Place | None = None
    around: Surroundings | None = None
    fix: tuple[float, float] | None = None
    earlier: Sequence[str] = ()
    advice: Advice | None = None
    units: tuple[str, ...] = ()  # those to send
    routes: Mapping[str, Route] = field(default_factory=dict)


def _read_fix(text: str) -> tuple[tuple[float, float] | None, list[str]]:
    try:
        found = parse_coordinates(text)
    except BoxalarmError as error:
        return None, [str(error)]
    if found and abs(found[0]) <= 90 and abs(found[1]) <= 180:
        return plane.to_xy(*found), []
    return None, ["The phone's position should be LAT,LON."] if text.strip() else []


def brief(centre: Centre, draft: CallEntry) -> Briefing:
    """With a phone's position and no place, the position is the place."""
    geocoder, world, call = centre.atlas.geocoder, centre.world, centre.state.incidents.get(draft.incident)
    fix, warnings = _read_fix(draft.fix)
    if found := draft.found or (geocoder.pin(*fix) if fix and not draft.is_tower else None):
        place, nature = world.place_of(found), centre.atlas.agency.natures.get(draft.nature.strip().upper())
        advice = centre.recommend(nature, place) if nature else None
        far = geocoder.fix_warning(found, *fix, draft.radius_m) if fix and not draft.is_tower else ""
        warnings += filter(None, [far, *found.notes])
        warnings += [f"May be a duplicate of {other}." for other in duplicates(world, centre.state, place)[:2]]
    elif call:
        place, advice = call.place, centre.recommend_for(call)
    else:
        return Briefing(warnings, fix=fix)
    around = geocoder.around(place.x, place.y)
    warnings = [
        *(f"HAZARD: {text}" for text in world.hazards(place)),
        *filter(None, [place.doubt]),
        *warnings,
        *around.notes,
    ]
    ranking = advice.recommendation.put_in_words().ranking if advice else ()
    units = tuple(row.unit for row in ranking if bool(row.role) != (row.unit in draft.toggled))
    earlier = earlier_calls(world, place, draft.incident)
    return Briefing(warnings, place, around, fix, earlier, advice, units, centre.routes(place, units))


@dataclass(frozen=True)
class Story:
    incident: str
    lines: Sequence[Line]
    routes: Mapping[str, Route]  # of the units on their way


def story_of(centre: Centre, incident: str) -> Story:
    call = centre.state.incidents.get(incident)
    coming = [unit.id for unit in units_on(centre.world, centre.state, call, "assigned", "enroute")] if call else []
    return Story(
        incident,
        timeline(centre.journal.log.history(incident)),
        centre.routes(call.place, coming[:_MOST_ROUTES]) if call else {},
    )
