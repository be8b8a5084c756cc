"""The call form: it shows a `CallTaker`, and passes keys and clicks to it."""

from collections.abc import Callable, Hashable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QScrollArea, QStackedWidget, QWidget

from boxalarm.centre.briefing import Briefing
from boxalarm.seat.call_draft import Cursor
from boxalarm.seat.call_lookups import NO_BRIEFING
from boxalarm.seat.call_taker import CallTaker
from boxalarm.seat.form_keys import FormKeys
from boxalarm.seat.form_prompt import prompt_of
from boxalarm.ui.call.advice_list import FOLD, advice_entries
from boxalarm.ui.call.call_fields import CallFields
from boxalarm.ui.call.call_tabs import CallTabs
from boxalarm.ui.call.nature_list import nature_entry
from boxalarm.ui.call.place_card import PlaceCard, candidate_entry
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import EntryList
from boxalarm.ui.keyboard import is_modifier, key_of
from boxalarm.ui.parts import Label, Panel, button, column, row
from boxalarm.ui.precedence import calls_first
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.row_pictures import PicturedList
from boxalarm.ui.shift_marks import BeingTaken
from boxalarm.ui.wordy_button import WordyButton

_PAINT_AHEAD_MS = 120  # a pause in typing
_START = "Type an address, an intersection (CED/12TH), a place or LAT,LON, or click the map."


def _differ(now: BeingTaken, before: BeingTaken) -> bool:
    """The briefing and the routes are large, and are never changed in place."""
    if now.briefing is not before.briefing or now.routes is not before.routes:
        return True
    return now != before


