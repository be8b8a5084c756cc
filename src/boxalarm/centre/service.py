"""An open workspace: locations in, units out, and every command logged."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from types import TracebackType
from typing import Self

from boxalarm.address.answers import Answer
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import distance, listing
from boxalarm.centre.etas import Etas
from boxalarm.centre.map_world import MapWorld
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.assignment import outstanding
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.decide import TICK, Decision
from boxalarm.dispatch.recommendation import Ranked, Recommendation
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import Incident, Place, State
from boxalarm.journal import sharing
from boxalarm.journal.local_journal import Journal
from boxalarm.roads.profile import Fitted
from boxalarm.roads.router import Route
from boxalarm.roads.snapping import Snap
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

_OFF_ROAD_NOTE_M = 150.0


@dataclass(frozen=True)
class Advice:
    nature: str
    response: str
    place: Place
    recommendation: Recommendation
    notes: tuple[str, ...]
    destination: Snap | None
    fitted: Fitted

    def p90_s(self, row: Ranked) -> float | None:
        """Nine times in ten it is there by then. None until drive times have been calibrated."""
        margin_s = self.fitted.margin_s(row.travel_s)
        return None if margin_s is None or row.estimated else round(row.seconds + margin_s, 1)


class Centre:
    """Use it from one thread at a time."""

    def __init__(
        self,
        folder: Path,
        *,
        journal: Journal | None = None,
        clock: Callable[[], float] = time.time,
        is_drill: bool = False,
    ) -> None:
        """A drill brings its own journal and clock, and moves the units itself."""
        self.workspace, self.clock, self.is_drill = Workspace(folder), clock, is_drill
        sharing.pull_if_possible(self.workspace)
        self._stamp = self.workspace.stamp()
        self.policy = self.workspace.policy()
        self.atlas = Atlas(self.workspace.live(), self.policy, self.workspace.cache)
        self.journal = journal or sharing.open_journal(self.workspace)
        self.world = MapWorld(self.atlas, self.journal.log, clock)
        self.etas = Etas(self.world)
        self._newest: object = (self.atlas.release.number, self.workspace.policy_number())
        if journal is None:  # one that is handed in may be in use on another thread
            self.read_positions()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        self.atlas.close()
        self.journal.close()

    @property
    def state(self) -> State:
        return self.journal.state

    def is_outdated(self) -> bool:
        """Whether the map or the policy has changed since this was opened or last asked."""
        before, self._stamp = self._stamp, self.workspace.stamp()
        known, self._newest = self._newest, sharing.newest(self.journal) or self._newest
        return before != self._stamp or known != self._newest

    def reloaded(self) -> "Centre":
        """On the map and policy as they are now, with the same journal. Close the atlas of whichever is dropped."""
        return Centre(self.workspace.folder, journal=self.journal, clock=self.clock, is_drill=self.is_drill)

    def read_positions(self) -> None:
        if self.policy.avl.is_on and not self.is_drill:
            self.world.take_fixes(self.journal.log.positions())

    def warm_up(self) -> None:
        """Loads everything that the first call would otherwise wait for."""
        _ = self.atlas.geocoder, self.world.fleet(self.state).origins, self.world.box_card("")
        self.speed_up(background=True)

    def speed_up(self, *, background: bool) -> None:
        """Worth it for more than a few dozen questions."""
        if self.atlas.router:
            self.atlas.router.speed_up(background=background)

    def do(self, command: Command | str, *, who: str = "") -> Decision:
        parsed = parse(command) if isinstance(command, str) else command
        return self.journal.run(parsed, self.clock(), self.world, who)

    def tick(self) -> Decision:
        """Does whatever has fallen due. Any number of consoles may call it: each step is logged once."""
        self.read_positions()
        return self.do(TICK, who="timer")

    def geocode(self, text: str) -> Answer:
        return self.atlas.geocoder.geocode(text)

    def locate(self, text: str, pick: int | None = None) -> Place:
        return self.world.locate(text, pick)

    def nature(self, code: str) -> Nature:
        natures = self.atlas.agency.natures
        if code.strip().upper() not in natures:
            known = (
                f"The natures are {listing(list(natures), most=30)}." if natures else "Import the natures layer first."
            )
            raise BoxalarmError(f"There is no nature {code[:40]}. {known}")
        return natures[code.strip().upper()]

    def route(self, start: Place, end: Place) -> Route | None:
        self.atlas.roads()
        self.world.lay_closures(self.state)
        return self.world.placer.route(self.world.placer.spot(start), self.world.placer.destination(end))

    def streets_along(self, route: Route) -> list[str]:
        graph = self.atlas.router.graph if self.atlas.router else None
        names = (graph.names[graph.name[road]] for road in route.roads) if graph else ()
        return [name for name, _ in groupby(filter(None, names))]

    def recommend(self, nature: Nature, place: Place) -> Advice:
        """For a call that has not been entered yet."""
        plan = plan_for(self.world, self.state, nature, place, self.clock())
        referred = [f"{nature.code} is referred to {nature.refer_to}, and is not dispatched."] * bool(nature.refer_to)
        found = recommend(self.world, self.state, place, () if referred else plan.needs, plan.line_up)
        return self._advice(nature.code, plan.response, place, found, referred or plan.notes)

    def recommend_for(self, call: Incident) -> Advice:
        """For what an open call still needs."""
        found = outstanding(self.world, self.state, call, self.clock())
        return self._advice(call.nature, call.response, call.place, found, ())

    def _advice(self, nature: str, response: str, place: Place, found: Recommendation, said: Sequence[str]) -> Advice:
        notes, destination, units = list(said), self.world.placer.destination(place), self.atlas.agency.units
        if destination is None:
            notes.append("No usable road is near this place, so all times are estimates.")
        elif destination.off_road_m > _OFF_ROAD_NOTE_M:
            away = distance(destination.off_road_m, metric=self.policy.metric)
            notes.append(f"Times are to the nearest road that apparatus can use, {away} away.")
        if len(placed := self.world.fleet(self.state).positions) < len(units):
            lost = [unit.id for unit in units.values() if unit.id not in placed]
            notes.append(f"Not ranked, because their station is not on the map: {listing(lost, most=8)}.")
        return Advice(nature, response, place, found, tuple(notes), destination, self.policy.roads.fitted)

    def routes(self, place: Place, units: Sequence[str]) -> dict[str, Route]:
        fleet, placer = self.world.fleet(self.state), self.world.placer
        self.world.lay_closures(self.state)
        driving = [unit for unit in units if unit in fleet.positions and not fleet.positions[unit].is_next_door(place)]
        found = {unit: placer.route(fleet.positions[unit].spot, placer.destination(place)) for unit in driving}
        return {unit: route for unit, route in found.items() if route}
