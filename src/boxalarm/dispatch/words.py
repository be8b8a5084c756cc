"""Reading a command's words, one at a time, as the things that they name."""

from collections.abc import Mapping
from typing import TypeVar

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import Nature, Requirement, Station, Unit
from boxalarm.dispatch.commands import Command
from boxalarm.dispatch.state import Incident, State
from boxalarm.dispatch.world import World

T = TypeVar("T")
_LONGEST_NAME = 6


def whole_number(text: str, what: str, least: int, most: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 12 and least <= int(text) <= most):
        raise BoxalarmError(f'The {what} should be a number from {least} to {most:,}, not "{text}".')
    return int(text)


class Words:
    def __init__(self, command: Command, usage: str, world: World, state: State) -> None:
        self.command, self.options, self._usage = command, command.options, usage
        self._left, self._world, self._state = command.text.split(), world, state

    def __bool__(self) -> bool:
        return bool(self._left)

    def wrong(self, cause: str) -> BoxalarmError:
        return BoxalarmError(f"{cause} Usage: {self._usage}")

    def word(self, what: str) -> str:
        if not self._left:
            raise self.wrong(f"The {what} is missing.")
        return self._left.pop(0)

    def rest(self, what: str = "") -> str:
        """Required if it is named."""
        if what and not self._left:
            raise self.wrong(f"The {what} is missing.")
        text, self._left = " ".join(self._left), []
        return text

    def end(self) -> None:
        if self._left:
            raise self.wrong(f'"{" ".join(self._left)[:40]}" was not expected.')

    def maybe(self, known: Mapping[str, T]) -> T | None:
        """The longest run of words that is a key. Names may have spaces in them."""
        for size in range(min(len(self._left), _LONGEST_NAME), 0, -1):
            if (name := " ".join(self._left[:size]).upper().rstrip(",")) in known:
                del self._left[:size]
                return known[name]
        return None

    def one_of(self, known: Mapping[str, T], what: str) -> T:
        if (found := self.maybe(known)) is None:
            choices = f" There are {listing(list(known))}." if 0 < len(known) <= 12 else ""
            raise BoxalarmError(f"There is no {what} {self.word(what)[:40]}.{choices}")
        return found

    def unit(self) -> Unit:
        return self.one_of(self._units(), "unit")

    def _units(self) -> Mapping[str, Unit]:
        known = self._world.agency.by_call_sign
        dropped = {name: Unit(name, "", frozenset()) for name in self._state.units if name not in known}
        return dropped | known if dropped else known

    def units(self) -> list[Unit]:
        found = [self.unit()]
        while unit := self.maybe(self._units()):
            found.append(unit)
        return list(dict.fromkeys(found))

    def station(self) -> Station:
        return self.one_of(self._world.agency.stations, "station")

    def nature(self) -> Nature:
        return self.one_of(self._world.agency.natures, "nature")

    def number(self) -> str:
        """Of a call, open or not. A unit stands for the call that it is on, and a dot for the selected one."""
        if self.command.is_implied:
            if not self.command.incident:
                raise BoxalarmError(f"{self.command.verb} needs a call, and this action has none.")
            return self.command.incident
        word = self.word("incident").removeprefix("#")
        if word == "." and not self.command.incident:
            raise BoxalarmError("No incident is selected. Give its number.")
        word = self.command.incident if word == "." else word
        word = self.command.numbers.get(word, word)
        unit = self._world.agency.by_call_sign.get(word.upper())
        if unit and word not in self._state.incidents and self._state.of(unit).incident:
            return self._state.of(unit).incident
        if not (word.isascii() and word.isdigit() and len(word) < 12 and 0 < int(word) <= self._state.last_incident):
            raise BoxalarmError(f"{unit.id} is not on a call." if unit else f"There is no incident {word[:40]}.")
        return str(int(word))

    def incident(self) -> Incident:
        number = self.number()
        if number not in self._state.incidents:
            raise BoxalarmError(f"Incident {number} is closed. To open it again: reopen {number}")
        return self._state.incidents[number]

    def requirements(self) -> list[Requirement]:
        """Such as "2 engine ladder BC4"."""
        agency, needs = self._world.agency, list[Requirement]()
        kinds = {name.upper() + plural: name for name in agency.capabilities for plural in ("S", "")}
        while self._left or not needs:
            has_count = len(self._left) > 1 and self._left[0].isdigit() and self._left[1].upper().rstrip(",") in kinds
            count = whole_number(self.word("count"), "count", 1, 99) if has_count else 1
            if capability := self.maybe(kinds):
                needs.append(Requirement(capability, count))
            elif unit := self.maybe(agency.by_call_sign):
                needs.append(Requirement("", unit=unit.id))
            else:
                raise BoxalarmError(f"{self.word('unit or capability')[:40]} is neither a unit nor a capability.")
        return needs
