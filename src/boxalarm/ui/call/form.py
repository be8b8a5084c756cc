"""The call form."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtWidgets import QApplication, QLineEdit, QStackedWidget, QWidget

from boxalarm.address.answers import Answer, Candidate
from boxalarm.address.geocoding_settings import MAX_QUERY_LENGTH
from boxalarm.centre.advice import Advice
from boxalarm.centre.briefing import Briefing, CallEntry
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import UNKNOWN, Caller, Incident, Place
from boxalarm.ui.call.advice_list import advice_entries
from boxalarm.ui.call.briefer import Briefer
from boxalarm.ui.call.nature_list import matching_natures, nature_entry
from boxalarm.ui.call.picker import Picker
from boxalarm.ui.call.place_card import PlaceCard, candidate_entry, is_plain, twin_warning
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import EntryList
from boxalarm.ui.parts import Label, Panel, button, column, field, row
from boxalarm.ui.precedence import calls_first
from boxalarm.ui.route_colors import RouteColors
from boxalarm.ui.shift_marks import BeingTaken

_START = "Type an address, an intersection (COL/GOS), a place or LAT,LON, or click the map."
_LONGEST_NATURE = 60
_RETRY_MS = 15
_UNFINISHED = ("prefix", "no_number")  # the problems that more typing will mend


def position_text(caller: Caller) -> str:
    """Returns the phone's position as LAT,LON, or nothing if it has none."""
    if not caller.position:
        return ""
    lat, lon = caller.position
    return f"{lat:.6f},{lon:.6f}"


