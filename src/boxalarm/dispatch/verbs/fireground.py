"""Working a scene: command, channels, staging, milestones, checklists and timers."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.announcements import address_of
from boxalarm.dispatch.facts import units_on
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.state import Place, Task
from boxalarm.dispatch.verbs.registry import Handler, topic
from boxalarm.dispatch.words import Words, whole_number

verb = topic("At the scene")
_DIRECTIONS = ("N", "S", "E", "W", "NE", "NW", "SE", "SW", "NORTH", "SOUTH", "EAST", "WEST")


def mark_handler(name: str) -> Handler:
    def handler(pending: PendingDecision, words: Words) -> None:
        mark, call, detail = pending.world.procedures.marks[name], words.incident(), words.rest()
        if cleared := set(mark.clears) & set(call.marks):
            pending.amend(
                call, "mark", "", marks={other: at for other, at in call.marks.items() if other not in cleared}
            )
        pending.mark(call, name, f"{mark.title}{': ' * bool(detail)}{detail}", detail, again=True)
        # Nothing waits for the details of a Mayday; they are asked for afterwards.
        if mark.asks and not detail:
            pending.said.append(f"Still to record, with note {call.id}: {mark.asks}.")

    return handler


def _road_name(street: str) -> str:
    words = street.split()
    words = words[: -1 if len(words) > 2 and words[-1] in _DIRECTIONS else None]
    words = words[len(words) > 2 and words[0] in _DIRECTIONS :]
    is_numbered_route = bool(words) and words[-1].isdigit()
    return " ".join(
        w.lower() if w[0].isdigit() else w.title() for w in words[: None if is_numbered_route or len(words) < 2 else -1]
    )


def _command_names(place: Place) -> list[str]:
    street = place.street or place.near.partition(" ")[2]
    crossing = place.label.partition(" & ")[2] if place.kind == "intersection" else ""
    names = [_road_name(street), place.business, *map(_road_name, (crossing, *place.cross_streets))]
    return list(filter(None, names))


@verb("command", "ic", "INCIDENT [NAME]")
def command(pending: PendingDecision, words: Words) -> None:
    """Establish command. It is named after the road or the business unless a name is given."""
    call, asked = words.incident(), words.rest().removesuffix(" command").removesuffix(" Command")
    taken = {other.command.upper(): other.id for other in pending.state.incidents.values() if other.id != call.id}
    if asked and asked.upper() in taken:
        raise BoxalarmError(f"{asked} Command is in use on incident {taken[asked.upper()]}. Choose another name.")
    name = asked or next(n for n in (*_command_names(call.place), f"Incident {call.id}") if n.upper() not in taken)
    pending.amend(call, "command", f"{name} Command established at {address_of(call.place)}", command=name)
    pending.mark(call, "command", again=True)


@verb("channel", "ch", "INCIDENT NAME", "role")
def channel(pending: PendingDecision, words: Words) -> None:
    """Change the call's radio channel, or with role= its fireground or another one."""
    call, name, role = words.incident(), words.rest("channel"), words.options.get("role", "channel").lower()
    changes = {"channels": {**call.channels, role: name}, "marks": {**call.marks, f"{role} chosen": pending.now}}
    pending.amend(call, "channel", f"{role.capitalize()}: {name}", **changes)


@verb("staging", "l2", "INCIDENT LOCATION", "channel")
def staging(pending: PendingDecision, words: Words) -> None:
    """Set up Level II staging. Units sent from now on are told where it is, and its channel."""
    call, where = words.incident(), words.rest("staging area")
    channels = {**call.channels, "staging": words.options["channel"]} if "channel" in words.options else call.channels
    heard = f", channel {channels['staging']}" if "staging" in channels else ""
    pending.amend(call, "staging", f"Level II staging at {where}{heard}", staging=where, channels=channels)


@verb("update", "up", "INCIDENT TEXT")
def update(pending: PendingDecision, words: Words) -> None:
    """Send a follow-up page to the units on the call."""
    call, text = words.incident(), words.rest("text")
    if not (units := units_on(pending.world, pending.state, call)):
        raise BoxalarmError(f"Incident {call.id} has no units to page. Use note.")
    pending.page("update", call, units, text)


@verb("checklist", "ck", "INCIDENT CHECKLIST")
def checklist(pending: PendingDecision, words: Words) -> None:
    """Start one of the policy's checklists on the call."""
    call, lists = words.incident(), pending.world.procedures.checklists
    name = words.one_of({name.upper(): name for name in lists}, "checklist")
    texts = [pending.compose(item.text, call) for item in lists[name] if pending.holds(item.when, call)]
    if fresh := [text for text in texts if text not in [task.text for task in call.tasks]]:
        pending.amend(call, "checklist", f"Checklist: {'; '.join(fresh)}", tasks=[*call.tasks, *map(Task, fresh)])


@verb("done", "ok", "INCIDENT ITEM [TEXT]")
def done(pending: PendingDecision, words: Words) -> None:
    """Tick an item of the call's checklist, by its number."""
    call = words.incident()
    if not call.tasks:
        raise BoxalarmError(f"Incident {call.id} has no checklist.")
    index, text, tasks = (
        whole_number(words.word("item"), "item", 1, len(call.tasks)) - 1,
        words.rest(),
        list(call.tasks),
    )
    if tasks[index].done_at is not None:
        raise BoxalarmError(f'"{tasks[index].text}" is done already.')
    tasks[index] = replace(tasks[index], done_at=pending.now)
    pending.amend(call, "done", f"Done: {tasks[index].text}" + f" ({text})" * bool(text), tasks=tasks)


@verb("timer", "t", "INCIDENT TIMER on|off")
def timer(pending: PendingDecision, words: Words) -> None:
    """Stop one of the call's timers, or let it run again."""
    call, timers = words.incident(), pending.world.procedures.timers
    name = words.one_of({name.upper(): name for name in timers}, "timer")
    is_on = words.one_of({"ON": "on", "OFF": "off"}, "setting") == "on"
    stopped = [other for other in call.stopped if other != name] + [name] * (not is_on)
    pending.amend(call, "timer", f"{timers[name].title} timer {'on' if is_on else 'cancelled'}", stopped=stopped)
