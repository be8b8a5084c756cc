"""Closures and slow zones."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import MILE_M, duration
from boxalarm.dispatch.clock import local, parse_moment
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.state import EMERGENCY, Closure
from boxalarm.dispatch.turn import Turn
from boxalarm.dispatch.verbs.table import topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("Roads")
_WAYS = {"N": 0, "E": 90, "S": 180, "W": 270}
_NOTICEABLE_S = 10.0


def describe(turn: Turn, closure: Closure) -> str:
    times = (("from", closure.starts_at if closure.starts_at > turn.now else None), ("until", closure.ends_at))
    when = "".join(f" {word} {local(at, turn.world.zone):%a %d %b %H:%M}" for word, at in times if at)
    way = "" if closure.heading_deg is None else f" {'NESW'[round(closure.heading_deg / 90) % 4]}B"
    return f"{closure.label}{way} {'slow' if closure.speed_kmh else 'closed'}{when}: {closure.reason}"


def _keep(turn: Turn, text: str, closures: list[Closure], **also: object) -> None:
    turn.emit("closure", text, centre={"closures": closures, **also})


def begin(turn: Turn, closure: Closure) -> None:
    """Warns of each responding unit whose way it blocks."""
    others = [other for other in turn.state.closures if other.id != closure.id]
    _keep(turn, "", [*others, replace(closure, has_begun=True)])
    coming = {
        call.id: units_on(turn.world, turn.state, call, "assigned", "enroute") for call in turn.state.incidents.values()
    }
    before, after = (
        {
            each.unit: each
            for number, units in coming.items()
            if units
            for each in turn.world.rank(state, turn.call(number).place)
            if each.unit in units
        }
        for state in (replace(turn.state, closures=tuple(others)), turn.state)
    )
    for unit, now in after.items():
        lost_s, call = now.seconds - before[unit].seconds, turn.call(turn.state.of(unit).incident)
        if now.estimated and not before[unit].estimated:
            turn.alert(f"{unit.id}'s route is cut, and there is no other: {describe(turn, closure)}.", call, EMERGENCY)
        elif lost_s > (_NOTICEABLE_S if closure.speed_kmh else 0):
            standing = turn.state.of(unit)
            turn.emit(
                "eta",
                "",
                call.id,
                unit.id,
                unit={"eta_at": (standing.eta_at or turn.now) + lost_s, "travel_s": standing.travel_s + lost_s},
            )
            fate = "slowed" if closure.speed_kmh else "cut"
            turn.alert(f"{unit.id}'s route is {fate}, by {duration(lost_s)}: {describe(turn, closure)}.", call)


@verb("closure", "rc", "WHERE", "reason from until way speed")
def close_road(turn: Turn, words: Words) -> None:
    """Close the road at a location, or all roads inside three or more LAT,LON corners. With speed=, slow it."""
    options, zone = words.options, turn.world.zone
    label, points, heading_deg = turn.world.outline(words.rest("place"))
    if not options.get("reason"):
        raise words.wrong("Give a reason.")
    if (way := options.get("way", "both").upper()) != "BOTH":
        if way.removesuffix("B") not in _WAYS:
            raise BoxalarmError("way= takes NB, SB, EB, WB or both.")
        heading_deg = _WAYS[way[0]]
    starts_at = parse_moment(options.get("from", "now"), turn.now, zone, ahead=True)
    ends_at = parse_moment(options["until"], starts_at, zone, ahead=True) if "until" in options else None
    if ends_at is not None and ends_at <= max(starts_at, turn.now):
        raise BoxalarmError("It would end before it starts.")
    speed = (
        whole_number(options["speed"], "speed", 1, 200) * (1 if turn.world.metric else MILE_M / 1000)
        if "speed" in options
        else 0
    )
    closure = Closure(
        turn.state.last_closure + 1, label, points, options["reason"], starts_at, ends_at, heading_deg, speed
    )
    if not turn.world.affects_roads(closure):
        raise BoxalarmError("No road there can be driven that way, so there is nothing to close.")
    _keep(
        turn,
        f"Closure {closure.id}: {describe(turn, closure)}",
        [*turn.state.closures, closure],
        last_closure=closure.id,
    )
    if starts_at <= turn.now:
        begin(turn, closure)


def lift(turn: Turn, closure: Closure) -> None:
    _keep(
        turn,
        f"Closure {closure.id} is over: {closure.label}",
        [other for other in turn.state.closures if other != closure],
    )


@verb("lift", "lf", "CLOSURE")
def lift_closure(turn: Turn, words: Words) -> None:
    """End a closure or a slow zone, by its number."""
    lift(turn, words.one_of({str(closure.id): closure for closure in turn.state.closures}, "closure"))


@verb("closures", "rcs")
def closures(turn: Turn, words: Words) -> None:
    """List the closures and slow zones, present and planned."""
    turn.said += [f"{closure.id}: {describe(turn, closure)}" for closure in turn.state.closures] or [
        "No road is closed."
    ]
