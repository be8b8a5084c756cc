"""Closures and slow zones."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import MILE_M, duration
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY, Closure
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("Roads")
_WAYS = {"N": 0, "E": 90, "S": 180, "W": 270}
_NOTICEABLE_S = 10.0


def describe(pending: PendingDecision, closure: Closure) -> str:
    times = (("from", closure.starts_at if closure.starts_at > pending.now else None), ("until", closure.ends_at))
    when = "".join(f" {word} {local(at, pending.world.zone):%a %d %b %H:%M}" for word, at in times if at)
    way = "" if closure.heading_deg is None else f" {'NESW'[round(closure.heading_deg / 90) % 4]}B"
    return f"{closure.label}{way} {'slow' if closure.speed_kmh else 'closed'}{when}: {closure.reason}"


def _keep(pending: PendingDecision, text: str, closures: list[Closure], **also: object) -> None:
    pending.emit("closure", text, centre={"closures": closures, **also})


def begin(pending: PendingDecision, closure: Closure) -> None:
    """Warns of each responding unit whose way it blocks."""
    others = [other for other in pending.state.closures if other.id != closure.id]
    _keep(pending, "", [*others, replace(closure, has_begun=True)])
    coming = {
        call.id: units_on(pending.world, pending.state, call, "assigned", "enroute")
        for call in pending.state.incidents.values()
    }
    before, after = (
        {
            each.unit: each
            for number, units in coming.items()
            if units
            for each in pending.world.rank(state, pending.call(number).place)
            if each.unit in units
        }
        for state in (replace(pending.state, closures=tuple(others)), pending.state)
    )
    for unit, now in after.items():
        lost_s, call = now.seconds - before[unit].seconds, pending.call(pending.state.of(unit).incident)
        if now.estimated and not before[unit].estimated:
            pending.alert(
                f"{unit.id}'s route is cut, and there is no other: {describe(pending, closure)}.", call, EMERGENCY
            )
        elif lost_s > (_NOTICEABLE_S if closure.speed_kmh else 0):
            standing = pending.state.of(unit)
            pending.emit(
                "eta",
                "",
                call.id,
                unit.id,
                unit={"eta_at": (standing.eta_at or pending.now) + lost_s, "travel_s": standing.travel_s + lost_s},
            )
            fate = "slowed" if closure.speed_kmh else "cut"
            pending.alert(f"{unit.id}'s route is {fate}, by {duration(lost_s)}: {describe(pending, closure)}.", call)


@verb("closure", "rc", "WHERE", "reason from until way speed")
def close_road(pending: PendingDecision, words: Words) -> None:
    """Close the road at a location, or all roads inside three or more LAT,LON corners. With speed=, slow it."""
    options, zone = words.options, pending.world.zone
    label, points, heading_deg = pending.world.outline(words.rest("place"))
    if not options.get("reason"):
        raise words.wrong("Give a reason.")
    if (way := options.get("way", "both").upper()) != "BOTH":
        if way.removesuffix("B") not in _WAYS:
            raise BoxalarmError("way= takes NB, SB, EB, WB or both.")
        heading_deg = _WAYS[way[0]]
    starts_at = parse_moment(options.get("from", "now"), pending.now, zone, ahead=True)
    ends_at = parse_moment(options["until"], starts_at, zone, ahead=True) if "until" in options else None
    if ends_at is not None and ends_at <= max(starts_at, pending.now):
        raise BoxalarmError("It would end before it starts.")
    speed = (
        whole_number(options["speed"], "speed", 1, 200) * (1 if pending.world.metric else MILE_M / 1000)
        if "speed" in options
        else 0
    )
    closure = Closure(
        pending.state.last_closure + 1, label, points, options["reason"], starts_at, ends_at, heading_deg, speed
    )
    if not pending.world.affects_roads(closure):
        raise BoxalarmError("No road there can be driven that way, so there is nothing to close.")
    _keep(
        pending,
        f"Closure {closure.id}: {describe(pending, closure)}",
        [*pending.state.closures, closure],
        last_closure=closure.id,
    )
    if starts_at <= pending.now:
        begin(pending, closure)


def lift(pending: PendingDecision, closure: Closure) -> None:
    _keep(
        pending,
        f"Closure {closure.id} is over: {closure.label}",
        [other for other in pending.state.closures if other != closure],
    )


@verb("lift", "lf", "CLOSURE")
def lift_closure(pending: PendingDecision, words: Words) -> None:
    """End a closure or a slow zone, by its number."""
    lift(pending, words.one_of({str(closure.id): closure for closure in pending.state.closures}, "closure"))


@verb("closures", "rcs")
def closures(pending: PendingDecision, words: Words) -> None:
    """List the closures and slow zones, present and planned."""
    pending.said += [f"{closure.id}: {describe(pending, closure)}" for closure in pending.state.closures] or [
        "No road is closed."
    ]
