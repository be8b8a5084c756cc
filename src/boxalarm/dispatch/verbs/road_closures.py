"""Closures and slow zones."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import MILE_M
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.facts import units_coming
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.ranking import Contender
from boxalarm.dispatch.state import Closure, Detour, State
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("Roads")
_HEADINGS_DEG = {"N": 0, "E": 90, "S": 180, "W": 270}
_BOUNDS = ("NB", "EB", "SB", "WB")  # clockwise from north
_NOTICEABLE_S = 10.0  # a slow zone that costs a unit no more than this raises no alert
_TOP_SPEED = 200
_KM_PER_MILE = MILE_M / 1000


def describe(pending: PendingDecision, closure: Closure) -> str:
    """Returns a line such as "Main St NB closed until Tue 01 Jun 14:00: parade"."""
    zone = pending.world.zone
    parts = [closure.label]
    if closure.heading_deg is not None:
        quarter_turns = round(closure.heading_deg / 90)
        parts.append(_BOUNDS[quarter_turns % len(_BOUNDS)])
    parts.append("slow" if closure.speed_kmh else "closed")
    if closure.starts_at > pending.now:
        parts.append(f"from {local(closure.starts_at, zone):%a %d %b %H:%M}")
    if closure.ends_at:
        parts.append(f"until {local(closure.ends_at, zone):%a %d %b %H:%M}")
    return f"{' '.join(parts)}: {closure.reason}"


def begin(pending: PendingDecision, closure: Closure) -> None:
    """Puts the closure in force, and records what it costs each unit whose way it blocks."""
    others = [other for other in pending.state.closures if other.id != closure.id]
    pending.emit(changes.ClosureSet(replace(closure, has_begun=True)))
    before = _drives(pending, replace(pending.state, closures=tuple(others)))
    after = _drives(pending, pending.state)
    for unit in after:
        _record_delay(pending, closure, before[unit], after[unit])


def _drives(pending: PendingDecision, state: State) -> dict[Unit, Contender]:
    """Returns how long each unit that is on its way to a call would take, with the closures of that state."""
    drives = {}
    for call in state.incidents.values():
        if coming := units_coming(pending.world, state, call):
            for contender in pending.world.rank(state, call.place):
                if contender.unit in coming:
                    drives[contender.unit] = contender
    return drives


def _record_delay(pending: PendingDecision, closure: Closure, before: Contender, after: Contender) -> None:
    assignment = pending.state.of(after.unit).assignment
    is_cut_off = after.estimated and not before.estimated
    lost_s = 0 if is_cut_off else after.seconds - before.seconds
    if assignment and (is_cut_off or lost_s > (_NOTICEABLE_S if closure.speed_kmh else 0)):
        change = changes.EtaSet(
            eta_at=(assignment.eta_at or pending.now) + lost_s,
            travel_s=assignment.travel_s + lost_s,
            detours=(*assignment.detours, Detour(closure.id, None if is_cut_off else lost_s)),
        )
        pending.emit(change, call=assignment.incident, unit=after.unit.id)


@verb("closure", "rc", "WHERE", "reason from until way speed")
def close_road(pending: PendingDecision, words: Words) -> None:
    """Close the road at a location, or all roads inside three or more LAT,LON corners. With speed=, slow it."""
    options = words.options
    zone = pending.world.zone
    outline = pending.world.outline(words.rest("place"))
    if not options.get("reason"):
        raise words.wrong("Give a reason.")
    way = options.get("way", "both").upper()
    heading_deg = outline.heading_deg if way == "BOTH" else _heading_deg(way)
    starts_at = parse_moment(options.get("from", "now"), pending.now, zone, ahead=True)
    ends_at = parse_moment(options["until"], starts_at, zone, ahead=True) if "until" in options else None
    if ends_at is not None and ends_at <= max(starts_at, pending.now):
        raise BoxalarmError("It would end before it starts.")
    closure = Closure(
        id=pending.state.last_closure + 1,
        uid=pending.new_uid(),
        label=outline.label,
        points=outline.points,
        reason=options["reason"],
        starts_at=starts_at,
        ends_at=ends_at,
        heading_deg=heading_deg,
        speed_kmh=_speed_kmh(options["speed"], metric=pending.world.metric) if "speed" in options else 0,
    )
    if not pending.world.affects_roads(closure):
        raise BoxalarmError("No road there can be driven that way, so there is nothing to close.")
    text = f"Closure {closure.id}: {describe(pending, closure)}"
    pending.emit(changes.ClosureSet(closure), text)
    if starts_at <= pending.now:
        begin(pending, closure)


def _heading_deg(way: str) -> int:
    direction = way.removesuffix("B")
    if direction not in _HEADINGS_DEG:
        raise BoxalarmError("way= takes NB, SB, EB, WB or both.")
    return _HEADINGS_DEG[direction]


def _speed_kmh(typed: str, *, metric: bool) -> float:
    speed = whole_number(typed, "speed", 1, _TOP_SPEED)
    return speed if metric else speed * _KM_PER_MILE


def lift(pending: PendingDecision, closure: Closure) -> None:
    """Ends the closure."""
    pending.emit(changes.ClosureLifted(closure.id), f"Closure {closure.id} is over: {closure.label}")


@verb("lift", "lf", "CLOSURE")
def lift_closure(pending: PendingDecision, words: Words) -> None:
    """End a closure or a slow zone, by its number."""
    typed = words.peek()
    closure = words.closure()
    for notice in pending.alerts_of(causes.CLOSURE_NUMBER):
        is_other_standing = any(each.uid == notice.detail != closure.uid for each in pending.state.closures)
        if (notice.subject, notice.about) == (typed, (words.command.seat,)) and is_other_standing:
            other = f"Number {typed} is {describe(pending, closure)}"
            raise BoxalarmError(f"{notice.text} {other}. To lift that one, first: ack {notice.id}")
    lift(pending, closure)


@verb("closures", "rcs")
def closures(pending: PendingDecision, words: Words) -> None:
    """List the closures and slow zones, present and planned."""
    for closure in pending.state.closures:
        pending.said.append(f"{closure.id}: {describe(pending, closure)}")
    if not pending.state.closures:
        pending.said.append("No road is closed.")
