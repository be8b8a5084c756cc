"""What a centre is not given: a policy that its seats could not load, or a database that could not hold its log."""

import pytest

from boxalarm.journal import sharing
from boxalarm.workspace.folder import Workspace

UNUSABLE = [
    ("[avl]\ntcp_port = 7001\nhttp_port = 7001", "line 3: port 7001 is avl.tcp_port already"),
    ('[avl]\nhost = "0.0.0.0"\nhttp_port = 7001\n[ali]\nport = 7001', "line 5: port 7001"),
    ('[avl]\nhost = "10.0.0.5:7001"\nudp_port = 7001', "line 2: the gateway cannot listen"),
    ('[avl]\nhost = ""\nudp_port = 7001', "cannot listen"),
    ('[ali]\nhost = "10.0.0.256"\nport = 7001', "cannot listen"),
    ('[ali]\nhost = "a..b"\nport = 7001', "cannot listen"),
    ('[agency]\ntime_zone = "localtime"', "time zone"),
    ('[notes]\nx = "a\\u0000b"', "line 2: a centre's log cannot hold"),
]


def test_a_policy_that_seats_could_not_load_is_not_published(cli, shared):
    workspace = Workspace(shared[0])
    for text, why in [*UNUSABLE, ('[agency]\ndrill = "night.txt"', "other seats do not have night.txt")]:
        workspace.policy_path.write_text(text, encoding="utf-8")
        ran = cli("publish", shared[0], "--policy")
        assert (ran.code, why in ran.err) == (1, True), (text, ran.err)
    usable = '[avl]\nudp_port = 7001\ntcp_port = 7001\n[ali]\nhost = "10.0.0.5"\nport = 7001\nends_with = "\\u0000"'
    workspace.policy_path.write_text(usable, encoding="utf-8")
    assert cli("publish", shared[0], "--policy", "--json").json == {"policy": 2}


def test_nor_is_it_shared(cli, postgres, own_ashby):
    address = postgres.new_database()
    for text, why in UNUSABLE:
        (own_ashby / "policy.toml").write_text(text, encoding="utf-8")
        assert why in cli("share", own_ashby, address).err
    (own_ashby / "policy.toml").write_text("", encoding="utf-8")
    assert cli("share", own_ashby, address).code == 0


def test_a_policy_is_not_published_over_one_that_its_author_has_not_seen(cli, shared, tmp_path):
    sharing.join(tmp_path / "other", shared[1])
    for folder in (shared[0], tmp_path / "other"):
        cli("policy", folder, "agency.name", folder.name)
    assert [cli("publish", folder, "--policy").code for folder in (shared[0], *[tmp_path / "other"] * 2)] == [0, 1, 0]


def test_the_drill_of_a_shared_workspace_stays_its_own(cli, postgres, own_ashby, tmp_path):
    (own_ashby / "night.txt").write_text("0:00 help", encoding="utf-8")
    cli("policy", own_ashby, "agency.drill", "night.txt")
    address = postgres.new_database()
    assert [cli(*words).code for words in (("share", own_ashby, address), ("publish", own_ashby, "--policy"))] == [0, 0]
    sharing.join(tmp_path / "other", address)
    drills = [Workspace(folder).opening_drill() for folder in (own_ashby, tmp_path / "other")]
    assert drills == [own_ashby / "night.txt", None]


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII", "EUC_TW"])
def test_a_database_that_is_not_utf_8_is_refused(cli, postgres, own_ashby, tmp_path, encoding):
    name = encoding.lower()
    postgres.sql(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    cli("backup", own_ashby, tmp_path / "all.zip")
    for words in (("share", own_ashby), ("restore", tmp_path / "new", tmp_path / "all.zip", "--database")):
        ran = cli(*words, postgres.address(name))
        assert (ran.code, encoding in ran.err, "UTF-8" in ran.err) == (1, True, True), ran.err
    assert (Workspace(own_ashby).database, (tmp_path / "new").exists()) == ("", False)
    assert postgres.sql("SELECT to_regnamespace('boxalarm')", f"{name}?client_encoding=utf8") == [(None,)]
