"""The console's line to the centre. Widgets ask here, and are answered on the GUI thread."""

import gc
import random
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.board import Board, Boards
from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision
from boxalarm.drills.player import Drill
from boxalarm.drills.scenario import read_scenario
from boxalarm.gateway.runner import Gateway
from boxalarm.geometry.scene import Scene
from boxalarm.journal.sharing import whole_log
from boxalarm.store.event_log import EventLog, SignInError
from boxalarm.ui.worker import Worker
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import Policy

T = TypeVar("T")
_READY_S = 20
_PHASES_MS = range(20, 700)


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


class Desk(QObject):
    opened = Signal(object)  # an Overview, at the start and after each change of map or policy
    drawn = Signal(object)  # a Scene
    pulsed = Signal(object)  # a Board, each second and after each command
    logged = Signal()  # the board has news
    decided = Signal(object)  # a Decision, for a command given here
    failed = Signal(str)
    sign_in_needed = Signal(object)  # the folder
    _stirred = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.overview: Overview | None = None
        self.board: Board | None = None
        self.scene = Scene()
        self.drawn.connect(self._keep_scene)
        self._centre: Centre | None = None  # these are touched only by the worker
        self._drill: Drill | None = None
        self._gateway: Gateway | None = None
        self._boards: Boards | None = None
        self._ready_until, self._own_phase_ms = 0.0, random.choice(_PHASES_MS)
        self._drill_began, self._is_stirred = 0.0, False
        self._stirred.connect(self._catch_up)
        self.worker, self._loader = Worker("centre", self, comes_first=True), Worker("loader", self)
        for worker in (self.worker, self._loader):
            worker.failed.connect(self.failed)
        self._pulse = QTimer(self, timerType=Qt.TimerType.PreciseTimer)
        self._pulse.timeout.connect(self.pulse)

    def ask(
        self,
        work: Callable[[Centre], T],
        then: Callable[[T], None] = lambda _: None,
        *,
        key: Hashable = None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        def run() -> T:
            if self._centre is None:
                raise BoxalarmError("No workspace is open.")
            return work(self._centre)

        self.worker.ask(run, then, key=key, otherwise=otherwise)

    def do(
        self,
        command: Command,
        then: Callable[[Decision], None] = lambda _: None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        def done(result: tuple[Decision, Board]) -> None:
            self._show(result[1])
            then(result[0])
            self.decided.emit(result[0])

        self.ask(lambda centre: (centre.do(command), self._board(centre)), done, otherwise=otherwise)

    def _board(self, centre: Centre, *, with_positions: bool = True) -> Board:
        if self._boards is None or self._boards.centre is not centre:
            self._boards = Boards(centre)
        return self._boards.make(with_positions=with_positions)

    def expect_call(self) -> None:
        """Somebody is typing. For a while the fleet is snapped at each pulse, so that Enter need not wait for it."""
        was_ready, self._ready_until = time.monotonic() < self._ready_until, time.monotonic() + _READY_S
        if not was_ready:
            self.ask(lambda centre: centre.world.get_ready(centre.state), key="ready")

    def _keep_scene(self, scene: Scene) -> None:
        self.scene = scene

    def read_log(
        self, worker: Worker, work: Callable[[EventLog], T], then: Callable[[T], None], otherwise: Callable[[str], None]
    ) -> None:
        """On that worker and a connection of its own, so that no call waits for it. A drill's log is only here."""

        def run(workspace: Workspace) -> T:
            with whole_log(workspace) as log:
                return work(log)

        if self.overview and self.overview.drill:
            self.ask(lambda centre: work(centre.journal.log), then, otherwise=otherwise)
        elif self.overview:
            worker.ask(partial(run, self.overview.workspace), then, otherwise=otherwise)

    def is_idle(self) -> bool:
        return not self.worker.is_busy() and not self._loader.is_busy()

    def open(self, folder: Path, drill: Path | bool = False) -> None:
        """`drill` is a scenario, or true for the one that the policy names, if it does.

        It is done on the worker, so that whatever is typed meanwhile waits its turn and is then answered.
        """

        def load() -> Overview:
            named = Workspace(folder).policy().agency.drill if drill is True else ""
            path = drill if isinstance(drill, Path) else folder / named if named else None
            playing = Drill(folder, read_scenario(path)) if path else None
            try:
                centre = self._warmed(playing.centre if playing else Centre(folder))
            except SignInError:
                self.sign_in_needed.emit(folder)
                raise
            self._let_go()
            self._centre, self._drill = centre, playing
            centre.journal.watch(self._stirred.emit)
            if playing:
                playing.advance(playing.scenario.opens_at_s)
                self._drill_began = time.monotonic() - playing.elapsed_s
            return self._overview(centre)

        self.worker.ask(load, lambda overview: self._announce(overview, is_fresh=True))

    def hold_still(self) -> None:
        """For a screenshot."""
        self._pulse.blockSignals(True)

    def _warmed(self, centre: Centre) -> Centre:
        try:
            centre.warm_up()
            self.drawn.emit(centre.atlas.scene())
        except BaseException:
            centre.atlas.close()
            raise
        return centre

    def _let_go(self) -> None:
        for held in (self._gateway, self._centre):
            if held:
                held.close()
        self._gateway = None

    def _run_gateway(self, centre: Centre) -> None:
        """Any console may be the one that sends pages. Only a single seat takes in the feeds itself."""
        policy, agency, listens = centre.policy, centre.atlas.agency, not centre.workspace.database
        if self._gateway and not self._gateway.take_up(policy, agency):
            self._gateway.close()
            self._gateway = None
        has_work = policy.paging.to or (listens and (policy.avl.is_on or policy.ali.port is not None))
        if has_work and not self._gateway and not self._drill:
            try:
                self._gateway = Gateway(centre.workspace, policy, agency, listens=listens, complain=self.failed.emit)
            except BoxalarmError:
                self._gateway = Gateway(centre.workspace, policy, agency, listens=False, complain=self.failed.emit)
                raise

    def _overview(self, centre: Centre) -> Overview:
        atlas, drill = centre.atlas, self._drill.scenario.name if self._drill else ""
        return Overview(
            centre.workspace,
            centre.policy,
            centre.world.zone,
            atlas.agency,
            atlas.release.number,
            centre.journal.seat,
            bool(centre.workspace.database),
            atlas,
            drill,
        )

    def _announce(self, overview: Overview, *, is_fresh: bool = False) -> None:
        if self.overview is None:
            # The map is a million objects that never die. Left in the collector's sight, they stall frames.
            gc.freeze()
        self.overview, self.board = overview, None if is_fresh else self.board
        self.opened.emit(overview)
        self.ask(self._run_gateway)
        self.pulse()

    def pulse(self) -> None:
        def work(centre: Centre) -> Board:
            if self._drill:
                self._drill.advance(int(time.monotonic() - self._drill_began))
            else:
                try:
                    centre.tick()
                except BoxalarmError as error:  # on a full disk, the board must go on being shown
                    self.failed.emit(f"The timers have stopped. {error}")
            if time.monotonic() < self._ready_until:
                centre.world.get_ready(centre.state)
            return self._board(centre)

        # At a fixed moment of each second, so that no clock skips one; in a centre, not all at the same moment.
        phase_ms = self._own_phase_ms if self.overview and self.overview.is_shared else _PHASES_MS.start
        self._pulse.start(1000 + phase_ms - int(time.time() * 1000) % 1000)
        if not self.worker.is_busy("pulse"):
            self.ask(work, self._show, key="pulse")
            self.ask(lambda centre: centre if centre.is_outdated() else None, self._reload)

    def _catch_up(self) -> None:
        """Another console has written. Positions and timers can wait for the pulse."""

        def work(centre: Centre) -> Board:
            centre.journal.catch_up()
            return self._board(centre, with_positions=False)

        def done(board: Board) -> None:
            self._show(board)
            if self._is_stirred:
                self._catch_up()

        self._is_stirred = self.worker.is_busy("news")
        if not self._is_stirred and self.overview:
            self.ask(work, done, key="news")

    def _show(self, board: Board) -> None:
        before, self.board = self.board, board
        self.pulsed.emit(board)
        if before is None or before.state is not board.state:
            self.logged.emit()

    def _reload(self, old: Centre | None) -> None:
        """Calls go on being answered from the old map until the new one is ready, or if it cannot be read."""

        def swap(fresh: Centre, current: Centre) -> Overview:
            if fresh.journal is current.journal:
                self._centre, fresh = fresh, current
                if self._drill:
                    self._drill.centre = self._centre
            fresh.atlas.close()
            return self._overview(self._centre or current)

        if old:
            self._loader.ask(
                lambda: self._warmed(old.reloaded()),
                lambda fresh: self.ask(lambda current: swap(fresh, current), self._announce),
                otherwise=lambda why: self.failed.emit(
                    f"{why} The console goes on with the map and policy that it had."
                ),
            )

    def close(self) -> None:
        self._pulse.stop()
        self._loader.stop()
        self.worker.ask(self._let_go)
        self.worker.stop()
