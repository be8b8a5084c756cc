"""An open workspace: locations in, units out."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from types import TracebackType
from typing import Self

from boxalarm.address.answers import Answer, Candidate
from boxalarm.centre.atlas import Atlas
from boxalarm.centre.fleet import Fleet, Placer, Position
from boxalarm.centre.workspace import Workspace
from boxalarm.dispatch.model import Nature
from boxalarm.dispatch.recommendation import Recommendation
from boxalarm.errors import BoxalarmError
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Snap, Spot
from boxalarm.wording import distance, listing

_OFF_ROAD_NOTE_M = 150.0


@dataclass(frozen=True)
class Advice:
    nature: Nature
    place: Candidate
    recommendation: Recommendation
    notes: tuple[str, ...]
    destination: Snap | None


class Centre:
    """Use it from one thread at a time."""

    def __init__(self, folder: Path) -> None:
        self.workspace = Workspace(folder)
        self._stamp = self.workspace.stamp()
        self.policy = self.workspace.policy()
        self.atlas = Atlas(self.workspace.live(), self.policy, self.workspace.cache)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        self.atlas.close()

    def is_outdated(self) -> bool:
        """Whether the map or the policy has changed since this was opened or last asked."""
        before, self._stamp = self._stamp, self.workspace.stamp()
        return before != self._stamp

    def warm_up(self) -> None:
        """Loads everything that the first call would otherwise wait for."""
        self.speed_up(background=True)
        _ = self.atlas.geocoder.reverse.trees, self.fleet

    def speed_up(self, *, background: bool) -> None:
        """Worth it for more than a few dozen questions."""
        if self.atlas.router:
            self.atlas.router.speed_up(background=background)

    def geocode(self, text: str) -> Answer:
        return self.atlas.geocoder.geocode(text)

    def locate(self, text: str, pick: int | None = None) -> Candidate:
        """The place that the text names, or the candidate picked from its list. A guess is never made unasked."""
        answer = self.geocode(text)
        if pick is not None and 1 <= pick <= len(answer.candidates):
            return answer.candidates[pick - 1]
        if pick is None and answer.settled:
            return answer.settled
        offers = [f"{n}) {c.label} {c.community}".strip() for n, c in enumerate(answer.candidates[:5], 1)]
        cause = answer.problem.message if answer.problem and pick is None else f"There is no candidate {pick}."
        fix = (
            f"Candidates: {'; '.join(offers)}. Type one in full or give --pick N."
            if offers
            else "LAT,LON always works."
        )
        raise BoxalarmError(f'"{text}": {cause} {fix}')

    def nature(self, code: str) -> Nature:
        natures = self.atlas.agency.natures
        if code.strip().upper() not in natures:
            known = (
                f"The natures are {listing(list(natures), most=30)}." if natures else "Import the natures layer first."
            )
            raise BoxalarmError(f"There is no nature {code[:40]}. {known}")
        return natures[code.strip().upper()]

    @cached_property
    def placer(self) -> Placer:
        return Placer(self.atlas.router, self.atlas.vocabulary)

    @cached_property
    def fleet(self) -> Fleet:
        agency, positions = self.atlas.agency, []
        for unit in agency.units.values():
            if station := agency.stations.get(unit.station.upper()):
                turnout_s = self.policy.dispatch.turnout_s if station.turnout_s is None else station.turnout_s
                positions.append(Position(unit, Spot(station.x, station.y, is_building=True), turnout_s))
        return Fleet(self.placer, positions)

    def route(self, start: Candidate, end: Candidate) -> Route | None:
        if self.atlas.router is None:
            raise BoxalarmError("This workspace has no roads. Import the roads layer first.")
        return self.placer.route(self.placer.spot(start), self.placer.destination(end))

    def recommend(self, nature: Nature, place: Candidate) -> Advice:
        agency, destination = self.atlas.agency, self.placer.destination(place)
        needs = agency.responses.get(nature.response.upper(), ())
        recommendation = Recommendation(
            self.fleet.rank(place.x, place.y, destination), needs, metric=self.policy.metric
        )
        notes = []
        if not needs:
            notes.append(f"{nature.code} calls for response {nature.response}, which is not in the responses table.")
        if destination is None:
            notes.append("No usable road is near this place, so all times are estimates.")
        elif destination.off_road_m > _OFF_ROAD_NOTE_M:
            away = distance(destination.off_road_m, metric=self.policy.metric)
            notes.append(f"Times are to the nearest road that apparatus can use, {away} away.")
        if len(self.fleet.positions) < len(agency.units):
            lost = [unit.id for unit in agency.units.values() if unit.id not in self.fleet.positions]
            notes.append(f"Not ranked, because their station is not on the map: {listing(lost, most=8)}.")
        return Advice(nature, place, recommendation, tuple(notes), destination)

    def routes(self, advice: Advice, units: tuple[str, ...]) -> dict[str, Route]:
        found = {unit: self.placer.route(self.fleet.positions[unit].spot, advice.destination) for unit in units}
        # A crew that is sooner on foot has no route to draw.
        travel_s = {each.unit.id: each.seconds - each.turnout_s for each in advice.recommendation.contenders}
        return {unit: route for unit, route in found.items() if route and route.travel_s < travel_s[unit] + 1}

    def streets_along(self, route: Route) -> list[str]:
        graph = self.atlas.router.graph if self.atlas.router else None
        names = (graph.names[graph.name[road]] for road in route.roads) if graph else ()
        return [name for name, _ in groupby(filter(None, names))]