class CallForm(Panel):
    """Takes a location and a nature, shows who is recommended, and dispatches or queues the call."""

    changed = Signal(bool)  # what the map should show has changed; true if it should also move there

    def __init__(self, desk: Desk, colors: RouteColors) -> None:
        super().__init__()
        self._colors = colors
        self._desk = desk
        self._entry = CallEntry()  # only what has been chosen; `entry` adds what is in the fields
        self.briefing = Briefing()
        self.answer: Answer | None = None
        self.caller: Caller | None = None
        self._natures: list[Nature] = []  # those on offer
        self._accepts_settled = False  # the search in hand takes a settled answer without waiting for Enter
        self._is_saving = False
        self._asked_to_queue = ""  # the words of a call that has no location
        self._verified_at: float | None = None
        self._briefer = Briefer(desk, self)
        self._make_widgets()
        self._lay_out()
        self._connect()
        self.redraw()

    def _make_widgets(self) -> None:
        self.location = Picker("Location", "Address, intersection or place", most=MAX_QUERY_LENGTH)
        self.nature = Picker("Nature", "Nature (F3)", most=_LONGEST_NATURE)
        self.details = {  # by the option of the `new` command that each one gives
            "caller": field("Caller", "Caller"),
            "phone": field("Call-back", "Call-back"),
            "note": field("Note", "Note"),
        }
        self.fix = field("Phone position", "Phone's LAT,LON", most=MAX_QUERY_LENGTH)
        self.status = Label()
        self.card = PlaceCard()
        self.heading = Label(role="caption")
        self.advice = EntryList("Recommended units", _START)
        self.send = button("Dispatch   F9", self.dispatch, role="main")
        self.hold = button("Queue   F10", lambda: self.dispatch(send=False))

    def _lay_out(self) -> None:
        self._result = QWidget()
        self._result.setLayout(column(self.card, self.heading, self.advice, grow=self.advice))
        self._pages = QStackedWidget()
        for page in (self._result, self.location.choices, self.nature.choices):
            self._pages.addWidget(page)
        parts = (
            self.location_field,
            self.nature_field,
            row(self.details["caller"], self.details["phone"]),
            row(self.details["note"], self.fix),
            self.status,
            self._pages,
            row(self.send, self.hold, button("Clear", self.clear), grow=self.send),
        )
        self.setLayout(column(*parts, grow=self._pages, margin=8, gap=5))

    def _connect(self) -> None:
        self.location.edited.connect(self._search)
        self.location.focused.connect(self._return_to_location)
        self.location.picked.connect(self.pick_candidate)
        self.location.moved.connect(lambda: self.changed.emit(True))
        self.location.moved.connect(self._look_ahead)
        self.nature.edited.connect(self._list_natures)
        self.nature.picked.connect(self._pick_nature)
        self.fix.editingFinished.connect(self.refresh)
        self.advice.chosen.connect(self._toggle_unit)
        self._briefer.briefed.connect(self._show_briefing)
        self._desk.opened.connect(self._locate_again)
        self._desk.logged.connect(self._take_news)
        self._desk.pulsed.connect(self._look_ahead)

    # What is in the form

    @property
    def location_field(self) -> QLineEdit:
        return self.location.edit

    @property
    def nature_field(self) -> QLineEdit:
        return self.nature.edit

    @property
    def place(self) -> Candidate | None:
        """The candidate that has been chosen."""
        return self._entry.found

    @property
    def entry(self) -> CallEntry:
        """All that the briefing depends on. A position typed over the caller's has no radius, and is no tower."""
        entry = replace(self._entry, nature=self.nature.text, fix=self.fix.text())
        if self.caller and not self.fix.isModified():
            return replace(entry, radius_m=self.caller.radius_m, is_tower=self.caller.is_tower)
        return entry

    @property
    def is_choosing(self) -> bool:
        """Whether the candidates for the location are being shown."""
        return self._pages.currentWidget() is self.location.choices

    @property
    def highlighted_candidate(self) -> int:
        """The index of the candidate that Enter would take, or -1."""
        return self.location.highlighted

    @property
    def units(self) -> tuple[str, ...]:
        """The units that would be sent."""
        return self.briefing.units

    @property
    def being_taken(self) -> BeingTaken:
        candidates = self.answer.candidates if self.is_choosing and self.answer else ()
        entry = self.entry
        return BeingTaken(
            self.briefing,
            self._colors.of(self.units),
            candidates,
            self.highlighted_candidate,
            entry.radius_m,
            entry.is_tower,
        )

    # Filling and clearing it

    def focus_location(self) -> None:
        self.location.focus()

    def take_caller(self, caller: Caller) -> bool:
        """Fills an empty form, and returns false if it is in use for another call.

        A re-bid moves the phone's position, and leaves alone what has been typed.
        """
        is_rebid = self.caller is not None and self.caller.phone == caller.phone
        is_in_use = bool(self.caller or self.place or self.location.text or self.nature.text)
        if is_in_use and not is_rebid:
            return False
        self.caller = caller
        self.fix.setText(position_text(caller))
        if not is_rebid:
            self.details["phone"].setText(caller.phone)
            self.details["caller"].setText(caller.name)
            self.type_in(caller.address, "")
            self.location.select_text()
        self.refresh()
        if caller.is_tower:
            warning = f"{caller.kind}: that is the tower, not the caller. Ask where they are, and re-bid."
            self.status.say(warning, "warn")
        return True

    def type_in(self, location: str, nature: str) -> None:
        """Fills both fields, and takes the location if it needs no choosing."""
        self.nature.set_text(nature)
        self.location.set_text(location)
        self._search(accept_settled=True)

    def clear(self) -> None:
        for edit in (self.location_field, self.nature_field, self.fix, *self.details.values()):
            edit.clear()
        self.caller = None
        self.nature.offer([], preselect=False)
        self._search()
        self.location.focus()

    def work_on(self, call: Incident) -> None:
        """Shows who would be sent for what an open call still needs. A call half taken is never thrown away."""
        if not self._entry.incident and (self.place or self.location.text):
            self.status.say(f"Finish or clear this call before working on #{call.id}.", "warn")
            return
        self.clear()
        self._entry = CallEntry(incident=call.id)
        self.status.say(f"Incident {call.id}, {call.nature}. Type a location to take a new call instead.", "strong")
        self.advice.setFocus()
        self.refresh()

    # The location

    def _search(self, *, accept_settled: bool = False) -> None:
        text = self.location.text
        self._entry = CallEntry()
        self._accepts_settled = accept_settled
        self.location.is_searching = True
        self._briefer.cancel()
        self._show_briefing(Briefing())
        if text.strip():
            self._desk.search(text, self._show_answer, self._search_failed)
        else:
            self._desk.cancel_search()
            self._show_answer(None)
            self.refresh()

    def _locate_again(self) -> None:
        """A place chosen on the old map is not carried over to a new one, since its box may have changed."""
        self._briefer.outdate()
        if self.place and self.place.kind == "coordinates":
            self.drop_pin(self.place.x, self.place.y)
        elif self.location.text:
            self._search(accept_settled=self.place is not None or self._accepts_settled)

    def _search_failed(self, message: str) -> None:
        self._show_answer(None)
        self.status.say(message, "bad")

    def _show_answer(self, answer: Answer | None) -> None:
        self.answer = answer
        self._pages.setCurrentWidget(self.location.choices if answer else self._result)
        self.location.say_when_empty("Click the map to place the call. What you typed is kept.")
        if answer and answer.problem:
            self.status.say(answer.problem.message, "muted" if answer.problem.code in _UNFINISHED else "warn")
        else:
            self.status.say("Verified. Press Enter." if answer else "", "good")
        self.changed.emit(True)
        if self._accepts_settled and answer and answer.settled:
            self.pick_candidate(0, move_on=False)
        self._accepts_settled = False
        candidates = answer.candidates if answer else ()
        choices = [candidate_entry(number, place) for number, place in enumerate(candidates, start=1)]
        self.location.offer(choices, preselect=bool(answer and is_plain(answer)))
        self._look_ahead()

    def _return_to_location(self) -> None:
        if self.answer and self.place is None:
            self._pages.setCurrentWidget(self.location.choices)

    def pick_candidate(self, index: int, *, move_on: bool = True) -> None:
        """Takes that candidate as the place. With `move_on`, the cursor goes to the nature."""
        if self.answer:
            self._take_place(self.answer.candidates[index], move_on=move_on)

    def drop_pin(self, x: float, y: float) -> None:
        """Takes a point on the map as the place, and leaves the map where it is."""
        self._desk.pin(x, y, lambda pin: self._take_place(pin, frame=False))

    def _take_place(self, place: Candidate, *, move_on: bool = True, frame: bool = True) -> None:
        self._entry = CallEntry(found=place)
        self.location.is_searching = False
        self._verified_at = self._desk.board.now if self._desk.board and not place.problem else None
        self._pages.setCurrentWidget(self._result)
        self.status.say(twin_warning(self.answer, place) if self.answer else "", "warn")
        if move_on:
            self.nature.focus()
        self.refresh(frame=frame)

    # The nature

    def _list_natures(self) -> None:
        typed = self.nature.text.strip().upper()
        known = self._desk.overview.agency.natures.values() if self._desk.overview else ()
        self._natures = matching_natures(known, typed)
        is_exact = bool(self._natures) and self._natures[0].code.upper() == typed
        hint = "No nature matches." if known else "There are no natures yet. Import them in the GIS view."
        self.nature.say_when_empty(hint)
        self.nature.offer([nature_entry(nature) for nature in self._natures], preselect=bool(typed))
        self._pages.setCurrentWidget(self._result if is_exact else self.nature.choices)
        self._entry = replace(self._entry, toggled=frozenset())
        self.refresh()

    def _pick_nature(self, index: int) -> None:
        self.nature.set_text(self._natures[index].code)
        self._list_natures()

    # The recommendation

    def refresh(self, *, frame: bool = True) -> None:
        """Fetches the briefing for what is in the form. With `frame`, the map then moves to it."""
        self._briefer.fetch(self.entry, frame=frame)

    def _look_ahead(self) -> None:
        """Works out what Enter would show."""
        index = self.highlighted_candidate
        if self.is_choosing and self.answer and index >= 0 and not self.location.is_searching:
            self._briefer.look_ahead(replace(self.entry, found=self.answer.candidates[index]))

    def _take_news(self) -> None:
        self._briefer.outdate()
        if self.briefing.place and not self._briefer.is_awaited:
            self.refresh(frame=False)

    def _toggle_unit(self, index: int) -> None:
        if unit := self.advice.entries[index].key:
            self._entry = replace(self._entry, toggled=self._entry.toggled ^ {unit})
            self.refresh(frame=False)

    def _show_briefing(self, briefing: Briefing, frame: bool = False) -> None:
        self.briefing = briefing
        with calls_first.claimed():
            self.redraw()
            if frame and briefing.advice:  # the list is what is waited for, so it is painted before the map is marked
                QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
                self.repaint()
            self.changed.emit(frame)

    def redraw(self) -> None:
        """Shows the briefing that the form already has, in the colours of the theme in use."""
        overview = self._desk.overview
        advice = self.briefing.advice
        self.card.show_briefing(self.briefing, metric=bool(overview and overview.policy.metric))
        self.heading.say("RECOMMENDED  ·  F4, Space to change" if advice else "")
        self.advice.hint = "Now type the nature." if self.briefing.place else _START
        self.advice.show_entries(advice_entries(advice, self._colors.of(self.units)) if advice else [])
        self.send.setEnabled(advice is not None)
        self.hold.setEnabled(advice is not None and not self._entry.incident)

    # Dispatching

    def dispatch(self, *, send: bool = True) -> None:
        """Sends the units that are shown. If one has been taken meanwhile, the call is logged and nobody is sent.

        Without `send`, a new call is only queued.
        """
        if self._desk.is_searching() or self._briefer.is_awaited:
            QTimer.singleShot(_RETRY_MS, self, lambda: self.dispatch(send=send))
            return
        incident = self._entry.incident
        if self._is_saving or (incident and not send):
            return
        if self.briefing.place is None and not send:
            self._queue_without_location()
            return
        if self.briefing.place is None:
            self.status.say("Choose the location first, or click the map.", "bad")
            return
        if self.briefing.advice is None:
            self.status.say("Choose the nature first.", "bad")
            return
        if incident:
            command = Command("dispatch", f"{incident} {' '.join(self.units)}")
        else:
            command = self._new_call_command(self.briefing.place, self.briefing.advice, send=send)
        self._is_saving = True
        self._desk.do(command, self._saved, self._refused)

    def _queue_without_location(self) -> None:
        """Queues the call with what is known, the second time that it is asked."""
        words = f"{self.nature.text} {self.location.text}".strip()
        if not self.nature.text.strip():
            self.status.say("Choose the location first, or click the map. To queue without one, give a nature.", "bad")
        elif self._asked_to_queue != words:
            self._asked_to_queue = words
            self.status.say("No location is chosen. Press F10 again to queue the call without one.", "bad")
        else:
            self._is_saving = True
            self._desk.do(Command("new", words, self._typed_options() | {"at": UNKNOWN}), self._saved, self._refused)

    def _typed_options(self) -> dict[str, str]:
        options = {}
        for name, edit in (self.details | {"ali": self.fix}).items():
            if text := edit.text().strip():
                options[name] = text
        if self.caller:
            position = "" if self.entry.is_tower else options.get("ali", "")
            options["source"] = "911"
            options["ali"] = self.caller.address or position
        return options

    def _new_call_command(self, place: Place, advice: Advice, *, send: bool) -> Command:
        options = self._typed_options()
        if send and (self.units or advice.recommendation.unfilled):
            options["send"] = " ".join(self.units) or "yes"
        words = f"{advice.nature} {self.location.text}"
        return Command("new", words, options, place=place, verified_at=self._verified_at)

    def _saved(self, _: object) -> None:
        self._is_saving = False
        self._asked_to_queue = ""
        self.clear()

    def _refused(self, message: str) -> None:
        self._is_saving = False
        self.status.say(message, "bad")
