"""Whatever is typed, in whatever order."""

from collections import Counter
from dataclasses import is_dataclass
from functools import reduce
from random import Random

import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.board import Boards
from boxalarm.centre.service import Centre
from boxalarm.dispatch import changes
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.availability import Roster
from boxalarm.dispatch.completion import choices, slots_of
from boxalarm.dispatch.language import verbs_of
from boxalarm.dispatch.needs import owed
from boxalarm.dispatch.state import State
from boxalarm.journal import local_journal
from boxalarm.planning.records import records
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.policy import preset_names

PLACES = ["68 Alder St", "21 N Havenridge Dr", "1222 Main St", "College & Goshen", "40.02,-75.0", ""]
UNITS = ["E1", "L1", "M1", "E2", "E3", "T3", "F1", "BC1"]
BUSY = [
    "dispatch", "enroute", "enroute", "onscene", "onscene", "available", "clear", "oos", "divert", "swap", "substitute",
    "add", "undo", "merge", "alarm", "special", "balance", "cancel", "yes", "mayday", "over", "moveup", "close",
]  # fmt: skip
# The longest that each preset lets a paged unit stay silent without a word, in seconds.
NOTICED_BY_S = {"plain": 180, "auto-aid": 180, "metro": 180, "district": 300, "volunteer": 420, "county-box": 420}
TICK_S = 20
SHIFTS = 12
STEPS = 30


def what_undo_restores(state):
    """Numbers that were given out, and pages that went, are not taken back."""
    units = {name: standing for name, standing in state.units.items() if standing != State().of(name)}
    alerts = {(alert.kind, alert.incident, alert.text): alert.is_acknowledged for alert in state.alerts.values()}
    room = {"conditions": set(state.conditions), "crews": dict(state.crews), "closures": state.closures}
    return {"calls": dict(state.incidents), "units": units, "alerts": alerts, **room}


def differences(ours, theirs, path=""):
    """Returns the places where two records differ, which is easier to read than the two of them."""
    if ours == theirs:
        return []
    if is_dataclass(ours) and is_dataclass(theirs):
        ours, theirs = vars(ours), vars(theirs)
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return [
            found for key in ours | theirs for found in differences(ours.get(key), theirs.get(key), f"{path}.{key}")
        ]
    return [f"{path} was {ours}, and is {theirs}"]


