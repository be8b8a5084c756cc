"""Which of the ranked units to send."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from boxalarm.dispatch.agency import Requirement, Unit, meets, ways_to_meet
from boxalarm.dispatch.ranking import Contender

Offer = tuple[Contender, frozenset[str]]  # a unit, and the capabilities that it is put forward for
_NO_LIMIT = 1e9  # more seconds or metres than any real limit


@dataclass(frozen=True)
class LineUp:
    """A run card's order of units for each capability. Units that it leaves out follow, closest first."""

    title: str
    units: Mapping[str, Sequence[str]]
    margin_s: float = float("inf")  # a unit this much sooner goes ahead of the card's next

    @property
    def called(self) -> str:
        """Returns the title as it is said. A box's card goes by the box alone: "box 0101"."""
        return self.title.replace("the card for box ", "box ")

    def order_for(self, capability: str) -> Sequence[str]:
        """Returns the line-up for a requirement. One of several words that has none takes those of its words."""
        if capability in self.units:
            return self.units[capability]
        words = [word for way in ways_to_meet(capability) for word in sorted(way)]
        return [unit for word in words for unit in self.units.get(word, ())]


@dataclass(frozen=True)
class Rules:
    """What narrows or reorders the walk down the ranking."""

    line_up: LineUp | None = None
    bar: Callable[[Unit, Requirement], str] | None = None  # what rules a unit out, such as "does not serve WEST"
    crews_free: Mapping[str, int] = field(default_factory=dict)  # by crew name; one where it is not given


def limit_passed(contender: Contender, need: Requirement) -> str:
    """Returns "time" or "distance" if the unit is beyond that limit of the requirement, and nothing if it is not."""
    if need.max_s is not None and contender.seconds > need.max_s:
        return "time"
    if need.max_m is not None and contender.straight_m > need.max_m:
        return "distance"
    return ""


def suits(unit: Unit, need: Requirement, capabilities: frozenset[str]) -> bool:
    """Says whether the unit is the one that is named, or is put forward for the capability that is needed."""
    return need.is_met_by(unit) if need.unit else meets(capabilities, need.capability)


def one_per_unit(needs: Iterable[Requirement]) -> list[Requirement]:
    """Returns each requirement once for each unit that it calls for."""
    return [need for need in needs for _ in range(need.count)]


def _tightest_first(need: Requirement) -> tuple[bool, bool, float, float]:
    return not need.unit, "+" not in need.capability, need.max_s or _NO_LIMIT, need.max_m or _NO_LIMIT


