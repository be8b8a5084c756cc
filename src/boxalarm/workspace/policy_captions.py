"""The policy's settings in a dispatcher's words. One that is not listed here is shown under its own name."""

import re
from typing import NamedTuple

from boxalarm.dispatch.policy_mistakes import PolicyMistake
from boxalarm.dispatch.procedures import Procedures
from boxalarm.workspace.policy_shapes import SettingShape, shape_at


class SettingCaption(NamedTuple):
    label: str
    help: str = ""


class SectionCaption(NamedTuple):
    label: str
    noun: str  # for one of its entries
    help: str = ""


_SECTIONS = {
    "dispatch": ("Dispatching", "setting", "How units are chosen, and how calls are closed."),
    "timers": ("Timers", "timer", "A timer starts at a mark of a call, and takes its steps as the time runs."),
    "statuses": ("Statuses", "status", "What a unit can be doing. A status's name is its command."),
    "channels": ("Channels", "pool", "For each use, the first pool that applies gives its least-used channel."),
    "groups": ("Groups", "group", "People who are paged together, with: page GROUP TEXT"),
    "texts": ("Texts", "text", "A part in [brackets] is left out when a {field} inside it is empty."),
    "rules": ("Rules", "rule", "A rule runs its commands when a call reaches a mark."),
    "marks": ("Marks", "mark", "A milestone that the dispatcher records. Its name is its command."),
    "signals": ("Signals", "signal", "A crew's call for help. Its name is its command."),
    "checklists": ("Checklists", "checklist", "What to remember on a call. Start one with: checklist NAME"),
    "conditions": ("Conditions", "condition", "A state of the whole centre, shown on every console while it lasts."),
    "responses": ("Responses", "response", "What the responses table does not say of a response."),
    "capabilities": ("Capabilities", "capability", "The words that responses ask for, and that units are given."),
    "notes": ("Speed notes", "speed note", "A code that is typed in a note, and what it stands for."),
}