class Shift:
    """A state machine: each step is chosen at random, and every invariant is checked after each command."""

    def __init__(self, folder, name, done):
        self.folder, self.name, self.done = folder, name, done
        self.typed = []
        self.now = 1.8e9
        self.centre = Centre(self.folder, journal=local_journal.Journal(SqliteLog()), clock=lambda: self.now)
        self.verbs = {verb.name: verb for verb in verbs_of(self.centre.policy)}
        self.riding = {}  # kept from the events alone, apart from the state
        self.centre.journal.listeners.append(self.follow)
        self.centre.tick()

    @property
    def state(self):
        return self.centre.state

    def follow(self, event):
        match event.change:
            case changes.UnitAssigned():
                assert not self.riding.get(event.unit), f"{event.unit} was sent while on a call"
                self.riding[event.unit] = event.incident
            case changes.UnitTransferred():
                self.riding[event.unit] = event.incident
            case changes.UnitReleased():
                self.riding[event.unit] = ""
            case changes.StatusTakenBack() | changes.UnitRestored():
                self.riding[event.unit] = self.state.of(event.unit).incident
            case changes.AlertRaised(alert):
                self.done[alert.cause] += 1

    def say(self, line):
        self.now += 0.01
        before = self.state
        try:
            decision = self.centre.do(line)
        except BoxalarmError:
            assert self.state is before
            return None
        self.done[line.split()[0]] += 1
        self.typed.append(f"{self.now - 1.8e9:.0f} s: {line}")
        self.check()
        return decision

    def any_line(self, rng):
        verb = self.verbs[rng.choice(BUSY if rng.random() < 0.7 else list(self.verbs))]
        out = [name for name, standing in self.state.units.items() if standing.incident]
        known = {
            "LOCATION": PLACES,
            "[LOCATION]": PLACES,
            "WHERE": ["950 Main St; reason=works"],
            "INCIDENT": [*self.state.incidents, "1"],
            "TIME": ["in 5m"],
            "REASON": ["pump; by=Captain", "fuel; by=Captain; for=3m"],
            "[CREW]": [""],
            "[TEXT]": ["", "E1"],
            "[UNIT...]": ["", "", *UNITS],
            "[UNIT|INCIDENT|ENTRY]": ["", *out, f"@{rng.randint(1, self.state.position + 1)}"],
        }
        words = []
        for slot in slots_of(verb):
            options = [rng.choice(UNITS), *out] if slot.startswith("UNIT") else known.get(slot)
            words.append(
                rng.choice(options or choices(slot, self.centre.policy, self.centre.agency, self.state) or ["1"])
            )
        return " ".join([verb.name, *words])

    def take_a_call(self, rng):
        nature = rng.choice(list(self.centre.agency.natures))
        self.say(f"new {nature} {rng.choice(PLACES)}; send={rng.choice(['yes', 'yes', 'yes', 'no', 'E1', 'E2 L1'])}")

    def give_commands(self, rng):
        for _ in range(5):
            self.say(self.any_line(rng))

    def a_command_that_is_undone_leaves_the_state_as_it_was(self, rng):
        for _ in range(3):
            line, before = self.any_line(rng), self.state
            decision = None if line.startswith("undo") else self.say(line)
            if decision and decision.events:
                assert self.say("undo"), line
                self.done["undone"] += 1
                assert not differences(what_undo_restores(before), what_undo_restores(self.state))

    def wait(self, rng):
        for _ in range(rng.choice([1, 10, 25])):
            self.now += TICK_S
            self.centre.tick()
            self.every_silent_unit_is_noticed_in_its_own_time()
        self.check()

    def check(self):
        self.units_are_where_their_status_says()
        self.every_call_has_a_unit_or_a_sign_that_it_has_none()
        self.no_trouble_outlives_its_cause()

    def every_silent_unit_is_noticed_in_its_own_time(self):
        for call in self.state.incidents.values():
            named = {
                name
                for alert in self.state.alerts.values()
                if alert.cause == "silent" and alert.incident == call.id
                for name in alert.about
            }
            for assignment in self.state.assignments_on(call.id):
                silent_s = self.now - assignment.paged_at
                if assignment.unit in named:
                    assert silent_s >= 180, assignment
                    self.done["noticed"] += 1
                elif assignment.is_silent and not call.stopped:
                    assert silent_s < NOTICED_BY_S[self.name], assignment

    def units_are_where_their_status_says(self):
        board = Boards(self.centre).make()
        on_calls = [unit for row in board.calls for unit in row.units]
        assert len(on_calls) == len(set(on_calls))
        assert set(on_calls) == {unit for unit, call in self.riding.items() if call}
        for standing in self.state.units.values():
            stage = self.centre.policy.status(standing.status).stage
            assert bool(standing.incident) == (stage not in ("available", "out"))

    def every_call_has_a_unit_or_a_sign_that_it_has_none(self):
        """The signs are to be waiting or booked without ever having had a unit, to have been served, and trouble."""
        for row in Boards(self.centre).make(with_positions=False).calls:
            has_trouble = any(
                each.cause == "uncovered" and each.incident == row.call.id for each in self.state.alerts.values()
            )
            is_untouched = row.phase == "booked" or (row.phase == "waiting" and not row.call.ended)
            is_served = row.phase == "no units" and any(each.parting == "served" for each in row.call.ended)
            assert row.units or is_untouched or is_served or has_trouble, row

    def no_trouble_outlives_its_cause(self):
        world, state = self.centre.world, self.state
        standing = [alert for alert in state.alerts.values() if alert.kind in ("trouble", "question")]
        keys = [(alert.cause, alert.incident, alert.subject) for alert in standing]
        assert len(keys) == len(set(keys)), standing
        for alert in standing:
            call = state.incidents[alert.incident] if alert.incident and alert.cause != "signal-step" else None
            units = [state.of(name) for name in alert.about]
            match alert.cause:
                case "silent":
                    assert units and all(each.incident == call.id and each.assignment.is_silent for each in units)
                case "uncovered":
                    assert not state.units_on(call.id) or owed(world, state, call)
                case "short":
                    assert len(owed(world, state, call)) >= len(alert.about) > 0
                case "nowhere":
                    assert not call.place.is_known
                case "run-out":
                    roster = Roster(world, state)
                    assert all(roster.bar(unit) for kind in alert.about for unit in world.agency.vehicles_with(kind))
                case "overdue":
                    assert all(each.until <= self.now for each in units)
                case "detour":
                    assert int(alert.subject) in [each.id for each in state.closures]
                    assert all(each.incident and not each.has_arrived for each in units)
                case "duplicate":
                    assert alert.subject in state.incidents
                case "swap":
                    assert state.of(alert.subject).incident == call.id != units[0].incident
                case "log":
                    pytest.fail(alert.text)

    def the_log_leads_to_the_same_state(self):
        log = self.centre.log
        assert reduce(apply, log.read(0, 10**9), State()) == self.state == local_journal.Journal(log).state
        assert all(run.steps for record in records(log, self.centre.policy, 0, 2e9) for run in record.runs)
        self.done["snapshots"] += log.snapshot().position > 0

    def run(self, rng):
        steps = [
            self.take_a_call,
            self.give_commands,
            self.a_command_that_is_undone_leaves_the_state_as_it_was,
            self.wait,
        ]
        with self.centre:
            try:
                for step in rng.choices(steps, weights=[2, 4, 2, 2], k=STEPS):
                    step(rng)
                self.the_log_leads_to_the_same_state()
            except Exception as error:
                error.add_note("\n".join(self.typed))
                raise


@pytest.mark.parametrize("name", preset_names())
def test_whatever_is_typed_nothing_goes_unnoticed_nothing_lingers_and_undo_restores(preset, name, monkeypatch):
    monkeypatch.setattr(local_journal, "SNAPSHOT_EVERY", 17)
    done = Counter()
    for seed in range(SHIFTS):
        Shift(preset(name), name, done).run(Random(f"{name} {seed}"))
    reached = ("new", "onscene", "clear", "yes", "undone", "noticed", "uncovered", "duplicate", "run-out", "snapshots")
    assert all(done[word] for word in reached), done
