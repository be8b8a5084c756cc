"""Maydays and crews' signals. Each stands on every console until it is declared over."""

import re
from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import causes, changes, channels
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision, draft, key_of, question
from boxalarm.dispatch.state import EMERGENCY, Alert, Incident
from boxalarm.dispatch.verbs.registry import Handler, topic
from boxalarm.dispatch.words import Words

verb = topic("Emergencies")


def _emergency(cause: str, text: str, call: Incident | None) -> Alert:
    channel = channels.working_channel(call) if call else ""
    return replace(draft(text, call, EMERGENCY), kind="emergency", cause=cause, tone="emergency", channel=channel)


def units_named(pending: PendingDecision, text: str, among: list[Unit]) -> tuple[str, ...]:
    """Returns the ids of those of the units that the text mentions."""

    def is_named(name: str) -> bool:
        return bool(name) and re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", text, re.IGNORECASE) is not None

    return tuple(unit.id for unit in among if is_named(unit.id) or is_named(unit.radio))


def declare(pending: PendingDecision, call: Incident, name: str, typed: str, detail: str) -> None:
    """Raises the emergency of a mark, such as a Mayday. `typed` is the whole command, which may name who it is."""
    mark = pending.world.procedures.marks[name]
    who = units_named(pending, typed, units_on(pending.world, pending.state, call))
    untold = [unit for unit in who if not units_named(pending, detail, [pending.unit(unit)])]
    text = " ".join([f"{mark.title} at {address_of(call.place)}.", *(f"{unit}." for unit in untold), detail]).strip()
    pending.raise_alert(replace(_emergency(causes.MARK, text, call), subject=name, about=who), beside_others=True)
    if mark.other_traffic:
        channels.keep_for_emergency(pending, call)


def adopt_marked(pending: PendingDecision, call: Incident) -> None:
    """Raises the emergency of a mark that was set before it was one: in a log of format 1, or under another policy."""
    for name, mark in pending.world.procedures.marks.items():
        if not mark.emergency or name not in call.marks:
            continue
        own = [alert for alert in pending.state.alerts.values() if alert.incident == call.id]
        if not any(alert.kind == "emergency" and alert.subject == name for alert in own):
            notices = [alert for alert in own if alert.kind == "notice" and alert.text.startswith(mark.title)]
            for notice in notices:
                pending.end_alert(notice)
            text = notices[-1].text if notices else f"{mark.title} at {address_of(call.place)}."
            who = units_named(pending, text, units_on(pending.world, pending.state, call))
            pending.raise_alert(replace(_emergency(causes.MARK, text, call), subject=name, about=who))


def is_repeated(pending: PendingDecision, call: Incident, name: str, typed: str, detail: str) -> bool:
    """Says whether this is a Mayday that stands already, entered again: as when two seats hear it.

    It is if it names the same units, or if it says nothing new. New words are added to it, and sound it again.
    """
    who = units_named(pending, typed, units_on(pending.world, pending.state, call))
    for alert in pending.state.emergencies():
        if (alert.incident, alert.subject) == (call.id, name):
            is_same = set(who) <= set(alert.about) if who else bool(detail) and detail in alert.text
            if is_same:
                if detail not in alert.text:
                    pending.end_alert(alert)
                    fuller = replace(alert, text=f"{alert.text.rstrip('.')}. {detail}", is_acknowledged=False)
                    pending.raise_alert(fuller, beside_others=True)
                return True
    return False


def end_marked(pending: PendingDecision, number: str, names: tuple[str, ...], typed: str) -> None:
    """Ends the call's emergencies of those marks: only those of the units that are named, if any of theirs are."""
    standing = [each for each in pending.state.emergencies_on(number) if each.subject in names]
    named = [each for each in standing if units_named(pending, typed, [pending.unit(name) for name in each.about])]
    for alert in named or standing:
        _end(pending, alert)


