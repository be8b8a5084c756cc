"""Alerts, pages and conditions: what concerns the whole room."""

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import EMERGENCY, NOTICE, WARNING, Incident
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("The room")
LEVELS = {"notice": NOTICE, "warning": WARNING, "emergency": EMERGENCY}
TONES = ("fire", "medical", "notice", "warning", "emergency", "evacuate", "attention")


def _implied_call(pending: PendingDecision, words: Words) -> Incident | None:
    """Returns the open call for which the policy gave the command. A typed command has none."""
    return pending.state.incidents.get(words.command.incident) if words.command.is_implied else None


@verb("alert", "!", "TEXT", "level tone")
def alert(pending: PendingDecision, words: Words) -> None:
    """Raise an alert on every console."""
    level = words.options.get("level", "warning").lower()
    tone = words.options.get("tone", "").lower()
    if level not in LEVELS or tone not in ("", *TONES):
        raise BoxalarmError(f"The levels are {listing(list(LEVELS))}; the tones are {listing(TONES)}.")
    pending.alert(words.rest("text"), _implied_call(pending, words), LEVELS[level], tone)


@verb("review", "rv", "TEXT")
def review(pending: PendingDecision, words: Words) -> None:
    """Raise an alert, for that reason, that every console answers with move-up advice."""
    pending.review(words.rest("reason"), _implied_call(pending, words))


@verb("ack", "k", "[ALERT...|all]")
def acknowledge(pending: PendingDecision, words: Words) -> None:
    """Acknowledge the top alert, or those numbered. "all" leaves emergencies, which go one by one."""
    waiting = pending.state.worst_first()
    asked = words.rest().lower().split()
    if not asked:
        chosen = waiting[:1]
    elif asked == ["all"]:
        chosen = [each for each in waiting if each.level < EMERGENCY]
    else:
        chosen = [each for each in waiting if str(each.id) in asked]
    if not chosen:
        raise BoxalarmError("No such alert is waiting." if waiting else "No alert is waiting.")
    for each in chosen:
        pending.emit("acknowledged", f"Acknowledged: {each.text}", each.incident, alert=each.id)


@verb("page", "pg", "WHO TEXT")
def page(pending: PendingDecision, words: Words) -> None:
    """Page a group, a unit, or a person who is in a group."""
    groups = pending.world.procedures.groups
    people = {name.upper(): (name,) for members in groups.values() for name in members}
    units = {sign: (unit.id,) for sign, unit in pending.world.agency.by_call_sign.items()}
    whole_groups = {name.upper(): members for name, members in groups.items()}
    to = words.one_of({**people, **units, **whole_groups}, "group, unit or person")
    text = words.rest("text")
    number = words.command.incident if words.command.is_implied else ""
    pending.emit("page", text, number, to=to)


@verb("condition", "cond", "CONDITION on|off")
def condition(pending: PendingDecision, words: Words) -> None:
    """Declare or end one of the policy's conditions, such as a red-flag day. Every console shows it."""
    conditions = pending.world.procedures.conditions
    active = pending.state.conditions
    name = words.name([*conditions, *active], "condition")  # one that the policy has dropped can still be ended
    is_on = words.on_or_off()
    was_on = name in active
    title = conditions[name].title if name in conditions else name
    if is_on == was_on:
        raise BoxalarmError(f"{title} is {'on' if is_on else 'off'} already.")
    now_active = [other for other in active if other != name]
    if is_on:
        now_active.append(name)
    pending.emit("condition", f"{title} {'declared' if is_on else 'ended'}", centre={"conditions": now_active})
    if name in conditions:
        actions = conditions[name].on if is_on else conditions[name].off
        pending.act(actions, incident=None)
