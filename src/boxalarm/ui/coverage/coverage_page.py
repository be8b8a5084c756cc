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
from boxalarm.ui.coverage.coverage_map import CoverageMap, distance_to_post
from boxalarm.ui.coverage.coverage_panel import CoveragePanel, legend_of
from boxalarm.ui.desk import Desk
from boxalarm.ui.map import PinMark, UnitMark
from boxalarm.ui.map.wash import Wash
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import column, menu_text
from boxalarm.ui.view_page import LEFT, ViewPage

_DRIFT_MS = 5000  # units on the road change the coverage with no event
_MOST_UNITS_IN_MENU = 15


def _has_same_wash(before: Picture, now: Picture) -> bool:
    return (
        before.lines is now.lines
        and bool(before.supposed) == bool(now.supposed)
        and np.array_equal(before.classes, now.classes)
    )


def _wash_of(picture: Picture) -> Wash:
    legend = legend_of(picture)
    return Wash(
        lines=picture.lines,
        middles=picture.middles,
        classes=picture.classes,
        colors=tuple(line.color for line in legend),
        widths=tuple(line.width for line in legend),
    )


class CoveragePage(ViewPage):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.adviser = Adviser(desk, self)
        self.map = CoverageMap()
        self.panel = CoveragePanel()
        self.menu = QMenu(self)
        self.picture: Picture | None = None
        self.plan: MoveUpPlan | None = None
        self._review_alerts: set[int] = set()  # the ids of the alerts that ask for move-ups to be reviewed
        self._is_review_due = False
        self.docks = (("Coverage", self.panel, LEFT),)
        self.setLayout(column(self.map))
        self._drift = QTimer(self, interval=_DRIFT_MS)
        self._drift.timeout.connect(self._take_news)
        self.panel.changed.connect(self._ask_again)
        self.panel.cleared.connect(self._suppose_nothing)
        self.panel.applied.connect(self.apply)
        self.map.dropped.connect(self._suppose_moved)
        self.map.context_requested.connect(self._show_menu)
        self.adviser.pictured.connect(self._show_picture)
        self.adviser.planned.connect(self._show_plan)
        self.adviser.failed.connect(self.panel.show_failure)
        desk.opened.connect(self._opened)
        desk.logged.connect(self._take_news)

    def enter(self) -> None:
        self.panel.show_working()
        self.panel.disable_orders()  # until the plan is fresh
        self._drift.start()
        self._ask_again()
        self.panel.focus_capability()

    def set_dark(self, dark: bool) -> None:
        self.map.set_dark(dark)
        if picture := self.picture:
            self.picture = None  # so that the wash is made again, in the new colours
            self._show_picture(picture)

    def is_drawn(self) -> bool:
        return not self.adviser.is_busy() and self.map.is_settled()

    def shutdown(self) -> None:
        self._drift.stop()
        self.adviser.shutdown()
        self.map.shutdown()

    def apply(self) -> None:
        """Gives the orders of the plan that is shown, if it is fresh and has not been applied."""
        if self.plan and self.panel.can_give_orders():
            self.panel.disable_orders()
            self._desk.do(parse(self.plan.command))

    def _opened(self, overview: Overview) -> None:
        self.panel.offer(overview.agency)
        self.map.set_metric(overview.policy.metric)
        self.map.stations = list(overview.agency.stations.values())
        self.plan = None
        self.panel.disable_orders()
        self._suppose_nothing()

    def _take_news(self) -> None:
        """An alert that asks for a review is answered in every view."""
        alerts = self._desk.board.state.alerts.values() if self._desk.board else ()
        review_alerts = {alert.id for alert in alerts if alert.topic == MOVE_UPS}
        has_new_review = bool(review_alerts - self._review_alerts)
        self._review_alerts = review_alerts
        if has_new_review:
            self._is_review_due = True
        if self.isVisible() or has_new_review:
            self.adviser.refresh(with_picture=self.isVisible())

    # Showing the adviser's answers

    def _show_picture(self, picture: Picture) -> None:
        before = self.picture
        self.picture = picture
        self.panel.show_picture(picture)
        if before is None or not _has_same_wash(before, picture):
            self.map.set_wash(_wash_of(picture))
        self.map.posts = picture.situation.free(picture.asked.capability)
        self.map.set_units(self._unit_marks(picture))
        self.map.set_pins(self._closed_pins(picture))

    def _unit_marks(self, picture: Picture) -> list[UnitMark]:
        asked = picture.asked
        stages = {row.unit: row.stage for row in self._desk.board.units} if self._desk.board else {}
        marks = []
        for post in picture.situation.posts:
            if asked.depth == "alarm" or asked.capability in post.unit.capabilities:
                spot = post.spot
                stage = stages.get(post.unit.id, "available")
                marks.append(UnitMark(post.unit.id, spot.x, spot.y, status=stage, heading_deg=spot.heading_deg))
        return marks

    def _closed_pins(self, picture: Picture) -> list[PinMark]:
        closed_stations = picture.asked.what_if.closed
        points = [(station.x, station.y) for station in self.map.stations if station.id in closed_stations]
        points += [closure.points[0] for closure in picture.situation.closures]
        return [PinMark(x, y, label="Closed", kind="incident") for x, y in points]

    def _show_plan(self, plan: MoveUpPlan) -> None:
        self.plan = plan
        self.panel.show_plan(plan)
        self.map.arrows = [] if self._what_if else self._arrows(plan)
        self.map.update()
        if self._is_review_due and not self.isVisible():
            message = plan.summary
            if plan.moves or plan.home:
                message += " See it with Ctrl+2; there, F9 gives the orders."
            self.said.emit(message, "warn")
        self._is_review_due = False

    def _arrows(self, plan: MoveUpPlan) -> list[shapely.Geometry]:
        """Returns a line from each unit that the plan moves to its station."""
        spots = self._desk.board.spots if self._desk.board else {}
        stations = {station.id: station for station in self.map.stations}
        arrows = []
        for move in (*plan.moves, *plan.home):
            if move.unit in spots and move.station in stations:
                spot = spots[move.unit]
                station = stations[move.station]
                arrows.append(shapely.LineString([(spot.x, spot.y), (station.x, station.y)]))
        return arrows

    # What-ifs

    @property
    def _what_if(self) -> WhatIf:
        return self.adviser.asked.what_if

    def _suppose(self, what_if: WhatIf) -> None:
        """Asks for the coverage that is chosen in the panel, under that what-if."""
        self.adviser.asked = Asked(
            capability=self.panel.chosen_capability,
            depth=self.panel.chosen_depth,
            response=self.panel.chosen_response,
            what_if=what_if,
        )
        if self.isVisible():
            self.map.set_scene(self._desk.scene)
            self.adviser.refresh()

    def _ask_again(self) -> None:
        self._suppose(self._what_if)

    def _suppose_nothing(self) -> None:
        self._suppose(WhatIf())

    def _suppose_moved(self, unit: str, station: Station) -> None:
        moves = {**self._what_if.moves, unit: station}
        self._suppose(replace(self._what_if, moves=moves))

    def _suppose_road_closed(self, x: float, y: float) -> None:
        what_if = self._what_if

        def found(road: Closure) -> None:
            self._suppose(what_if.with_closure(road.label, road.points, road.heading_deg))

        self._desk.find_road_to_close(x, y, found)

    def _show_menu(self, x: float, y: float, at: QPoint) -> None:
        what_if = self._what_if
        self.menu.clear()
        if station := self.map.station_at(x, y):
            self._add_station_items(station, x, y)
        self.menu.addAction("What if this road closed?", lambda: self._suppose_road_closed(x, y))
        self.menu.addAction("What if a station opened here?", lambda: self._suppose(what_if.with_site(x, y)))
        self.menu.popup(at)

    def _add_station_items(self, station: Station, x: float, y: float) -> None:
        """Offers to close the station, or to move to it one of the units that are nearest to the click."""
        name = menu_text(station.called)
        with_it_closed = replace(self._what_if, closed=(*self._what_if.closed, station.id))
        self.menu.addAction(f"What if {name} closed?", lambda: self._suppose(with_it_closed))
        elsewhere = [post for post in self.map.posts if post.station != station.id]
        elsewhere.sort(key=lambda post: distance_to_post(post, x, y))
        units_menu = self.menu.addMenu(f"What if {name} had")
        for post in elsewhere[:_MOST_UNITS_IN_MENU]:
            units_menu.addAction(menu_text(post.unit.id), partial(self._suppose_moved, post.unit.id, station))
