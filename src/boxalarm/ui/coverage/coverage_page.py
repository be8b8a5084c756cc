"""The Coverage view."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely
from PySide6.QtCore import QPoint, QTimer
from PySide6.QtWidgets import QMenu

from boxalarm.dispatch.agency import Station
from boxalarm.dispatch.commands import parse
from boxalarm.dispatch.state import MOVE_UPS, Closure
from boxalarm.planning.moveups import MoveUpPlan
from boxalarm.planning.what_if import WhatIf
from boxalarm.ui.coverage.adviser import Adviser, Asked, Picture
from boxalarm.ui.coverage.coverage_map import CoverageMap
from boxalarm.ui.coverage.coverage_panel import CoveragePanel, key_of
from boxalarm.ui.desk import Desk
from boxalarm.ui.map import PinMark, UnitMark
from boxalarm.ui.map.wash import Wash
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import column
from boxalarm.ui.view_page import LEFT, ViewPage

_DRIFT_MS = 5000  # units on the road change it with no event


class CoveragePage(ViewPage):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.adviser = desk, Adviser(desk, self)
        self.map, self.panel, self.menu = CoverageMap(), CoveragePanel(), QMenu(self)
        self.picture: Picture | None = None
        self.plan: MoveUpPlan | None = None
        self._prompts: set[int] = set()
        self._is_prompted = False
        self.docks = (("Coverage", self.panel, LEFT),)
        self.setLayout(column(self.map))
        self._drift = QTimer(self, interval=_DRIFT_MS)
        self._drift.timeout.connect(self._news)
        self.panel.changed.connect(self._suppose)
        self.panel.cleared.connect(lambda: self._suppose(WhatIf()))
        self.panel.applied.connect(self.apply)
        self.map.dropped.connect(self._move)
        self.map.context_requested.connect(self._offer)
        self.adviser.pictured.connect(self._show)
        self.adviser.planned.connect(self._show_plan)
        self.adviser.failed.connect(lambda why: self.panel.about.say(why, "bad"))
        desk.opened.connect(self._opened)
        desk.logged.connect(self._news)

    def _opened(self, overview: Overview) -> None:
        self.panel.offer(overview.agency)
        self.map.set_metric(overview.policy.metric)
        self.map.stations, self.plan = list(overview.agency.stations.values()), None
        self.panel.apply.setEnabled(False)
        self._suppose(WhatIf())

    def enter(self) -> None:
        self.panel.about.say(self.panel.about.text() or "Working it out…")
        self.panel.apply.setEnabled(False)  # until the plan is fresh
        self._drift.start()
        self._suppose()
        self.panel.capability.setFocus()

    def set_dark(self, dark: bool) -> None:
        self.map.set_dark(dark)
        if picture := self.picture:
            self.picture = None
            self._show(picture)

    def is_drawn(self) -> bool:
        return not self.adviser.is_busy() and self.map.is_settled()

    def shutdown(self) -> None:
        self._drift.stop()
        self.adviser.worker.stop()
        self.map.shutdown()

    def _suppose(self, what_if: WhatIf | None = None) -> None:
        panel, what_if = self.panel, self.adviser.asked.what_if if what_if is None else what_if
        self.adviser.asked = Asked(
            panel.capability.currentText(), panel.chosen_depth, panel.depths.currentData() or "", what_if
        )
        if self.isVisible():
            self.map.set_scene(self._desk.scene)
            self.adviser.refresh()

    def _news(self) -> None:
        """An alert that asks for a review is answered in every view."""
        alerts = self._desk.board.state.alerts.values() if self._desk.board else ()
        known, self._prompts = self._prompts, {alert.id for alert in alerts if alert.topic == MOVE_UPS}
        self._is_prompted |= not self._prompts <= known
        if self.isVisible() or not self._prompts <= known:
            self.adviser.refresh(with_picture=self.isVisible())

    def _show(self, picture: Picture) -> None:
        before, self.picture, asked = self.picture, picture, picture.asked
        self.panel.show_picture(picture)
        if not (
            before
            and before.lines is picture.lines
            and bool(before.supposed) == bool(picture.supposed)
            and np.array_equal(before.classes, picture.classes)
        ):
            _, colors, widths = zip(*key_of(picture), strict=True)
            self.map.set_wash(Wash(picture.lines, picture.middles, picture.classes, colors, widths))
        self.map.posts = picture.situation.free(asked.capability)
        stages = {row.unit: row.stage for row in self._desk.board.units} if self._desk.board else {}
        shown = (
            post
            for post in picture.situation.posts
            if asked.depth == "alarm" or asked.capability in post.unit.capabilities
        )
        self.map.set_units(
            [
                UnitMark(p.unit.id, p.spot.x, p.spot.y, stages.get(p.unit.id, "available"), p.spot.heading_deg)
                for p in shown
            ]
        )
        closed = [(s.x, s.y) for s in self.map.stations if s.id in asked.what_if.closed] + [
            c.points[0] for c in picture.situation.closures
        ]
        self.map.set_pins([PinMark(x, y, "Closed", "incident") for x, y in closed])

    def _show_plan(self, plan: MoveUpPlan) -> None:
        self.plan, stations = plan, {station.id: (station.x, station.y) for station in self.map.stations}
        self.panel.show_plan(plan)
        spots = {unit: (spot.x, spot.y) for unit, spot in (self._desk.board.spots.items() if self._desk.board else ())}
        moves = (move for move in (*plan.moves, *plan.home) if move.unit in spots and move.station in stations)
        self.map.arrows = [
            shapely.LineString([spots[move.unit], stations[move.station]])
            for move in moves
            if not self.adviser.asked.what_if
        ]
        self.map.update()
        if self._is_prompted and not self.isVisible():
            self.said.emit(
                plan.summary + " See it with Ctrl+2; there, F9 gives the orders." * bool(plan.moves or plan.home),
                "warn",
            )
        self._is_prompted = False

    def apply(self) -> None:
        if self.plan and self.panel.apply.isEnabled():
            self.panel.apply.setEnabled(False)
            self._desk.do(parse(self.plan.command))

    def _move(self, unit: str, station: Station) -> None:
        what_if = self.adviser.asked.what_if
        self._suppose(replace(what_if, moves={**what_if.moves, unit: station}))

    def _close_road(self, x: float, y: float) -> None:
        def found(road: Closure) -> None:
            self._suppose(what_if.with_closure(road.label, road.points, road.heading_deg))

        what_if = self.adviser.asked.what_if
        self._desk.find_road_to_close(x, y, found)

    def _offer(self, x: float, y: float, at: QPoint) -> None:
        what_if = self.adviser.asked.what_if
        self.menu.clear()
        if station := self.map.station_at(x, y):
            called, posts = (
                station.called.replace("&", "&&"),
                sorted(self.map.posts, key=lambda p: np.hypot(p.spot.x - x, p.spot.y - y)),
            )
            self.menu.addAction(
                f"What if {called} closed?",
                lambda: self._suppose(replace(what_if, closed=(*what_if.closed, station.id))),
            )
            others = self.menu.addMenu(f"What if {called} had")
            for post in [post for post in posts if post.station != station.id][:15]:
                others.addAction(post.unit.id.replace("&", "&&"), partial(self._move, post.unit.id, station))
        self.menu.addAction("What if this road closed?", lambda: self._close_road(x, y))
        self.menu.addAction("What if a station opened here?", lambda: self._suppose(what_if.with_site(x, y)))
        self.menu.popup(at)
