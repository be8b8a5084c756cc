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

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class ResponsePlan:
    """What one alarm of a call needs, and the order in which units are drawn for it."""

    response: str
    needs: tuple[Requirement, ...]  # of one alarm
    line_up: LineUp | None
    map_page: str
    notes: tuple[str, ...]
    is_programmed: bool  # this alarm has a list of its own, and does not just repeat the first


def _card_title(row: CardRow) -> str:
    if row.address:
        return f"the card for {row.address}"
    if row.box:
        return f"the card for box {row.box}"
    if row.district:
        return f"the card for district {row.district}"
    if row.jurisdiction:
        return f"the card for {row.jurisdiction}"
    return "the general card"


def _is_in_force(row: CardRow, moment: datetime, conditions: Sequence[str]) -> bool:
    day = moment.weekday()
    if row.hours:
        clock = f"{moment:%H:%M}"
        start, end = row.hours.split("-")
        is_overnight = end <= start
        if is_overnight:
            if end <= clock < start:
                return False
            if clock < end:
                day = (day - 1) % len(_DAYS)  # the small hours belong to the night before
        elif not start <= clock < end:
            return False
    if row.days and str(day) not in row.days:
        return False
    return not row.condition or row.condition in conditions


def _weight(row: CardRow) -> tuple[bool, ...]:
    """Returns a key that is greater for a more specific row.

    A condition is declared for a reason, so it outranks even an address.
    """
    where = (row.address, row.box, row.district, row.jurisdiction)
    what = (row.nature, row.response, row.alarm)
    when = (row.hours, row.days)
    return tuple(map(bool, (row.condition, *where, *what, *when)))


def _rows_in_force(world: World, state: State, nature: Nature, place: Place, now: float) -> list[CardRow]:
    """Returns the rows that apply, the most specific first. Of two that are as specific, the later comes first."""
    moment = local(now, world.zone)
    rows = [
        row
        for row in world.card_rows(place)
        if _is_in_force(row, moment, state.conditions) and row.nature.upper() in ("", nature.code.upper())
    ]
    rows.sort(key=_weight)
    rows.reverse()
    return rows


def _override(rows: Sequence[CardRow], alarm: int, responses: Sequence[str]) -> CardRow | None:
    """Returns the first row that sends something else at this alarm, in place of one of these responses."""
    for row in rows:
        row_alarm = max(1, row.alarm)
        if row.send and row_alarm == alarm and row.response.upper() in ("", *responses):
            return row
    return None


def _needs_at(needs: Sequence[Requirement], alarm: int) -> list[Requirement]:
    return [need for need in needs if need.alarm == alarm]


def _is_for_lack_of_hydrant(world: World, need: Requirement, place: Place) -> bool:
    """A map with no hydrants at all says nothing about water."""
    if need.hydrant_beyond_m is None or not place.is_known:
        return False
    if place.hydrant_m is None:
        return world.has_hydrants
    return place.hydrant_m > need.hydrant_beyond_m


def _override_note(row: CardRow) -> str:
    under = f" under {row.condition}" if row.condition else ""
    return f"{row.send} is sent, by {_card_title(row)}{under}."


def _hydrant_note(world: World, place: Place, added: Sequence[Requirement]) -> str:
    units = listing([f"{need.count} {need.title}" for need in added])
    if place.hydrant_m:
        return f"The nearest hydrant is {distance(place.hydrant_m, metric=world.metric)} away, which adds {units}."
    return f"No hydrant is near, which adds {units}."


