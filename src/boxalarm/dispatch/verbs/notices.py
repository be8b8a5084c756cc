"""Alerts, pages and conditions: what concerns the whole room."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import causes, changes
from boxalarm.dispatch.commands import Command, parse
from boxalarm.dispatch.facts import is_true
from boxalarm.dispatch.pending import PendingDecision, draft
from boxalarm.dispatch.state import EMERGENCY, NOTICE, WARNING, Alert, Incident
from boxalarm.dispatch.verbs.registry import topic
from boxalarm.dispatch.words import Words

verb = topic("The room")
LEVELS = {"notice": NOTICE, "warning": WARNING, "emergency": EMERGENCY}
TONES = ("fire", "medical", "notice", "warning", "emergency", "evacuate", "attention")


def _implied_call(pending: PendingDecision, words: Words) -> Incident | None:
    """Returns the open call for which the policy gave the command. A typed command has none."""
    return pending.state.incidents.get(words.command.incident) if words.command.is_implied else None


@verb("alert", "!", "TEXT", "level tone until")
def alert(pending: PendingDecision, words: Words) -> None:
    """Raise an alert on every console. In a policy, until= names the fact that ends it."""
    level = words.options.get("level", "warning").lower()
    tone = words.options.get("tone", "").lower()
    until = words.options.get("until", "").lower()
    if level not in LEVELS or tone not in ("", *TONES):
        raise BoxalarmError(f"The levels are {listing(list(LEVELS))}; the tones are {listing(TONES)}.")
    call = _implied_call(pending, words)
    notice = replace(draft(words.rest("text"), call, LEVELS[level]), tone=tone)
    if until and call is None:
        raise BoxalarmError("until= is for the rules and timers of a policy, which have a call.")
    if call and until:
        if until in pending.world.procedures.marks or not is_true(until, pending.case(call)):
            pending.raise_alert(replace(notice, kind="trouble", cause=causes.UNTIL, subject=until))
    elif call and words.command.timer:
        _raise_for_timer(pending, call, notice, words.command)
    elif not (call and tone == "emergency" and _has_just_sounded(pending, call)):
        pending.raise_alert(notice)


def _has_just_sounded(pending: PendingDecision, call: Incident) -> bool:
    """A rule that sounds a Mayday adds nothing to the emergency that its mark has raised."""
    return any((each.incident, each.at) == (call.id, pending.now) for each in pending.state.emergencies())


def _raise_for_timer(pending: PendingDecision, call: Incident, notice: Alert, command: Command) -> None:
    """What a timer says takes the place of what it said before, and goes when the timer stops.

    All the silent units of a call share one row, whichever timer has noticed them.
    """
    silent = {each.unit: each for each in pending.state.assignments_on(call.id) if each.is_silent}
    if command.units and silent.keys() >= set(command.units):
        for name in command.units:
            if not silent[name].is_overdue:
                pending.emit(changes.UnitOverdue(), call=call, unit=name)
        others = [name for name, each in silent.items() if each.is_overdue and name not in command.units]
        text = f"{notice.text} Also silent: {listing(others)}." if others else notice.text
        pending.raise_alert(
            replace(notice, text=text, kind="trouble", cause=causes.SILENT, about=(*others, *command.units))
        )
        return
    timer = pending.world.procedures.timers.get(command.timer)
    has_an_end = timer is not None and bool(timer.is_for_each or timer.when.facts or timer.when.unless)
    row = replace(notice, cause=causes.TIMER, subject=command.timer, about=command.units)
    if has_an_end and notice.level > NOTICE:
        row = replace(row, kind="trouble")
    is_beside = any(other.at == pending.now or set(other.about) - set(row.about) for other in pending.alerts_like(row))
    pending.raise_alert(row, beside_others=is_beside)


@verb("review", "rv", "TEXT")
def review(pending: PendingDecision, words: Words) -> None:
    """Raise an alert, for that reason, that every console answers with move-up advice."""
    pending.review(words.rest("reason"), _implied_call(pending, words))


@verb("ack", "k", "[ALERT...|all]")
def acknowledge(pending: PendingDecision, words: Words) -> None:
    """Acknowledge the top alert, or those numbered. "all" leaves emergencies, which go one by one.

    Given a unit, it is that unit that has acknowledged its page.
    """
    waiting = {number: each for number, each in words.alerts_seen().items() if not each.is_acknowledged}
    if words.peek().upper() in pending.world.agency.by_call_sign and words.peek() not in words.alerts_seen():
        pending.run(replace(words.command, verb="acknowledged", text=words.rest()))
        return
    asked = words.rest().lower().split()
    if not asked:
        chosen = list(waiting.values())[:1]
    elif asked == ["all"]:
        chosen = [each for each in waiting.values() if each.level < EMERGENCY]
    else:
        chosen = [each for number, each in waiting.items() if number in asked]
    if not chosen:
        raise BoxalarmError("No such alert is waiting." if waiting else "No alert is waiting.")
    for each in chosen:
        pending.emit(changes.AlertAcknowledged(each.id), f"Acknowledged: {each.text}", each.incident)


def _question(words: Words, *, or_trouble: bool) -> Alert:
    """Reads the number of a question. It may be left out while there is only one."""
    seen = words.alerts_seen()
    questions = {number: each for number, each in seen.items() if each.kind == "question"}
    if not words:
        if len(questions) > 1:
            raise BoxalarmError(f"Say which question, by its number: {listing(list(questions), joint='or')}.")
        if not questions:
            raise BoxalarmError("No question is waiting.")
        return next(iter(questions.values()))
    number = words.word("alert")
    if number not in seen:
        raise BoxalarmError("No such question is waiting. It may have been answered, or withdrawn.")
    if number not in questions and not (or_trouble and seen[number].actions):
        raise BoxalarmError(f"Alert {number} is not a question. To silence it: ack {number}")
    return seen[number]


@verb("yes", "y", "[ALERT]")
def yes(pending: PendingDecision, words: Words) -> None:
    """Do what a question, or a trouble that offers a remedy, suggests."""
    asked = _question(words, or_trouble=True)
    if asked.kind == "question":
        pending.end_alert(asked, f"Yes to: {asked.text}")
    if asked.cause in causes.FROM_POLICY:
        timer = asked.subject if asked.cause == causes.STEP else ""
        call = pending.state.incidents.get(asked.incident)
        pending.act(asked.actions, call, asked.detail, timer=timer, units=asked.about)
    else:
        for action in asked.actions:
            pending.run(parse(action))


@verb("no", "", "[ALERT]")
def no(pending: PendingDecision, words: Words) -> None:
    """Decline what a question suggests."""
    asked = _question(words, or_trouble=False)
    pending.end_alert(asked, f"No to: {asked.text}")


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
    pending.page_to(to, text, number)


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
    pending.emit(changes.ConditionsSet(tuple(now_active)), f"{title} {'declared' if is_on else 'ended'}")
    if name in conditions:
        actions = conditions[name].on if is_on else conditions[name].off
        pending.act(actions, incident=None)
