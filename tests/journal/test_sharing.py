import signal
import threading

import psycopg
import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.journal import sharing
from boxalarm.store import database
from boxalarm.store.event_log import Offline
from boxalarm.workspace.folder import Workspace
from tests.postgres import Server, until


@pytest.fixture
def second(shared, tmp_path):
    sharing.join(tmp_path / "second", shared[1])
    return tmp_path / "second"


@pytest.fixture
def sign_in(postgres, monkeypatch):
    def as_a(role):
        monkeypatch.setenv("BOXALARM_USER", name := postgres.new_person(role))
        monkeypatch.setenv("PGPASSWORD", "secret")
        return name

    return as_a


def test_a_single_seat_moves_onto_the_database_whole(cli, postgres, own_ashby, tmp_path):
    address = postgres.new_database()
    with Centre(own_ashby) as before:
        before.do("new HOUSE 68 Alder St; send=yes")
        assert cli("share", own_ashby, address, "--json").json == {"events": before.state.position}
        with pytest.raises(BoxalarmError, match="moved to a database"):
            before.do("enroute E1")
        events = before.journal.log.read(0)
    assert cli("join", tmp_path / "new", address).code == 0
    with Centre(tmp_path / "new") as joined:
        assert (joined.state, joined.journal.log.read(0)) == (before.state, events)
        assert joined.geocode("68 Alder St").status == "verified"


def test_sharing_and_joining_refuse_clearly(cli, postgres, shared, ashby_folder, tmp_path):
    cli("init", tmp_path / "other")
    assert "already holds a centre" in cli("share", tmp_path / "other", shared[1]).err
    assert "no password" in cli("share", tmp_path / "other", shared[1].replace("owner@", "owner:secret@")).err
    assert not Workspace(tmp_path / "other").database
    assert "holds no centre" in cli("join", tmp_path / "new", postgres.new_database()).err
    assert not (tmp_path / "new").exists()


def test_news_arrives_by_notification(shared, second):
    heard = threading.Event()
    with Centre(shared[0]) as ours, Centre(second) as theirs:
        theirs.journal.watch(heard.set)
        until(lambda: ours.do("alert anyone?") and heard.wait(0.5))
        assert theirs.journal.catch_up() == ours.state


def test_f19_a_closed_bridge_changes_rankings_on_every_console_and_after_a_restart(shared, second):
    def engine(centre):
        centre.tick()
        return centre.recommend(centre.nature("TRASH"), centre.locate("50 E St")).recommendation.units

    with Centre(shared[0]) as ours, Centre(second) as theirs:
        assert engine(theirs) == ("Q2",)
        ours.do("closure 950 Main St; reason=bridge out")
        assert engine(ours) == engine(theirs) == ("E1",)
    with Centre(second) as again:
        assert engine(again) == ("E1",)


def test_releases_and_policy_reach_every_console(cli, shared, second, tmp_path):
    (tmp_path / "units.csv").write_text("unit,station,capabilities\nE9,1,engine")
    (shared[0] / "policy.toml").write_text("[dispatch]\nturnout_s = 99\n")
    with Centre(shared[0]) as ours:
        assert ours.policy.dispatch.turnout_s == 60
    theirs = Centre(second)
    assert not theirs.is_outdated()
    cli("import", shared[0], "units", tmp_path / "units.csv")
    assert cli("publish", shared[0], "--policy", "--json").json == {"policy": 2}
    assert theirs.is_outdated()
    with theirs.reloaded() as theirs:
        assert (list(theirs.atlas.agency.units), theirs.policy.dispatch.turnout_s) == (["E9"], 99)
    assert "99" in (second / "policy.toml").read_text()


@pytest.mark.parametrize(
    ("role", "allowed"),
    [("viewer", ""), ("dispatcher", "do"), ("supervisor", "do publish"), ("gis", "import"), ("gateway", "do")],
)
def test_each_role_may_do_its_own_work_only(cli, shared, sign_in, tmp_path, role, allowed):
    folder, name = shared[0], sign_in(role)
    (tmp_path / "u.csv").write_text("unit,station,capabilities\nE9,1,engine")
    tries = {"do": ["new TRASH 68 Alder St"], "publish": ["--policy"], "import": ["units", tmp_path / "u.csv"]}
    ran = {verb: cli(verb, folder, *arguments) for verb, arguments in tries.items()}
    assert [verb for verb in ran if not ran[verb].code] == allowed.split()
    assert all("The database refused" in each.err for each in ran.values() if each.code)
    with Centre(folder) as centre:
        assert {event.who for event in centre.journal.log.read(0)} == ({name} if "do" in allowed else set())
        assert centre.atlas.release.number == 1 + (role == "gis")
    assert not [path for path in folder.rglob("*") if path.is_file() and b"secret" in path.read_bytes()]


def test_the_database_itself_refuses_a_viewer_and_nobody_can_sign_as_another(postgres, shared):
    insert = "INSERT INTO boxalarm.events VALUES (1, 0, '{}', '', '', '', '{}', 'the chief', '', '') RETURNING who"

    def write(role, kind="note", data='{"is": "noted"}'):
        with psycopg.connect(shared[1], user=(name := postgres.new_person(role)), password="secret") as connection:
            return connection.execute(insert.format(kind, data)).fetchone() == (name,)

    for attempt in (("viewer",), ("gis",), ("gis", "cards", '{"centre": {}}')):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            write(*attempt)
    assert write("dispatcher")


