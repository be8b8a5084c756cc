"""The commands that a policy has, and finding the one that a line means."""

from dataclasses import replace

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import closest
from boxalarm.dispatch.agency import Agency
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.pending import PendingDecision
from boxalarm.dispatch.procedures import ANSWERED, MARKS, STATUSES, Mark, Procedures, Signal, Status
from boxalarm.dispatch.verbs.emergencies import signal_handler
from boxalarm.dispatch.verbs.fireground import mark_handler
from boxalarm.dispatch.verbs.registry import VERBS, Verb
from boxalarm.dispatch.verbs.statuses import STATUS_OPTIONS, STATUSES_WITHOUT_TEXT, status_handler
from boxalarm.dispatch.words import MOST_QUOTED, Words

_SET_BY_ENGINE = ("dispatched", "moving", ANSWERED)  # statuses that have no command
_LEAST_LIKENESS = 65  # out of 100, for a command to be offered in place of a mistyped one
_MOST_WORDS_IN_CALL_SIGN = 3
# Policies were free to use these words before they were built in, so a policy's own command of that name wins.
_GIVE_WAY = ("clear", "yes", "no", "over", "mode")


def _help(pending: PendingDecision, words: Words) -> None:
    procedures = pending.world.procedures
    if words:
        verb = find_verb(procedures, words.word("command").lower())
        short = f" Short: {', '.join(verb.short)}" if verb.short else ""
        pending.said += [verb.usage, f"  {verb.help}{short}"]
        return
    names_by_topic: dict[str, list[str]] = {}
    for verb in verbs_of(procedures):
        names_by_topic.setdefault(verb.topic, []).append(verb.name)
    for title, names in names_by_topic.items():
        pending.said.append(f"{title}: {', '.join(names)}")
    pending.said.append(
        "help COMMAND explains one. For INCIDENT, give its number or a unit on it; in the console, a dot."
    )


HELP = Verb(
    name="help",
    short=("?",),
    words="[COMMAND]",
    options=(),
    help="List the commands, or explain one.",
    topic="Looking up",
    handler=_help,
)


def _status_verb(name: str, status: Status) -> Verb:
    if name in STATUSES_WITHOUT_TEXT:
        words = "UNIT..."
    elif status.needs_reason:
        words = "UNIT... REASON"
    elif status.stage == "enroute":
        words = "UNIT... [CREW]"
    else:
        words = "UNIT... [TEXT]"
    return Verb(
        name=name,
        short=status.short,
        words=words,
        options=STATUS_OPTIONS,
        help=f"{status.title}.",
        topic="Units",
        handler=status_handler(name),
    )


def _mark_verb(name: str, mark: Mark) -> Verb:
    summary = f"Record: {mark.title}."
    if mark.asks:
        summary += f" Give {mark.asks}."
    return Verb(
        name=name,
        short=mark.short,
        words="INCIDENT [TEXT]",
        options=(),
        help=summary,
        topic="At the scene",
        handler=mark_handler(name),
    )


def _signal_verb(name: str, signal: Signal) -> Verb:
    return replace(
        VERBS["emergency"], name=name, short=signal.short, help=f"{signal.title}.", handler=signal_handler(name)
    )


def verbs_of(procedures: Procedures) -> list[Verb]:
    """Returns the built-in commands, and one for each of the policy's statuses, signals and marks."""
    statuses = {name: status for name, status in procedures.statuses.items() if name not in _SET_BY_ENGINE}
    signals = {name: signal for name, signal in procedures.signals.items() if name != "emergency"}
    # Each command, and whether it gives way to another that has the same word.
    candidates = [
        *((verb, verb.name in _GIVE_WAY) for verb in VERBS.values()),
        *((_status_verb(name, each), each == STATUSES["acknowledged"]) for name, each in statuses.items()),
        *((_signal_verb(name, signal), False) for name, signal in signals.items()),
        *((_mark_verb(name, mark), mark == MARKS.get(name)) for name, mark in procedures.marks.items()),
        (HELP, False),
    ]
    taken = {word for verb, gives_way in candidates if not gives_way for word in (verb.name, *verb.short)}
    verbs = []
    for verb, gives_way in candidates:
        if not gives_way:
            verbs.append(verb)
        elif verb.name not in taken:
            verbs.append(replace(verb, short=tuple(word for word in verb.short if word not in taken)))
    return verbs


def find_verb(procedures: Procedures, word: str) -> Verb:
    """Returns the command with that name or short form, or raises BoxalarmError with the likeliest one."""
    built_in = VERBS.get(word)
    if built_in and word not in _GIVE_WAY:  # most are, and a policy is checked at every start
        return built_in
    verbs = verbs_of(procedures)
    for verb in verbs:
        if word == verb.name or word in verb.short:
            return verb
    names = [verb.name for verb in verbs]
    if likeliest := closest(word, names, least_score=_LEAST_LIKENESS):
        hint = f"Is it {likeliest}?"
    else:
        hint = "help lists them."
    raise BoxalarmError(f"There is no command {word[:MOST_QUOTED]}. {hint}")


def checked_verb(procedures: Procedures, command: Command) -> Verb:
    """Returns the command's verb, once it is known to take all the options given."""
    verb = find_verb(procedures, command.verb)
    for name in command.options:
        if name not in verb.options:
            raise BoxalarmError(f"{verb.name} has no option {name}=. Usage: {verb.usage}")
    return verb


def with_verb_first(procedures: Procedures, agency: Agency, command: Command) -> Command:
    """Turns a line that begins with units, such as "E3 L3 en 4", into "en E3 L3 4". Any other stays as it is."""
    by_word = {word: verb for verb in verbs_of(procedures) for word in (verb.name, *verb.short)}
    words = [command.verb.upper(), *command.text.split()]
    units = 0  # how many of the words name units
    while units < len(words) and words[units].lower() not in by_word:
        sizes = range(_MOST_WORDS_IN_CALL_SIGN, 0, -1)
        names = {size: " ".join(words[units : units + size]).upper().rstrip(",") for size in sizes}
        size = next((size for size, name in names.items() if name in agency.by_call_sign), 0)
        if not size:
            break
        units = min(len(words), units + size)
    if not units:
        return command
    named = " ".join(words[:units])
    if units == len(words):
        raise BoxalarmError(f"Say what {named} does, such as: {named} onscene")
    verb = find_verb(procedures, words[units].lower())
    takes_unit = verb.words.lstrip("[").startswith("UNIT") or verb.topic == "At the scene"
    if not takes_unit and verb.name not in ("ack", "note"):
        raise BoxalarmError(f"{verb.name} does not follow a unit. Usage: {verb.usage}")
    return replace(command, verb=verb.name, text=" ".join([named, *words[units + 1 :]]))
