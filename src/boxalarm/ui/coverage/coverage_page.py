"""The Coverage view."""

from collections.abc import Callable
from functools import partial
from string import ascii_lowercase

import numpy as np
from PySide6.QtCore import QPoint, QTimer
from PySide6.QtWidgets import QMenu

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Station
from boxalarm.dispatch.state import MOVE_UPS, Closure
from boxalarm.planning.moveups import Move, MoveUpPlan
from boxalarm.planning.orders import MoveOrder, command_of
from boxalarm.planning.what_if import Supposal, WhatIf, read_move
from boxalarm.ui.coverage.adviser import Adviser, Asked, Picture
from boxalarm.ui.coverage.coverage_legend import wash_of
from boxalarm.ui.coverage.coverage_map import CoverageMap, distance_to_post
from boxalarm.ui.coverage.coverage_marks import arrows_of, pins_in_picture, units_in_picture
from boxalarm.ui.coverage.coverage_panel import WORKING, CoveragePanel
from boxalarm.ui.desk import Desk
from boxalarm.ui.map.canvas import MAP_LETTERS
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import column, menu_text
from boxalarm.ui.view_page import ViewPage

_DRIFT_MS = 5000  # units on the road change the coverage with no event
_MOST_UNITS_IN_MENU = 15
_NOTHING = "Nothing to order"


