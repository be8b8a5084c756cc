"""Three seats on a real database, through seeded partitions, crashes, lost answers, lost events and timers.

BOXALARM_OUTAGE_SEEDS says how many seeds to try for each preset.
"""

import os
import shutil
from collections import Counter
from dataclasses import replace
from functools import reduce
from random import Random

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch import changes
from boxalarm.dispatch.applying import apply_strictly
from boxalarm.dispatch.language import verbs_of
from boxalarm.dispatch.merging.step import OVERTAKEN
from boxalarm.dispatch.state import State
from boxalarm.journal import local_journal
from boxalarm.planning.records import records
from boxalarm.store import database
from tests.dispatch.procedures.test_any_shift import PLACES, TICK_S, Shift, differences
from tests.seats import Room

SEEDS = int(os.environ.get("BOXALARM_OUTAGE_SEEDS", "2"))
PRESETS = ["plain", "metro", "volunteer", "county-box"]
STEPS = 70


class Dispatcher(Shift):
    """Types at one seat, and remembers each call, note and closure that it was told had been kept."""

    def __init__(self, seat, night):
        self.seat, self.night, self.done, self.typed = seat, night, night.done, night.typed
        self.verbs = {verb.name: verb for verb in verbs_of(seat.centre.policy)}

    @property
    def centre(self):
        return self.seat.centre

    @property
    def now(self):
        return self.seat.room.now

    @now.setter
    def now(self, value):
        self.seat.room.now = value

    def say(self, line):
        self.typed.append(f"{self.seat.name}{' alone' * self.centre.journal.is_alone}: {line}")
        self.now += 0.01
        try:
            decision = self.centre.do(line)
        except BoxalarmError:
            return None
        self.done["queued" if decision.is_queued else "shared"] += 1
        return decision

    def take_a_call(self, rng):
        nature, words = rng.choice(list(self.centre.agency.natures)), self.night.new_words()
        sent = rng.choice(["yes", "yes", "no", "E1", "E2 L1"])
        if decision := self.say(f"new {nature} {rng.choice(PLACES)}; note={words}; send={sent}"):
            call = next(event.change.call for event in decision.events if event.kind == "opened")
            self.night.notes[words] = call.uid
            if decision.is_queued:
                self.night.labels.append((call.id, call.uid))

    def write_a_note(self, rng):
        if calls := list(self.state.incidents.values()):
            call, words = rng.choice(calls), self.night.new_words()
            if self.say(f"note {call.id} {words}"):
                self.night.notes[words] = call.uid

    def close_or_open_a_road(self, rng):
        ours = [closure for closure in self.state.closures if closure.reason in self.night.closures]
        if ours and rng.random() < 0.4:
            closure = rng.choice(ours)
            if self.say(f"lift {closure.id}"):
                self.night.closures[closure.reason] = False
        elif self.say(f"closure 50 Mill Rd; reason={(words := self.night.new_words())}"):
            self.night.closures[words] = True

    def give_commands(self, rng):
        for _ in range(3):
            if not (line := self.any_line(rng)).startswith("lift"):
                self.say(line)


