"""A recommendation as a dispatcher is given it."""

from collections.abc import Sequence
from dataclasses import dataclass

from boxalarm.base.wording import distance, listing
from boxalarm.centre.map_world import MapWorld
from boxalarm.dispatch.recommendation import Ranked, Recommendation
from boxalarm.dispatch.state import Place, State
from boxalarm.roads.profile import Fitted
from boxalarm.roads.snapping import Snap

_OFF_ROAD_NOTE_M = 150.0


@dataclass(frozen=True)
class Advice:
    """A recommendation, with what it was made for and what the dispatcher should know about it."""

    nature: str
    response: str
    place: Place
    recommendation: Recommendation
    notes: tuple[str, ...]
    destination: Snap | None
    fitted: Fitted

    def p90_s(self, row: Ranked) -> float | None:
        """Returns the time that the unit makes nine times in ten, or None until drive times are calibrated."""
        margin_s = self.fitted.margin_s(row.travel_s)
        if margin_s is None or row.estimated:
            return None
        return round(row.seconds + margin_s, 1)


def advise(
    world: MapWorld,
    state: State,
    place: Place,
    recommendation: Recommendation,
    *,
    nature: str,
    response: str,
    notes: Sequence[str] = (),
) -> Advice:
    """Returns the recommendation with those notes, and with a note for whatever makes its times less sure."""
    notes = list(notes)
    destination = world.placer.destination(place)
    if destination is None:
        notes.append("No usable road is near this place, so all times are estimates.")
    elif destination.off_road_m > _OFF_ROAD_NOTE_M:
        away = distance(destination.off_road_m, metric=world.metric)
        notes.append(f"Times are to the nearest road that apparatus can use, {away} away.")
    placed = world.fleet(state).positions
    if len(placed) < len(world.agency.units):
        lost = [unit.id for unit in world.agency.units.values() if unit.id not in placed]
        notes.append(f"Not ranked, because their station is not on the map: {listing(lost, most=8)}.")
    return Advice(
        nature=nature,
        response=response,
        place=place,
        recommendation=recommendation,
        notes=tuple(notes),
        destination=destination,
        fitted=world.procedures.roads.fitted,
    )
