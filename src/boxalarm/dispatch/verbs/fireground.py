"""Working a scene: command, channels, staging, milestones, checklists and timers."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import changes
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.channels import MAYDAY, set_channel, tell_of_change
from boxalarm.dispatch.facts import is_of_kind, units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import Incident, Place, Task
from boxalarm.dispatch.timers import runs_of
from boxalarm.dispatch.verbs import emergencies
from boxalarm.dispatch.verbs.registry import Handler, topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("At the scene")
_DIRECTIONS = ("N", "S", "E", "W", "NE", "NW", "SE", "SW", "NORTH", "SOUTH", "EAST", "WEST")


def mark_handler(name: str) -> Handler:
    """Returns the handler of the command that records one of the policy's marks."""
    return lambda pending, words: _record_mark(pending, words, name)


def _record_mark(pending: PendingDecision, words: Words, name: str) -> None:
    mark = pending.world.procedures.marks[name]
    number = words.number()
    detail = words.rest()
    typed = words.command.text
    text = f"{mark.title}: {detail}" if detail else mark.title
    call = pending.state.incidents.get(number)
    if call is None:
        if not any(each.subject in mark.clears for each in pending.state.emergencies_on(number)):
            raise BoxalarmError(f"Incident {number} is closed. To open it again: reopen {number}")
        pending.emit(changes.Noted(), text, number)
        emergencies.end_marked(pending, number, mark.clears, typed)
        return
    if mark.emergency and emergencies.is_repeated(pending, call, name, typed, detail):
        pending.note(call, f"{text} (the one that stands already)")
        return
    pending.emit(changes.MarkSet(name, warning=text if mark.warns else ""), text, call)
    emergencies.end_marked(pending, number, mark.clears, typed)
    _clear_marks(pending, call, mark.clears)
    if mark.emergency:
        emergencies.declare(pending, pending.call(call), name, typed, detail)
    pending.follow_rules(call, name, detail)
    # Nothing waits for the details of a Mayday; they are asked for afterwards.
    if mark.asks and not detail:
        pending.said.append(f"Still to record, with note {call.id}: {mark.asks}.")


def _clear_marks(pending: PendingDecision, call: Incident, names: tuple[str, ...]) -> None:
    """A mark stays while one of its emergencies does."""
    standing = {each.subject for each in pending.state.emergencies_on(call.id)}
    marks = pending.call(call).marks
    kept = {name: at for name, at in marks.items() if name not in names or name in standing}
    if kept != marks:
        pending.emit(changes.MarksCorrected(kept), call=call)


def _road_name(street: str) -> str:
    """Returns the street's name without its direction or its type.

    >>> [_road_name(street) for street in ("N MAIN ST", "E 5TH AVE NW", "STATE ROUTE 9", "NORTH ST")]
    ['Main', '5th', 'State Route 9', 'North']
    """
    words = street.split()
    if len(words) > 2 and words[-1] in _DIRECTIONS:
        words.pop()
    if len(words) > 2 and words[0] in _DIRECTIONS:
        words.pop(0)
    ends_in_type = len(words) > 1 and not words[-1].isdigit()
    if ends_in_type:
        words.pop()
    return " ".join(word.lower() if word[0].isdigit() else word.title() for word in words)


def _command_names(place: Place) -> list[str]:
    """Returns what a command at the place could be called, the best first."""
    _, _, nearest_street = place.near.partition(" ")
    names = [_road_name(place.street or nearest_street), place.business]
    if place.kind == "intersection":
        _, _, crossing = place.label.partition(" & ")
        names.append(_road_name(crossing))
    names += [_road_name(street) for street in place.cross_streets]
    return [name for name in names if name]


@verb("command", "ic", "INCIDENT [NAME]")
def command(pending: PendingDecision, words: Words) -> None:
    """Establish command. It is named after the road or the business unless a name is given."""
    call = words.incident()
    name = words.rest().removesuffix(" command").removesuffix(" Command")
    taken = {other.command.upper(): other.id for other in pending.state.incidents.values() if other.id != call.id}
    if not name:
        choices = [*_command_names(call.place), f"Incident {call.id}"]
        name = next(choice for choice in choices if choice.upper() not in taken)
    elif name.upper() in taken:
        raise BoxalarmError(f"{name} Command is in use on incident {taken[name.upper()]}. Choose another name.")
    pending.emit(changes.CommandNamed(name), f"{name} Command established at {address_of(call.place)}", call)
    pending.mark(call, "command", again=True)


