"""The command language: `verb words...; option=value; option=value`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.state import Place

MAX_COMMAND_LENGTH = 2000
_OPTION = re.compile(r";\s*([a-z]+)\s*=", re.IGNORECASE)


class CallId(NamedTuple):
    uid: str
    number: str  # as it was then


class Referents(NamedTuple):
    """What a command's words stood for when it was given. Each is keyed by the word, in upper case."""

    calls: Mapping[str, CallId]  # named by number, or by a unit on them
    units: Mapping[str, str]  # the uid of the call that each was on; empty for none
    closures: Mapping[str, str]
    alerts: Mapping[str, str]  # all that stood, the worst first, for a command that answers one


class Alone(NamedTuple):
    """The seat at which a command is given while it has no database."""

    seat: str
    letter: str  # which no other seat of the centre has
    last_number: int = 0  # the highest that it has ever put before its letter


@dataclass(frozen=True)
class Command:
    """A typed line, divided into its parts. The journal signs it, and has `resolving.resolve` fill in `seen`."""

    verb: str
    text: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    incident: str = ""  # the call that "." stands for
    is_implied: bool = False  # from the policy: the call is not named in the text
    place: Place | None = None  # already chosen, in the call form
    verified_at: float | None = None
    id: str = ""
    who: str = ""
    seat: str = ""
    seen: Referents | None = None
    alone: Alone | None = None
    timer: str = ""  # the one whose step gave it
    units: tuple[str, ...] = ()  # those that the step is for
    is_watched: bool = False  # for a tick: there was another just before it

    @property
    def is_tick(self) -> bool:
        return self.verb == "tick" and not self.text


def parse(line: str, *, incident: str = "") -> Command:
    """Splits a typed line into its verb, its words and its options.

    >>> command = parse("new HOUSE 12 Elm St; rear door; Phone = 555 0100")
    >>> command.verb, command.text, command.options
    ('new', 'HOUSE 12 Elm St; rear door', {'phone': '555 0100'})
    """
    if len(line) > MAX_COMMAND_LENGTH:
        raise BoxalarmError(f"A command is at most {MAX_COMMAND_LENGTH:,} characters; this one has {len(line):,}.")
    head, *names_and_values = _OPTION.split(cleaned(line))
    verb, _, text = head.strip().partition(" ")
    if not verb:
        raise BoxalarmError("Type a command. help lists them.")
    names = names_and_values[0::2]
    values = names_and_values[1::2]
    options = {name.lower(): value.strip() for name, value in zip(names, values, strict=True)}
    return Command(verb=verb.lower(), text=text, options=options, incident=incident)


def cleaned(line: str) -> str:
    """Returns the line with single spaces, and without the NULs and lone surrogates that a log cannot store."""
    storable = line.encode("utf-8", "replace").decode().replace("\0", " ")
    return " ".join(storable.split())
