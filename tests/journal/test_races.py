"""Eight processes race for two units while the database is taken from under them."""

import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest

from boxalarm.centre.service import Centre
from boxalarm.dispatch.applying import apply_strictly
from boxalarm.dispatch.state import State
from boxalarm.journal import sharing
from boxalarm.workspace.folder import Workspace
from tests.postgres import Server, until


@pytest.mark.parametrize("failure", ["restart", "promotion"])
def test_no_unit_is_sent_twice_and_no_command_is_lost_or_doubled(own_ashby, tmp_path, failure):
    with ExitStack() as stack:
        primary = stack.enter_context(Server.started())
        address = primary.new_database()
        if failure == "promotion":
            standby = stack.enter_context(Server.started(primary))
            primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
            primary.sql("SELECT pg_reload_conf()")
            until(lambda: primary.sql("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
            address = address.replace(f":{primary.port}", f":{primary.port},127.0.0.1:{standby.port}")
        sharing.share(Workspace(own_ashby), address)
        stop, last, outputs = tmp_path / "stop", tmp_path / "last", [tmp_path / f"{n}.txt" for n in range(8)]
        for number, output in enumerate(outputs):
            sharing.join(tmp_path / str(number), address)
            command = [
                sys.executable,
                Path(__file__).with_name("racer.py"),
                tmp_path / str(number),
                str(number),
                stop,
                last,
            ]
            racer = subprocess.Popen(command, stdout=stack.enter_context(output.open("w")))
            stack.callback(racer.wait)
            stack.callback(racer.kill)

        def said(word):
            return [
                [line.split()[-1] for line in out.read_text().splitlines() if line.startswith(word)] for out in outputs
            ]

        def each_says_more(word, more=2):
            before = list(map(len, said(word)))
            until(lambda: all(len(now) >= was + more for now, was in zip(said(word), before, strict=True)), 120)

        each_says_more("shared")
        primary.kill()
        each_says_more("queued")
        primary.start() if failure == "restart" else standby.sql("SELECT pg_promote()")
        each_says_more("shared")
        stop.touch()
        until(lambda: all(said("drained")), 120)
        last.touch()
        until(lambda: all(said("state")))
        with Centre(own_ashby) as centre:
            events = centre.journal.log.read(0, 10**6)

    assert len({state for (state,) in said("state")}) == 1
    acknowledged = Counter(name for word in ("shared", "queued") for names in said(word) for name in names)
    assert Counter(event.text.split()[1] for event in events if event.text.startswith("race ")) == acknowledged
    state = State()
    for event in events:
        assert not (event.kind == "assigned" and state.of(event.unit).incident)
        state = apply_strictly(state, event)
    assert sum(event.kind == "assigned" for event in events) > 8