def _has_same_wash(before: Picture, now: Picture) -> bool:
    return (
        before.lines is now.lines
        and bool(before.supposed) == bool(now.supposed)
        and np.array_equal(before.classes, now.classes)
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
        self.plan: MoveUpPlan | None = None  # None from when something else is asked, until that is answered
        self._is_picture_fresh = False  # likewise; the old picture stays on the map meanwhile
        self._is_ordering = False
        self._failure = ""
        self._unticked: set[str] = set()  # units, which stay so through every later plan
        self._review_alerts: set[int] = set()  # the ids of the alerts that ask for move-ups to be reviewed
        self._is_review_due = False
        self.panels = {"Coverage": self.panel}
        self.own_letters = {
            self.map: MAP_LETTERS,
            self.panel.moves: "",
            self.panel.capability: ascii_lowercase,
            self.panel.depths: ascii_lowercase,
        }
        self.setLayout(column(self.map))
        self._drift = QTimer(self, interval=_DRIFT_MS)
        self._has_supposed = False  # since this seat's last command
        self._earlier: list[WhatIf] = []  # for Ctrl+Z
        self._connect()
        self._show_orders()

    def _connect(self) -> None:
        self._drift.timeout.connect(self._take_news)
        self.panel.changed.connect(self._ask_again)
        self.panel.cleared.connect(lambda: self._change_what_if(WhatIf()))
        self.panel.applied.connect(self.apply)
        self.panel.moves.switched.connect(self._switch)
        self.panel.moves.dropped.connect(lambda key: self._change_what_if(self._what_if.without([key])))
        self.panel.typed_move.returnPressed.connect(self._suppose_typed)
        self.panel.typed_move.textEdited.connect(self._typing)
        self.map.dropped.connect(self._suppose_moved)
        self.map.context_requested.connect(self._show_menu)
        self.adviser.pictured.connect(self._show_picture)
        self.adviser.planned.connect(self._show_plan)
        self.adviser.failed.connect(self._show_failure)
        self._desk.commanded.connect(self._forget_supposing)
        self._desk.logged.connect(self._take_news)

    def enter(self) -> None:
        self.panel.show_working()
        self._drift.start()
        self._ask_again()
        self.panel.focus_capability()

    def set_dark(self, dark: bool) -> None:
        self.map.set_dark(dark)
        if self.picture:
            self.panel.show_picture(self.picture)
            self.map.set_wash(wash_of(self.picture))

    def is_drawn(self) -> bool:
        return not (self.adviser.is_busy() or self.panel.apply.is_waiting_to_be_read()) and self.map.is_settled()

    def own_undo(self) -> Callable[[], object] | None:
        """From a what-if until the next command, Ctrl+Z is about the what-if, however often it is pressed."""
        return self._undo_supposal if self._has_supposed or self._what_if else None

    def _undo_supposal(self) -> None:
        self._suppose(self._earlier.pop() if self._earlier else WhatIf())
        self.said.emit("Only the what-if is undone. To take back your last command: F5, then Ctrl+Z.", "muted")

    def shutdown(self) -> None:
        self._drift.stop()
        self.adviser.shutdown()
        self.map.shutdown()

    def apply(self) -> None:
        """Gives the orders that the button names, or says why there are none. It never waits for any to come."""
        try:
            orders = self.panel.apply.take_orders()
        except BoxalarmError as refusal:
            self.said.emit(str(refusal), "warn")
            return
        ordered_keys = [each.key for each in self._supposals() if each.order]

        def done(_: object) -> None:
            self._is_ordering = False
            self.panel.apply.note_order_given()
            self._suppose(self._what_if.without(ordered_keys))

        def refused(why: str) -> None:
            self._is_ordering = False
            self._ask_again()
            self.said.emit(f"Nothing was ordered. {why}", "bad")

        self._is_ordering = True
        self._show_orders()
        self._desk.do(command_of(orders), done, refused)

    def take_overview(self, overview: Overview) -> None:
        self.panel.offer(overview.agency)
        self.map.set_metric(overview.policy.metric)
        self.map.stations = list(overview.agency.stations.values())
        self._suppose(WhatIf())

    def _take_news(self) -> None:
        """An alert that asks for a review is answered in every view."""
        alerts = self._desk.board.state.alerts.values() if self._desk.board else ()
        review_alerts = {alert.id for alert in alerts if alert.topic == MOVE_UPS}
        has_new_review = bool(review_alerts - self._review_alerts)
        self._review_alerts = review_alerts
        if has_new_review:
            self._is_review_due = True
        if self.isVisible():
            self._mark_map()  # a new call or a Mayday does not wait for the coverage
        if self.isVisible() or has_new_review:
            self.adviser.refresh(with_picture=self.isVisible())

    # Showing the adviser's answers

    def _show_picture(self, picture: Picture) -> None:
        before = self.picture
        self.picture = picture
        self._is_picture_fresh = True
        self._failure = ""
        self.panel.show_picture(picture)
        if before is None or not _has_same_wash(before, picture):
            self.map.set_wash(wash_of(picture))
        self.map.posts = picture.situation.free(picture.asked.capability)
        self._mark_map()
        self._show_orders()

    def _mark_map(self) -> None:
        if self.picture and (board := self._desk.board):
            self.map.set_units(units_in_picture(board, self.picture))
            self.map.set_pins(pins_in_picture(board, self.picture, self.map.stations))

    def _show_plan(self, plan: MoveUpPlan) -> None:
        self.plan = plan
        self._show_orders()
        if self._is_review_due and not self.isVisible():
            message = plan.summary
            if plan.moves or plan.home:
                message += " See it, and order it, with Ctrl+2."
            self.said.emit(message, "warn")
        self._is_review_due = False

    def _show_failure(self, message: str) -> None:
        self._failure = message
        self.panel.show_failure(message)
        self._show_orders()

    # What F9 would order

    def _supposals(self) -> list[Supposal]:
        return self.picture.asked.what_if.supposals(self.picture.live_situation) if self.picture else []

    def _advised(self, plan: MoveUpPlan) -> dict[MoveOrder, Move]:
        stations = {station.id: station for station in self.map.stations}
        moves = [move for move in (*plan.moves, *plan.home) if move.station in stations]
        return {MoveOrder(move.unit, stations[move.station], is_home=move in plan.home): move for move in moves}

    def _switch(self, unit: str) -> None:
        self._unticked ^= {unit}
        self._show_orders(is_by_hand=True)

    def _show_orders(self, *, is_by_hand: bool = False) -> None:
        """Brings the list, the arrows and the button into step. While there is a what-if, the advice is in none."""
        orders, why_none = self._list_what_if() if self._what_if else self._list_advice()
        self.map.arrows = arrows_of(self._desk.board, orders) if self._desk.board else []
        self.map.update()
        button = self.panel.apply
        if self._is_ordering:
            button.withhold("Giving the orders…", "The last orders are still being given.")
        elif self._failure:
            button.withhold(_NOTHING, self._failure)
        elif self.panel.typed_move.text().strip():
            button.withhold("Enter tries the move that is typed", "Press Enter to try the move, or clear it.")
        elif orders:
            button.offer(orders, is_by_hand=is_by_hand)
        elif why_none:
            button.withhold(_NOTHING, why_none)
        else:
            button.withhold(WORKING, "The moves are still being worked out.")

    def _list_what_if(self) -> tuple[tuple[MoveOrder, ...], str]:
        """Returns the orders, and why there may be none. That is empty while they are being worked out."""
        if not self._is_picture_fresh:
            return (), ""
        supposals = self._supposals()
        self.panel.moves.show_supposals(supposals)
        self.panel.advice.say("What is listed here is only supposed.", "warn")
        orders = tuple(each.order for each in supposals if each.order)
        return orders, "Only a what-if's moves can be ordered, and this one has none to make."

    def _list_advice(self) -> tuple[tuple[MoveOrder, ...], str]:
        """Returns the ticked orders, and why there may be none. That is empty while they are being worked out."""
        advised = self._advised(self.plan) if self.plan else {}
        ticked = tuple(order for order in advised if order.unit not in self._unticked)
        self.panel.moves.show_advice(advised, ticked)
        if self.plan is None:
            self.panel.advice.say("")
            return (), ""
        if self.isVisible():
            self.adviser.show_with(ticked)
        why_none = "No move is ticked. Space ticks one." if advised else self.plan.summary
        if not ticked:
            self.panel.advice.say(why_none, "strong")
        elif self.picture and (gain := self.picture.gain):
            self.panel.advice.say(f"Ticked moves: {gain.before:.1%} becomes {gain.after:.1%}.", "strong")
        return ticked, why_none

    # What-ifs

    @property
    def _what_if(self) -> WhatIf:
        return self.adviser.asked.what_if

    def _suppose(self, what_if: WhatIf) -> None:
        """Asks for the coverage that is chosen in the panel, under that what-if."""
        panel = self.panel
        self.adviser.ask_anew(Asked(panel.chosen_capability, panel.chosen_depth, panel.chosen_response, what_if))
        self.plan = None
        self._is_picture_fresh = False
        self._failure = ""
        panel.show_hint(is_supposing=bool(what_if))
        self._show_orders()
        if self.isVisible():
            self.map.set_scene(self._desk.scene)
            self.adviser.refresh()

    def _change_what_if(self, what_if: WhatIf) -> None:
        self._earlier.append(self._what_if)
        self._has_supposed = True
        self._suppose(what_if)

    def _forget_supposing(self) -> None:
        self._has_supposed = False
        self._earlier.clear()

    def _ask_again(self) -> None:
        self._suppose(self._what_if)

    def _suppose_moved(self, unit: str, station: Station) -> None:
        self._change_what_if(self._what_if.with_move(unit, station))

    def _typing(self) -> None:
        self.panel.show_hint(is_supposing=bool(self._what_if))
        self._show_orders()

    def _suppose_typed(self) -> None:
        if self._desk.overview is None:
            return
        try:
            unit, station = read_move(self.panel.typed_move.text(), self._desk.overview.agency)
        except BoxalarmError as mistake:
            self.panel.show_mistake(str(mistake))
            return
        self.panel.typed_move.clear()
        self._suppose_moved(unit.id, station)

    def _suppose_road_closed(self, x: float, y: float) -> None:
        def found(road: Closure) -> None:
            self._change_what_if(self._what_if.with_closure(road.label, road.points, road.heading_deg))

        self._desk.find_road_to_close(x, y, found)

    def _show_menu(self, x: float, y: float, at: QPoint) -> None:
        self.menu.clear()
        if station := self.map.station_at(x, y):
            self._add_station_items(station, x, y)
        self.menu.addAction("What if this road closed?", lambda: self._suppose_road_closed(x, y))
        self.menu.addAction(
            "What if a station opened here?", lambda: self._change_what_if(self._what_if.with_site(x, y))
        )
        self.menu.popup(at)

    def _add_station_items(self, station: Station, x: float, y: float) -> None:
        """Offers to close the station, or to move to it one of the units that are nearest to the click."""
        name = menu_text(station.called)
        self.menu.addAction(
            f"What if {name} closed?", lambda: self._change_what_if(self._what_if.with_station_closed(station.id))
        )
        elsewhere = [post for post in self.map.posts if post.station != station.id]
        elsewhere.sort(key=lambda post: distance_to_post(post, x, y))
        units_menu = self.menu.addMenu(f"What if {name} had")
        for post in elsewhere[:_MOST_UNITS_IN_MENU]:
            units_menu.addAction(menu_text(post.unit.id), partial(self._suppose_moved, post.unit.id, station))
