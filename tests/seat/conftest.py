import re
from pathlib import Path

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.briefing import brief
from boxalarm.centre.service import Centre
from boxalarm.seat.call_taker import CallTaker
from boxalarm.seat.form_keys import FormKeys
from boxalarm.seat.held_keys import Key


class Dispatcher:
    """A call taker on a real centre, with no window. It is also the taker's services, which answer when told to."""

    def __init__(self, folder: Path):
        self.centre, self.waiting, self.complaints = Centre(folder), [], []
        self.taker = CallTaker(self, complain=self.complaints.append)
        self.keys = FormKeys(self.taker)
        self.taker.open(self.centre.agency.natures)

    def search(self, text, then, otherwise):
        self.waiting.append((lambda: self.centre.geocode(text), then, otherwise))

    def pin(self, x, y, then, otherwise):
        self.waiting.append((lambda: self.centre.pin(x, y), then, otherwise))

    def brief(self, entry, then, otherwise):
        self.waiting.append((lambda: brief(self.centre, entry), then, otherwise))

    def route(self, place, units, then, otherwise):
        self.waiting.append((lambda: self.centre.routes(place, units), then, otherwise))

    def do(self, command, then, otherwise):
        self.waiting.append((lambda: self.centre.do(command), then, otherwise))

    def answer_one(self):
        work, then, otherwise = self.waiting.pop(0)
        try:
            result = work()
        except BoxalarmError as error:
            otherwise(str(error))
        else:
            then(result)

    def answer(self):
        while self.waiting:
            self.answer_one()

    def type(self, script, *, answered=True):
        shortcuts = {"F9": self.taker.send, "F10": self.taker.queue, "Ctrl+N": self.taker.start}
        for name, text in re.findall(r"\{([^}]+)\}|(.)", script):
            if name in shortcuts:
                shortcuts[name]()
            elif not self.keys.press(Key(name or text.upper(), text)) and text:
                draft = self.taker.draft
                self.taker.edit(draft.cursor, draft.text(draft.cursor) + text)
            if answered:
                self.answer()

    def calls(self):
        state = self.centre.state
        return [(call.place.label, call.nature, *state.units_on(call.id)) for call in state.incidents.values()]


@pytest.fixture
def dispatcher(own_ashby):
    made = Dispatcher(own_ashby)
    yield made
    made.centre.close()
