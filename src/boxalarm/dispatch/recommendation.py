"""A selection, with the reason for each pick, each closer unit passed over and each shortfall."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, Self

from boxalarm.base.wording import distance, duration, listing, ordinal
from boxalarm.dispatch.agency import Requirement, Unit, meets
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.selection import Rules, Selection, limit_passed, suits

_MOST_UNITS_NAMED = 4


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


class _Job(NamedTuple):
    """One unit's worth of a requirement."""

    need: Requirement
    holder: str | None  # the unit that fills it, if any does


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
        """Works out all the reasons now, rather than on the thread that shows them."""
        _ = self.ranking, self.unavailable, self.unfilled
        return self

    def named_in_place_of(self, unit: str) -> str:
        """Returns the unit that a card names, if this one is picked in its place."""
        named = (need.unit for need in self._selection.jobs_of(unit) if need.unit.upper() not in ("", unit.upper()))
        return next(named, "")

    @cached_property
    def contenders(self) -> list[Contender]:
        return list(self._ranked)

    @cached_property
    def _jobs(self) -> list[_Job]:
        selection = self._selection
        seats = [_Job(need, selection.seated.get(index)) for index, need in enumerate(selection.seats)]
        extras = [_Job(need, selection.carried.get(index)) for index, need in enumerate(selection.extras)]
        return seats + extras

    @cached_property
    def ranking(self) -> tuple[Ranked, ...]:
        """Returns a row for every free unit, the soonest first."""
        picks = self._selection.picks
        last_s = max((contender.seconds for contender in picks.values()), default=0.0)
        rows = []
        for contender in self.contenders:
            if contender.unit.id in picks:
                role, reason = self._why_picked(contender)
                passed_over = False
            else:
                role = ""
                reason, passed_over = self._why_not(contender, is_closer=contender.seconds <= last_s)
            if contender.estimated:
                reason += "; no road route, so the time is an estimate"
            if contender.unit.id in self._guessed:
                reason += "; from an estimated position"
            row = Ranked(
                unit=contender.unit.id,
                seconds=contender.seconds,
                reason=reason,
                role=role,
                estimated=contender.estimated,
                passed_over=passed_over,
                travel_s=contender.travel_s,
                position_estimated=contender.unit.id in self._guessed,
            )
            rows.append(row)
        return tuple(rows)

    @cached_property
    def unavailable(self) -> tuple[Ranked, ...]:
        """Returns the units that are not free, and would have been wanted if they were."""
        return tuple(
            Ranked(unit=contender.unit.id, seconds=contender.seconds, reason=why, passed_over=True)
            for contender, why in self._busy
            if any(self._would_be_sooner(contender, job.holder) for job in self._jobs_for(contender.unit))
        )

    @cached_property
    def unfilled(self) -> tuple[Shortfall, ...]:
        """Returns a shortfall for each unit that is needed and cannot be found."""
        shortfalls = []
        for need, holder in self._jobs:
            if holder is None:
                kind = "primary" if need.primary else "secondary"
                shortfalls.append(Shortfall(capability=need.title, kind=kind, reason=self._why_short(need)))
        return tuple(shortfalls)

    def _jobs_for(self, unit: Unit) -> list[_Job]:
        return [job for job in self._jobs if suits(unit, job.need, unit.capabilities)]

    def _would_be_sooner(self, contender: Contender, holder: str | None) -> bool:
        """Says whether a job is unfilled, or is held by a pick that would arrive after this unit."""
        if holder is None:
            return True
        picks = self._selection.picks
        return holder in picks and picks[holder].seconds > contender.seconds

    def _why_picked(self, contender: Contender) -> tuple[str, str]:
        """Returns the unit's role, and the reason for picking it."""
        held = [job.need for job in self._jobs if job.holder == contender.unit.id]
        seat = next((need for need in held if need.primary), None)
        brings = [need.title for need in held if not need.primary]
        if seat is None:
            return listing(brings), f"Brings {listing(brings)}"
        if seat.unit:
            role = seat.capability or "by name"
            is_named = seat.unit.upper() == contender.unit.id.upper()
            reason = "Asked for by name" if is_named else f"In place of {seat.unit}"
        else:
            role = seat.role_of(contender.unit)
            reason = self._reason_by_card(contender, seat) or self._reason_by_time(contender.unit, seat)
            if spare := self._covered_by_others(contender.unit, seat):
                reason += f"; others cover {listing(spare)}"
        if brings:
            reason += f"; brings {listing(brings)}"
        return role, reason

    def _reason_by_card(self, contender: Contender, seat: Requirement) -> str:
        """Returns how the run card led to this pick, or nothing if it had no part in it."""
        line_up = self._selection.rules.line_up
        if line_up is None:
            return ""
        card = line_up.order_for(seat.capability)
        if slower := self._overtaken(contender, seat.capability, card, line_up.margin_s):
            saved = duration(slower.seconds - contender.seconds)
            return f"{saved} sooner than {slower.unit.id}, the next {seat.title} on {line_up.title}"
        if contender.unit.id in card:
            place = card.index(contender.unit.id) + 1
            return f"{ordinal(place)} {seat.role_of(contender.unit)} on {line_up.title}"
        return ""

    def _overtaken(self, pick: Contender, capability: str, card: Sequence[str], margin_s: float) -> Contender | None:
        """Returns the card's unit that the pick went ahead of by being much sooner, if any."""
        by_id = {contender.unit.id: contender for contender in self.contenders}
        for name in card:
            if name == pick.unit.id:
                break
            if name in by_id and name not in self._selection.picks:
                other = by_id[name]
                if other.seconds - pick.seconds >= margin_s and meets(other.unit.capabilities, capability):
                    return other
        return None

    def _reason_by_time(self, unit: Unit, seat: Requirement) -> str:
        peers = [holder for need, holder in self._jobs if need.primary and need.title == seat.title and holder]
        place = sorted(peers, key=self._arrival_order).index(unit.id) + 1
        closest = next(each.unit for each in self.contenders if seat.is_met_by(each.unit))
        if closest.id == unit.id and place == 1:
            return f"Closest {seat.role_of(unit)}"
        return f"{ordinal(place)} {seat.role_of(unit)} due"

    def _arrival_order(self, unit: str) -> int:
        """Returns a key for sorting the picks. A unit that was on the call already comes before them all."""
        return self.units.index(unit) if unit in self.units else -1

    def _covered_by_others(self, unit: Unit, seat: Requirement) -> list[str]:
        """Returns what else the unit could have been sent as, had other units not been sent for it."""
        covered = {need.title for need, holder in self._jobs if need.primary and holder and holder != unit.id}
        return sorted((covered & unit.capabilities) - {seat.title})

    def _hindrance(self, contender: Contender, need: Requirement) -> str:
        """Returns what keeps a suitable unit from filling the need, or nothing."""
        selection = self._selection
        if limit := limit_passed(contender, need):
            most = duration(need.max_s or 0) if limit == "time" else distance(need.max_m or 0, metric=self._metric)
            return f"beyond the {most} limit for {need.title}"
        if selection.rules.bar and (barred := selection.rules.bar(contender.unit, need)):
            return barred
        if contender.unit.id in selection.blocked_by:
            blockers = selection.blocked_by[contender.unit.id]
            return f"its crew is on {listing(blockers) or 'another unit'}"
        return ""

    def _why_not(self, contender: Contender, *, is_closer: bool) -> tuple[str, bool]:
        """Returns why the unit was not picked, and whether that counts as being passed over."""
        jobs = self._jobs_for(contender.unit)
        if not jobs:
            return f"The response needs no {listing(sorted(contender.unit.capabilities), joint='or')}", False
        for need, holder in jobs:
            if self._would_be_sooner(contender, holder):
                why = self._hindrance(contender, need) or self._behind_on_card(contender, need, holder)
                if why:
                    return f"Passed over: {why}", True
        if not is_closer:
            return "Farther than the units picked", False
        titles = list(dict.fromkeys(job.need.title for job in jobs))
        holders = list(dict.fromkeys(job.holder for job in jobs if job.holder))
        return f"Not needed: {listing(titles)} already covered by {listing(holders)}", False

    def _behind_on_card(self, contender: Contender, need: Requirement, holder: str | None) -> str:
        """Returns how the run card put a farther unit ahead of this one, or nothing if it did not."""
        line_up = self._selection.rules.line_up
        if not (holder and line_up and need.primary):
            return ""
        lead = duration(self._selection.picks[holder].seconds - contender.seconds)
        if contender.unit.id in line_up.order_for(need.capability):
            return f"{lead} closer than {holder}, but {holder} is ahead of it on {line_up.title}"
        return f"{lead} closer than {holder}, but it is not on {line_up.title}"

    def _why_short(self, need: Requirement) -> str:
        able = [contender for contender in self.contenders if suits(contender.unit, need, contender.unit.capabilities)]
        left = [contender for contender in able if contender.unit.id not in self._selection.picks]
        if left and not need.unit:
            closest = left[0]
            lacking = f"other {need.title}" if len(left) < len(able) else need.title
            return f"No {lacking}: {closest.unit.id} is ruled out ({self._hindrance(closest, need)})"
        if need.unit:
            why = next((self._hindrance(each, need) for each in left if each.unit.id.upper() == need.unit.upper()), "")
            return f"{need.unit} is ruled out ({why})" if why else f"{need.unit} is not available"
        if not able:
            return f"No {need.title} unit is available"
        picked = listing([contender.unit.id for contender in able], most=_MOST_UNITS_NAMED)
        return f"No other {need.title} unit is available besides {picked}"