# By `Model.field`, or by the field alone where it means the same in every model.
_SETTINGS = {
    "title": ("Title", "As dispatchers see it."),
    "short": ("Short forms", "Other names for its command, with commas between."),
    "when": ("Only when", "Each part that is filled in must hold. Put commas between names."),
    "ask": ("Ask first", "A question. With one, the commands run only after a yes."),
    "do": ("Commands", "One on each line, with the incident left out, such as: repage"),
    "ask_when": ("Ask only when", "Otherwise the commands run without asking."),
    "When.natures": ("Nature is", "Any of these codes."),
    "When.categories": ("Category is", "Any of these, such as medical."),
    "When.responses": ("Response is", "Any of these."),
    "When.areas": ("Call is in", "Any of these boxes, districts, station areas, jurisdictions or communities."),
    "When.except_areas": ("Call is not in", "Any of these areas."),
    "When.facts": ("All are true", "Marks, conditions or facts. The Down key lists them."),
    "When.unless": ("None is true", "Marks, conditions or facts."),
    "When.min_units": ("Units at least", "On the call."),
    "Status.stage": ("Counts as", "A unit that is available or out leaves its call."),
    "Status.can_send": ("Can be sent", "A unit in this status is recommended for calls."),
    "Status.delay_s": ("Extra turnout", "Added to the unit's turnout while it is in this status."),
    "Status.needs_reason": ("Needs a reason", "The dispatcher must say why."),
    "Status.needs_name": ("Needs a name", "The dispatcher must say who asked for it."),
    "Status.in_quarters": ("In quarters becomes", "Empty: out of service and delayed stay as they are."),
    "Mark.asks": ("Details to record", "What the dispatcher is prompted for."),
    "Mark.clears": ("Clears", "Other marks that this one takes off the call."),
    "Mark.hears_new_calls": ("Hears new calls", "Command is told of new calls in its area."),
    "Mark.emergency": ("Emergency", "It stands on every console until a mark that clears it is given."),
    "Mark.other_traffic": ("Other traffic to", "In that emergency, the first of these that no other has taken."),
    "Mark.warns": ("Warns later units", "It goes out with each later page, among the hazards, until it is cleared."),
    "ResponseRules.title": ("Title", "How the response is announced."),
    "ResponseRules.alarm": ("Counts as alarm", "1 for a first alarm, 2 for a second, and so on."),
    "ResponseRules.next": ("Next alarm", "The response that the next alarm brings the call up to."),
    "ResponseRules.mode": ("Response mode", "Announced with it, unless the dispatcher sets another."),
    "Timer.start": ("Starts at", "The latest of these marks. The Down key lists them."),
    "Timer.each": ("For each unit", "From the unit's own time: paged, acknowledged, enroute, staged or arrived."),
    "Timer.steps": ("Steps", "In order of time."),
    "Timer.repeat_s": ("Repeat every", "The last step is taken again this often. Empty for never."),
    "Step.after_s": ("After", "Counted from the timer's start."),
    "Rule.on": ("Runs at", "Any of these marks. The Down key lists them."),
    "Rule.once": ("Once a call", "Counted among all the rules that have the same commands."),
    "Item.text": ("To do", ""),
    "Channel.role": ("Used as", "One of: channel (units respond on it), fireground, staging, mayday, centre."),
    "Channel.pool": ("Channels", "One on each line."),
    "Channel.exclusive": ("One call each", "Two calls on one channel raise an alert."),
    "Condition.on": ("When declared", "Commands, one on each line."),
    "Condition.off": ("When ended", "Commands, one on each line."),
    "Policy.groups": ("People", "One on each line."),
    "Policy.texts": ("Wording", ""),
    "Policy.checklists": ("Items", ""),
    "Policy.notes": ("Stands for", ""),
    "Policy.capabilities": ("Means", ""),
    "turnout_s": ("Turnout", "From the alert until rolling, for stations that have no time of their own."),
    "order": ("Who goes first", "For responses that do not say. With no run card, the closest go."),
    "margin_s": ("Run card's margin", "How much sooner a closer unit must arrive, to go ahead of the card."),
    "swap_saving_s": ("Closer unit alert", "The least saving worth an alert when a closer unit comes free."),
    "duplicate_m": ("Duplicate within", "An open call this near may be the same one."),
    "border_m": ("Over the border", "A call this far outside still counts as inside."),
    "outside_needs_approval": ("Approve mutual aid", "A call outside needs an approval before it is dispatched."),
    "close_on_last_clear": ("Close on last unit", "A call closes when its last unit clears."),
    "dispositions": ("Dispositions", "One on each line. Empty lets dispatchers type anything."),
    "officers": ("Officers", "Capabilities that are not apparatus."),
    "full_alarm": ("Full alarm", "NATURE = NATURE that it becomes, one on each line. * stands for any other."),
    "oos_reminder_at": ("Out-of-service reminder", "A time of day, such as 19:00. Empty for none."),
    "backfill_first": (
        "Fill first",
        "Stations, one on each line, that raise an alert when empty and are filled first.",
    ),
    "neighbours_empty_s": ("Neighbours empty for", "Alerts when two adjoining stations are. Empty for never."),
    "covered_by": ("Station is covered by", "A station that has any of these is empty without one free."),
    "running_out": ("Warn on running out of", "Kinds of unit. Empty for all."),
    "unprogrammed_alarm": ("Alarm with no list", "What an alarm repeats if it has no list of its own."),
    "chief_clears_officers": ("Chief clears officers", "When the officer in command clears, so do the other officers."),
    "scenes_hear_new_calls": ("Scenes hear new calls", "Units on scene are told of new calls in their area."),
    "modes": ("Response modes", "One on each line."),
}
_CHOICES = {
    "closest": "The closest unit",
    "card": "The run card's order",
    "margin": "The run card's, unless another unit is closer by the margin",
    "assignment": "Repeats the first assignment",
    "resources": "Doubles all that is assigned",
    "enroute": "En route",
    "onscene": "On scene",
    "transport": "Transporting",
    "out": "Out of service",
}
_TEXTS = {
    "script": "Read aloud at a dispatch",
    "page": "Paged at a dispatch",
    "update": "Paged with an update",
    "cancel": "Paged to cancelled units",
    "referral": "Paged to whoever decides on a referred call",
}
_PLAINER = {
    r"should be a valid number.*": "should be a number.",
    r"should be a valid integer.*": "should be a whole number.",
    r"should be a valid dictionary.*": "should have name = value on each line.",
    r"should be in a valid time format.*": "should be a time of day, such as 19:00.",
    r"should have at least 1 item.*|is missing\. Add it\.": "cannot be left empty.",
    r"greater than or equal to": "at least",
    r"less than or equal to": "at most",
    r"in order of after_s": "in order of time. Move one, or change its time",
    r"(there is no (?:fact|mark) .*?\.) There are .*": r"\1 The Down key lists those that there are.",
    r"The fields are .*": "Choose one from the list of fields.",
}


def _spelt_out(name: str) -> str:
    return re.sub("_[sm]$", "", name).replace("_", " ").replace("-", " ").capitalize()


def section_names() -> list[str]:
    """Returns the sections that say how calls are worked, with those that are changed most often first."""
    declared = Procedures.model_fields
    return [name for name in dict.fromkeys([*_SECTIONS, *declared]) if name in declared]


def section_caption(name: str) -> SectionCaption:
    return SectionCaption(*_SECTIONS.get(name, (_spelt_out(name), "entry")))


def caption_of(shape: SettingShape) -> SettingCaption:
    known = _SETTINGS.get(f"{shape.owner}.{shape.name}") or _SETTINGS.get(shape.name)
    return SettingCaption(*known) if known else SettingCaption(_spelt_out(shape.name))


def choice_caption(choice: str) -> str:
    return _CHOICES.get(choice) or _spelt_out(choice)


def text_caption(name: str) -> str:
    """Returns what the text with that name is used for, if that is known."""
    return _TEXTS.get(name, "")


def in_plain_words(mistake: PolicyMistake) -> str:
    """Returns the mistake as a sentence that calls the setting what its form does."""
    cause = mistake.cause
    for pattern, plainer in _PLAINER.items():
        cause = re.sub(pattern, plainer, cause)
    path = tuple(mistake.path)
    while path and isinstance(path[-1], int):
        path = path[:-1]
    shape = shape_at(path)
    if path and shape and cause.startswith(f"{path[-1]} ") and "cannot be a command" not in cause:
        cause = f"“{caption_of(shape).label}”{cause.removeprefix(str(path[-1]))}"
    return cause[:1].upper() + cause[1:]