class Selection:
    """Takes a unit if it raises the number of primary requirements filled, or carries an outstanding secondary one.

    A seat is one unit's worth of a primary requirement, and an extra is one unit's worth of a secondary one.
    """

    def __init__(self, needs: Sequence[Requirement], rules: Rules) -> None:
        self.rules = rules
        # The tightest requirement of a kind comes first, so that a near unit is not spent on one that any could fill.
        ordered = one_per_unit(sorted(needs, key=_tightest_first))
        self.seats = [need for need in ordered if need.primary]
        self.extras = [need for need in ordered if not need.primary]
        self.seated: dict[int, str] = {}  # by index in `seats`, the unit that fills it
        self.carried: dict[int, str] = {}  # by index in `extras`, the unit that brings it
        self.picks: dict[str, Contender] = {}
        self.blocked_by: dict[str, list[str]] = {}  # units that were wanted, but whose crew is taken
        self._can_sit: dict[str, list[int]] = {}  # by unit, the seats that it could fill

    @property
    def is_complete(self) -> bool:
        return len(self.seated) == len(self.seats) and len(self.carried) == len(self.extras)

    def jobs_of(self, unit: str) -> list[Requirement]:
        """Returns what the unit fills: its seat, if it has one, and then its extras."""
        seats = [self.seats[index] for index, holder in self.seated.items() if holder == unit]
        return seats + [self.extras[index] for index, holder in self.carried.items() if holder == unit]

    def outstanding(self) -> list[Requirement]:
        """Returns each requirement once for each unit that it still lacks."""
        seats = [need for index, need in enumerate(self.seats) if index not in self.seated]
        return seats + [need for index, need in enumerate(self.extras) if index not in self.carried]

    def lacks_crew(self, unit: Unit) -> bool:
        """Says whether the picks have taken every crew that the unit could go with."""
        return bool(unit.crew) and len(self.sharing_crew(unit)) >= self.rules.crews_free.get(unit.crew, 1)

    def sharing_crew(self, unit: Unit) -> list[str]:
        """Returns the picks that are cross-staffed with the unit."""
        return [other.unit.id for other in self.picks.values() if other.unit.crew == unit.crew]

    def next_for(self, need: Requirement, ranked: list[Contender]) -> Contender | None:
        """Returns the unit that would be picked if one more were needed, by the run card where there is one."""
        if self.rules.line_up:
            able = _in_card_order(ranked, need.capability, self.rules.line_up)
        else:
            able = (contender for contender in ranked if need.is_met_by(contender.unit))
        left = (contender for contender in able if contender.unit.id not in self.picks)
        return next((each for each in left if self._is_allowed(each, need) and not self.lacks_crew(each.unit)), None)

    def count_in(self, units: Iterable[Unit]) -> None:
        """Counts units that are already on the call towards the requirements, without picking them."""
        for unit in units:
            contender = Contender(unit, seconds=0, turnout_s=0, straight_m=0, estimated=False)
            self._consider(contender, unit.capabilities, is_sent=True)

    def walk(self, ranked: Iterable[Contender]) -> None:
        """Picks units from the ranking, in the run card's order if there is one, until nothing more is needed."""
        needs = self.seats + self.extras
        named = {name for need in needs if need.unit for name in (need.unit.upper(), *need.stand_ins)}
        wanted = {need.capability for need in needs if not need.unit}
        words = {word for need in needs if not need.unit for word in (need.capability, *need.words)}
        useful = (
            contender
            for contender in ranked
            if not words.isdisjoint(contender.unit.capabilities) or contender.unit.id.upper() in named
        )
        if self.rules.line_up:
            offers = _card_offers(list(useful), sorted(wanted), self.rules.line_up)
        else:
            offers = _whole_offers(useful)
        for contender, capabilities in offers:
            if self.is_complete:
                return
            self._consider(contender, capabilities, is_sent=False)

    def _consider(self, contender: Contender, capabilities: frozenset[str], *, is_sent: bool) -> None:
        """Takes the unit if it adds something and has a crew. One that `is_sent` already is always counted."""
        unit = contender.unit
        seats = self._fits(self.seats, contender, capabilities, is_sent=is_sent)
        self._can_sit[unit.id] = self._can_sit.get(unit.id, []) + seats
        seated = dict(self.seated)
        if unit.id not in seated.values():
            self._seat(unit.id, seated, tried=set())
        is_already_going = is_sent or unit.id in self.picks
        fills_a_seat = len(seated) > len(self.seated)
        # Whatever a unit is sent for, it brings all its equipment.
        brought = unit.capabilities if is_already_going or fills_a_seat else capabilities
        carried = self._carried_with(unit.id, self._fits(self.extras, contender, brought, is_sent=is_sent))
        brings_an_extra = len(carried) != len(self.carried)
        if not (is_already_going or fills_a_seat or brings_an_extra):
            return
        if not is_already_going and self.lacks_crew(unit):
            self.blocked_by[unit.id] = self.sharing_crew(unit)
            return
        self.seated = seated
        self.carried = carried
        if not is_sent:
            self.picks[unit.id] = contender

    def _fits(
        self, needs: list[Requirement], contender: Contender, capabilities: frozenset[str], *, is_sent: bool
    ) -> list[int]:
        """Returns the indexes of the needs that the unit could fill. Nothing rules out one that `is_sent` already."""
        return [
            index
            for index, need in enumerate(needs)
            if suits(contender.unit, need, capabilities) and (is_sent or self._is_allowed(contender, need))
        ]

    def _is_allowed(self, contender: Contender, need: Requirement) -> bool:
        if limit_passed(contender, need):
            return False
        return not (self.rules.bar and self.rules.bar(contender.unit, need))

    def _seat(self, unit: str, seated: dict[int, str], tried: set[int]) -> bool:
        """Finds the unit a seat in `seated`, moving others to theirs if need be. Returns whether there was one."""
        empty_first = sorted(self._can_sit[unit], key=lambda seat: seat in seated)
        for seat in empty_first:
            if seat in tried:
                continue
            tried.add(seat)
            if seat not in seated or self._seat(seated[seat], seated, tried):
                seated[seat] = unit
                return True
        return False

    def _carried_with(self, unit: str, extras: list[int]) -> dict[int, str]:
        """Returns what `carried` would be if the unit brought those extras. It brings only one of each kind."""
        carried = dict(self.carried)
        kinds = {self.extras[index].title for index, carrier in carried.items() if carrier == unit}
        for index in extras:
            kind = self.extras[index].title
            if index not in carried and kind not in kinds:
                carried[index] = unit
                kinds.add(kind)
        return carried


def _whole_offers(ranked: Iterable[Contender]) -> Iterator[Offer]:
    """Offers each unit for all that it can do."""
    for contender in ranked:
        yield contender, contender.unit.capabilities


def _card_offers(ranked: list[Contender], capabilities: list[str], line_up: LineUp) -> Iterator[Offer]:
    """Offers the first of each capability, then the second of each, and so on; then every unit for anything."""
    queues = [_in_card_order(ranked, capability, line_up) for capability in capabilities]
    for next_of_each in zip_longest(*queues):
        for capability, contender in zip(capabilities, next_of_each, strict=True):
            if contender is not None:
                yield contender, frozenset([capability])
    yield from _whole_offers(ranked)


def _in_card_order(ranked: list[Contender], capability: str, line_up: LineUp) -> Iterator[Contender]:
    """Yields the units with the capability in the card's order, but one that is sooner by the margin goes ahead."""
    card = line_up.order_for(capability)
    places: dict[str, int] = {}
    for place, unit in enumerate(card):
        places.setdefault(unit, place)
    last_place = len(card)
    able = [contender for contender in ranked if meets(contender.unit.capabilities, capability)]
    left = sorted(able, key=lambda contender: places.get(contender.unit.id, last_place))
    while left:
        next_on_card = left[0]
        closest = min(left, key=lambda contender: contender.seconds)
        chosen = closest if next_on_card.seconds - closest.seconds >= line_up.margin_s else next_on_card
        left.remove(chosen)
        yield chosen
