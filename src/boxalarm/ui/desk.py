"""The console's line to the centre. Widgets call a service here, and are answered on the GUI thread."""

import gc
import random
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from boxalarm.address.answers import Answer, Candidate
from boxalarm.centre.board import Board
from boxalarm.centre.briefing import Briefing, CallEntry, Story
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.state import Closure, Place
from boxalarm.geometry.scene import Scene
from boxalarm.journal.opening import whole_log
from boxalarm.planning.situation import Situation
from boxalarm.seat.call_lookups import OnRefusal, Routes
from boxalarm.seat.command_entry import Forecast
from boxalarm.store.event_log import EventLog, SignInError
from boxalarm.ui.open_shift import OpenShift, Outcome, Overview, Reload
from boxalarm.ui.precedence import calls_first
from boxalarm.ui.worker import Worker
from boxalarm.workspace import recent
from boxalarm.workspace.folder import Workspace

T = TypeVar("T")
U = TypeVar("U")
_CALL_EXPECTED_S = 20
_FIRST_CALL_S = 1.0  # for which the map waits after opening, if a call was typed meanwhile
_PHASES_MS = range(20, 700)  # how far into each second the pulse may come
_SLOW_MS = 400  # after which a dispatcher would wonder whether a command was heard
_WAITING = "Waiting for the database. The command will be kept either way: do not give it again."

# Of the worker's tasks with one of these keys, only the newest counts.
_SEARCH = "search"
_BRIEFING = "brief"
_ROUTES = "routes"
_FORECAST = "forecast"
_STORY = "story"
_READY = "ready"
_PULSE = "pulse"
_NEWS = "news"
_LOOKUPS = (_SEARCH, _BRIEFING, _ROUTES, _FORECAST, _STORY, _READY)  # these never wait for the database


