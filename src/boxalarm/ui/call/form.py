"""The call form."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from boxalarm.address.answers import Answer, Candidate
from boxalarm.address.geocoder import MAX_QUERY_LENGTH
from boxalarm.centre.briefing import Briefing, CallEntry
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import Caller, Incident
from boxalarm.ui.call.advice_list import advice_entries
from boxalarm.ui.call.briefer import Briefer
from boxalarm.ui.call.picker import Picker
from boxalarm.ui.call.place_card import PlaceCard, candidate_entry, is_plain, twin_warning
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Label, Panel, button, column, field, row
from boxalarm.ui.precedence import calls_first

_START = "Type an address, an intersection (COL/GOS), a place or LAT,LON, or click the map."
_RETRY_MS = 15


class CallForm(Panel):
    changed = Signal(bool)  # what the map should show has changed; true if it should also move there

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self._draft, self.briefing = desk, CallEntry(), Briefing()
        self.answer: Answer | None = None
        self._natures: list[Nature] = []
        self._accepts = self._is_saving = False
        self._verified_at: float | None = None
        self.caller: Caller | None = None
        self._briefer = Briefer(desk, self)
        self.location = Picker("Location", "Address, intersection or place", MAX_QUERY_LENGTH)
        self.nature = Picker("Nature", "Nature (F3)", 60)
        self.details = {
            name: field(title, title)
            for name, title in (("caller", "Caller"), ("phone", "Call-back"), ("note", "Note"))
        }
        self.fix = field("Phone position", "Phone's LAT,LON", most=MAX_QUERY_LENGTH)
        self.status, self.card = Label(), PlaceCard()
        self.heading, self.advice = Label(role="caption"), EntryList("Recommended units", _START)
        self.send = button("Dispatch   F9", self.dispatch, role="main")
        self.hold = button("Queue   F10", lambda: self.dispatch(send=False))
        self._result, self._pages = QWidget(), QStackedWidget()
        self._result.setLayout(column(self.card, self.heading, self.advice, grow=self.advice))
        for page in (self._result, self.location.choices, self.nature.choices):
            self._pages.addWidget(page)
        caller, phone, note = self.details.values()
        buttons = row(self.send, self.hold, button("Clear", self.clear), grow=self.send)
        parts = (
            self.location.edit,
            self.nature.edit,
            row(caller, phone),
            row(note, self.fix),
            self.status,
            self._pages,
            buttons,
        )
        self.setLayout(column(*parts, grow=self._pages, margin=8, gap=5))

        self.location.edit.textEdited.connect(self._search)
        self.location.entered.connect(self._return_to_location)
        self.location.picked.connect(self.pick_candidate)
        self.location.choices.moved.connect(lambda: self.changed.emit(True))
        self.location.choices.moved.connect(self._look_ahead)
        self.nature.edit.textEdited.connect(self._list_natures)
        self.nature.picked.connect(self._pick_nature)
        self.fix.editingFinished.connect(self.refresh)
        self.advice.chosen.connect(self._toggle)
        self._briefer.briefed.connect(self._show_briefing)
        desk.opened.connect(self._reopened)
        desk.logged.connect(self._news)
        desk.pulsed.connect(self._look_ahead)
        self.redraw()

    @property
    def place(self) -> Candidate | None:
        return self._draft.found

    @property
    def draft(self) -> CallEntry:
        caller = self.caller if self.caller and not self.fix.isModified() else Caller(0, "", "")
        texts = {"nature": self.nature.edit.text(), "fix": self.fix.text()}
        return replace(self._draft, **texts, radius_m=caller.radius_m, is_tower=caller.is_tower)  # type: ignore[arg-type]

    def take_caller(self, caller: Caller) -> bool:
        """Fills an empty form. A re-bid moves the phone's position, and leaves alone what has been typed."""
        is_same = self.caller is not None and self.caller.phone == caller.phone
        if not is_same and (self.caller or self.place or self.location.edit.text() or self.nature.edit.text()):
            return False
        self.caller = caller
        self.fix.setText("{:.6f},{:.6f}".format(*caller.position) if caller.position else "")
        if not is_same:
            self.details["phone"].setText(caller.phone)
            self.details["caller"].setText(caller.name)
            self.type_in(caller.address, "")
            self.location.edit.selectAll()
        self.refresh()
        if caller.is_tower:
            self.status.say(
                f"{caller.kind}: that is the tower, not the caller. Ask where they are, and re-bid.", "warn"
            )
        return True

    @property
    def is_choosing(self) -> bool:
        return self._pages.currentWidget() is self.location.choices

    @property
    def units(self) -> tuple[str, ...]:
        return self.briefing.units

    def type_in(self, location: str, nature: str) -> None:
        """Takes the location only if it needs no choosing."""
        self.nature.edit.setText(nature)
        self.location.edit.setText(location)
        self._search(accept=True)

    def clear(self) -> None:
        for edit in (self.location.edit, self.nature.edit, self.fix, *self.details.values()):
            edit.clear()
        self.caller = None
        self.nature.offer([], preselect=False)
        self._search()
        self.location.edit.setFocus()

    def work_on(self, call: Incident) -> None:
        """Shows who would be sent for what an open call still needs. A call half taken is never thrown away."""
        if not self._draft.incident and (self.place or self.location.edit.text()):
            self.status.say(f"Finish or clear this call before working on #{call.id}.", "warn")
            return
        self.clear()
        self._draft = CallEntry(incident=call.id)
        self.status.say(f"Incident {call.id}, {call.nature}. Type a location to take a new call instead.", "strong")
        self.advice.setFocus()
        self.refresh()

    def _reopened(self) -> None:
        """A place chosen on the old map is not carried over, since its box may have changed."""
        self._briefer.outdate()
        if self.place and self.place.kind == "coordinates":
            self.drop_pin(self.place.x, self.place.y)
        elif self.location.edit.text():
            self._search(accept=self.place is not None or self._accepts)

    def _look_ahead(self) -> None:
        """Works out what Enter would show."""
        row = self.location.choices.currentIndex().row()
        if self.is_choosing and self.answer and row >= 0 and not self.location.is_searching:
            self._briefer.look_ahead(replace(self.draft, found=self.answer.candidates[row]))

    def _news(self) -> None:
        self._briefer.outdate()
        if self.briefing.place and not self._briefer.is_awaited:
            self.refresh(frame=False)

    def _search(self, _: str = "", *, accept: bool = False) -> None:
        text = self.location.edit.text()
        self._draft, self._accepts, self.location.is_searching = CallEntry(), accept, True
        self._briefer.cancel()
        self._show_briefing(Briefing())
        if text.strip():
            self._desk.search(text, self._show_answer, self._failed)
        else:
            self._desk.cancel_search()
            self._show_answer(None)
            self.refresh()

    def _failed(self, message: str) -> None:
        self._show_answer(None)
        self.status.say(message, "bad")

    def _show_answer(self, answer: Answer | None) -> None:
        self.answer = answer
        self._pages.setCurrentWidget(self.location.choices if answer else self._result)
        self.location.choices.hint = "Click the map to place the call. What you typed is kept."
        if answer and answer.problem:
            self.status.say(
                answer.problem.message, "muted" if answer.problem.code in ("prefix", "no_number") else "warn"
            )
        else:
            self.status.say("Verified. Press Enter." if answer else "", "good")
        self.changed.emit(True)
        if self._accepts and answer and answer.settled:
            self.pick_candidate(0, move_on=False)
        self._accepts = False
        entries = [
            candidate_entry(number, place) for number, place in enumerate(answer.candidates if answer else (), 1)
        ]
        self.location.offer(entries, preselect=bool(answer and is_plain(answer)))
        self._look_ahead()

    def _return_to_location(self) -> None:
        if self.answer and self.place is None:
            self._pages.setCurrentWidget(self.location.choices)

    def pick_candidate(self, index: int, *, move_on: bool = True) -> None:
        if self.answer:
            self._take(self.answer.candidates[index], move_on=move_on)

    def drop_pin(self, x: float, y: float) -> None:
        self._desk.pin(x, y, lambda pin: self._take(pin, frame=False))

    def _take(self, place: Candidate, *, move_on: bool = True, frame: bool = True) -> None:
        self._draft, self.location.is_searching = CallEntry(place), False
        self._verified_at = self._desk.board.now if self._desk.board and not place.problem else None
        self._pages.setCurrentWidget(self._result)
        self.status.say(twin_warning(self.answer, place) if self.answer else "", "warn")
        if move_on:
            self.nature.edit.setFocus()
        self.refresh(frame=frame)

    def _list_natures(self) -> None:
        typed = self.nature.edit.text().strip().upper()
        known = self._desk.overview.agency.natures.values() if self._desk.overview else ()
        self._natures = sorted(
            (n for n in known if n.code.upper().startswith(typed) or typed in n.description.upper()),
            key=lambda n: (n.code.upper() != typed, not n.code.upper().startswith(typed), n.code),
        )
        is_exact = bool(self._natures) and self._natures[0].code.upper() == typed
        self.nature.choices.hint = (
            "No nature matches." if known else "There are no natures yet. Import them in the GIS view."
        )
        entries = [Entry(n.description or n.code, aside=n.response, tag=n.code) for n in self._natures]
        self.nature.offer(entries, preselect=bool(typed))
        self._pages.setCurrentWidget(self._result if is_exact else self.nature.choices)
        self._draft = replace(self._draft, toggled=frozenset())
        self.refresh()

    def _pick_nature(self, index: int) -> None:
        self.nature.edit.setText(self._natures[index].code)
        self._list_natures()

    def _toggle(self, index: int) -> None:
        if unit := self.advice.entries[index].key:
            self._draft = replace(self._draft, toggled=self._draft.toggled ^ {unit})
            self.refresh(frame=False)

    def refresh(self, *, frame: bool = True) -> None:
        self._briefer.fetch(self.draft, frame=frame)

    def _show_briefing(self, briefing: Briefing, frame: bool = False) -> None:
        self.briefing = briefing
        with calls_first.claimed():
            self.redraw()
            if frame and briefing.advice:  # the list is what is waited for, so it is painted before the map is marked
                QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
                self.repaint()
            self.changed.emit(frame)

    def redraw(self) -> None:
        overview, advice = self._desk.overview, self.briefing.advice
        self.card.show_briefing(self.briefing, metric=bool(overview and overview.policy.metric))
        self.heading.say("RECOMMENDED  ·  F4, Space to change" if advice else "")
        self.advice.hint = "Now type the nature." if self.briefing.place else _START
        self.advice.show_entries(advice_entries(advice, self.units) if advice else [])
        self.send.setEnabled(advice is not None)
        self.hold.setEnabled(advice is not None and not self._draft.incident)

    def dispatch(self, *, send: bool = True) -> None:
        """Sends the units that are shown. If one has been taken meanwhile, the call is logged and nobody is sent."""
        if self._desk.is_searching() or self._briefer.is_awaited:
            QTimer.singleShot(_RETRY_MS, self, lambda: self.dispatch(send=send))
            return
        place, advice, units = self.briefing.place, self.briefing.advice, " ".join(self.units)
        if self._is_saving or (self._draft.incident and not send):
            return
        if place is None or advice is None:
            self.status.say(
                "Choose the nature first." if place else "Choose the location first, or click the map.", "bad"
            )
            return
        options = {
            name: edit.text().strip()
            for name, edit in (*self.details.items(), ("ali", self.fix))
            if edit.text().strip()
        }
        if self.caller:
            options |= {
                "source": "911",
                "ali": self.caller.address or options.get("ali", "") * (not self.draft.is_tower),
            }
        options |= {"send": units or "yes"} if send and (units or advice.recommendation.unfilled) else {}
        command = Command(
            "new", f"{advice.nature} {self.location.edit.text()}", options, place=place, verified_at=self._verified_at
        )
        self._is_saving = True
        self._desk.do(
            Command("dispatch", f"{self._draft.incident} {units}") if self._draft.incident else command,
            self._saved,
            self._refused,
        )

    def _saved(self, _: object) -> None:
        self._is_saving = False
        self.clear()

    def _refused(self, message: str) -> None:
        self._is_saving = False
        self.status.say(message, "bad")
