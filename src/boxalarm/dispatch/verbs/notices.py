"""Alerts, pages and conditions: what concerns the whole room."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY, NOTICE, WARNING
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("The room")
LEVELS = {"notice": NOTICE, "warning": WARNING, "emergency": EMERGENCY}
TONES = ("fire", "medical", "notice", "warning", "emergency", "evacuate", "attention")


@verb("alert", "!", "TEXT", "level tone")
def alert(pending: PendingDecision, words: Words) -> None:
    """Raise an alert on every console."""
    level, tone = words.options.get("level", "warning").lower(), words.options.get("tone", "").lower()
    if level not in LEVELS or tone not in ("", *TONES):
        raise BoxalarmError(f"The levels are {listing(list(LEVELS))}; the tones are {listing(TONES)}.")
    call = pending.state.incidents.get(words.command.incident) if words.command.is_implied else None
    pending.alert(words.rest("text"), call, LEVELS[level], tone)


@verb("review", "rv", "TEXT")
def review(pending: PendingDecision, words: Words) -> None:
    """Raise an alert, for that reason, that every console answers with move-up advice."""
    pending.review(
        words.rest("reason"), pending.state.incidents.get(words.command.incident) if words.command.is_implied else None
    )


@verb("ack", "k", "[ALERT...|all]")
def acknowledge(pending: PendingDecision, words: Words) -> None:
    """Acknowledge the top alert, or those numbered. "all" leaves emergencies, which go one by one."""
    waiting, asked = pending.state.worst_first(), words.rest().lower().split()
    chosen = (
        [a for a in waiting if str(a.id) in asked or (asked == ["all"] and a.level < EMERGENCY)]
        if asked
        else waiting[:1]
    )
    if not chosen:
        raise BoxalarmError("No such alert is waiting." if waiting else "No alert is waiting.")
    for each in chosen:
        pending.emit("acknowledged", f"Acknowledged: {each.text}", each.incident, alert=each.id)


@verb("page", "pg", "WHO TEXT")
def page(pending: PendingDecision, words: Words) -> None:
    """Page a group, a unit, or a person who is in a group."""
    groups, agency = pending.world.procedures.groups, pending.world.agency
    known: dict[str, tuple[str, ...]] = {name.upper(): (name,) for members in groups.values() for name in members}
    known |= {sign: (unit.id,) for sign, unit in agency.by_call_sign.items()} | {
        n.upper(): m for n, m in groups.items()
    }
    to, text = words.one_of(known, "group, unit or person"), words.rest("text")
    pending.emit("page", text, words.command.incident if words.command.is_implied else "", to=to)


@verb("condition", "cond", "CONDITION on|off")
def condition(pending: PendingDecision, words: Words) -> None:
    """Declare or end one of the policy's conditions, such as a red-flag day. Every console shows it."""
    conditions, active = pending.world.procedures.conditions, pending.state.conditions
    name = words.one_of({name.upper(): name for name in (*conditions, *active)}, "condition")
    is_on = words.one_of({"ON": "on", "OFF": "off"}, "setting") == "on"
    title = conditions[name].title if name in conditions else name
    if is_on == (name in active):
        raise BoxalarmError(f"{title} is {'on' if is_on else 'off'} already.")
    now_active = [other for other in active if other != name] + [name] * is_on
    pending.emit("condition", f"{title} {'declared' if is_on else 'ended'}", centre={"conditions": now_active})
    if name in conditions:
        pending.act(conditions[name].on if is_on else conditions[name].off, None)