class Desk(QObject):
    """Each service runs on the worker, in the order asked. Its answer goes to `then`, and a refusal to `otherwise`.

    A refusal that has no `otherwise` is emitted as `failed`.
    """

    opened = Signal(object)  # an Overview, at the start and after each change of map or policy
    drawn = Signal(object)  # a Scene
    pulsed = Signal(object)  # a Board, each second and after each command
    logged = Signal()  # the board has news
    commanded = Signal()  # a command has been given here, and is still to be answered
    outdated = Signal()  # it was slow, and what was looked up meanwhile knew nothing of it
    decided = Signal(object)  # a Decision, for a command given here
    replied = Signal(str, object)  # what that command did, in words; and the lines that it said
    answered = Signal()  # any service has
    failed = Signal(str)
    not_opened = Signal()  # after `failed`, if that was about opening a workspace
    sign_in_needed = Signal(object)  # the folder
    _news_heard = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.overview: Overview | None = None
        self.board: Board | None = None
        self.has_news = False  # something was logged between the board before and this one
        self.scene = Scene()
        self.drawn.connect(self._keep_scene)
        self._shift = OpenShift(
            on_scene=self.drawn.emit,
            on_news=self._news_heard.emit,
            complain=self.failed.emit,
            waiter=lambda work: self.worker.serving_while(work, _LOOKUPS),
        )
        self._was_command_passed = False
        self._call_expected_until = 0.0
        self._own_phase_ms = random.choice(_PHASES_MS)
        self._has_more_news = False
        self._commands_in_hand = 0
        self._news_heard.connect(self._catch_up)
        self.worker: Worker = Worker("centre", self, comes_first=True)
        self._loader = Worker("loader", self)
        for worker in (self.worker, self._loader):
            worker.failed.connect(self.failed)
        self.worker.delivered.connect(self.answered)
        self.worker.went_ahead.connect(self._note_passing)
        self._pulse = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._pulse.timeout.connect(self.pulse)
        self._slow = QTimer(self, singleShot=True, interval=_SLOW_MS)
        self._slow.timeout.connect(lambda: self.replied.emit(_WAITING, ()))

    # Services

    def do(
        self, command: Command, then: Callable[[Decision], None] = lambda _: None, otherwise: OnRefusal | None = None
    ) -> None:
        """Gives a command. The new board is shown before `then` is called."""

        self._command(partial(self._shift.do, command), partial(self._done, then), otherwise)

    def do_with_care(
        self, command: Command, accepted: str, *, then: Callable[[Decision], None], ask: OnRefusal, otherwise: OnRefusal
    ) -> None:
        """Gives a command as `do` does, unless it has a caution other than the one `accepted`: that goes to `ask`."""

        def answered(outcome: Outcome | str) -> None:
            if isinstance(outcome, str):
                ask(outcome)
            else:
                self._done(then, outcome)

        self._command(partial(self._shift.do_with_care, command, accepted), answered, otherwise)

    def _command(self, work: Callable[[], T], then: Callable[[T], None], otherwise: OnRefusal | None) -> None:
        def ending(tell: Callable[[U], None], result: U) -> None:
            self._commands_in_hand -= 1
            if not self.is_commanding():
                self._slow.stop()
            if self._was_command_passed:
                self._was_command_passed = self.is_commanding()
                self.outdated.emit()
            tell(result)

        self._commands_in_hand += 1
        if self.overview and self.overview.is_shared:
            self._slow.start()
        self.worker.ask(work, partial(ending, then), otherwise=partial(ending, otherwise or self.failed.emit))
        self.commanded.emit()

    def _note_passing(self) -> None:
        self._was_command_passed = self.is_commanding()

    def _done(self, then: Callable[[Decision], None], outcome: Outcome) -> None:
        self._show(outcome.board)
        then(outcome.decision)
        self.decided.emit(outcome.decision)
        self.replied.emit(outcome.reply, outcome.decision.said)

    def is_commanding(self) -> bool:
        """Returns whether a command that was given here is still to be answered."""
        return self._commands_in_hand > 0

    def foresee(self, command: Command, then: Callable[[Forecast], None], otherwise: OnRefusal) -> None:
        """Says what the command would do, in place of any such question that is still waiting. Nothing is logged."""
        self.worker.ask(partial(self._shift.foresee, command), then, key=_FORECAST, otherwise=otherwise)

    def search(self, text: str, then: Callable[[Answer], None], otherwise: OnRefusal) -> None:
        """Geocodes what has been typed, in place of any search or pin that is still waiting."""
        self.worker.ask(partial(self._shift.geocode, text), then, key=_SEARCH, otherwise=otherwise)
        self._expect_call()

    def pin(self, x: float, y: float, then: Callable[[Candidate], None], otherwise: OnRefusal) -> None:
        """Makes a candidate of a click on the map, in place of any search or pin that is still waiting."""
        self.worker.ask(partial(self._shift.pin, x, y), then, key=_SEARCH, otherwise=otherwise)

    def brief(self, entry: CallEntry, then: Callable[[Briefing], None], otherwise: OnRefusal) -> None:
        self.worker.ask(partial(self._shift.brief, entry), then, key=_BRIEFING, otherwise=otherwise)

    def route(self, place: Place, units: Sequence[str], then: Callable[[Routes], None], otherwise: OnRefusal) -> None:
        self.worker.ask(partial(self._shift.routes, place, units), then, key=_ROUTES, otherwise=otherwise)

    def fetch_story(self, incident: str, then: Callable[[Story], None]) -> None:
        self.worker.ask(partial(self._shift.story, incident), then, key=_STORY)

    def is_fetching_story(self) -> bool:
        return self.worker.is_busy(_STORY)

    def cancel_story(self) -> None:
        self.worker.forget(_STORY)

    def fetch_help(self, then: Callable[[list[str]], None]) -> None:
        self.worker.ask(self._shift.help_lines, then)

    def fetch_situation(self, then: Callable[[Situation], None], otherwise: OnRefusal) -> None:
        self.worker.ask(self._shift.situation, then, otherwise=otherwise)

    def find_road_to_close(self, x: float, y: float, then: Callable[[Closure], None]) -> None:
        """Finds the road under a click, for a what-if. Nothing is logged."""
        self.worker.ask(partial(self._shift.road_to_close, x, y), then)

    def read_log(
        self, worker: Worker, work: Callable[[EventLog], T], then: Callable[[T], None], otherwise: OnRefusal
    ) -> None:
        """Reads the past on that worker, with a connection of its own, so that no call waits for it.

        A drill's log is only in memory, so it is read on the desk's own worker.
        """

        def read(workspace: Workspace) -> T:
            with whole_log(workspace) as log:
                return work(log)

        if self.overview is None:
            return
        if self.overview.drill:
            self.worker.ask(partial(self._shift.read_log, work), then, otherwise=otherwise)
        else:
            worker.ask(partial(read, self.overview.workspace), then, otherwise=otherwise)

    def remember_workspace(self, folder: Path) -> None:
        """Makes it the one that opens next time."""
        self.worker.ask(partial(recent.remember, folder))

    def has_work_in_hand(self) -> bool:
        """Returns whether any service is still to answer."""
        return self.worker.is_busy()

    def is_idle(self) -> bool:
        """Returns whether every service has answered, and no map is being loaded."""
        return not self.worker.is_busy() and not self._loader.is_busy()

    # Opening and closing

    def open(self, folder: Path, drill: Path | bool = False) -> None:
        """Opens a workspace. `drill` is a scenario, or true for the one that the policy names, if it does.

        It is done on the worker, so that whatever is typed meanwhile waits its turn and is then answered.
        """

        def load() -> Overview:
            try:
                return self._shift.open(folder, drill)
            except SignInError:
                self.sign_in_needed.emit(folder)
                raise

        def refused(why: str) -> None:
            self.failed.emit(why)
            self.not_opened.emit()

        self.worker.ask(load, partial(self._announce, is_fresh=True), otherwise=refused)

    def hold_still(self) -> None:
        """Stops the pulse, for a screenshot."""
        self._pulse.blockSignals(True)

    def close(self) -> None:
        self._pulse.stop()
        self._loader.stop()
        self.worker.ask(self._shift.close)
        self.worker.stop()

    def _keep_scene(self, scene: Scene) -> None:
        self.scene = scene

    def _announce(self, overview: Overview, *, is_fresh: bool = False) -> None:
        if self.overview is None:
            # The map is a million objects that never die. Left in the collector's sight, they stall frames.
            gc.freeze()
        self.overview = overview
        if is_fresh:
            self.board = None
            calls_first.extend(_FIRST_CALL_S)
        self.opened.emit(overview)
        self.worker.ask(self._shift.run_gateway)
        self.pulse()

    def _reload(self, reload: Reload | None) -> None:
        """Calls go on being answered from the old map until the new one is ready, or if it cannot be read."""

        def loaded(ready: Reload) -> None:
            self.worker.ask(partial(self._shift.finish_reload, ready), self._announce)

        def refused(why: str) -> None:
            self.failed.emit(f"{why} The console goes on with the map and policy that it had.")

        if reload:
            self._loader.ask(partial(self._shift.load, reload), loaded, otherwise=refused)

    # Keeping the board up to date

    def pulse(self) -> None:
        """Runs the timers, moves the units and looks for a new map; and does so again in the next second."""
        # At a fixed moment of each second, so that no clock skips one; in a centre, not all at the same moment.
        is_shared = self.overview is not None and self.overview.is_shared
        phase_ms = self._own_phase_ms if is_shared else _PHASES_MS.start
        left_of_second_ms = 1000 - int(time.time() * 1000) % 1000
        self._pulse.start(left_of_second_ms + phase_ms)
        if not self.worker.is_busy(_PULSE):
            self.worker.ask(partial(self._shift.pulse, self._is_call_expected), self._show, key=_PULSE)
            self.worker.ask(self._shift.reload_due, self._reload)

    def _is_call_expected(self) -> bool:
        return time.monotonic() < self._call_expected_until

    def _expect_call(self) -> None:
        """Somebody is typing. For a while the fleet is snapped at each pulse, so that Enter need not wait for it."""
        was_expected = self._is_call_expected()
        self._call_expected_until = time.monotonic() + _CALL_EXPECTED_S
        if not was_expected:
            self.worker.ask(self._shift.expect_call, key=_READY)

    def _catch_up(self) -> None:
        """Another console has written. News that comes while this is being read is read next."""

        def done(board: Board) -> None:
            self._show(board)
            if self._has_more_news:
                self._catch_up()

        self._has_more_news = self.worker.is_busy(_NEWS)
        if self.overview and not self._has_more_news:
            self.worker.ask(self._shift.catch_up, done, key=_NEWS)

    def _show(self, board: Board) -> None:
        before = self.board
        self.board = board
        self.has_news = before is None or before.state is not board.state
        self.pulsed.emit(board)
        if before and before.trouble and not board.trouble:
            self.replied.emit("The database is back, and has everything that was entered here.", ())
        if self.has_news:
            self.logged.emit()