def _end(pending: PendingDecision, alert: Alert, text: str = "") -> None:
    pending.end_alert(alert, text)
    if alert.cause == causes.SIGNAL:
        for asked in pending.alerts_like(replace(alert, cause=causes.SIGNAL_STEP)):
            pending.end_alert(asked)
        return
    if not channels.has_emergency(pending.state, alert.incident):
        mark = pending.world.procedures.marks.get(alert.subject)
        channels.give_back(pending, alert.incident, mark.other_traffic if mark else ())


def signal_handler(name: str) -> Handler:
    """Returns the handler of the command for one of the policy's signals."""
    return lambda pending, words: _signal(pending, words.unit(), name, words.rest())


@verb("emergency", "em", "UNIT [TEXT]")
def emergency(pending: PendingDecision, words: Words) -> None:
    """A crew's emergency signal. It stands on every console until it is over."""
    unit = words.unit()
    signals = pending.world.procedures.signals
    by_word = {word.upper(): name for name, signal in signals.items() for word in (name, *signal.short)}
    name = words.maybe(by_word) or "emergency"
    _signal(pending, unit, name, words.rest())


def _signal(pending: PendingDecision, unit: Unit, name: str, detail: str) -> None:
    """A unit has one signal at a time. Another takes its place, and sounds again."""
    signal = pending.world.procedures.signals.get(name)
    call = pending.state.incidents.get(pending.state.of(unit).incident)
    where = pending.world.where_is(pending.state, unit, pending.now)
    if call and not pending.state.of(unit).has_arrived:
        where += f", on its way to {address_of(call.place)}"
    who_and_where = f"{unit.id} needs help {where}".strip()
    if detail:
        who_and_where += f". {detail}"
    for earlier in pending.state.emergencies():
        if (earlier.cause, earlier.subject) == (causes.SIGNAL, unit.id):
            _end(pending, earlier)
    text = f"{signal.title if signal else 'EMERGENCY'}: {who_and_where}"
    pending.raise_alert(replace(_emergency(causes.SIGNAL, text, call), subject=unit.id, about=(unit.id,)))
    if signal and signal.ask:
        asked = question(causes.SIGNAL_STEP, pending.compose(signal.ask, call, [unit], who_and_where), call, signal.do)
        pending.raise_alert(replace(asked, level=EMERGENCY, subject=unit.id, about=(unit.id,), detail=who_and_where))
    elif signal:
        pending.act(signal.do, call, who_and_where, units=[unit.id])


@verb("over", "", "[UNIT|INCIDENT] [TEXT]", "alert")
def over(pending: PendingDecision, words: Words) -> None:
    """Declare the emergency of a unit over, or all those of a call, or with alert= the one of that number."""
    ending = _emergencies_meant(pending, words)
    remark = words.rest()
    if not ending:
        raise BoxalarmError("No such emergency stands.")
    for alert in ending:
        _declare_over(pending, alert, remark)


def _emergencies_meant(pending: PendingDecision, words: Words) -> list[Alert]:
    standing = pending.state.emergencies()
    if "alert" in words.options:
        meant = words.alerts_seen().get(words.options["alert"])
        return [each for each in standing if each == meant]
    if not words:
        raise words.wrong("Say whose emergency is over.")
    is_call = words.peek().removeprefix("#") in {each.incident for each in standing}
    if unit := None if is_call else words.maybe_unit():
        return [each for each in standing if unit.id in each.about]
    number = words.number()
    return [each for each in standing if each.incident == number]


def _declare_over(pending: PendingDecision, alert: Alert, remark: str) -> None:
    """After the last of a call's Maydays comes the mark that clears it, so that the policy's rules are followed."""
    _end(pending, alert, f"Over: {alert.text}" + (f" ({remark})" if remark else ""))
    call = pending.state.incidents.get(alert.incident)
    others = [each for each in pending.state.emergencies() if key_of(each) == key_of(alert)]
    if call is None or alert.cause != causes.MARK or others:
        return
    pending.emit(
        changes.MarksCorrected({name: at for name, at in call.marks.items() if name != alert.subject}), call=call
    )
    marks = pending.world.procedures.marks
    if ending_mark := next((name for name, mark in marks.items() if alert.subject in mark.clears), ""):
        pending.mark(call, ending_mark, marks[ending_mark].title, remark, again=True)
