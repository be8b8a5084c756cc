"""Fetching what the call on top still lacks: its candidates, its pin, its briefing and its routes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from boxalarm.address.answers import Answer, Candidate, Problem
from boxalarm.centre.briefing import Briefing, CallEntry
from boxalarm.dispatch.agency import Nature
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.state import Place
from boxalarm.roads.router import Route
from boxalarm.seat.call_draft import CallDraft
from boxalarm.seat.call_stack import CallStack
from boxalarm.seat.nature_search import NatureMatches, find_natures

OnRefusal = Callable[[str], None]
Routes = Mapping[str, Route]  # by unit
NO_BRIEFING = Briefing()


class CallServices(Protocol):
    """They answer later, in the order asked. Any but `do` replaces an unanswered one of its kind."""

    def search(self, text: str, then: Callable[[Answer], None], otherwise: OnRefusal) -> None: ...
    def pin(self, x: float, y: float, then: Callable[[Candidate], None], otherwise: OnRefusal) -> None: ...
    def brief(self, entry: CallEntry, then: Callable[[Briefing], None], otherwise: OnRefusal) -> None: ...
    def route(
        self, place: Place, units: Sequence[str], then: Callable[[Routes], None], otherwise: OnRefusal
    ) -> None: ...
    def do(self, command: Command, then: Callable[[Decision], None], otherwise: OnRefusal) -> None: ...


class _Search(NamedTuple):
    draft_id: int
    text: str
    pin_at: tuple[float, float] | None


def _search_for(draft: CallDraft) -> _Search:
    return _Search(draft.id, draft.text("location"), draft.pin_at)


class CallLookups:
    def __init__(self, services: CallServices, stack: CallStack, on_answer: Callable[[], None]) -> None:
        self._services = services
        self._stack = stack
        self._on_answer = on_answer
        self.natures: Mapping[str, Nature] = {}
        self._matches: dict[str, NatureMatches] = {}  # for the one text that is in Nature
        self._search: _Search | None = None  # that has not been answered
        self._asked: CallEntry | None = None  # of the last briefing asked for
        self._is_fresh = False  # that briefing has come, and was made after this seat's last command
        self._briefed = CallEntry()
        self._briefing = NO_BRIEFING
        self.routes: Routes = {}  # of that briefing's units
        self._is_routed = True

    def take_map(self, natures: Mapping[str, Nature]) -> None:
        """Nothing is carried over from the old map, since a place's box may have changed."""
        self.natures = natures
        self._matches = {}
        self._search = None
        for draft in self._stack.drafts:
            self._stack.update(draft.not_looked_up())
        self.outdate()

    # What is known so far

    @property
    def matches(self) -> NatureMatches:
        typed = self._stack.top.text("nature")
        if typed not in self._matches:
            self._matches = {typed: find_natures(self.natures.values(), typed)}
        return self._matches[typed]

    @property
    def nature(self) -> Nature | None:
        """The one that the arrows are on, or else one that is no guess."""
        row = self._stack.top.nature_row
        if row is not None and row < len(self.matches.natures):
            return self.matches.natures[row]
        return self.matches.plain

    @property
    def entry(self) -> CallEntry:
        """All that the briefing depends on."""
        draft = self._stack.top
        nature = self.nature
        return CallEntry(
            found=draft.place,
            nature=nature.code if nature else "",
            fix=draft.text("position").strip(),
            radius_m=draft.caller.radius_m if draft.caller and draft.is_position_the_callers else 0,
            is_tower=draft.is_tower,
            incident=draft.incident,
            added=draft.added,
            dropped=draft.dropped,
        )

    @property
    def briefing(self) -> Briefing:
        """As much of the last briefing as still applies, so that the form does not blink while the next is made."""
        entry = self.entry
        if (entry.found, entry.incident) != (self._briefed.found, self._briefed.incident):
            return NO_BRIEFING
        if entry.nature != self._briefed.nature:
            return replace(self._briefing, advice=None, units=())
        return self._briefing

    @property
    def is_located(self) -> bool:
        """Whether the search for what is in Location has been answered."""
        return not self._stack.top.needs_search and not self._stack.top.needs_pin

    @property
    def is_briefed(self) -> bool:
        return self.is_located and self._is_fresh and self._briefed == self.entry

    @property
    def is_routed(self) -> bool:
        """Whether the routes have come too. They follow the briefing, and only the map waits for them."""
        return self.is_briefed and self._is_routed

    # Asking

    def fetch(self) -> None:
        """Asks for the next thing that is lacking, unless it has been asked for."""
        if not self.is_located:
            self._locate(self._stack.top)
        elif self.entry != self._asked:
            self._is_fresh = False
            self._brief(self.entry)

    def outdate(self) -> None:
        """The dispatcher has changed something that the briefing may depend on, so F9 must wait for the next."""
        self._asked = None
        self._is_fresh = False

    def renew(self) -> None:
        """Something else has changed. Until the next briefing is shown, F9 sends the units that are."""
        if self.is_briefed and self._briefing.place:
            self._brief(self.entry)

    def _locate(self, draft: CallDraft) -> None:
        search = _search_for(draft)
        if search == self._search:
            return
        self._search = search

        def keep(change: Callable[[CallDraft], CallDraft]) -> None:
            self._search = None
            now = self._stack.get(search.draft_id)
            if now and _search_for(now) == search:
                self._stack.update(change(now))
            self._on_answer()

        def found(answer: Answer) -> None:
            keep(lambda now: replace(now, answer=answer))

        def failed(why: str) -> None:
            answer = Answer(search.text, "none", problem=Problem("failed", why))
            keep(lambda now: replace(now, answer=answer, pin_at=None))

        if draft.pin_at:
            self._services.pin(*draft.pin_at, lambda pin: keep(lambda now: replace(now, pin=pin)), failed)
        else:
            self._services.search(search.text, found, failed)

    def _brief(self, entry: CallEntry) -> None:
        self._asked = entry

        def keep(briefing: Briefing) -> None:
            self._briefed = entry
            self._briefing = briefing
            self._is_fresh = True
            self.routes = {}
            self._is_routed = not briefing.units

        def answered(briefing: Briefing) -> None:
            if self._asked is entry:
                keep(briefing)
                self._on_answer()
                self._route(briefing)

        if entry.found or entry.fix or entry.incident:
            self._services.brief(entry, answered, lambda why: answered(Briefing(warnings=[why])))
        else:
            keep(NO_BRIEFING)

    def _route(self, briefing: Briefing) -> None:
        def answered(routes: Routes) -> None:
            if self._briefing is briefing:
                self.routes = routes
                self._is_routed = True
                self._on_answer()

        if self._briefing is briefing and briefing.place and briefing.units:
            self._services.route(briefing.place, briefing.units, answered, lambda _: answered({}))