class Night:
    def __init__(self, room, done):
        self.room, self.done, self.typed = room, done, []
        self.notes, self.labels, self.closures = {}, [], {}
        self.ends = [0]  # of the log, after each step
        self.dispatchers = [Dispatcher(seat, self) for seat in room.sit(3)]

    def new_words(self):
        self.done["words"] += 1
        return f"words-{self.done['words']}"

    def wait(self, rng, seats):
        for _ in range(rng.choice([1, 4, 12])):
            self.room.now += TICK_S
            for seat in rng.sample(seats, len(seats)):
                self.done["timers alone"] += seat.centre.tick().is_queued

    def have_a_fault(self, rng):
        seat = rng.choice(self.room.seats)
        fault = rng.choice(["cut", "cut", "all cut", "mend", "mend", "mend", "crash", "lost answer", "lost events"])
        self.typed.append(f"{seat.name}: {fault}")
        self.done[fault] += 1
        match fault:
            case "cut":
                seat.wire.cut()
            case "all cut":
                for each in self.room.seats:
                    each.wire.cut()
            case "mend":
                seat.plug(merges=rng.random() < 0.5)
            case "crash":
                seat.restart()
            case "lost answer":
                seat.plug(merges=False)
                seat.wire.loses_next_answer = True
            case "lost events":
                self.ends = self.ends[: max(1, len(self.ends) - rng.randint(0, 4))]
                self.room.lose_after(self.ends[-1])

    def run(self, rng):
        for _ in range(STEPS):
            dispatcher = rng.choice(self.dispatchers)
            steps = {
                dispatcher.take_a_call: 2,
                dispatcher.write_a_note: 2,
                dispatcher.give_commands: 5,
                dispatcher.close_or_open_a_road: 1,
                self.have_a_fault: 3,
                lambda rng: self.wait(rng, self.room.seats): 1,
            }
            rng.choices(list(steps), list(steps.values()))[0](rng)
            if (end := self.room.end()) != self.ends[-1]:
                self.ends.append(end)
        self.check(self.room.settle())

    def check(self, state):
        first = self.dispatchers[0]
        events = first.centre.log.read(0, 10**9)
        assert reduce(apply_strictly, events, State()) == state
        openings = [(event.change.call.uid, event.incident) for event in events if event.kind == "opened"]
        numbers = dict(openings)
        assert len(numbers) == len(set(numbers.values())) == len(openings)
        merged_into = {
            (event.incident, state.labels.get(into := event.change.disposition.split()[-1], into))
            for event in events
            if isinstance(event.change, changes.CallClosed) and event.change.disposition.startswith("Duplicate")
        }
        for words, uid in self.notes.items():
            own, *copies = [event.incident for event in events if event.kind == "note" and event.text == words]
            assert own == numbers[uid], words
            assert len(copies) <= 1 and all(any(into == copy for _, into in merged_into) for copy in copies), words
        for label, uid in self.labels:
            assert state.labels[label] == numbers[uid]
        standing = Counter(closure.reason for closure in state.closures)
        taken_back = {event.change.command for event in events if isinstance(event.change, changes.CommandUndone)}
        if not any(event.kind == "closure" and event.command in taken_back for event in events):
            assert {words: standing[words] for words in self.closures} == self.closures
        first.centre.tick()
        first.every_call_has_a_unit_or_a_sign_that_it_has_none()
        first.no_trouble_outlives_its_cause()
        for unit in state.units.values():
            assert bool(unit.incident) == (first.centre.policy.status(unit.status).stage not in ("available", "out"))
        assert all(
            run.steps for record in records(first.centre.log, first.centre.policy, 0, 2e9) for run in record.runs
        )
        self.done["notes"] += len(self.notes)
        self.done["conflicts"] += sum(event.text.startswith("CONFLICT") for event in events if event.kind == "alert")
        self.done["put back"] += any("put back" in event.seat for event in events)

    def run_with_no_rival(self, rng):
        """One seat works on alone. When it is back, the centre is just as that seat had it."""
        for dispatcher in rng.choices(self.dispatchers, k=4):
            dispatcher.take_a_call(rng)
            dispatcher.give_commands(rng)
        alone = self.dispatchers[0]
        alone.seat.unplug()
        steps = [alone.take_a_call, alone.give_commands, alone.give_commands, alone.close_or_open_a_road]
        for step in rng.choices([*steps, lambda rng: self.wait(rng, [alone.seat])], k=STEPS // 2):
            step(rng)
            if rng.random() < 0.1:
                alone.seat.restart()
        alone.centre.tick()
        seen = alone.state
        state = self.room.settle()
        assert not differences(outline(seen, state.labels), outline(state, state.labels))
        texts = [event.text for event in alone.centre.log.read(0, 10**9)]
        assert not [text for text in texts if "CONFLICT" in text or OVERTAKEN in text]
        self.check(state)


def outline(state, labels):
    """Returns the state with every call under its shared number, and without what only counts entries."""

    def held(assignment):
        return assignment and replace(assignment, incident=labels.get(assignment.incident, assignment.incident))

    def unit(standing):
        return standing and replace(standing, assignment=held(standing.assignment), before=unit(standing.before))

    return {
        "calls": {
            labels.get(label, label): replace(call, id="", ended=tuple(map(held, call.ended)))
            for label, call in state.incidents.items()
        },
        "units": {name: unit(standing) for name, standing in state.units.items()},
        "alerts": Counter(
            (alert.kind, alert.cause, labels.get(alert.incident, alert.incident), alert.is_acknowledged)
            for alert in state.alerts.values()
        ),
        "room": (state.closures, set(state.conditions), state.crews),
    }


@pytest.fixture
def nights(preset, postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(local_journal, "SNAPSHOT_EVERY", 37)
    monkeypatch.setattr(database, "RETRY_S", 0.02)

    def each_night(name, way):
        done = Counter()
        for seed in range(SEEDS):
            folder = shutil.copytree(preset(name), tmp_path / str(seed) / "first")
            with Room(postgres, folder, folder.parent, monkeypatch) as room:
                night = Night(room, done)
                try:
                    way(night, Random(f"{name} {seed}"))
                except Exception as error:
                    error.add_note("\n".join([f"seed {seed}", *night.typed]))
                    raise
        print(name, dict(done))
        return done

    return each_night


@pytest.mark.parametrize("name", PRESETS)
def test_whatever_fails_all_seats_agree_and_nothing_is_lost_or_on_another_call(nights, name):
    done = nights(name, Night.run)
    assert all(done[each] for each in ("queued", "shared", "notes", "crash", "lost answer", "lost events"))


@pytest.mark.parametrize("name", PRESETS)
def test_an_outage_with_no_rival_gives_no_conflict_at_all(nights, name):
    assert nights(name, Night.run_with_no_rival)["queued"]
