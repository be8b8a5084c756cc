"""Working out coverage and move-ups on a thread of their own, whenever the fleet has changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal, SignalInstance

from boxalarm.dispatch.events import Event
from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.planning.coverage import BANDS, HISTORY_S, Cover, Coverage, Depth
from boxalarm.planning.moveups import MoveUpPlan, Planner
from boxalarm.planning.orders import MoveOrder
from boxalarm.planning.situation import Situation, check_capability
from boxalarm.planning.what_if import WhatIf
from boxalarm.roads.stretches import stretch_lines
from boxalarm.store.event_log import EventLog
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.worker import Worker

_REGAINED = len(BANDS) + 1  # the class after the last band: not covered now, but once the ticked moves are made
# The classes of a stretch of road under a what-if.
_GAINED = 0
_LOST = 1
_COVERED_EITHER_WAY = 2
_COVERED_NEITHER_WAY = 3


@dataclass(frozen=True)
class Asked:
    """The coverage that the dispatcher has asked to see."""

    capability: str = "engine"
    depth: Depth = "first"
    response: str = ""  # in place of the capability, when the depth is a full alarm
    what_if: WhatIf = field(default_factory=WhatIf)
    ticked: tuple[MoveOrder, ...] = ()  # the advice's moves that would be ordered


class Gain(NamedTuple):
    """The share of demand that is covered without and with some moves."""

    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Picture:
    """The coverage that was asked for, ready to draw."""

    asked: Asked
    live_situation: Situation
    situation: Situation  # as supposed
    live: Cover
    lines: Lines  # of each stretch of road
    middles: Floats
    classes: Ints  # the band of each stretch; with a what-if, whether it is gained, lost or unchanged
    supposed: Cover | None = None  # under the what-if, if there is one
    gain: Gain | None = None  # by the ticked moves, if there are any


def _changes(live: Cover, supposed: Cover) -> Ints:
    """Returns the class of each stretch under a what-if. A stretch is covered if it is in the first band."""
    is_covered = live.bands == 0
    would_be_covered = supposed.bands == 0
    gained = would_be_covered & ~is_covered
    lost = is_covered & ~would_be_covered
    return np.select([gained, lost, is_covered], [_GAINED, _LOST, _COVERED_EITHER_WAY], default=_COVERED_NEITHER_WAY)


class _Models:
    """The coverage and the planner for one map and policy. Only the worker touches them."""

    def __init__(self, overview: Overview, calls: Sequence[Event]) -> None:
        self._atlas = overview.atlas
        self._calls = calls

    @cached_property
    def _live(self) -> Coverage:
        return Coverage(self._atlas, self._calls)

    @cached_property
    def _for_other_closures(self) -> Coverage:
        """A second one, since other closures would throw the live one's searches away."""
        return Coverage(self._atlas, self._calls)

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self._live)

    @cached_property
    def _lines(self) -> Lines:
        return stretch_lines(self._live.stretches, self._live.router.graph)

    def picture(self, situation: Situation, asked: Asked) -> Picture:
        wanted = asked.response if asked.depth == "alarm" else check_capability(self._atlas.agency, asked.capability)
        live = self._live.cover(situation, wanted, asked.depth)
        picture = Picture(
            asked=asked,
            live_situation=situation,
            situation=situation,
            live=live,
            lines=self._lines,
            middles=self._live.stretches.xy,
            classes=live.bands,
        )
        if asked.what_if:
            situation = asked.what_if.applied(situation, asked.capability)
            coverage = self._for_other_closures if asked.what_if.closures else self._live
            supposed = coverage.cover(situation, wanted, asked.depth)
            return replace(picture, situation=situation, supposed=supposed, classes=_changes(live, supposed))
        if asked.ticked:
            # As in the plan, moves under way are taken as made, so that the ticked ones get no credit for them.
            settled = situation.arrived({station.id: station for station in self._atlas.agency.stations.values()})
            moved = settled.moved({order.unit: order.station for order in asked.ticked})
            before = self._live.cover(settled, wanted, asked.depth)
            after = self._live.cover(moved, wanted, asked.depth)
            classes = np.where((live.bands > 0) & (before.bands > 0) & (after.bands == 0), _REGAINED, live.bands)
            return replace(picture, gain=Gain(before.covered, after.covered), classes=classes)
        return picture

    def plan(self, situation: Situation, capability: str) -> MoveUpPlan:
        return self._planner.plan(situation, capability)