def plan_for(world: World, state: State, nature: Nature, place: Place, now: float, alarm: int = 1) -> ResponsePlan:
    """Returns what one alarm of such a call needs, once the run cards in force have had their say."""
    agency = world.agency
    rows = _rows_in_force(world, state, nature, place, now)
    first_override = _override(rows, 1, [nature.response.upper()])
    response = first_override.send if first_override else nature.response
    response_names = (nature.response.upper(), response.upper())  # a row may name either
    programmed = agency.responses.get(response.upper(), ())

    notes = []
    override = first_override if alarm == 1 else _override(rows, alarm, response_names)
    if override:
        needs = _needs_at(agency.responses.get(override.send.upper(), ()), 1)
        notes.append(_override_note(override))
    else:
        # An alarm that has no list of its own sends the first assignment again.
        needs = _needs_at(programmed, alarm) or _needs_at(programmed, 1)
    if not programmed:
        notes.append(f"{nature.code} calls for response {response}, which is not in the responses table.")
    for_water = [need for need in needs if _is_for_lack_of_hydrant(world, need, place)]
    if for_water:
        notes.append(_hydrant_note(world, place, for_water))
    needs = [need for need in needs if need.hydrant_beyond_m is None or need in for_water]

    rows = [row for row in rows if row.response.upper() in ("", *response_names) and row.alarm in (0, alarm)]
    return ResponsePlan(
        response=response,
        needs=tuple(replace(need, alarm=alarm) for need in needs),
        line_up=_line_up(world, state, rows, agency.orders.get(response.upper(), Order())),
        map_page=next((row.map_page for row in rows if row.map_page), ""),
        notes=tuple(notes),
        is_programmed=bool(override or _needs_at(programmed, alarm)),
    )


def _line_up(world: World, state: State, rows: Sequence[CardRow], order: Order) -> LineUp | None:
    """Returns the order of units that the rows give, or None where the closest units go."""
    settings = world.procedures.dispatch
    card_mode = next((row.order for row in rows if row.order), "")
    mode = card_mode or order.mode or settings.order
    listed = [row for row in rows if row.units]
    if mode == "closest" or not listed:
        return None
    # In reverse, so that the most specific row for a capability is the one that is kept.
    units = {row.capability: _with_stand_ins(world, state, row.units.split(",")) for row in reversed(listed)}
    title = _card_title(listed[0])
    if mode != "margin":
        return LineUp(title, units)
    margin_s = settings.margin_s if order.margin_s is None else order.margin_s
    return LineUp(title, units, margin_s)


def _with_stand_ins(world: World, state: State, names: Sequence[str]) -> list[str]:
    """Returns a card's units, each followed by those that cover its station. One that has left its cards is dropped."""
    units = world.agency.units
    guests_by_station: dict[str, list[str]] = {}
    for name, standing in state.units.items():
        if standing.covers and name in units:
            guests_by_station.setdefault(standing.covers, []).append(units[name].id)
    order = []
    for name in names:
        if unit := units.get(name.upper()):
            if state.of(unit).keeps_own:
                order.append(unit.id)
            order += guests_by_station.get(unit.station, [])
    return order


def describe_row(row: CardRow) -> str:
    """Returns the row as one line of a printed card: when it applies, then what it does."""
    alarm = f"alarm {row.alarm}" if row.alarm else ""
    days = " ".join(_DAYS[int(day)] for day in row.days)
    when = ", ".join(filter(None, (row.nature, row.response, alarm, row.hours, days, row.condition)))
    effects = []
    if row.send:
        effects.append(f"send {row.send}")
    if row.units:
        effects.append(f"{row.capability}: {row.units.replace(',', ' ')}")
    if row.order:
        effects.append(f"order {row.order}")
    if row.map_page:
        effects.append(f"map page {row.map_page}")
    what = "; ".join(effects)
    return f"{when}: {what}" if when else what


def card_changes(before: Sequence[CardRow], after: Sequence[CardRow]) -> Iterator[tuple[CardRow, str]]:
    """Yields each row that was removed and then each that was added, with a line that says so."""
    old_rows = set(before)
    new_rows = set(after)
    for row in before:
        if row not in new_rows:
            yield row, f"Removed from {_card_title(row)}: {describe_row(row)}"
    for row in after:
        if row not in old_rows:
            yield row, f"Added to {_card_title(row)}: {describe_row(row)}"
