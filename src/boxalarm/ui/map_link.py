"""Keeping the Dispatch map in step with the form, the selected call and the board."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt

from boxalarm.centre.board import Board
from boxalarm.ui.call.form import CallForm
from boxalarm.ui.desk import Desk
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.shift.incidents import IncidentsPanel
from boxalarm.ui.shift.shift_map import ShiftMap
from boxalarm.ui.shift_marks import CANDIDATE, INCIDENT, mark_map


class MapLink(QObject):
    def __init__(
        self,
        canvas: ShiftMap,
        desk: Desk,
        form: CallForm,
        incidents: IncidentsPanel,
        colors: RouteColors,
        *,
        in_turn: Callable[[Callable[[], object]], None],
    ) -> None:
        """`in_turn` puts what a click asks for behind any keys that are being held."""
        super().__init__(canvas)
        self._canvas = canvas
        self._desk = desk
        self._form = form
        self._incidents = incidents
        self._colors = colors
        desk.drawn.connect(canvas.set_scene)
        desk.pulsed.connect(self._show_board)
        form.changed.connect(self._mark)
        form.taker.listeners.append(self._leave_keyboard_to_form)
        incidents.told.connect(self._mark_story)
        canvas.placed.connect(lambda x, y: in_turn(partial(form.taker.click_map, x, y)))
        canvas.call_moved.connect(lambda x, y: in_turn(partial(form.taker.move_to, x, y)))
        canvas.pin_clicked.connect(self._pin_clicked)

    def find_unit(self, unit: str) -> None:
        for mark in self._canvas.units:
            if mark.unit == unit:
                self._canvas.centre_on(mark.x, mark.y)

    def _show_board(self, board: Board) -> None:
        self._canvas.show_closures(board.closures)
        self._mark(frame=False)

    def _mark(self, frame: bool) -> None:
        story = self._incidents.story
        mark_map(self._canvas, self._form.being_taken, self._desk.board, story, self._colors, frame=frame)

    def _mark_story(self, is_another_call: bool) -> None:
        """The map moves to a newly selected incident, but never away from a call that is being taken."""
        self._mark(frame=is_another_call and not self._form.briefing.place and not self._form.being_taken.candidates)

    def _leave_keyboard_to_form(self) -> None:
        """While a call is being taken, a click on the map does not take the keyboard from it."""
        is_taking = self._form.taker.draft.is_half_taken
        self._canvas.setFocusPolicy(Qt.FocusPolicy.TabFocus if is_taking else Qt.FocusPolicy.StrongFocus)

    def _pin_clicked(self, key: str) -> None:
        if key.startswith(CANDIDATE):
            self._form.pick_candidate(int(key.removeprefix(CANDIDATE)))
        elif key.startswith(INCIDENT):
            self._incidents.select(key.removeprefix(INCIDENT))