def _read_models(overview: Overview, since: float, log: EventLog) -> _Models:
    return _Models(overview, log.calls_since(since))


class Adviser(QObject):
    """Answers what is `asked`, each time that it is refreshed."""

    pictured = Signal(object)  # a Picture
    planned = Signal(object)  # a MoveUpPlan
    failed = Signal(str)

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self._desk = desk
        self.asked = Asked()
        self._worker = Worker("coverage", self)
        self._models: _Models | None = None
        self._situation: Situation | None = None  # the last that was fetched for what is asked
        self._question = 0  # counts the times that it was asked anew
        self._is_loading = False  # the desk is still to answer, with the models or with the situation
        self._is_behind = False  # a refresh came while it was busy
        self._wants_picture = False
        desk.opened.connect(self._forget_models)

    def is_busy(self) -> bool:
        return self._is_loading or self._worker.is_busy()

    def ask_anew(self, asked: Asked) -> None:
        """Changes what the next refresh answers. No answer that was begun before this is given."""
        self.asked = asked
        self._question += 1
        self._situation = None

    def refresh(self, *, with_picture: bool = True) -> None:
        """Works out the plan, and the picture if it is wanted. Refreshes that come meanwhile are merged into one."""
        if with_picture:
            self._wants_picture = True
        self._is_behind = self.is_busy()
        overview = self._desk.overview
        if self._is_behind or overview is None:
            return
        self._is_loading = True
        if self._models is None:
            now = self._desk.board.now if self._desk.board else 0
            read = partial(_read_models, overview, now - HISTORY_S)
            self._desk.read_log(self._worker, read, self._take_models, self._refused)
        else:
            self._desk.fetch_situation(partial(self._work_out, self._question), self._refused)

    def show_with(self, ticked: tuple[MoveOrder, ...]) -> None:
        """Works out the picture again for another choice of the advice's moves, without planning again."""
        if ticked != self.asked.ticked:
            self.asked = replace(self.asked, ticked=ticked)
            self._ask_for_picture()

    def shutdown(self) -> None:
        self._worker.stop()

    def _forget_models(self) -> None:
        self._models = None
        self._is_loading = False

    def _take_models(self, models: _Models) -> None:
        self._models = models if self._is_loading else None  # otherwise another map has been opened meanwhile
        self._is_loading = False
        self.refresh(with_picture=False)

    def _refused(self, message: str) -> None:
        self._is_loading = False
        self.failed.emit(message)

    def _work_out(self, question: int, situation: Situation) -> None:
        self._is_loading = False
        if self._models is None or question != self._question:
            self.refresh(with_picture=False)
            return
        self._situation = situation
        if self._wants_picture:
            self._ask_for_picture()
        self._wants_picture = False
        self._ask(partial(self._models.plan, situation, self.asked.capability), self.planned, key="plan")

    def _ask_for_picture(self) -> None:
        if self._models and self._situation:
            self._ask(partial(self._models.picture, self._situation, self.asked), self.pictured, key="picture")

    def _ask(self, work: Callable[[], object], signal: SignalInstance, *, key: str) -> None:
        answered = partial(self._answer, self._question, signal)
        self._worker.ask(work, answered, key=key, otherwise=partial(self._answer, self._question, self.failed))

    def _answer(self, question: int, signal: SignalInstance, answer: object) -> None:
        if question == self._question:
            signal.emit(answer)
        if self._is_behind:
            self.refresh(with_picture=False)
