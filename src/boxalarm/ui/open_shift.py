"""The shift that a console has open: its centre, and its drill or its gateway. It knows nothing of Qt."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple, TypeVar

from boxalarm.address.answers import Answer, Candidate
from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.board import Board, Boards
from boxalarm.centre.briefing import Briefing, CallEntry, Story, brief, story_of
from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.language import find_verb, with_verb_first
from boxalarm.dispatch.resolving import resolve
from boxalarm.dispatch.state import Closure, Place
from boxalarm.dispatch.verbs.registry import Verb
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import read_scenario
from boxalarm.gateway.runner import Gateway
from boxalarm.geometry import plane
from boxalarm.geometry.scene import Scene
from boxalarm.planning.situation import Situation, situation_of
from boxalarm.seat.call_lookups import Routes
from boxalarm.seat.cautions import caution_for
from boxalarm.seat.command_entry import Forecast
from boxalarm.seat.command_words import foretell, recount
from boxalarm.store.event_log import BRIEF_PATIENCE_S, EventLog, Waiter
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import Policy

T = TypeVar("T")


@dataclass(frozen=True)
class Overview:
    """What the GUI thread may read freely."""

    workspace: Workspace
    policy: Policy
    zone: tzinfo | None
    agency: Agency
    release: int
    seat: str
    is_shared: bool
    atlas: Atlas  # only to hand to other threads, which must not use its router unforked
    drill: str  # its name; empty when the calls are real

    @property
    def name(self) -> str:
        return self.policy.agency.name or self.workspace.folder.name


class Outcome(NamedTuple):
    """What a command did, and the board that it left."""

    decision: Decision
    board: Board
    reply: str  # what was done, in words


class Reload(NamedTuple):
    """A change of map or policy on its way from one thread to the next. Only `OpenShift` looks inside it."""

    centre: Centre  # the outdated one, and then the one that replaces it


class _Trial(NamedTuple):
    verb: Verb
    decision: Decision | None  # a command that only looks things up is not tried, since that may be slow
    caution: str


def _scenario_path(folder: Path, drill: Path | bool) -> Path | None:
    if isinstance(drill, Path):
        return drill
    return Workspace(folder).opening_drill() if drill else None


def _signed_in(centre: Centre) -> Centre:
    """With no database to ask for a name, the console asks for one that the centre is known to have."""
    try:
        centre.check_login()
    except BoxalarmError:
        centre.close()
        raise
    return centre


class OpenShift:
    """Everything that the console asks of the centre. Only the desk's worker thread may call it."""

    def __init__(
        self,
        *,
        on_scene: Callable[[Scene], None],
        on_news: Callable[[], None],
        complain: Callable[[str], None],
        waiter: Waiter = lambda work: work(),
    ) -> None:
        """The first three may be called on any thread. While `waiter` waits, it may ask any of the questions below."""
        self._waiter = waiter
        self._on_scene = on_scene
        self._on_news = on_news
        self._complain = complain
        self._opened: Centre | None = None
        self._drill: Drill | None = None
        self._drill_began = 0.0
        self._gateway: Gateway | None = None
        self._boards: Boards | None = None

    @property
    def _centre(self) -> Centre:
        if self._opened is None:
            raise BoxalarmError("No workspace is open.")
        return self._opened

    # Opening, reloading and closing

    def open(self, folder: Path, drill: Path | bool) -> Overview:
        """Opens a workspace. The one that was open is closed only once this one has loaded."""
        path = _scenario_path(folder, drill)
        playing = Drill(folder, read_scenario(path)) if path else None
        centre = self._warmed(playing.centre if playing else _signed_in(Centre(folder, patience_s=BRIEF_PATIENCE_S)))
        self.close()
        self._opened = centre
        self._drill = playing
        centre.watch(self._on_news, self._waiter)
        if playing:
            playing.advance(playing.scenario.opens_at_s)
            self._drill_began = time.monotonic() - playing.elapsed_s
        return self._overview()

    def _warmed(self, centre: Centre) -> Centre:
        try:
            centre.warm_up()
            self._on_scene(centre.atlas.scene())
        except BaseException:
            centre.close_map()
            raise
        return centre

    def reload_due(self) -> Reload | None:
        """Returns a reload to hand to `load`, if the map or the policy has changed."""
        return Reload(self._centre) if self._centre.is_outdated() else None

    def load(self, reload: Reload) -> Reload:
        """Loads the new map and policy. It is slow, so it alone is called on another thread."""
        return Reload(self._warmed(reload.centre.reloaded()))

    def finish_reload(self, reload: Reload) -> Overview:
        """Changes over to what `load` returned, unless another workspace has been opened meanwhile."""
        fresh = reload.centre
        current = self._centre
        if fresh.journal is current.journal:
            self._opened = fresh
            if self._drill:
                self._drill.centre = fresh
            current.close_map()
        else:
            fresh.close_map()
        return self._overview()

    def run_gateway(self) -> None:
        """Starts or renews the gateway. Any console may send pages, but only a single seat takes in the feeds."""
        centre = self._centre
        policy = centre.policy
        listens = not centre.workspace.database
        has_work = policy.paging.to or (listens and policy.has_feeds)
        if self._gateway:
            self._gateway.take_up(policy, centre.agency)
        elif has_work and not self._drill:
            self._gateway = Gateway(centre.workspace, policy, centre.agency, listens=listens, complain=self._complain)

    def close(self) -> None:
        if self._gateway:
            self._gateway.close()
            self._gateway = None
        if self._opened:
            self._opened.close()

    def _overview(self) -> Overview:
        centre = self._centre
        return Overview(
            workspace=centre.workspace,
            policy=centre.policy,
            zone=centre.policy.zone,
            agency=centre.agency,
            release=centre.release_number,
            seat=centre.seat,
            is_shared=bool(centre.workspace.database),
            atlas=centre.atlas,
            drill=self._drill.scenario.name if self._drill else "",
        )

    # The board

    def _board(self, *, with_positions: bool = True) -> Board:
        if self._boards is None or self._boards.centre is not self._centre:
            self._boards = Boards(self._centre)
        return self._boards.make(with_positions=with_positions)

    def do(self, command: Command) -> Outcome:
        decision = self._centre.do(command)
        return Outcome(decision, self._board(), recount(decision, self._centre.state))

    def foresee(self, command: Command) -> Forecast:
        """Says what the command would do."""
        verb, decision, caution = self._try_out(command)
        if decision is None:
            return Forecast(f"{verb.help} {verb.usage}")
        words = foretell(decision, self._centre.state) or " ".join(decision.said) or "Changes nothing."
        return Forecast(words, caution)

    def _try_out(self, command: Command) -> _Trial:
        centre = self._centre
        ordered = with_verb_first(centre.world.procedures, centre.agency, command)
        verb = find_verb(centre.policy, ordered.verb)
        if verb.topic == "Looking up":
            return _Trial(verb, decision=None, caution="")
        decision = centre.foresee(command)
        return _Trial(verb, decision, caution_for(verb, ordered, decision, centre.state, centre.agency))

    def do_with_care(self, command: Command, accepted: str) -> Outcome | str:
        """Does the command, or returns a caution in its place, unless that is the one that has been `accepted`."""
        command = resolve(command, self._centre.state, self._centre.agency)  # as its author saw things
        self._centre.catch_up()
        caution = self._try_out(command).caution
        return caution if caution not in ("", accepted) else self.do(command)

    def _run_timers(self) -> None:
        """Does what has fallen due: in a drill, up to the moment that its clock should have reached."""
        centre = self._centre
        if self._drill:
            self._drill.advance(int(time.monotonic() - self._drill_began))
            return
        try:
            centre.tick()
        except BoxalarmError as error:  # on a full disk, the board must go on being shown
            self._complain(f"The timers have stopped. {error}")

    def pulse(self, is_call_expected: Callable[[], bool]) -> Board:
        """Does the work of one second, and returns the board with the units where they now are."""
        self._run_timers()
        if is_call_expected():
            self.expect_call()
        return self._board()

    def catch_up(self) -> Board:
        """Takes in what another console has written. Positions and timers wait for the pulse."""
        self._centre.catch_up()
        return self._board(with_positions=False)

    # Questions

    def expect_call(self) -> None:
        self._centre.expect_call()

    def geocode(self, text: str) -> Answer:
        return self._centre.geocode(text)

    def pin(self, x: float, y: float) -> Candidate:
        return self._centre.pin(x, y)

    def brief(self, entry: CallEntry) -> Briefing:
        return brief(self._centre, entry)

    def routes(self, place: Place, units: Sequence[str]) -> Routes:
        return self._centre.routes(place, units)

    def story(self, incident: str) -> Story:
        return story_of(self._centre, incident)

    def help_lines(self) -> list[str]:
        return list(self._centre.do("help").said)

    def situation(self) -> Situation:
        return situation_of(self._centre)

    def road_to_close(self, x: float, y: float) -> Closure:
        lat, lon = plane.to_lat_lon(x, y)
        closure = self._centre.road_to_close(f"{lat:.6f},{lon:.6f}")
        if closure is None:
            raise BoxalarmError("There is no road there. Zoom in, and click on one.")
        return closure

    def read_log(self, work: Callable[[EventLog], T]) -> T:
        return work(self._centre.log)