@verb("channel", "ch", "INCIDENT NAME", "role")
def channel(pending: PendingDecision, words: Words) -> None:
    """Change the call's radio channel, or with role= its fireground or another one. Its units are told."""
    call = words.incident()
    name = words.rest("channel")
    role = words.options.get("role", "channel").lower()
    if words.command.is_implied and role == MAYDAY and MAYDAY in call.channels:
        return  # a second Mayday leaves the first one's channel where it is
    set_channel(pending, call, role, name, by_hand=True)
    if not words.command.is_implied:  # a rule says for itself who is told
        tell_of_change(pending, call, call.channels)


@verb("staging", "l2", "INCIDENT LOCATION", "channel")
def staging(pending: PendingDecision, words: Words) -> None:
    """Set up Level II staging. Units sent from now on are told where it is, and its channel."""
    call = words.incident()
    where = words.rest("staging area")
    channels = dict(call.channels)
    if "channel" in words.options:
        channels["staging"] = words.options["channel"]
    text = f"Level II staging at {where}"
    if "staging" in channels:
        text += f", channel {channels['staging']}"
    pending.emit(changes.StagingSet(where, channels), text, call)


@verb("update", "up", "INCIDENT TEXT")
def update(pending: PendingDecision, words: Words) -> None:
    """Send a follow-up page to the units on the call."""
    call = words.incident()
    text = words.rest("text")
    units = units_on(pending.world, pending.state, call)
    if not units:
        raise BoxalarmError(f"Incident {call.id} has no units to page. Use note.")
    pending.page("update", call, units, text)


@verb("checklist", "ck", "INCIDENT CHECKLIST")
def checklist(pending: PendingDecision, words: Words) -> None:
    """Start one of the policy's checklists on the call."""
    call = words.incident()
    checklists = pending.world.procedures.checklists
    items = checklists[words.name(checklists, "checklist")]
    texts = [pending.compose(item.text, call) for item in items if pending.holds(item.when, call)]
    listed = {task.text for task in call.tasks}
    if fresh := [text for text in texts if text not in listed]:
        tasks = (*call.tasks, *map(Task, fresh))
        pending.emit(changes.ChecklistStarted(tasks), f"Checklist: {'; '.join(fresh)}", call)


@verb("done", "ok", "INCIDENT ITEM [TEXT]")
def done(pending: PendingDecision, words: Words) -> None:
    """Tick an item of the call's checklist, by its number."""
    call = words.incident()
    if not call.tasks:
        raise BoxalarmError(f"Incident {call.id} has no checklist.")
    index = whole_number(words.word("item"), "item", 1, len(call.tasks)) - 1
    remark = words.rest()
    task = call.tasks[index]
    if task.done_at is not None:
        raise BoxalarmError(f'"{task.text}" is done already.')
    tasks = list(call.tasks)
    tasks[index] = replace(task, done_at=pending.now)
    text = f"Done: {task.text}"
    if remark:
        text += f" ({remark})"
    pending.emit(changes.TaskDone(tuple(tasks)), text, call)


@verb("timer", "t", "INCIDENT TIMER on|off")
def timer(pending: PendingDecision, words: Words) -> None:
    """Stop one of the call's timers or let it run again, or start one that this kind of call does not have."""
    call = words.incident()
    timers = pending.world.procedures.timers
    name = words.name(timers, "timer")
    is_on = words.on_or_off()
    stopped = [other for other in call.stopped if other != name]
    if not is_on:
        stopped.append(name)
    is_extra = is_on and not is_of_kind(timers[name].when, call) and name not in call.requested
    change = changes.TimersSwitched(tuple(stopped), requested=name if is_extra else "")
    pending.emit(change, f"{timers[name].title} timer {'on' if is_on else 'cancelled'}", call)
    if is_on and not runs_of(pending.world, pending.state, pending.call(call), name):
        pending.said.append(
            f"The {timers[name].title} timer is not running: it waits for its conditions in the policy."
        )
