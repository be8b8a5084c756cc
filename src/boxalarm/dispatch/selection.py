"""Which of the ranked units to send."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from boxalarm.dispatch.agency import Requirement, Unit
from boxalarm.dispatch.ranking import Contender

Offer = tuple[Contender, frozenset[str]]  # a unit, and the capabilities that it is put forward for


@dataclass(frozen=True)
class LineUp:
    """A run card's order of units for each capability. Units that it leaves out follow, closest first."""

    title: str
    units: Mapping[str, Sequence[str]]
    margin_s: float = float("inf")  # a unit this much sooner goes ahead of the card's next


@dataclass(frozen=True)
class Rules:
    """What narrows or reorders the walk down the ranking."""

    line_up: LineUp | None = None
    bar: Callable[[Unit, Requirement], str] | None = None  # why a unit may not fill a requirement, if it may not
    crews_free: Mapping[str, int] = field(default_factory=dict)  # by crew name; one where it is not given


def limit_passed(contender: Contender, need: Requirement) -> str:
    if need.max_s is not None and contender.seconds > need.max_s:
        return "time"
    return "distance" if need.max_m is not None and contender.straight_m > need.max_m else ""


def suits(unit: Unit, need: Requirement, capabilities: frozenset[str]) -> bool:
    return unit.id.upper() == need.unit.upper() if need.unit else need.capability in capabilities


class Selection:
    """Takes a unit if it raises the number of primary requirements filled, or carries an outstanding secondary one."""

    def __init__(self, needs: Sequence[Requirement], rules: Rules) -> None:
        self.rules = rules
        # The tightest requirement of a kind comes first, so that a near unit is not spent on one that any could fill.
        ordered = sorted(needs, key=lambda need: (not need.unit, need.max_s or 1e9, need.max_m or 1e9))
        self.seats = [need for need in ordered if need.primary for _ in range(need.count)]
        self.extras = [need for need in ordered if not need.primary for _ in range(need.count)]
        self.seated: dict[int, str] = {}
        self.carried: dict[int, str] = {}
        self.picks: dict[str, Contender] = {}
        self.blocked_by: dict[str, list[str]] = {}  # units that were wanted, but whose crew is taken
        self._can_sit: dict[str, list[int]] = {}

    @property
    def is_complete(self) -> bool:
        return len(self.seated) == len(self.seats) and len(self.carried) == len(self.extras)

    def _fits(self, needs: list[Requirement], offer: Offer, *, narrow: bool) -> list[int]:
        contender, capabilities = offer
        bar = self.rules.bar if narrow else None
        return [
            index
            for index, need in enumerate(needs)
            if suits(contender.unit, need, capabilities)
            and not (narrow and limit_passed(contender, need))
            and not (bar and bar(contender.unit, need))
        ]

    def _seat(self, unit: str, seated: dict[int, str], tried: set[int]) -> bool:
        """Finds the unit a seat, moving others to theirs if need be."""
        for seat in sorted(self._can_sit[unit], key=seated.__contains__):
            if seat not in tried:
                tried.add(seat)
                if seat not in seated or self._seat(seated[seat], seated, tried):
                    seated[seat] = unit
                    return True
        return False

    def offer(self, offer: Offer, *, is_sent: bool = False) -> None:
        """A unit that `is_sent` already counts for all that it can do, whatever the limits."""
        contender, _ = offer
        unit = contender.unit
        self._can_sit[unit.id] = self._can_sit.get(unit.id, []) + self._fits(self.seats, offer, narrow=not is_sent)
        seated, carried = dict(self.seated), dict(self.carried)
        if unit.id not in seated.values():
            self._seat(unit.id, seated, set())
        is_taken = is_sent or unit.id in self.picks or len(seated) > len(self.seated)
        # Whatever a unit is sent for, it brings all its equipment.
        brought = (contender, unit.capabilities) if is_taken else offer
        kinds = {self.extras[index].title for index, carrier in carried.items() if carrier == unit.id}
        for index in self._fits(self.extras, brought, narrow=not is_sent):
            if index not in carried and self.extras[index].title not in kinds:
                carried[index] = unit.id
                kinds.add(self.extras[index].title)
        if not is_taken and len(carried) == len(self.carried):
            return
        if unit.crew and not is_sent and unit.id not in self.picks:
            sharing = [other.unit.id for other in self.picks.values() if other.unit.crew == unit.crew]
            if len(sharing) >= self.rules.crews_free.get(unit.crew, 1):
                self.blocked_by[unit.id] = sharing
                return
        self.seated, self.carried = seated, carried
        if not is_sent:
            self.picks[unit.id] = contender

    def count_in(self, units: Iterable[Unit]) -> None:
        """Units that are already on the call."""
        for unit in units:
            self.offer((Contender(unit, 0, 0, 0, False), unit.capabilities), is_sent=True)

    def walk(self, ranked: Iterable[Contender]) -> None:
        named = {need.unit.upper() for need in self.seats + self.extras if need.unit}
        wanted = {need.capability for need in self.seats + self.extras if not need.unit}
        useful = (c for c in ranked if not wanted.isdisjoint(c.unit.capabilities) or c.unit.id.upper() in named)
        offers: Iterable[Offer] = ((contender, contender.unit.capabilities) for contender in useful)
        if self.rules.line_up:
            offers = _card_offers(list(useful), sorted(wanted), self.rules.line_up)
        for offer in offers:
            if self.is_complete:
                return
            self.offer(offer)


def _card_offers(ranked: list[Contender], capabilities: list[str], line_up: LineUp) -> Iterator[Offer]:
    """The first of each capability, then the second of each, and so on."""
    queues = [
        _in_card_order([c for c in ranked if name in c.unit.capabilities], name, line_up) for name in capabilities
    ]
    for turn in zip_longest(*queues):
        yield from ((c, frozenset([name])) for name, c in zip(capabilities, turn, strict=True) if c is not None)
    yield from ((contender, contender.unit.capabilities) for contender in ranked)


def _in_card_order(ranked: list[Contender], capability: str, line_up: LineUp) -> Iterator[Contender]:
    places = {unit: place for place, unit in reversed(list(enumerate(line_up.units.get(capability, ()))))}
    left = sorted(ranked, key=lambda contender: places.get(contender.unit.id, len(places) + 1e6))
    while left:
        closest = min(left, key=lambda contender: contender.seconds)
        chosen = closest if left[0].seconds - closest.seconds >= line_up.margin_s else left[0]
        left.remove(chosen)
        yield chosen
