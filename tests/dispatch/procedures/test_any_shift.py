"""Whatever is typed, in whatever order."""

import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from functools import reduce
from pathlib import Path
from random import Random

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.board import Boards
from boxalarm.centre.service import Centre
from boxalarm.dispatch.completion import choices, slots_of
from boxalarm.dispatch.applying import apply
from boxalarm.dispatch.language import verbs_of
from boxalarm.dispatch.state import State
from boxalarm.journal import local_journal
from boxalarm.store.sqlite import SqliteLog

PLACES = st.sampled_from(["68 Alder St", "1222 Main St", "College & Goshen", "40.02,-75.0"])
UNITS = st.sampled_from(["E1", "L1", "M1", "E2", "E3", "T3"])
BUSY = ["dispatch", "enroute", "onscene", "available", "divert", "swap", "substitute", "add", "undo", "merge", "alarm"]


@pytest.mark.parametrize("name", ["auto-aid", "district", "volunteer", "county-box"])
def test_no_unit_is_ever_on_two_calls_and_replay_gives_the_same_state(preset, name, monkeypatch):
    monkeypatch.setattr(local_journal, "SNAPSHOT_EVERY", 17)
    done = Counter()

    class Shift(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.now, self.folder = 1.8e9, Path(tempfile.mkdtemp())
            log = SqliteLog(self.folder / "log.sqlite")
            log.database.execute("PRAGMA synchronous = OFF")
            self.centre = Centre(preset(name), journal=local_journal.Journal(log), clock=lambda: self.now)
            self.verbs = {verb.name: verb for verb in verbs_of(self.centre.policy)}
            self.riding = {}  # kept from the events' kinds alone, apart from the state
            self.centre.journal.listeners.append(self.follow)

        def follow(self, event):
            if event.kind == "assigned" and " joins from " not in event.text:
                assert not self.riding.get(event.unit), f"{event.unit} was sent while on a call"
            if "incident" in event.data.get("unit", ()):
                self.riding[event.unit] = event.data["unit"]["incident"]

        def say(self, line):
            before = self.centre.state
            try:
                self.centre.do(line)
                done[line.split()[0]] += 1
            except BoxalarmError:
                assert self.centre.state is before

        @rule(data=st.data(), place=PLACES, send=st.sampled_from(["yes", "yes", "no", "E1", "E2 L1"]))
        def take_a_call(self, data, place, send):
            nature = data.draw(st.sampled_from(list(self.centre.atlas.agency.natures)))
            self.say(f"new {nature} {place}; send={send}")

        @rule(rng=st.integers().map(Random), place=PLACES, unit=UNITS)
        def give_commands(self, rng, place, unit):
            for _ in range(4):
                verb = self.verbs[rng.choice(BUSY if rng.random() < 0.6 else list(self.verbs))]
                state, words = self.centre.state, []
                out = [name for name, standing in state.units.items() if standing.incident]
                for slot in slots_of(verb):
                    known = {
                        "LOCATION": [place],
                        "INCIDENT": [*state.incidents, "1"],
                        "TIME": ["in 5m"],
                        "[CREW]": [""],
                    }
                    options = [unit, *out] if slot.startswith("UNIT") else known.get(slot)
                    words.append(
                        rng.choice(
                            options or choices(slot, self.centre.policy, self.centre.atlas.agency, state) or ["1"]
                        )
                    )
                self.say(" ".join([verb.name, *words]))

        @rule(rng=st.integers().map(Random))
        def move_a_unit_that_is_out(self, rng):
            """Commands that are likely to be accepted, so that reaching them does not rest on luck."""
            state = self.centre.state
            out = [name for name, standing in state.units.items() if standing.incident]
            for verb in ("divert", "onscene", "available") if out else ():
                unit = rng.choice(out)
                self.say(f"divert {unit} {rng.choice(list(state.incidents))}" if verb == "divert" else f"{verb} {unit}")
                if rng.random() < 0.3:
                    self.say(f"undo {unit}")

        @rule(seconds=st.sampled_from([5, 200, 700]))
        def wait(self, seconds):
            self.now += seconds
            self.centre.tick()

        @invariant()
        def units_are_where_their_status_says(self):
            board = Boards(self.centre).make()
            on_calls = [unit for row in board.calls for unit in row.units]
            assert len(on_calls) == len(set(on_calls))
            assert set(on_calls) == {unit for unit, call in self.riding.items() if call}
            for standing in self.centre.state.units.values():
                stage = self.centre.policy.status(standing.status).stage
                assert bool(standing.incident) == (stage not in ("available", "out"))

        def teardown(self):
            try:
                log = self.centre.journal.log
                assert (
                    reduce(apply, log.read(0, 10**9), State()) == self.centre.state == local_journal.Journal(log).state
                )
                done["snapshots"] += log.snapshot().position > 0
            finally:
                self.centre.close()
                with suppress(OSError):
                    shutil.rmtree(self.folder)

    run_state_machine_as_test(Shift, settings=settings(max_examples=15, stateful_step_count=30))
    assert all(done[word] for word in ("new", "onscene", "available", "divert", "undo", "snapshots")), done