def test_a_wrong_password_is_not_taken_for_an_outage(cli, shared, sign_in, monkeypatch):
    sign_in("dispatcher")
    monkeypatch.setenv("PGPASSWORD", "wrong")
    ran = cli("do", shared[0], "new TRASH 68 Alder St")
    assert (ran.code, "refused that name or password" in ran.err) == (1, True)


@pytest.fixture
def centre_of_two(own_ashby, tmp_path):
    with Server.started() as server:
        sharing.share(Workspace(own_ashby), address := server.new_database())
        sharing.join(tmp_path / "second", address)
        yield server, own_ashby, tmp_path / "second"


def reconnected(centre):
    until(lambda: centre.tick() and not centre.journal.trouble)
    return centre.state


def test_a_console_works_on_alone_and_replays_once_with_its_conflicts(centre_of_two):
    server, ours, theirs = centre_of_two
    server.kill()
    with Centre(ours) as alone:
        assert alone.journal.trouble.startswith("NO DATABASE")
        assert alone.do("new TRASH 68 Alder St; send=yes").is_queued
        alone.do("new CHEST 1222 Main St")
    with Centre(ours) as alone:
        for line in ("dispatch 2", "note 2 second floor", "enroute E1"):
            alone.do(line)
        assert (alone.state.units_on("1"), sorted(alone.state.units_on("2"))) == (["E1"], ["A2", "M1"])
        assert alone.journal.trouble.endswith("5 queued")
        server.start()
        with Centre(theirs) as other:
            other.do("new CHEST 50 Mill Rd; send=M1")
            state = reconnected(alone)
            assert other.journal.catch_up() == state
    assert [(call.nature, state.units_on(call.id)) for call in state.incidents.values()] == [
        ("CHEST", ["M1"]),
        ("TRASH", ["E1"]),
        ("CHEST", []),
    ]
    assert state.of("E1").status == "enroute"
    assert state.worst_first()[0].text.startswith('CONFLICT: "dispatch 2 A2 M1"')
    assert [alert.text.split(" is now ")[-1] for alert in state.worst_first()[1:]] == ["call 2.", "call 3."]
    with Centre(ours) as again:
        assert reconnected(again) == state
        assert "second floor" in [event.text for event in again.journal.log.history("3")]


def test_a_command_whose_answer_was_lost_is_not_done_twice(shared, monkeypatch):
    with Centre(shared[0]) as centre:
        append = centre.journal.log.append

        def and_then_silence(*arguments, **options):
            append(*arguments, **options)
            raise Offline("gone")

        with monkeypatch.context() as patch:
            patch.setattr(centre.journal.log, "append", and_then_silence)
            assert centre.do("new TRASH 68 Alder St").is_queued
        state = reconnected(centre)
    assert (list(state.incidents), state.alerts) == (["1"], {})


def test_a_server_that_hangs_is_given_up_on(centre_of_two, monkeypatch):
    server, ours, _ = centre_of_two
    monkeypatch.setattr(database, "DEADLINE_S", 0.3)
    with Centre(ours) as centre:
        server.signal(signal.SIGSTOP)
        assert centre.do("new TRASH 68 Alder St").is_queued
        server.signal(signal.SIGCONT)
        monkeypatch.undo()
        assert list(reconnected(centre).incidents) == ["1"]


def test_entries_that_a_failover_lost_are_kept_and_said(own_ashby):
    with Server.started() as primary:
        address = primary.new_database()
        with Server.started(primary) as standby:
            sharing.share(Workspace(own_ashby), address.replace("127.0.0.1:", f"127.0.0.1:{standby.port},127.0.0.1:"))
            until(lambda: standby.sql("SELECT to_regnamespace('boxalarm')", address.rpartition("/")[2])[0][0])
            with Centre(own_ashby) as centre:
                standby.sql("SELECT pg_promote()")
                centre.do("new TRASH 68 Alder St")
                primary.kill()
                state = reconnected(centre)
    assert (state.incidents, "came back without entries" in state.worst_first()[0].text) == ({}, True)
    assert list(own_ashby.glob("log-lost-*.sqlite"))


def test_what_was_entered_alone_stays_with_its_own_call_closure_and_alert(centre_of_two):
    server, ours, theirs = centre_of_two
    server.kill()
    with Centre(ours) as alone:
        for line in (
            "new TRASH 68 Alder St; send=E1",
            "closure 950 Main St; reason=parade",
            "lift 1",
            "alert ours",
            "ack 1",
            "special 1 T3",
            "undo",
        ):
            alone.do(line)
        server.start()
        with Centre(theirs) as other:
            for line in ("new CHEST 50 Mill Rd; send=M1", "closure 50 Mill Rd; reason=bridge out", "alert theirs"):
                other.do(line)
        until(lambda: alone.journal.log.refresh() or alone.journal.log.is_online)
        alone.do("note 1 typed before the screen had changed")
        state = reconnected(alone)
        assert "typed before the screen had changed" in [event.text for event in alone.history("2")]
    assert ([closure.reason for closure in state.closures], state.units_on("2")) == (["bridge out"], ["E1"])
    assert [alert.text for alert in state.alerts.values() if alert.text in ("ours", "theirs")] == ["theirs"]
