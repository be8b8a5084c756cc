"""Reading a command's words, one at a time, as the things that they name."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.dispatch import causes
from boxalarm.dispatch.agency import Nature, Requirement, Station, Unit, dropped_unit, ways_to_meet
from boxalarm.dispatch.commands import CallId, Command
from boxalarm.dispatch.state import Alert, Closure, Incident, State
from boxalarm.dispatch.world import World

T = TypeVar("T")
_MOST_WORDS_IN_NAME = 6
_MOST_DIGITS = 11
_MOST_CHOICES_LISTED = 12
_MOST_OF_A_KIND = 99
_ENDINGS = ("close", "cl", "over", "transfer", "xf", "cancel", "x", "merge", "mg")  # verbs
MOST_QUOTED = 40  # characters of a mistake that a refusal repeats


def _is_number_between(text: str, least: int, most: int) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS and least <= int(text) <= most


def whole_number(text: str, what: str, least: int, most: int) -> int:
    """Returns the text as a number from `least` to `most`, or refuses it as the `what` that it should have been."""
    if not _is_number_between(text, least, most):
        raise BoxalarmError(f'The {what} should be a number from {least} to {most:,}, not "{text}".')
    return int(text)


def is_yes(text: str) -> bool:
    if text.lower() not in ("yes", "y", "no", "n"):
        raise BoxalarmError(f'"{text}" should be yes or no.')
    return text.lower().startswith("y")


class Words:
    """The words of a command that are still to be read. It is true while any are left.

    A method that reads takes its words from the front, and raises BoxalarmError if they are not what it needs.
    """

    def __init__(self, command: Command, usage: str, world: World, state: State) -> None:
        self.command = command
        self.options = command.options
        self._usage = usage
        self._left = command.text.split()
        self._world = world
        self._state = state

    def __bool__(self) -> bool:
        return bool(self._left)

    def wrong(self, cause: str) -> BoxalarmError:
        """Returns an error to raise, which gives the cause and the command's usage."""
        return BoxalarmError(f"{cause} Usage: {self._usage}")

    def peek(self) -> str:
        """Returns the next word without reading it, or nothing if none is left."""
        return self._left[0] if self._left else ""

    def word(self, what: str) -> str:
        """Reads one word. `what` names it if it is missing."""
        if not self._left:
            raise self.wrong(f"The {what} is missing.")
        return self._left.pop(0)

    def rest(self, what: str = "") -> str:
        """Reads all that is left as one text. It may be empty, unless `what` names it."""
        if what and not self._left:
            raise self.wrong(f"The {what} is missing.")
        text = " ".join(self._left)
        self._left = []
        return text

    def end(self) -> None:
        """Refuses the command if any word is left."""
        if self._left:
            unread = " ".join(self._left)
            raise self.wrong(f'"{unread[:MOST_QUOTED]}" was not expected.')

    def maybe(self, known: Mapping[str, T]) -> T | None:
        """Reads the longest run of words that is a key in upper case, and returns its value; or reads nothing."""
        longest = min(len(self._left), _MOST_WORDS_IN_NAME)
        for size in range(longest, 0, -1):
            name = _as_key(" ".join(self._left[:size]))
            if name in known:
                del self._left[:size]
                return known[name]
        return None

    def one_of(self, known: Mapping[str, T], what: str) -> T:
        """Reads words as `maybe` does, but refuses the command if they are not a key."""
        found = self.maybe(known)
        if found is None:
            word = self.word(what)
            choices = f" There are {listing(list(known))}." if 0 < len(known) <= _MOST_CHOICES_LISTED else ""
            raise BoxalarmError(f"There is no {what} {word[:MOST_QUOTED]}.{choices}")
        return found

    def name(self, names: Iterable[str], what: str) -> str:
        """Reads one of the names in any case, and returns it in its own."""
        return self.one_of({name.upper(): name for name in names}, what)

    def on_or_off(self) -> bool:
        """Reads "on" as True, or "off" as False."""
        return self.name(("on", "off"), "setting") == "on"

    def unit(self) -> Unit:
        return self.one_of(self._units(), "unit")

    def _units(self) -> Mapping[str, Unit]:
        known = self._world.agency.by_call_sign
        dropped = {name: dropped_unit(name) for name in self._state.units if name not in known}
        return (dropped | known) if dropped else known

    def units(self) -> list[Unit]:
        """Reads one unit or more, up to the first word that is not one. A repeated unit counts once."""
        found = [self.unit()]
        while unit := self.maybe(self._units()):
            found.append(unit)
        return list(dict.fromkeys(found))

    def maybe_unit(self) -> Unit | None:
        return self.maybe(self._units())

    def check_unmoved(self, unit: Unit, *, may_have_been_sent: bool = False) -> None:
        """Refuses the command if the unit is on a call that it was not on when the command was given.

        With `may_have_been_sent`, a unit that was on no call then is let through.
        """
        call = self._state.incidents.get(self._state.of(unit).incident)
        was_on = self.command.seen.units.get(unit.id.upper()) if self.command.seen else None
        if call is None or was_on in (None, call.uid) or (may_have_been_sent and not was_on):
            return
        raise BoxalarmError(
            f"{unit.id} has been put on incident {call.id} meanwhile. If you still mean it, say it again."
        )

    def closure(self) -> Closure:
        """Reads the number of a closure, as its author saw it."""
        closures = {str(closure.id): closure for closure in self._state.closures}
        if self.command.seen:
            by_uid = {closure.uid: closure for closure in self._state.closures}
            for number, uid in self.command.seen.closures.items():
                if uid not in by_uid:
                    raise BoxalarmError(f"Closure {number} is over already.")
                closures[number] = by_uid[uid]
        return self.one_of(closures, "closure")

    def alerts_seen(self) -> dict[str, Alert]:
        """Returns the alerts that still stand, of those that the author saw: by their numbers then, the worst first."""
        if self.command.seen is None:
            return {str(alert.id): alert for alert in self._state.worst_first()}
        by_uid = {alert.uid: alert for alert in self._state.alerts.values()}
        return {number: by_uid[uid] for number, uid in self.command.seen.alerts.items() if uid in by_uid}

    def station(self) -> Station:
        return self.one_of(self._world.agency.stations, "station")

    def nature(self) -> Nature:
        return self.one_of(self._world.agency.natures, "nature")

    def number(self) -> str:
        """Reads the number of a call, open or not. A unit stands for its call, and a dot for the selected one."""
        if self.command.is_implied:
            if not self.command.incident:
                raise BoxalarmError(f"{self.command.verb} needs a call, and this action has none.")
            return self.command.incident
        word = self.word("incident").removeprefix("#")
        if word == ".":
            if not self.command.incident:
                raise BoxalarmError("No incident is selected. Give its number.")
            word = self.command.incident
        elif self.command.verb in _ENDINGS:
            self._check_meant(word)
        if self.command.seen and word.upper() in self.command.seen.calls:
            return self._number_now(self.command.seen.calls[word.upper()])
        if word.upper() in self._state.labels:
            return self._state.labels[word.upper()]
        unit = self._world.agency.by_call_sign.get(word.upper())
        if unit and word not in self._state.incidents and self._state.of(unit).incident:
            self.check_unmoved(unit)
            return self._state.of(unit).incident
        if _is_number_between(word, 1, self._state.last_incident):
            return str(int(word))
        if unit:
            raise BoxalarmError(f"{unit.id} is not on a call.")
        raise BoxalarmError(f"There is no incident {word[:MOST_QUOTED]}.")

    def _check_meant(self, number: str) -> None:
        """Refuses a number that this seat has just known another call by, until somebody has read the notice."""
        seen = self.command.seen.calls.get(number) if self.command.seen else None
        call = self._state.incidents.get(number)
        for notice in self._state.alerts.values():
            is_about_it = (notice.cause, notice.subject) == (
                causes.CALL_NUMBER,
                number,
            ) and self.command.seat in notice.about
            if is_about_it and call and seen and seen.uid == call.uid:
                raise BoxalarmError(
                    f"{notice.text} If you mean that one, at {call.place.label}, first: ack {notice.id}"
                )

    def _number_now(self, meant: CallId) -> str:
        for call in self._state.incidents.values():
            if call.uid == meant.uid:
                return call.id
        if meant.number in self._state.labels:
            return self._state.labels[meant.number]
        number = meant.number
        if number in self._state.incidents or not _is_number_between(number, 1, self._state.last_incident):
            raise BoxalarmError(f"The call that was number {meant.number} is not open.")
        return number

    def incident(self) -> Incident:
        """Reads a call as `number` does, but refuses one that is closed."""
        number = self.number()
        if number not in self._state.incidents:
            raise BoxalarmError(f"Incident {number} is closed. To open it again: reopen {number}")
        return self._state.incidents[number]

    def requirements(self) -> list[Requirement]:
        """Reads all that is left as one requirement or more, such as "2 engine ambulance+als BC4"."""
        capabilities = {}
        for name in self._world.agency.capabilities:
            capabilities[f"{name.upper()}S"] = name
            capabilities[name.upper()] = name
        for word in self._left:
            ways = ways_to_meet(word.lower())
            if ways and all(way <= self._world.agency.capabilities for way in ways):
                capabilities.setdefault(word.upper(), word.lower())
        needs = [self._requirement(capabilities)]
        while self._left:
            needs.append(self._requirement(capabilities))
        return needs

    def _requirement(self, capabilities: Mapping[str, str]) -> Requirement:
        has_count = len(self._left) > 1 and self._left[0].isdigit() and _as_key(self._left[1]) in capabilities
        count = whole_number(self.word("count"), "count", 1, _MOST_OF_A_KIND) if has_count else 1
        if capability := self.maybe(capabilities):
            return Requirement(capability, count)
        if unit := self.maybe(self._world.agency.by_call_sign):
            return Requirement(capability="", unit=unit.id, is_exact=True)
        word = self.word("unit or capability")
        raise BoxalarmError(f"{word[:MOST_QUOTED]} is neither a unit nor a capability.")


def _as_key(text: str) -> str:
    return text.upper().rstrip(",")
