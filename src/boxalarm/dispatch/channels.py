"""Radio channels: choosing them, keeping one for an emergency, and telling the units of a change."""

from collections.abc import Mapping, Sequence

from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import Channel
from boxalarm.dispatch.state import Incident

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


def _kept(pending: PendingDecision) -> dict[str, str]:
    """Returns the channels that are kept for emergencies, each with where other traffic goes instead."""
    marks = pending.world.procedures.marks
    return {
        alert.channel: marks[alert.subject].other_traffic
        for alert in pending.state.emergencies()
        if alert.channel and alert.subject in marks
    }


def choose_channels(pending: PendingDecision, incident: Incident, untold: Sequence[Unit] = ()) -> None:
    """Gives each role the least used channel of the first pool that applies.

    One that was chosen by hand stays, and so do all of them during the call's own emergency.
    """
    before = pending.call(incident).channels
    if before and any(
        (each.incident, each.cause) == (incident.id, causes.MARK) for each in pending.state.emergencies()
    ):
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


def _choose_for_others(pending: PendingDecision, incident: str, channel: str) -> None:
    for other in list(pending.state.incidents.values()):
        if other.id != incident and channel in other.channels.values() and pending.is_open(other):
            choose_channels(pending, other)


def keep_for_emergency(pending: PendingDecision, incident: Incident, other_traffic: str) -> None:
    """Gives the call's working channel over to its emergency, and moves everybody else off it."""
    call = pending.call(incident)
    channel = working_channel(call)
    if not channel or not other_traffic or MAYDAY in call.channels:
        return
    set_channel(pending, call, MAYDAY, channel)
    if channel == other_traffic:
        pending.alert(
            f"This emergency is on {channel}, where other traffic was moved. Give that another channel.", call
        )
    for role in _WORKING_ROLES:
        if call.channels.get(role, channel) == channel:
            set_channel(pending, call, role, other_traffic)
    _choose_for_others(pending, call.id, channel)


def give_back(pending: PendingDecision, incident: str, other_traffic: str) -> None:
    """Ends the keeping of a channel. The traffic that was moved off it goes back."""
    call = pending.state.incidents.get(incident)
    if call and MAYDAY in call.channels:
        kept = call.channels[MAYDAY]
        channels = {
            role: kept if name == other_traffic else name for role, name in call.channels.items() if role != MAYDAY
        }
        if channels.get("fireground") == channels.get("channel"):  # it had only the one
            channels.pop("fireground", None)
        pending.emit(changes.ChannelsSet(channels), f"{kept} is no longer kept for the emergency", call)
        tell_of_change(pending, call, call.channels)
    _choose_for_others(pending, incident, other_traffic)
