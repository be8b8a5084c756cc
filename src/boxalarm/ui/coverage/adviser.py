"""Working out coverage and move-ups on a thread of their own, whenever the fleet has changed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from PySide6.QtCore import QObject, Signal

from boxalarm.dispatch.events import Event
from boxalarm.geometry.arrays import Floats, Ints, Lines
from boxalarm.planning.coverage import HISTORY_S, Cover, Coverage, Depth
from boxalarm.planning.moveups import MoveUpPlan, Planner
from boxalarm.planning.situation import Situation, check_capability
from boxalarm.planning.what_if import WhatIf
from boxalarm.roads.stretches import stretch_lines
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.worker import Worker


@dataclass(frozen=True)
class Asked:
    capability: str = "engine"
    depth: Depth = "first"
    response: str = ""
    what_if: WhatIf = field(default_factory=WhatIf)


@dataclass(frozen=True, eq=False)
class Picture:
    asked: Asked
    situation: Situation  # as supposed
    live: Cover
    supposed: Cover | None
    lines: Lines
    middles: Floats
    classes: Ints  # the band of each stretch; with a what-if, 0 for gained, 1 for lost and 2 for covered either way


class _Models:
    """Touched only by the worker."""

    def __init__(self, overview: Overview, calls: Sequence[Event]) -> None:
        self._atlas, self._calls = overview.atlas, calls

    @cached_property
    def live(self) -> Coverage:
        return Coverage(self._atlas, self._calls)

    @cached_property
    def _other(self) -> Coverage:
        """For other closures, which would throw the live one's searches away."""
        return Coverage(self._atlas, self._calls)

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.live)

    @cached_property
    def _lines(self) -> Lines:
        return stretch_lines(self.live.stretches, self.live.router.graph)

    def picture(self, now: Situation, asked: Asked) -> Picture:
        wanted = asked.response if asked.depth == "alarm" else check_capability(self._atlas.agency, asked.capability)
        live, other = self.live.cover(now, wanted, asked.depth), None
        classes = live.bands
        if asked.what_if:
            now = asked.what_if.applied(now, asked.capability)
            other = (self._other if asked.what_if.closures else self.live).cover(now, wanted, asked.depth)
            was, will = live.bands == 0, other.bands == 0
            classes = np.select([will & ~was, was & ~will, was], [0, 1, 2], -1)
        return Picture(asked, now, live, other, self._lines, self.live.stretches.xy, classes)


class Adviser(QObject):
    pictured = Signal(object)  # a Picture
    planned = Signal(object)  # a MoveUpPlan
    failed = Signal(str)

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self._desk, self.asked, self.worker = desk, Asked(), Worker("coverage", self)
        self._models: _Models | None = None
        self._is_loading = self._is_behind = self._wants_picture = False
        self.worker.failed.connect(self.failed)
        desk.opened.connect(self._forget)

    def _forget(self) -> None:
        self._models, self._is_loading = None, False

    def is_busy(self) -> bool:
        return self._is_loading or self.worker.is_busy()

    def refresh(self, *, with_picture: bool = True) -> None:
        """Calls that come while it is working are merged into one more."""
        self._wants_picture |= with_picture
        self._is_behind = self.is_busy()
        if self._is_behind or not (overview := self._desk.overview):
            return
        self._is_loading = True
        if self._models is None:
            since = (self._desk.board.now if self._desk.board else 0) - HISTORY_S
            self._desk.read_log(
                self.worker, lambda log: _Models(overview, log.calls_since(since)), self._loaded, self._refused
            )
        else:
            self._desk.fetch_situation(self._work, self._refused)

    def _loaded(self, models: _Models) -> None:
        self._models, self._is_loading = models if self._is_loading else None, False
        self.refresh(with_picture=False)

    def _refused(self, message: str) -> None:
        self._is_loading = False
        self.failed.emit(message)

    def _work(self, now: Situation) -> None:
        self._is_loading, asked = False, self.asked
        if (models := self._models) is None:
            self.refresh(with_picture=False)
            return
        if self._wants_picture:
            self.worker.ask(lambda: models.picture(now, asked), self.pictured.emit)
        self._wants_picture = False
        self.worker.ask(lambda: models.planner.plan(now, asked.capability), self._planned)

    def _planned(self, plan: MoveUpPlan) -> None:
        self.planned.emit(plan)
        if self._is_behind:
            self.refresh(with_picture=False)
