"""What could come next on the command line."""

from collections.abc import Iterable, Sequence

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.decide import find_verb, verbs_of
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.state import State
from boxalarm.dispatch.verbs.registry import Verb


def slots_of(verb: Verb) -> list[str]:
    return verb.words.replace("[COUNT] ", "").split()


def choices(slot: str, procedures: Procedures, agency: Agency, state: State) -> list[str]:
    """What a word of a command's usage, such as UNIT or on|off, could be."""
    known: dict[str, Iterable[str]] = {
        "INCIDENT": state.incidents,
        "UNIT": (unit.id for unit in agency.units.values()),
        "STATION": (station.id for station in agency.stations.values()),
        "NATURE": (nature.code for nature in agency.natures.values()),
        "RESPONSE": agency.responses,
        "CAPABILITY": sorted(agency.capabilities),
        "DISPOSITION": procedures.dispatch.dispositions,
        "ALERT": (str(alert.id) for alert in state.worst_first()),
        "CLOSURE": (str(closure.id) for closure in state.closures),
        "WHO": procedures.groups,
        "COMMAND": (each.name for each in verbs_of(procedures)),
        "CHECKLIST": procedures.checklists,
        "TIMER": procedures.timers,
        "CONDITION": procedures.conditions,
    }
    kinds = slot.strip("[].").replace("...", "").split("|")
    return [name for kind in kinds for name in known.get(kind, [kind] * kind.islower())]


def complete(line: str, procedures: Procedures, agency: Agency, state: State) -> tuple[list[str], str]:
    """The words that could finish the last one typed, and a line of help."""
    *done, partial = line.lstrip().split(" ")
    names: Sequence[str] = [each.name for each in verbs_of(procedures)]
    try:
        verb = find_verb(procedures, (done[0] if done else partial).lower())
    except BoxalarmError:
        return [] if done else _starting(names, partial), ""
    if ";" in line:
        names = [f"{option}=" for option in verb.options] if line.rpartition(";")[2].strip() == partial else []
    elif done:
        slots, index = slots_of(verb), len(list(filter(None, done))) - 1
        slots = slots[: 1 + next((place for place, slot in enumerate(slots) if "..." in slot), len(slots))]
        slot = slots[index] if index < len(slots) else slots[-1] if slots and "..." in slots[-1] else ""
        names = choices(slot, procedures, agency, state)
    return _starting(names, partial), f"{verb.usage}  —  {verb.help}"


def _starting(names: Sequence[str], partial: str) -> list[str]:
    return [name for name in dict.fromkeys(names) if name.lower().startswith(partial.lower())]
