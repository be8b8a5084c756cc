"""What a seat types: one call after another, each with a unit, statuses, a note and a close.

Each is found in the log by its mark, a word that no other command has. A close can carry none, and has its call's.
"""

import random
from itertools import count
from typing import NamedTuple

_NATURES = ("TRASH", "CHEST")
_PLACES = ("21 N Havenridge Dr", "122 Main St, Ashby", "1250 Oak Blvd", "1222 Main St, Ashby", "68 Alder Avenue")


class Typed(NamedTuple):
    kind: str
    line: str
    mark: str
    call: str  # the mark of the command that opened it


class Dispatcher:
    def __init__(self, seat, seed):
        self._random = random.Random(f"{seat} {seed}")
        self._marks = (f"mark{seat[-1]}x{number:06}" for number in count())
        self._call = ""
        self._number = ""  # as the seat was first told it, whatever a merge has made of it since
        self._steps = []

    def units_held(self, state):
        """Returns the units that this state has on the seat's own call."""
        ours = [call for call in state.incidents.values() if call.caller == self._call]
        return [unit for call in ours for unit in state.units_on(call.id)]

    def next_command(self, state):
        mark = next(self._marks)
        if not self._steps:
            line = f"new {self._random.choice(_NATURES)} {self._random.choice(_PLACES)}; caller={mark}; send=yes"
            return Typed("call", line, mark, call=mark)
        step = self._steps.pop(0)
        units = self.units_held(state)
        if step == "close":
            return Typed("close", f"close {self._number} Completed", mark=self._call, call=self._call)
        if step == "note" or not units:
            return Typed("note", f"note {self._number} {mark}", mark, self._call)
        return Typed("status", f"{step} {units[0]}; by={mark}", mark, self._call)

    def acknowledged(self, typed, decision):
        if typed.kind == "call":
            self._call = typed.call
            self._number = decision.incident
            self._steps = ["enroute", "note", "onscene", *["note"] * self._random.randrange(3), "close"]
