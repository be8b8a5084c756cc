"""Why each unit is or is not picked, as a dispatcher would say it."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import inf
from typing import NamedTuple

from boxalarm.base.wording import distance, duration, listing, ordinal
from boxalarm.dispatch.agency import Requirement, Unit, meets
from boxalarm.dispatch.capability_names import sentence, written
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.selection import Selection, limit_passed

_MOST_UNITS_NAMED = 4


class _Job(NamedTuple):
    """One unit's worth of a requirement."""

    need: Requirement
    holder: str | None  # the unit that fills it, if any does


def _title(need: Requirement) -> str:
    return need.unit or written(need.title)


def _as_reason(hindrance: str) -> str:
    """Turns what follows a unit's name, such as "is beyond the limit", into words that stand alone."""
    return sentence(hindrance.removeprefix("is "))


@lru_cache(maxsize=500)
def _none_needed(capabilities: frozenset[str]) -> str:
    kinds = [written(capability) for capability in sorted(capabilities)]
    return f"No {listing(kinds, joint='or')} needed" if kinds else "Not needed"


class Reasons:
    """Explains one finished selection. `contenders` are the free units, and `picked` the picks, the soonest first."""

    def __init__(
        self, selection: Selection, contenders: list[Contender], picked: Sequence[str], *, metric: bool
    ) -> None:
        self._selection = selection
        self._picks = selection.picks
        self._line_up = selection.rules.line_up
        self._contenders = contenders
        self._picked = picked
        self._metric = metric
        seats = [_Job(need, selection.seated.get(index)) for index, need in enumerate(selection.seats)]
        extras = [_Job(need, selection.carried.get(index)) for index, need in enumerate(selection.extras)]
        self._jobs = seats + extras
        self._named_jobs = [job for job in self._jobs if job.need.unit]
        self._jobs_by_capabilities: dict[frozenset[str], list[_Job]] = {}
        last_pick_s = max((pick.seconds for pick in self._picks.values()), default=0)
        # A unit that takes this long or longer would be sooner for no job. Most of a large fleet does.
        self.latest_s = inf if selection.outstanding() else last_pick_s

    # What a unit is good for

    def _jobs_for(self, unit: Unit) -> list[_Job]:
        """A large fleet has only a few sets of capabilities, so each set is looked at once."""
        if self._named_jobs or unit.capabilities not in self._jobs_by_capabilities:
            self._jobs_by_capabilities[unit.capabilities] = [job for job in self._jobs if job.need.is_met_by(unit)]
        return self._jobs_by_capabilities[unit.capabilities]

    def use_for(self, unit: Unit) -> str:
        """Returns what the unit could go as: a part of the response, or the like of a unit that the response names."""
        for need, _ in self._jobs_for(unit):
            return need.role_of(unit) or min(unit.capabilities, default="by name")
        for need, holder in self._named_jobs:
            if meets(unit.capabilities, need.capability):
                return need.role_of(unit)
            if holder in self._picks and (shared := unit.capabilities & self._picks[holder].unit.capabilities):
                return min(shared)
        return ""

    @cached_property
    def next_due(self) -> dict[str, str]:
        """Returns the unit that would go if one more of each kind were needed, with that kind."""
        loosest = {need.capability: need for need, _ in self._jobs if not need.unit}  # the tightest come first
        found: dict[str, str] = {}
        for need in loosest.values():
            if contender := self._selection.next_for(need, self._contenders):
                found.setdefault(contender.unit.id, need.role_of(contender.unit))
        return found

    def would_be_wanted(self, contender: Contender) -> bool:
        """Says whether a unit that is not free could fill a job that is open, or be there before the pick for one."""
        return any(self._would_be_sooner(contender, job.holder) for job in self._jobs_for(contender.unit))

    def _would_be_sooner(self, contender: Contender, holder: str | None) -> bool:
        if holder is None:
            return True
        return holder in self._picks and self._picks[holder].seconds > contender.seconds

    # Picks

    def why_picked(self, contender: Contender) -> tuple[str, str]:
        """Returns the unit's role, and the reason for picking it."""
        unit = contender.unit
        held = [job.need for job in self._jobs if job.holder == unit.id]
        seat = next((need for need in held if need.primary), None)
        extras = [need for need in held if not need.primary]
        brings = listing([_title(need) for need in extras])
        if seat is None:
            return listing([need.title for need in extras]), f"Brings {brings}"
        if seat.unit:
            role = seat.capability or "by name"
            reason = "Asked for by name" if seat.unit.upper() == unit.id.upper() else f"In place of {seat.unit}"
        else:
            role = seat.role_of(unit)
            reason = self._reason_by_card(contender, seat) or self._reason_by_time(unit, seat)
        if extras:
            reason += f", and {brings}" if len(extras) == 1 else f", with {brings}"
        return role, "; ".join([reason, *self._left_to_others(unit, seat)])

    def _reason_by_card(self, contender: Contender, seat: Requirement) -> str:
        """Returns how the run card led to this pick, or nothing if it had no part in it."""
        line_up = self._line_up
        if line_up is None:
            return ""
        card = line_up.order_for(seat.capability)
        if slower := self._overtaken(contender, seat.capability, card, line_up.margin_s):
            saved = duration(slower.seconds - contender.seconds)
            return f"{saved} sooner than {slower.unit.id}, which is next due on {line_up.called}"
        if contender.unit.id in card:
            return f"{ordinal(card.index(contender.unit.id) + 1)} due on {line_up.called}"
        return ""

    def _overtaken(self, pick: Contender, capability: str, card: Sequence[str], margin_s: float) -> Contender | None:
        """Returns the card's unit that the pick went ahead of by being much sooner, if any."""
        by_id = {contender.unit.id: contender for contender in self._contenders}
        for name in card:
            if name == pick.unit.id:
                break
            if name in by_id and name not in self._picks:
                other = by_id[name]
                if other.seconds - pick.seconds >= margin_s and meets(other.unit.capabilities, capability):
                    return other
        return None

    def _reason_by_time(self, unit: Unit, seat: Requirement) -> str:
        place = sorted(self._seated_as(seat.title), key=self._arrival_order).index(unit.id) + 1
        closest = next(each.unit for each in self._contenders if seat.is_met_by(each.unit))
        role = written(seat.role_of(unit))
        return f"Closest {role}" if closest.id == unit.id and place == 1 else f"{ordinal(place)} due {role}"

    def _seated_as(self, title: str) -> list[str]:
        return [holder for need, holder in self._jobs if need.primary and need.title == title and holder]

    def _arrival_order(self, unit: str) -> int:
        """Returns a key for sorting the picks. A unit that was on the call already comes before them all."""
        return self._picked.index(unit) if unit in self._picked else -1

    def _left_to_others(self, unit: Unit, seat: Requirement) -> list[str]:
        """Says who has each other job that the unit could have been sent for, as a quint could."""
        clauses = []
        for capability in sorted(unit.capabilities - {seat.title}):
            if not seat.unit and (others := self._seated_as(capability)):
                verb = "goes" if len(others) == 1 else "go"
                clauses.append(f"{listing(others, most=_MOST_UNITS_NAMED)} {verb} as {written(capability)}")
        return clauses

    # The rest

    def why_not(self, contender: Contender) -> tuple[str, bool]:
        """Returns why the unit was not picked, and whether that counts as being passed over."""
        unit = contender.unit
        jobs = self._jobs_for(unit)
        if not jobs:
            return "Not named for this call" if self.use_for(unit) else _none_needed(unit.capabilities), False
        if contender.seconds < self.latest_s and (why := self._why_passed_over(contender, jobs)):
            return why, True
        if unit.id in self.next_due:
            return f"Next {written(self.next_due[unit.id])} due", False
        return self._who_is_ahead(contender, jobs[0].need), False

    def _why_passed_over(self, contender: Contender, jobs: Sequence[_Job]) -> str:
        for need, holder in jobs:
            if self._would_be_sooner(contender, holder):
                why = _as_reason(self._hindrance(contender, need)) or self._behind_on_card(contender, need, holder)
                if why:
                    return why
        return ""

    @cached_property
    def _last_picks(self) -> dict[str, Contender]:
        """Returns, by a requirement's title, the pick for it that would arrive last."""
        picks = [(need.title, self._picks[holder]) for need, holder in self._jobs if holder in self._picks]
        return dict(sorted(picks, key=lambda pair: pair[1].seconds))

    def _who_is_ahead(self, contender: Contender, need: Requirement) -> str:
        """Compares the unit with the last pick of its kind. If it is no later than that, it is simply not needed."""
        last = self._last_picks.get(need.title)
        if last and contender.seconds - last.seconds >= 1:
            return f"{duration(contender.seconds - last.seconds)} behind {last.unit.id}"
        holders = list(dict.fromkeys(holder for each, holder in self._jobs if holder and each.title == need.title))
        if not holders:
            return "Not needed"
        return sentence(f"{_title(need)} covered by {listing(holders, most=_MOST_UNITS_NAMED)}")

    def _hindrance(self, contender: Contender, need: Requirement) -> str:
        """Returns what keeps a suitable unit from filling the need, in words that follow its name; or nothing."""
        selection = self._selection
        if limit := limit_passed(contender, need):
            most = duration(need.max_s or 0) if limit == "time" else distance(need.max_m or 0, metric=self._metric)
            return f"is beyond the {most} limit"
        if selection.rules.bar and (barred := selection.rules.bar(contender.unit, need)):
            return barred
        if contender.unit.id in selection.blocked_by:
            return f"shares a crew with {listing(selection.blocked_by[contender.unit.id]) or 'another unit'}"
        return ""

    def _behind_on_card(self, contender: Contender, need: Requirement, holder: str | None) -> str:
        """Returns how the run card put a farther unit ahead of this one, or nothing if it did not."""
        line_up = self._line_up
        if not (holder and line_up and need.primary):
            return ""
        lead = duration(self._picks[holder].seconds - contender.seconds)
        if contender.unit.id in line_up.order_for(need.capability):
            return f"{lead} closer than {holder}, but due after it on {line_up.called}"
        return f"{lead} closer than {holder}, but not on {line_up.title}"

    def why_short(self, need: Requirement) -> str:
        """Returns why nobody fills one unit's worth of the need."""
        able = [contender for contender in self._contenders if need.is_met_by(contender.unit)]
        left = [contender for contender in able if contender.unit.id not in self._picks]
        if need.unit:
            why = next((self._hindrance(each, need) for each in left if each.unit.id.upper() == need.unit.upper()), "")
            return f"{need.unit} {why or 'is not available'}"
        has_some = len(left) < len(able) or any(holder and each.title == need.title for each, holder in self._jobs)
        lacking = f"No other {_title(need)}" if has_some else f"No {_title(need)}"
        if left:
            return f"{lacking}: {left[0].unit.id} {self._hindrance(left[0], need) or 'is ruled out'}"
        if not able:
            return f"{lacking} available"
        return f"{lacking} available besides {listing([each.unit.id for each in able], most=_MOST_UNITS_NAMED)}"
