"""Everything that a dispatcher is shown about one place, gathered in one go."""

from collections.abc import Mapping
from dataclasses import dataclass

from boxalarm import plane
from boxalarm.address.answers import Candidate
from boxalarm.address.coordinates import parse_coordinates
from boxalarm.address.surroundings import Surroundings
from boxalarm.centre.service import Advice, Centre
from boxalarm.errors import BoxalarmError
from boxalarm.roads.router import Route


@dataclass(frozen=True)
class Briefing:
    place: Candidate | None
    around: Surroundings | None
    fix: tuple[float, float] | None
    warnings: tuple[str, ...]
    advice: Advice | None
    routes: Mapping[str, Route]


def _read_fix(text: str) -> tuple[tuple[float, float] | None, list[str]]:
    try:
        found = parse_coordinates(text)
    except BoxalarmError as error:
        return None, [str(error)]
    if found and abs(found[0]) <= 90 and abs(found[1]) <= 180:
        return plane.to_xy(*found), []
    return None, ["The phone's position should be LAT,LON."] if text.strip() else []


def brief(centre: Centre, place: Candidate | None, nature: str, fix_text: str = "") -> Briefing:
    """With a phone's position and no place, the position is the place."""
    geocoder = centre.atlas.geocoder
    fix, warnings = _read_fix(fix_text)
    if place is None and fix is None:
        return Briefing(None, None, None, tuple(warnings), None, {})
    if place and fix:
        warnings += filter(None, [geocoder.fix_warning(place, *fix)])
    place = place or geocoder.pin(*(fix or (0, 0)))
    known = centre.atlas.agency.natures.get(nature.strip().upper())
    advice = centre.recommend(known, place) if known else None
    routes = centre.routes(advice, advice.recommendation.units) if advice else {}
    return Briefing(place, geocoder.around(place.x, place.y), fix, tuple(warnings), advice, routes)
