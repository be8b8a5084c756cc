"""The call form."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from boxalarm.address.answers import Answer, Candidate
from boxalarm.address.geocoder import MAX_QUERY_LENGTH
from boxalarm.centre.briefing import Briefing, brief
from boxalarm.dispatch.model import Nature
from boxalarm.ui.call.advice import advice_entries
from boxalarm.ui.call.picker import Picker
from boxalarm.ui.call.place_card import PlaceCard, candidate_entry
from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.parts import Label, Panel, column, field, row

_START = "Type an address, an intersection (COL/GOS), a place or LAT,LON, or click the map."


def _is_plain(answer: Answer | None) -> bool:
    """The only completion of what was typed is no guess. A twin, a misspelling or a sound-alike is."""
    if answer is None or answer.settled:
        return answer is not None
    completions = [place for place in answer.candidates if place.match in ("exact", "partial", "prefix")]
    return len(completions) == 1 and completions[0].kind != "street"


class CallForm(Panel):
    changed = Signal(bool)  # what the map should show has changed; true if it should also move there

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.answer: Answer | None = None
        self.place: Candidate | None = None
        self.briefing: Briefing | None = None
        self._accepts = False
        self._natures: list[Nature] = []
        self.location = Picker("Location", "Address, intersection or place", MAX_QUERY_LENGTH)
        self.nature = Picker("Nature", "Code or words", 60)
        self.fix = field("Phone position", "LAT,LON", most=MAX_QUERY_LENGTH, role="main")
        self.status, self.card = Label(), PlaceCard()
        self.heading, self.advice = Label(role="caption"), EntryList("Recommended units", _START)
        self._result = QWidget()
        self._result.setLayout(column(self.card, self.heading, self.advice, grow=self.advice))
        self._pages = QStackedWidget()
        for page in (self._result, self.location.choices, self.nature.choices):
            self._pages.addWidget(page)

        self.setLayout(
            column(
                column(Label("LOCATION  F2", "caption"), self.location.edit, gap=2),
                row(
                    column(Label("NATURE  F3", "caption"), self.nature.edit, gap=2),
                    column(Label("PHONE POSITION", "caption"), self.fix, None, gap=2),
                ),
                self.status,
                self._pages,
                grow=self._pages,
                margin=10,
            )
        )
        self.location.edit.textEdited.connect(self._search)
        self.location.entered.connect(self._return_to_location)
        self.location.picked.connect(self.pick_candidate)
        self.location.choices.moved.connect(lambda: self.changed.emit(True))
        self.nature.edit.textEdited.connect(self._list_natures)
        self.nature.picked.connect(self._pick_nature)
        self.fix.editingFinished.connect(self.refresh)
        desk.opened.connect(self._reopened)

    @property
    def is_choosing(self) -> bool:
        return self._pages.currentWidget() is self.location.choices

    @property
    def units(self) -> tuple[str, ...]:
        return self.briefing.advice.recommendation.units if self.briefing and self.briefing.advice else ()

    def type_in(self, location: str, nature: str) -> None:
        """Takes the location only if it needs no choosing."""
        self.nature.edit.setText(nature)
        self.location.edit.setText(location)
        self._search(accept=True)

    def clear(self) -> None:
        for edit in (self.location.edit, self.nature.edit, self.fix):
            edit.clear()
        self._search()
        self.location.edit.setFocus()

    def _reopened(self) -> None:
        """A place chosen on the old map is not carried over, since its box may have changed."""
        if self.place and self.place.kind == "coordinates":
            self.drop_pin(self.place.x, self.place.y)
        elif self.location.edit.text():
            self._search(accept=self.place is not None or self._accepts)

    def _search(self, _: str = "", *, accept: bool = False) -> None:
        text = self.location.edit.text()
        self.place, self._accepts, self.location.is_searching = None, accept, True
        self._desk.worker.forget("brief")
        self._show_briefing(None)
        if text.strip():
            self._desk.ask(lambda centre: centre.geocode(text), self._show_answer, key="search", otherwise=self._failed)
        else:
            self._desk.worker.forget("search")
            self._show_answer(None)
            self.refresh()

    def _failed(self, message: str) -> None:
        self._show_answer(None)
        self.status.say(message, "bad")

    def _show_answer(self, answer: Answer | None) -> None:
        self.answer = answer
        found = answer.candidates if answer else ()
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
        self.location.offer(
            [candidate_entry(n, place) for n, place in enumerate(found, 1)], preselect=_is_plain(answer)
        )

    def _return_to_location(self) -> None:
        if self.answer and self.place is None:
            self._pages.setCurrentWidget(self.location.choices)

    def pick_candidate(self, index: int, *, move_on: bool = True) -> None:
        if self.answer:
            self._take(self.answer.candidates[index], move_on=move_on)

    def drop_pin(self, x: float, y: float) -> None:
        self._desk.ask(
            lambda centre: centre.atlas.geocoder.pin(x, y), lambda pin: self._take(pin, frame=False), key="search"
        )

    def _take(self, place: Candidate, *, move_on: bool = True, frame: bool = True) -> None:
        self.place, self.location.is_searching = place, False
        self._pages.setCurrentWidget(self._result)
        others = self.answer.candidates if self.answer and place in self.answer.candidates else ()
        twins = [
            c
            for c in others
            if c is not place and c.number == place.number != "" and c.match in ("exact", "partial", "twin")
        ]
        twins = [c for c in twins if (c.street, c.community) != (place.street, place.community)]
        self.status.say(
            "Not to be confused with " + "; ".join(f"{c.label} {c.community}".strip() for c in twins[:3]) + "."
            if twins
            else "",
            "warn",
        )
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
        self.nature.offer(
            [Entry(n.description or n.code, aside=n.response, tag=n.code) for n in self._natures], preselect=bool(typed)
        )
        self._pages.setCurrentWidget(self._result if is_exact else self.nature.choices)
        self.refresh()

    def _pick_nature(self, index: int) -> None:
        self.nature.edit.setText(self._natures[index].code)
        self._list_natures()

    def refresh(self, *, frame: bool = True) -> None:
        place, nature, fix = self.place, self.nature.edit.text(), self.fix.text()
        self._desk.ask(
            lambda centre: brief(centre, place, nature, fix),
            lambda found: self._show_briefing(found, frame),
            key="brief",
        )

    def _show_briefing(self, briefing: Briefing | None, frame: bool = False) -> None:
        self.briefing = briefing
        self.redraw()
        self.changed.emit(frame)

    def redraw(self) -> None:
        overview, briefing = self._desk.overview, self.briefing
        advice = briefing.advice if briefing else None
        self.card.show_briefing(briefing, metric=bool(overview and overview.policy.metric))
        self.heading.say(
            f"RECOMMENDED FOR {(advice.nature.description or advice.nature.code).upper()}" if advice else ""
        )
        self.advice.hint = "Now type the nature." if briefing and briefing.place else _START
        self.advice.show_entries(advice_entries(advice, self.units) if advice else [])
