"""From a nature, a place and the hour to what is needed, and in what order units are drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from boxalarm.base.wording import distance, listing
from boxalarm.dispatch.agency import CardRow, Nature, Order, Requirement
from boxalarm.dispatch.clock import local
from boxalarm.dispatch.selection import LineUp
from boxalarm.dispatch.state import Place, State
from boxalarm.dispatch.world import World

_SCOPES = ("address", "box", "district", "jurisdiction")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class ResponsePlan:
    response: str
    needs: tuple[Requirement, ...]  # of one alarm
    line_up: LineUp | None
    map_page: str
    notes: tuple[str, ...]


def _scope(row: CardRow) -> str:
    name = next((name for name in _SCOPES if getattr(row, name)), "")
    return (
        f"the card for {name + ' ' if name in ('box', 'district') else ''}{getattr(row, name)}"
        if name
        else "the general card"
    )


def _is_in_force(row: CardRow, moment: datetime, conditions: Sequence[str]) -> bool:
    day, clock = moment.weekday(), f"{moment:%H:%M}"
    if row.hours:
        start, end = row.hours.split("-")
        if not (start <= clock < end if start < end else clock >= start or clock < end):
            return False
        day -= end <= start and clock < end  # the small hours belong to the night before
    return (not row.days or str(day % 7) in row.days) and (not row.condition or row.condition in conditions)


def _weight(row: CardRow) -> tuple[bool, ...]:
    """A condition is declared for a reason, so it outranks even an address."""
    narrowing = (row.condition, *(getattr(row, name) for name in _SCOPES), row.nature, row.response, row.alarm)
    return tuple(map(bool, (*narrowing, row.hours, row.days)))


def plan_for(world: World, state: State, nature: Nature, place: Place, now: float, alarm: int = 1) -> ResponsePlan:
    moment, agency = local(now, world.zone), world.agency
    rows = [
        row
        for row in world.card_rows(place)
        if _is_in_force(row, moment, state.conditions) and row.nature.upper() in ("", nature.code.upper())
    ]
    rows = sorted(rows, key=_weight)[::-1]

    def override(level: int, *responses: str) -> CardRow | None:
        return next(
            (r for r in rows if r.send and max(1, r.alarm) == level and r.response.upper() in ("", *responses)), None
        )

    first = override(1, nature.response.upper())
    response = first.send if first else nature.response
    named = (nature.response.upper(), response.upper())
    own = agency.responses.get(response.upper(), ())
    chosen = first if alarm == 1 else override(alarm, *named)
    opening = [need for need in (agency.responses.get(chosen.send.upper(), ()) if chosen else own) if need.alarm == 1]
    needs = opening if chosen else [need for need in own if need.alarm == alarm] or opening

    notes = []
    if chosen:
        notes.append(
            f"{chosen.send} is sent, by {_scope(chosen)}" + f" under {chosen.condition}" * bool(chosen.condition) + "."
        )
    if not own:
        notes.append(f"{nature.code} calls for response {response}, which is not in the responses table.")
    dry = [n for n in needs if n.hydrant_beyond_m is not None and (place.hydrant_m or 1e9) > n.hydrant_beyond_m]
    if dry:
        far = (
            f"The nearest hydrant is {distance(place.hydrant_m, metric=world.metric)} away"
            if place.hydrant_m
            else "No hydrant is near"
        )
        notes.append(f"{far}, which adds {listing([f'{need.count} {need.title}' for need in dry])}.")
    needs = [replace(need, alarm=alarm) for need in needs if need.hydrant_beyond_m is None or need in dry]
    rows = [row for row in rows if row.response.upper() in ("", *named) and row.alarm in (0, alarm)]
    line_up = _line_up(world, state, rows, agency.orders.get(response.upper(), Order()))
    return ResponsePlan(
        response, tuple(needs), line_up, next((row.map_page for row in rows if row.map_page), ""), tuple(notes)
    )


def _line_up(world: World, state: State, rows: Sequence[CardRow], order: Order) -> LineUp | None:
    settings = world.procedures.dispatch
    mode = next((row.order for row in rows if row.order), order.mode or settings.order)
    listed = [row for row in rows if row.units]
    if mode == "closest" or not listed:
        return None
    units = {row.capability: _with_stand_ins(world, state, row.units.split(",")) for row in reversed(listed)}
    margin_s = settings.margin_s if order.margin_s is None else order.margin_s
    return LineUp(_scope(listed[0]), units, margin_s if mode == "margin" else float("inf"))


def _with_stand_ins(world: World, state: State, names: Sequence[str]) -> list[str]:
    """A unit that covers a station stands on cards right behind that station's own."""
    units = world.agency.units
    guests = [
        (standing.covers, units[name].id) for name, standing in state.units.items() if standing.covers and name in units
    ]
    order = []
    for unit in filter(None, (units.get(name.upper()) for name in names)):
        order += [unit.id] * state.of(unit).keeps_own + [guest for host, guest in guests if host == unit.station]
    return order


def describe_row(row: CardRow) -> str:
    """One line of a printed card."""
    days = " ".join(_DAYS[int(day)] for day in row.days)
    when = (row.nature, row.response, f"alarm {row.alarm}" * bool(row.alarm), row.hours, days, row.condition)
    effects = (
        f"send {row.send}" * bool(row.send),
        f"{row.capability}: {row.units.replace(',', ' ')}" * bool(row.units),
        f"order {row.order}" * bool(row.order),
        f"map page {row.map_page}" * bool(row.map_page),
    )
    narrowed = ", ".join(filter(None, when))
    return f"{narrowed}: " * bool(narrowed) + "; ".join(filter(None, effects))


def card_changes(before: Sequence[CardRow], after: Sequence[CardRow]) -> Iterator[tuple[CardRow, str]]:
    for change, rows, others in (("Removed from", before, set(after)), ("Added to", after, set(before))):
        yield from ((row, f"{change} {_scope(row)}: {describe_row(row)}") for row in rows if row not in others)
