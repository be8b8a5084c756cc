"""Working out coverage and move-ups on a thread of their own, whenever the fleet has changed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from boxalarm.dispatch.events import Event
from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.planning.coverage import HISTORY_S, Cover, Coverage, Depth
from boxalarm.planning.moveups import MoveUpPlan, Planner
from boxalarm.planning.situation import Situation, check_capability
from boxalarm.planning.what_if import WhatIf
from boxalarm.roads.stretches import stretch_lines
from boxalarm.store.event_log import EventLog
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.worker import Worker

# The classes of a stretch of road under a what-if.
_GAINED = 0
_LOST = 1
_COVERED_EITHER_WAY = 2
_NOT_DRAWN = -1


@dataclass(frozen=True)
class Asked:
    """The coverage that the dispatcher has asked to see."""

    capability: str = "engine"
    depth: Depth = "first"
    response: str = ""  # in place of the capability, when the depth is a full alarm
    what_if: WhatIf = field(default_factory=WhatIf)


@dataclass(frozen=True, eq=False)
class Picture:
    """The coverage that was asked for, ready to draw."""

    asked: Asked
    situation: Situation  # as supposed
    live: Cover
    supposed: Cover | None  # under the what-if, if there is one
    lines: Lines  # of each stretch of road
    middles: Floats
    classes: Ints  # the band of each stretch; with a what-if, whether it is gained, lost or covered either way


def _changes(live: Cover, supposed: Cover) -> Ints:
    """Returns the class of each stretch under a what-if. A stretch is covered if it is in the first band."""
    is_covered = live.bands == 0
    would_be_covered = supposed.bands == 0
    gained = would_be_covered & ~is_covered
    lost = is_covered & ~would_be_covered
    return np.select([gained, lost, is_covered], [_GAINED, _LOST, _COVERED_EITHER_WAY], default=_NOT_DRAWN)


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
        supposed = None
        classes = live.bands
        if asked.what_if:
            situation = asked.what_if.applied(situation, asked.capability)
            coverage = self._for_other_closures if asked.what_if.closures else self._live
            supposed = coverage.cover(situation, wanted, asked.depth)
            classes = _changes(live, supposed)
        return Picture(
            asked=asked,
            situation=situation,
            live=live,
            supposed=supposed,
            lines=self._lines,
            middles=self._live.stretches.xy,
            classes=classes,
        )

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
        self._is_loading = False  # the desk is still to answer, with the models or with the situation
        self._is_behind = False  # a refresh came while it was busy
        self._wants_picture = False
        self._worker.failed.connect(self.failed)
        desk.opened.connect(self._forget_models)

    def is_busy(self) -> bool:
        return self._is_loading or self._worker.is_busy()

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
            self._desk.fetch_situation(self._work_out, self._refused)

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

    def _work_out(self, situation: Situation) -> None:
        self._is_loading = False
        if self._models is None:
            self.refresh(with_picture=False)
            return
        if self._wants_picture:
            self._worker.ask(partial(self._models.picture, situation, self.asked), self.pictured.emit)
        self._wants_picture = False
        self._worker.ask(partial(self._models.plan, situation, self.asked.capability), self._planned)

    def _planned(self, plan: MoveUpPlan) -> None:
        self.planned.emit(plan)
        if self._is_behind:
            self.refresh(with_picture=False)
