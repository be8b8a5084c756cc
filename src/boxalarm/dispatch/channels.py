"""Radio channels: choosing them, keeping one for an emergency, and telling the units of a change."""

from collections.abc import Mapping, Sequence

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import Channel
from boxalarm.dispatch.state import Incident, State

MAYDAY = "mayday"  # the role of a channel that is kept for an emergency
_WORKING_ROLES = ("fireground", "channel")  # the first of these that a call has is what its crews talk on


def working_channel(call: Incident) -> str:
    """Returns the channel that an emergency on this call is declared on, or nothing if it has none."""
    return next((call.channels[role] for role in (MAYDAY, *_WORKING_ROLES) if role in call.channels), "")


def set_channel(pending: PendingDecision, incident: Incident, role: str, name: str, *, by_hand: bool = False) -> None:
    channels = {**pending.call(incident).channels, role: name}
    pending.emit(changes.ChannelsSet(channels, (role,) if by_hand else ()), f"{role.capitalize()}: {name}", incident)


def tell_of_change(
    pending: PendingDecision, incident: Incident, before: Mapping[str, str], untold: Sequence[Unit] = ()
) -> None:
    """Pages the call's units, but for those that are about to be paged anyway, with the channels that are new."""
    call = pending.call(incident)
    new = [
        name if role == "channel" else f"{role} {name}"
        for role, name in call.channels.items()
        if role != "centre" and before.get(role) != name
    ]
    units = [unit for unit in units_on(pending.world, pending.state, call) if unit not in untold]
    if new and units:
        pending.page("update", call, units, f"CHANNEL CHANGE: {', '.join(new)}")
        pending.mark(call, "channel-changed", detail=", ".join(new), again=True)


def has_emergency(state: State, incident: str) -> bool:
    """Says whether a Mayday, or another mark's emergency, stands on the call."""
    return any(each.cause == causes.MARK for each in state.emergencies_on(incident))


def _kept(pending: PendingDecision) -> dict[str, str]:
    """Returns the channels that are kept for emergencies, each with where other traffic goes instead, if anywhere."""
    marks = pending.world.procedures.marks
    offered = {
        alert.channel: marks[alert.subject].other_traffic
        for alert in pending.state.emergencies()
        if alert.channel and alert.subject in marks
    }
    return {kept: next((name for name in others if name not in offered), "") for kept, others in offered.items()}


def choose_channels(pending: PendingDecision, incident: Incident, untold: Sequence[Unit] = ()) -> None:
    """Gives each role the least used channel of the first pool that applies.

    One that was chosen by hand stays, and so do all of them during the call's own emergency.
    """
    before = pending.call(incident).channels
    if before and has_emergency(pending.state, incident.id):
        return
    pools = pending.world.procedures.channels
    for role in dict.fromkeys(pool.role for pool in pools):
        call = pending.call(incident)
        pool = next((pool for pool in pools if pool.role == role and pending.holds(pool.when, call)), None)
        if pool and f"{role} chosen" not in call.marks:
            _choose(pending, call, pool)
    tell_of_change(pending, incident, before, untold)


def _choose(pending: PendingDecision, call: Incident, pool: Channel) -> None:
    kept = _kept(pending)
    usable = [name for name in pool.pool if name not in kept] or [kept[pool.pool[0]] or pool.pool[0]]
    if call.channels.get(pool.role) in usable:
        return
    in_use = [name for other in pending.state.incidents.values() for name in other.channels.values()]
    chosen = min(usable, key=in_use.count)
    set_channel(pending, call, pool.role, chosen)
    if pool.exclusive and chosen in in_use:
        pending.alert(f"No {pool.role} is free in its pool: {chosen} is shared with another call.", call)


def keep_for_emergency(pending: PendingDecision, incident: Incident) -> None:
    """Gives the call's working channel over to its emergency, and moves everybody else off it, on any call."""
    call = pending.call(incident)
    channel = working_channel(call)
    if not channel or MAYDAY in call.channels:
        return
    set_channel(pending, call, MAYDAY, channel)
    elsewhere = _kept(pending).get(channel)
    if not elsewhere:
        pending.alert(
            f"{channel} is for this emergency alone, and no channel is left for other traffic. Choose one.", call
        )
        return
    for other in list(pending.state.incidents.values()):
        unset = channel if other.id == call.id else ""  # a call with one channel gains a fireground
        moving = [role for role in _WORKING_ROLES if other.channels.get(role, unset) == channel]
        for role in moving:
            set_channel(pending, other, role, elsewhere)
        if moving and other.id != call.id:  # the policy's rule for the emergency tells its own units
            tell_of_change(pending, other, other.channels)


def give_back(pending: PendingDecision, incident: str, other_traffic: Sequence[str]) -> None:
    """Ends the keeping of a channel. The traffic that was moved off it goes back."""
    call = pending.state.incidents.get(incident)
    if call and MAYDAY in call.channels:
        kept = call.channels[MAYDAY]
        channels = {
            role: kept if name in other_traffic else name for role, name in call.channels.items() if role != MAYDAY
        }
        if channels.get("fireground") == channels.get("channel"):  # it had only the one
            channels.pop("fireground", None)
        pending.emit(changes.ChannelsSet(channels), f"{kept} is no longer kept for the emergency", call)
        tell_of_change(pending, call, call.channels)
    for other in list(pending.state.incidents.values()):
        if pending.is_open(other) and not set(other.channels.values()).isdisjoint(other_traffic):
            choose_channels(pending, other)
