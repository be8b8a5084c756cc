import signal
import threading

import psycopg
import pytest

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.journal import sharing
from boxalarm.store import database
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


def test_a_server_that_hangs_is_given_up_on(centre_of_two, monkeypatch):
    server, ours, _ = centre_of_two
    monkeypatch.setattr(database, "DEADLINE_S", 0.3)
    with Centre(ours) as centre:
        server.signal(signal.SIGSTOP)
        assert centre.do("new TRASH 68 Alder St").is_queued
        server.signal(signal.SIGCONT)
        monkeypatch.undo()
        assert list(reconnected(centre).incidents) == ["1"]
