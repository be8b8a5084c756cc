"""An open workspace: locations in, units out, and every command logged."""

from collections.abc import Callable, Sequence
from itertools import groupby
from pathlib import Path
from types import TracebackType
from typing import Self

from boxalarm.address.answers import Answer, Candidate, Surroundings
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.centre.advice import Advice, advise
from boxalarm.centre.etas import Etas
from boxalarm.centre.map_world import MapWorld
from boxalarm.dispatch.agency import Agency, Nature
from boxalarm.dispatch.assignment import outstanding
from boxalarm.dispatch.availability import recommend
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.renaming import under_new_names
from boxalarm.dispatch.run_cards import plan_for
from boxalarm.dispatch.state import Closure, Incident, Place, State
from boxalarm.dispatch.timers import GRACE_S
from boxalarm.dispatch.words import Words
from boxalarm.journal import copies, opening
from boxalarm.journal.local_journal import Journal
from boxalarm.journal.rechecking import Recheck
from boxalarm.roads.router import Route
from boxalarm.store.event_log import PATIENCE_S, EventLog, Waiter
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace


class Centre:
    """The services of an open shift. Use it from one thread at a time."""

    def __init__(
        self,
        folder: Path,
        *,
        journal: Journal | None = None,
        clock: Callable[[], float] | None = None,
        is_drill: bool = False,
        is_short_lived: bool = False,
        patience_s: float = PATIENCE_S,
    ) -> None:
        """A drill brings its own journal and clock, and moves the units itself.

        A centre that is short-lived is opened for a single command, and is set up to start soonest. It waits
        `patience_s` for a shared database, and then goes on with its own copies.
        """
        self.workspace = Workspace(folder)
        self.is_drill = is_drill
        is_reached = copies.pull_if_possible(self.workspace, patience_s)
        self._stamp = self.workspace.stamp()
        self.policy = self.workspace.policy()
        self.atlas = Atlas(self.workspace.live(), self.policy, self.workspace.cache, is_short_lived=is_short_lived)
        self._recheck = Recheck(self.workspace, self.atlas)
        self.journal = journal or opening.open_journal(self.workspace, PATIENCE_S if is_reached else 0)
        self.clock = clock or self.journal.now
        self.world = MapWorld(self.atlas, self.log, self.clock, is_drill=is_drill)
        self.etas = Etas(self.world)
        self._ticked_at: float | None = None
        self._published = (self.release_number, self.workspace.policy_number())
        if journal is None:  # one that is handed in may be in use on another thread
            self.read_positions()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        self.close_map()
        self.journal.close()

    def close_map(self) -> None:
        """Lets go of the map, and leaves the journal open for the centre that `reloaded` returned."""
        self.atlas.close()

    @property
    def state(self) -> State:
        return under_new_names(self.journal.state, self.agency)

    @property
    def log(self) -> EventLog:
        return self.journal.log

    @property
    def seat(self) -> str:
        return self.journal.seat

    @property
    def agency(self) -> Agency:
        return self.atlas.agency

    @property
    def release_number(self) -> int:
        return self.atlas.release.number

    # Keeping up

    def is_outdated(self) -> bool:
        """Returns whether the map or the policy has changed since this was opened or last asked."""
        stamp = self.workspace.stamp()
        published = self.journal.newest_published() or self._published
        has_changed = self._recheck.is_reload_due() or stamp != self._stamp or published != self._published
        self._stamp = stamp
        self._published = published
        return has_changed

    def reloaded(self) -> "Centre":
        """Returns a centre on the newest map and policy, with this journal. Call `close_map` on the one dropped."""
        fresh = Centre(self.workspace.folder, journal=self.journal, clock=self.clock, is_drill=self.is_drill)
        fresh._ticked_at = self._ticked_at
        fresh._published = self._published
        return fresh

    def watch(self, on_news: Callable[[], None], waiter: Waiter) -> None:
        """Has `on_news` called, on another thread, when another seat has written. `waiter` does any waiting."""
        self.journal.watch(on_news)
        self.journal.wait_with(waiter)

    def check_login(self) -> None:
        """Refuses a person whom a shared centre is known not to have."""
        self.journal.check_login()

    def catch_up(self) -> None:
        """Takes in what other seats have written, and gives them what this one has done alone."""
        self.journal.settle(self.clock(), self.world)

    def log_warning(self) -> str:
        """Returns what is amiss with a centre, or with this seat's copies of it, while work goes on all the same."""
        return self.journal.warning or next(iter(copies.standing_warnings(self.workspace)), "")

    def read_positions(self) -> None:
        if self.policy.avl.is_on and not self.is_drill:
            self.world.take_fixes(self.log.positions())

    def warm_up(self) -> None:
        """Loads everything that the first call would otherwise wait for."""
        self.world.warm_up(self.state)
        self.speed_up(background=True)

    def speed_up(self, *, background: bool) -> None:
        """Builds the fast router, which is worth it for more than a few dozen questions."""
        if router := self.atlas.router:
            router.speed_up(background=background)

    def expect_call(self) -> None:
        """Does the part of a ranking that does not depend on where the call is."""
        self.world.get_ready(self.state)

    # Commands

    def do(self, command: Command | str, *, who: str = "") -> Decision:
        """Decides a command and logs it. Raises BoxalarmError if it is refused."""
        parsed = parse(command) if isinstance(command, str) else command
        return self.journal.run(parsed, self.clock(), self.world, who)

    def foresee(self, command: Command) -> Decision:
        """Returns what `do` would decide, and logs nothing. Raises BoxalarmError if it would be refused."""
        return self.journal.foresee(command, self.clock(), self.world)

    def tick(self) -> Decision:
        """Does whatever has fallen due. Any number of consoles may call it: each step is logged once."""
        self.read_positions()
        now = self.clock()
        is_watched = self._ticked_at is not None and now - self._ticked_at <= GRACE_S
        decision = self.do(Command("tick", is_watched=is_watched), who="timer")
        self._ticked_at = now
        return decision

    def read_words(self, text: str, usage: str) -> Words:
        """Returns a reader of the units and stations that the text names, as a command would read them."""
        return Words(parse(f"words {text}"), usage, self.world, self.state)

    # The past

    def history(self, incident: str) -> list[Event]:
        return self.log.history(incident)

    def recent_calls(self, span_s: float) -> list[Event]:
        """Returns the events that gave a call its place, in the last `span_s` seconds."""
        return self.log.calls_since(self.clock() - span_s)

    def feed_counts(self) -> dict[str, int] | None:
        """Returns how many position reports were accepted and dropped, by reason; None if no feed has ever run."""
        health = self.log.feed_health()
        return health.counts if health else None

    # Places

    def geocode(self, text: str) -> Answer:
        return self.atlas.geocoder.geocode(text)

    def pin(self, x: float, y: float) -> Candidate:
        """Returns a position on the map as a candidate, with its box and what is near it."""
        return self.atlas.geocoder.pin(x, y)

    def surroundings(self, x: float, y: float) -> Surroundings:
        return self.atlas.geocoder.around(x, y)

    def fix_warning(self, found: Candidate, x: float, y: float, radius_m: float = 0) -> str:
        """Returns a warning if the caller's phone, at `x` and `y`, is far from the candidate; else an empty text."""
        return self.atlas.geocoder.fix_warning(found, x, y, radius_m)

    def locate(self, text: str, pick: int | None = None) -> Place:
        """Returns the place that the text names, or its candidate number `pick`. A location in doubt is refused."""
        return self.world.locate(text, pick)

    def road_to_close(self, text: str) -> Closure | None:
        """Returns a closure at that location, for a what-if, or None if it would close no road. It is not logged."""
        outline = self.world.outline(text)
        closure = Closure(0, outline.label, outline.points, "", 0, heading_deg=outline.heading_deg)
        return closure if self.world.affects_roads(closure) else None

    # Routes and recommendations

    def route(self, start: Place, end: Place) -> Route | None:
        """Returns the fastest route under the closures in force. A map with no roads is refused."""
        self.atlas.roads()
        return self.world.route(self.state, start, end)

    def routes(self, place: Place, units: Sequence[str]) -> dict[str, Route]:
        """Returns the route to the place of each of those units that has to drive and can."""
        return self.world.routes(self.state, place, units)

    def p90_s(self, route: Route) -> float | None:
        """Returns the time that the route takes at most, nine times in ten; None until drive times are calibrated."""
        margin_s = self.policy.roads.fitted.margin_s(route.travel_s)
        return None if margin_s is None else route.travel_s + margin_s

    def streets_along(self, route: Route) -> list[str]:
        if self.atlas.router is None:
            return []
        graph = self.atlas.router.graph
        names = [graph.names[graph.name[road]] for road in route.roads]
        return [name for name, _ in groupby(filter(None, names))]

    def nature(self, code: str) -> Nature:
        natures = self.agency.natures
        if found := natures.get(code.strip().upper()):
            return found
        advice = f"The natures are {listing(list(natures), most=30)}." if natures else "Import the natures layer first."
        raise BoxalarmError(f"There is no nature {code[:40]}. {advice}")

    def recommend(self, nature: Nature, place: Place) -> Advice:
        """Recommends units for a call that has not been entered yet."""
        plan = plan_for(self.world, self.state, nature, place, self.clock())
        needs = () if nature.refer_to else plan.needs
        found = recommend(self.world, self.state, place, needs, plan.line_up)
        notes = plan.notes
        asks_for_water = any(need.hydrant_beyond_m for need in self.agency.responses.get(plan.response.upper(), ()))
        if asks_for_water and place.hydrant_m is None and not self.world.has_hydrants:
            notes += ("The map has no hydrants, so nothing is added for lack of one.",)
        if nature.refer_to:
            notes = (f"{nature.code} is referred to {nature.refer_to}, and is not dispatched.",)
        return advise(self.world, self.state, place, found, nature=nature.code, response=plan.response, notes=notes)

    def recommend_for(self, call: Incident) -> Advice:
        """Recommends units for what an open call still needs."""
        found = outstanding(self.world, self.state, call, self.clock())
        return advise(self.world, self.state, call.place, found, nature=call.nature, response=call.response)