class CallForm(Panel):
    changed = Signal(bool)  # what the map should show has changed; true if it should also move there
    clicked = Signal(object)  # what a click asks for, to be called once any held keys have had their turn
    discard_asked = Signal()
    wants_keyboard = Signal(object)  # one of its widgets

    def __init__(self, desk: Desk, taker: CallTaker, colors: RouteColors) -> None:
        super().__init__()
        self._desk = desk
        self.taker = taker
        self._keys = FormKeys(taker)
        self._colors = colors
        self.being_taken = BeingTaken(NO_BRIEFING, colors={})
        self._shown_id = 0  # of the draft
        self._marked_id = 0  # of the draft that the map shows
        self._shown_briefing: Briefing | None = None
        self._painted_briefing: Briefing | None = None
        self._followed_moves = 0
        self._framed: Hashable = None  # what the map was last moved to
        self._is_unfolded = False
        self._is_showing = False
        self._painting_ahead = QTimer(self, singleShot=True, interval=_PAINT_AHEAD_MS)
        self._painting_ahead.timeout.connect(self._paint_ahead)
        self._make_widgets()
        self._lay_out()
        self._connect()
        self.redraw()

    def _make_widgets(self) -> None:
        self.tabs = CallTabs()
        self.fields = CallFields()
        self.status = Label()
        self.card = PlaceCard()
        self.choices = EntryList("Location choices")
        self.natures = EntryList("Nature choices")
        self.advice = PicturedList("Recommended units", _START)
        self.send = WordyButton("F9", self._in_turn(self.taker.send))
        self.hold = button("Queue  F10", self._in_turn(self.taker.queue), role="small")
        self.another = button("Another  Ctrl+N", self._in_turn(self.taker.start), role="small")
        self.discard = button("Discard", self.discard_asked.emit, role="small")
        self.discard.setToolTip("Ctrl+W. Ctrl+Shift+W brings it back.")
        for widget in (self.hold, self.another, self.discard, self.natures):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choices.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._widgets: dict[Cursor, QWidget] = {"choices": self.choices, "units": self.advice}
        self._widgets.update(self.fields.by_name.items())

    def _in_turn(self, act: Callable[[], object]) -> Callable[[], None]:
        return lambda: self.clicked.emit(act)

    def _lay_out(self) -> None:
        result = Panel()
        result.setLayout(column(self.card, self.advice, grow=self.advice, gap=2))
        self._result = QScrollArea(widgetResizable=True)  # or a long card in a short dock would overprint itself
        self._result.setWidget(result)
        self._result.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._result.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._pages = QStackedWidget()
        for page in (self._result, self.choices, self.natures):
            self._pages.addWidget(page)
        buttons = row(self.hold, self.another, self.discard, gap=4)
        parts = (self.tabs, self.fields, self.status, self._pages, self.send, buttons)
        layout = column(*parts, grow=self._pages, gap=4)
        layout.setContentsMargins(6, 2, 6, 6)
        self.setLayout(layout)

    def _connect(self) -> None:
        self.taker.listeners.append(self._show)
        self.fields.edited.connect(self.taker.edit)
        self.tabs.chosen.connect(lambda draft_id: self.clicked.emit(lambda: self.taker.bring_up(draft_id)))
        self.choices.clicked.connect(lambda index: self.pick_candidate(index.row()))
        self.natures.clicked.connect(lambda index: self.taker.choose_nature(index.row()))
        self.advice.chosen.connect(self._choose_advice)
        self._desk.pulsed.connect(self._show_tabs)
        for widget in self._widgets.values():
            widget.installEventFilter(self)

    @property
    def briefing(self) -> Briefing:
        return self.taker.lookups.briefing

    @property
    def units(self) -> tuple[str, ...]:
        """The units that F9 would send."""
        return self.briefing.units

    def cursor_of(self, widget: QObject) -> Cursor | None:
        """Returns the name of one of the form's widgets, or None for any other."""
        return next((name for name, own in self._widgets.items() if own is widget), None)

    # From the dispatcher

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn and not self._is_showing:
            self.taker.follow_cursor(self.cursor_of(watched) or "location")
        elif event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and not is_modifier(event):
            return self._keys.press(key_of(event))
        return False

    def pick_candidate(self, index: int) -> None:
        """Takes a candidate that was clicked, unless the list is about to be replaced."""
        if self.taker.lookups.is_located:
            self.taker.choose_candidate(index)

    def go_to_units(self) -> None:
        """Puts the keyboard in the recommendation, or among the candidates if one has still to be chosen."""
        self.taker.go_to("choices" if self.taker.draft.is_in_doubt else "units")
        if self.taker.draft.cursor == "units" and not self.advice.current:
            self.advice.select_first_with_key()

    def _choose_advice(self, index: int) -> None:
        key = self.advice.entries[index].key
        if key == FOLD:
            self._is_unfolded = not self._is_unfolded
            self.redraw()
        elif key:
            self.taker.toggle_unit(key)

    # From the taker

    def redraw(self) -> None:
        """Shows it all again, in the colours of the theme in use."""
        self._shown_briefing = None
        self._show()

    def _show(self) -> None:
        self._is_showing = True
        try:
            with calls_first.claimed():
                self._show_form()
                self._paint_advice()
                self._show_on_map()
        finally:
            self._is_showing = False

    def _show_form(self) -> None:
        taker = self.taker
        draft = taker.draft
        is_another = draft.id != self._shown_id
        self._shown_id = draft.id
        if is_another:
            self._is_unfolded = False
        if is_another or draft.cursor != "units":
            self.advice.select_nothing()
        self._show_tabs()
        self.fields.show_draft(draft, taker.lookups.nature)
        if taker.lookups.is_located or is_another:  # the last answer stays up meanwhile, so that nothing blinks
            self.status.say(*prompt_of(taker))
            self._show_candidates()
        self._show_briefing()
        self._show_page()
        intent = taker.intent
        self.send.say(intent.words, is_ready=intent.command is not None)
        self.hold.setEnabled(draft.is_half_taken)
        self.discard.setEnabled(not draft.is_blank)
        self._follow_cursor(is_another=is_another)

    def _show_tabs(self) -> None:
        self.tabs.show_drafts(self.taker.stack.tabs, self.taker.draft, self.taker.now())

    def _show_candidates(self) -> None:
        draft = self.taker.draft
        if draft.is_choosing:
            self.choices.hint = "Click the map to place the call. What you typed is kept." if draft.answer else ""
            self.choices.show_entries([candidate_entry(*each) for each in enumerate(draft.candidates, start=1)])
            self.choices.select(draft.highlighted)

    def _show_briefing(self) -> None:
        briefing = self.briefing
        if briefing is self._shown_briefing:
            return
        self._shown_briefing = briefing
        overview = self._desk.overview
        self.card.show_briefing(briefing, metric=bool(overview and overview.policy.metric))
        entries = []
        if briefing.advice:
            entries = advice_entries(briefing.advice, self._route_colors(), is_unfolded=self._is_unfolded)
        self.advice.show_entries(entries)
        if entries:
            self._painting_ahead.start()

    def _paint_ahead(self) -> None:
        """Lays out and paints the recommendation while it is still behind the candidates, so that Enter need not."""
        if self._pages.currentWidget() is self.choices and self.advice.entries:
            self._result.resize(self._pages.size())
            self._result.grab()

    def _paint_advice(self) -> None:
        """A new recommendation is what is waited for, so it is painted before its routes are found or drawn."""
        briefing = self.briefing
        if briefing.advice and briefing is not self._painted_briefing and self._pages.currentWidget() is self._result:
            self._painted_briefing = briefing
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            self._result.repaint()

    def _route_colors(self) -> dict[str, int]:
        return self._colors.of(self.units, beside=list(self._colors.on_the_way(self.taker.draft.incident)))

    def _show_page(self) -> None:
        taker = self.taker
        page = self.choices if taker.draft.is_choosing else self._result
        if taker.is_listing_natures:
            has_any = bool(taker.lookups.natures)
            self.natures.hint = "No nature matches." if has_any else "There are no natures yet. Import them in GIS."
            self.natures.show_entries([nature_entry(nature) for nature in taker.lookups.matches.natures])
            self.natures.select(taker.highlighted_nature)
            page = self.natures
        if taker.draft.cursor in ("choices", "units"):  # a list that has the keyboard is never hidden
            page = self.choices if taker.draft.cursor == "choices" else self._result
        self._pages.setCurrentWidget(page)
        self._show_hint()

    def _show_hint(self) -> None:
        hint = _START
        if self.briefing.place:
            hint = "Now type the nature." if self.taker.draft.cursor == "nature" else "Press F3, and type the nature."
        if hint != self.advice.hint:
            self.advice.hint = hint
            self.advice.viewport().update()

    def _follow_cursor(self, *, is_another: bool) -> None:
        """Typing replaces what is in a field that the cursor is sent to, but goes on in a call that comes back."""
        draft = self.taker.draft
        widget = self._widgets[draft.cursor]
        is_sent = self._followed_moves != self.taker.cursor_moves
        self._followed_moves = self.taker.cursor_moves
        focused = self.window().focusWidget()
        if is_sent:
            self.wants_keyboard.emit(widget)
        elif focused is not None and focused is not widget and self.cursor_of(focused):
            widget.setFocus()
        if not isinstance(widget, QLineEdit) or not (is_sent or is_another):
            return
        is_offered = draft.is_prefilled and draft.cursor == "location"
        if is_offered or (not is_another and self.taker.replaces_text):
            widget.setSelection(len(widget.text()), -len(widget.text()))  # from its end, so that its start is in sight
        else:
            self.fields.put_back_caret(widget)

    def _show_on_map(self) -> None:
        taker = self.taker
        draft = taker.draft
        if not taker.lookups.is_located and self.being_taken.candidates and draft.is_choosing:
            return
        if taker.lookups.is_located and not taker.lookups.is_routed and draft.id == self._marked_id:
            return  # the map is not drawn until the rest has come, so marking it now would only hold that up
        self._marked_id = draft.id
        before = self.being_taken
        self.being_taken = self._being_taken()
        briefing = self.being_taken.briefing
        nature = briefing.advice.nature if briefing.advice else ""
        place = None if draft.pin_at and not nature else briefing.place  # the map stays under a click
        choices = (self.being_taken.candidates, self.being_taken.highlighted)
        subject = (choices, draft.id, place, nature, briefing.fix, frozenset(briefing.units))
        is_new = subject != self._framed and bool(place or briefing.fix or self.being_taken.candidates)
        self._framed = subject
        if is_new or _differ(self.being_taken, before):
            self.changed.emit(is_new)

    def _being_taken(self) -> BeingTaken:
        draft = self.taker.draft
        entry = self.taker.lookups.entry
        if draft.is_choosing and draft.candidates:
            return BeingTaken(NO_BRIEFING, colors={}, candidates=draft.candidates, highlighted=draft.highlighted)
        return BeingTaken(
            briefing=self.briefing,
            colors=self._route_colors(),
            routes=self.taker.lookups.routes,
            radius_m=entry.radius_m,
            is_tower=entry.is_tower,
            nature=self.taker.lookups.nature,
            priority=int(draft.text("priority")) if draft.text("priority") else None,
            incident=draft.incident,
        )
