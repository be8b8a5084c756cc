"""A selection, with the reason for each pick, each closer unit passed over and each shortfall."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, Self

from boxalarm.base.wording import distance, duration, listing, ordinal
from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.selection import Rules, Selection, limit_passed, suits


class Ranked(NamedTuple):
    unit: str
    seconds: float
    reason: str
    role: str = ""  # what it is sent as; empty if it is not sent
    estimated: bool = False
    passed_over: bool = False  # it could do a job that a later unit is sent for
    travel_s: float = 0


@dataclass(frozen=True)
class Shortfall:
    capability: str
    kind: str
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
        metric: bool = False,
    ) -> None:
        self._ranked, self._busy, self._metric = ranked, busy, metric
        self._selection = selection = Selection(needs, rules or Rules())
        selection.count_in(sent)
        selection.walk(ranked)
        in_order = (contender.unit.id for contender in ranked if contender.unit.id in selection.picks)
        self.units = tuple(islice(in_order, len(selection.picks)))

    def put_in_words(self) -> Self:
        """Now, rather than on the thread that shows them."""
        _ = self.ranking, self.unavailable, self.unfilled
        return self

    @cached_property
    def contenders(self) -> list[Contender]:
        return list(self._ranked)

    @cached_property
    def _jobs(self) -> list[tuple[Requirement, str | None]]:
        """Each requirement once for each unit that it calls for, with the unit that fills it."""
        selection = self._selection
        jobs = [(need, selection.seated.get(index)) for index, need in enumerate(selection.seats)]
        return jobs + [(need, selection.carried.get(index)) for index, need in enumerate(selection.extras)]

    @cached_property
    def ranking(self) -> tuple[Ranked, ...]:
        picks = self._selection.picks
        last_s = max((contender.seconds for contender in picks.values()), default=0.0)
        rows = []
        for contender in self.contenders:
            role, passed_over = "", False
            if contender.unit.id in picks:
                role, reason = self._why_picked(contender)
            else:
                reason, passed_over = self._why_not(contender, is_closer=contender.seconds <= last_s)
            if contender.estimated:
                reason += "; no road route, so the time is an estimate"
            travel_s = contender.seconds - contender.turnout_s
            rows.append(
                Ranked(contender.unit.id, contender.seconds, reason, role, contender.estimated, passed_over, travel_s)
            )
        return tuple(rows)

    @cached_property
    def unavailable(self) -> tuple[Ranked, ...]:
        """Units that are not free, and would have been wanted if they were."""
        picks = self._selection.picks

        def is_missed(contender: Contender) -> bool:
            holders = [held for need, held in self._jobs if suits(contender.unit, need, contender.unit.capabilities)]
            return any(held is None or (held in picks and picks[held].seconds > contender.seconds) for held in holders)

        return tuple(Ranked(c.unit.id, c.seconds, why, passed_over=True) for c, why in self._busy if is_missed(c))

    @cached_property
    def unfilled(self) -> tuple[Shortfall, ...]:
        return tuple(
            Shortfall(need.title, "primary" if need.primary else "secondary", self._why_short(need))
            for need, unit in self._jobs
            if unit is None
        )

    def _why_picked(self, contender: Contender) -> tuple[str, str]:
        unit, line_up = contender.unit.id, self._selection.rules.line_up
        seat = next((need for need, holder in self._jobs if holder == unit and need.primary), None)
        brings = [need.title for need, holder in self._jobs if holder == unit and not need.primary]
        if seat is None:
            return listing(brings), f"Brings {listing(brings)}"
        if seat.unit:
            return seat.capability or "by name", "Asked for by name" + (f"; brings {listing(brings)}" if brings else "")
        peers = [holder for need, holder in self._jobs if need.primary and need.title == seat.title and holder]
        place = sorted(peers, key=lambda peer: self.units.index(peer) if peer in self.units else -1).index(unit) + 1
        able = [c.unit.id for c in self.contenders if seat.capability in c.unit.capabilities]
        card = list(line_up.units.get(seat.capability, ())) if line_up else []
        if line_up and unit in card and not self._jumped(unit, seat.capability, card):
            reason = f"{ordinal(card.index(unit) + 1)} {seat.title} on {line_up.title}"
        elif line_up and (slower := self._jumped(unit, seat.capability, card)):
            saved = duration(slower.seconds - contender.seconds)
            reason = f"{saved} sooner than {slower.unit.id}, the next {seat.title} on {line_up.title}"
        else:
            reason = f"Closest {seat.title}" if able[0] == unit and place == 1 else f"{ordinal(place)} {seat.title} due"
        others = [need.title for need, holder in self._jobs if need.primary and holder and holder != unit]
        if spare := sorted(set(others) & contender.unit.capabilities - {seat.title}):
            reason += f"; others cover {listing(spare)}"
        return seat.title, reason + (f"; brings {listing(brings)}" if brings else "")

    def _jumped(self, unit: str, capability: str, card: list[str]) -> Contender | None:
        """The card's unit that this one went ahead of by being much sooner, if any."""
        selection = self._selection
        ahead = card[: card.index(unit)] if unit in card else card
        by_id = {contender.unit.id: contender for contender in self.contenders}
        margin_s = selection.rules.line_up.margin_s if selection.rules.line_up else 0
        left = (by_id[other] for other in ahead if other in by_id and other not in selection.picks)
        return next(
            (c for c in left if c.seconds - by_id[unit].seconds >= margin_s and capability in c.unit.capabilities), None
        )

    def _hindrance(self, contender: Contender, need: Requirement) -> str:
        selection = self._selection
        if limit := limit_passed(contender, need):
            most = duration(need.max_s or 0) if limit == "time" else distance(need.max_m or 0, metric=self._metric)
            return f"beyond the {most} limit for {need.title}"
        if selection.rules.bar and (barred := selection.rules.bar(contender.unit, need)):
            return barred
        blockers = selection.blocked_by.get(contender.unit.id)
        return "" if blockers is None else f"its crew is on {listing(blockers) or 'another unit'}"

    def _why_not(self, contender: Contender, *, is_closer: bool) -> tuple[str, bool]:
        unit, picks, line_up = contender.unit, self._selection.picks, self._selection.rules.line_up
        jobs = [(need, holder) for need, holder in self._jobs if suits(unit, need, unit.capabilities)]
        if not jobs:
            return f"The response needs no {listing(sorted(unit.capabilities), joint='or')}", False
        for need, holder in jobs:
            is_sooner = holder is None or (holder in picks and picks[holder].seconds > contender.seconds)
            if is_sooner and (hindrance := self._hindrance(contender, need)):
                return f"Passed over: {hindrance}", True
            if is_sooner and holder and line_up and need.primary:
                lead = duration(picks[holder].seconds - contender.seconds)
                why = (
                    f"{holder} is ahead of it on"
                    if unit.id in line_up.units.get(need.capability, ())
                    else "it is not on"
                )
                return f"Passed over: {lead} closer than {holder}, but {why} {line_up.title}", True
        if not is_closer:
            return "Farther than the units picked", False
        titles = list(dict.fromkeys(need.title for need, _ in jobs))
        holders = list(dict.fromkeys(holder for _, holder in jobs if holder))
        return f"Not needed: {listing(titles)} already covered by {listing(holders)}", False

    def _why_short(self, need: Requirement) -> str:
        able = [contender for contender in self.contenders if suits(contender.unit, need, contender.unit.capabilities)]
        left = [contender for contender in able if contender.unit.id not in self._selection.picks]
        if left:
            why = self._hindrance(left[0], need)
            return f"No {'other ' * (len(left) < len(able))}{need.title}: {left[0].unit.id} is ruled out ({why})"
        if need.unit:
            return f"{need.unit} is not available"
        if not able:
            return f"No {need.title} unit is available"
        return f"No other {need.title} unit is available besides {listing([c.unit.id for c in able], most=4)}"
