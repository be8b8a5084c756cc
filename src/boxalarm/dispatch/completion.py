"""What could come next on the command line."""

from collections.abc import Iterable, Sequence
from itertools import takewhile

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.language import find_verb, verbs_of
from boxalarm.dispatch.procedures import Procedures
from boxalarm.dispatch.state import State
from boxalarm.dispatch.verbs.registry import Verb


def slots_of(verb: Verb) -> list[str]:
    """Returns the words of the verb's usage, such as INCIDENT and [UNIT...]."""
    return verb.words.replace("[COUNT] ", "").split()


def choices(slot: str, procedures: Procedures, agency: Agency, state: State) -> list[str]:
    """Returns what a word of a command's usage, such as UNIT or on|off, could be."""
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
        "MODE": procedures.dispatch.modes,
        "WHO": procedures.groups,
        "COMMAND": (verb.name for verb in verbs_of(procedures)),
        "CHECKLIST": procedures.checklists,
        "TIMER": procedures.timers,
        "CONDITION": procedures.conditions,
    }
    names: list[str] = []
    for kind in slot.strip("[].").replace("...", "").split("|"):
        if kind in known:
            names += known[kind]
        elif kind.islower():  # a word that is typed as it stands
            names.append(kind)
    return names


def complete(line: str, procedures: Procedures, agency: Agency, state: State) -> tuple[list[str], str]:
    """Returns the words that could finish the last one typed, and a line of help."""
    *finished, partial = line.lstrip().split(" ")
    finished = [word for word in finished if word]
    verb_names = [verb.name for verb in verbs_of(procedures)]
    first_word = finished[0] if finished else partial
    try:
        verb = find_verb(procedures, first_word.lower())
    except BoxalarmError:
        if finished:
            return _after_units(finished, partial, procedures, agency, state)
        return _starting(verb_names, partial), ""
    if ";" in line:
        _, _, last_option = line.rpartition(";")
        is_naming_option = last_option.strip() == partial
        names = [f"{option}=" for option in verb.options] if is_naming_option else []
    elif finished:
        slot = _slot_at(verb, len(finished) - 1)
        names = choices(slot, procedures, agency, state)
    else:
        names = verb_names
    return _starting(names, partial), f"{verb.usage}  —  {verb.help}"


def _after_units(
    finished: Sequence[str], partial: str, procedures: Procedures, agency: Agency, state: State
) -> tuple[list[str], str]:
    """Completes a line that begins with units, such as "E3 os"."""
    units = list(takewhile(lambda word: word.upper() in agency.by_call_sign, finished))
    if not units:
        return [], ""
    if rest := finished[len(units) :]:
        return complete(" ".join([rest[0], *units, *rest[1:], partial]), procedures, agency, state)
    verbs = [verb for verb in verbs_of(procedures) if verb.words.startswith("UNIT")]
    meant = next((verb for verb in verbs if partial.lower() in (verb.name, *verb.short)), None)
    return _starting([verb.name for verb in verbs], partial), f"{meant.usage}  —  {meant.help}" if meant else ""


def _slot_at(verb: Verb, index: int) -> str:
    """Returns the slot for a word, counted from 0 after the verb. A slot with dots takes all the words from there."""
    for place, slot in enumerate(slots_of(verb)):
        if place == index or "..." in slot:
            return slot
    return ""


def _starting(names: Sequence[str], partial: str) -> list[str]:
    return [name for name in dict.fromkeys(names) if name.lower().startswith(partial.lower())]
