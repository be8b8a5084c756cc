"""A selection, with the reason for each pick, each closer unit passed over and each shortfall."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple, Self

from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.reasons import Reasons
from boxalarm.dispatch.selection import Rules, Selection


class Ranked(NamedTuple):
    """One unit's row in a recommendation, with why it is or is not sent."""

    unit: str
    seconds: float
    reason: str
    role: str = ""  # what it is sent as; empty if it is not sent
    estimated: bool = False
    passed_over: bool = False  # it could do a job that a later unit is sent for
    travel_s: float = 0
    position_estimated: bool = False


@dataclass(frozen=True)
class Shortfall:
    """A requirement that no unit could fill, and why."""

    capability: str
    kind: str  # primary or secondary
    reason: str


class Recommendation:
    """The picks are made at once. The words are put together when they are first asked for."""

    def __init__(
        self,
        ranked: Iterable[Contender],
        needs: Sequence[Requirement],
        rules: Rules | None = None,
        *,
        sent: Sequence[Unit] = (),
        busy: Iterable[tuple[Contender, str]] = (),
        guessed: frozenset[str] = frozenset(),
        metric: bool = False,
    ) -> None:
        """Picks from the free units in `ranked`. Those `sent` count already; each `busy` one comes with its reason.

        The `guessed` units are ranked from where they should have got to, for want of a fix.
        """
        if rules and rules.line_up:
            ranked = list(ranked)  # a card may name any unit, so all are read in any case
        self._guessed = guessed
        self._ranked = ranked
        self._busy = busy
        self._metric = metric
        self._selection = Selection(needs, rules or Rules())
        self._selection.count_in(sent)
        self._selection.walk(ranked)
        picks = self._selection.picks
        in_order = (contender.unit.id for contender in ranked if contender.unit.id in picks)
        self.units = tuple(islice(in_order, len(picks)))  # stops at the last pick, and leaves the rest unread

    def put_in_words(self) -> Self:
        """Works out the reasons that a console shows now, rather than on the thread that shows them."""
        _ = self.leading, self.unavailable, self.unfilled
        return self

    def named_in_place_of(self, unit: str) -> str:
        """Returns the unit that a card names, if this one is picked in its place."""
        named = (need.unit for need in self._selection.jobs_of(unit) if need.unit.upper() not in ("", unit.upper()))
        return next(named, "")

    @cached_property
    def contenders(self) -> list[Contender]:
        return list(self._ranked)

    @cached_property
    def _reasons(self) -> Reasons:
        return Reasons(self._selection, self.contenders, self.units, metric=self._metric)

    @property
    def next_due(self) -> Mapping[str, str]:
        """Returns the unit that would go if one more of each kind were needed, with that kind."""
        return self._reasons.next_due

    def use_for(self, unit: Unit) -> str:
        """Returns what the unit could go to this call as. It is empty if the response has no use for it."""
        return self._reasons.use_for(unit)

    def row_for(self, contender: Contender) -> Ranked:
        """Returns the row of one of the `contenders`."""
        if contender.unit.id in self._selection.picks:
            role, reason = self._reasons.why_picked(contender)
            passed_over = False
        else:
            role = ""
            reason, passed_over = self._reasons.why_not(contender)
        if contender.estimated:
            reason += "; no road route, time estimated"
        if contender.unit.id in self._guessed:
            reason += "; position estimated"
        return Ranked(
            unit=contender.unit.id,
            seconds=contender.seconds,
            reason=reason,
            role=role,
            estimated=contender.estimated,
            passed_over=passed_over,
            travel_s=contender.travel_s,
            position_estimated=contender.unit.id in self._guessed,
        )

    @cached_property
    def ranking(self) -> tuple[Ranked, ...]:
        """Returns a row for every free unit, the soonest first."""
        return tuple(map(self.row_for, self.contenders))

    @cached_property
    def leading(self) -> Mapping[str, Ranked]:
        """Returns, by unit, the rows of the picks, the next due and any that may have been passed over."""
        latest_s = self._reasons.latest_s
        named = {*self.units, *self.next_due}
        return {
            contender.unit.id: self.row_for(contender)
            for contender in self.contenders
            if contender.seconds < latest_s or contender.unit.id in named
        }

    @cached_property
    def unavailable(self) -> tuple[Ranked, ...]:
        """Returns the units that are not free, and would have been wanted if they were."""
        soon_enough = takewhile(lambda busy: busy[0].seconds < self._reasons.latest_s, self._busy)
        return tuple(
            Ranked(unit=contender.unit.id, seconds=contender.seconds, reason=why, passed_over=True)
            for contender, why in soon_enough
            if self._reasons.would_be_wanted(contender)
        )

    @cached_property
    def unfilled(self) -> tuple[Shortfall, ...]:
        """Returns a shortfall for each unit that is needed and cannot be found."""
        shortfalls = []
        for need in self._selection.outstanding():
            kind = "primary" if need.primary else "secondary"
            shortfalls.append(Shortfall(capability=need.title, kind=kind, reason=self._reasons.why_short(need)))
        return tuple(shortfalls)
