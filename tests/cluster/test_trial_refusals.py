"""What `boxalarm cluster` and `cluster-kill` refuse, before anything is started."""

import socket
import sys

import pytest

from boxalarm.cluster import programs as programs_module
from boxalarm.cluster.programs import is_root
from boxalarm.cluster.trial_folder import make_trial, read_trial


def refusal(ran):
    assert (ran.code, ran.out, ran.err.count("\n")) == (1, "", 1), ran
    return ran.err


def test_windows_is_told_that_it_needs_linux(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(programs_module, "sys", type("Windows", (), {"platform": "win32"}))
    assert "only on Linux" in refusal(cli("cluster", tmp_path / "try"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="a cluster runs only on Linux")
def test_every_missing_program_is_named_at_once(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(programs_module, "_DEBIAN_POSTGRES", tmp_path)
    said = refusal(cli("cluster", tmp_path / "try"))
    assert "apt install patroni python3-etcd etcd-server openssl util-linux postgresql" in said
    assert list(tmp_path.iterdir()) == []


def test_a_folder_with_other_things_in_it_is_left_alone(cli, cluster_folder):
    cluster_folder.mkdir()
    (cluster_folder / "notes.txt").touch()
    assert "new or empty folder" in refusal(cli("cluster", cluster_folder))
    assert [path.name for path in cluster_folder.parent.rglob("*")] == [cluster_folder.name, "notes.txt"]


def test_a_path_that_the_files_cannot_quote_is_refused(cli, cluster_folder):
    assert "cannot have" in refusal(cli("cluster", cluster_folder.with_name('a"b')))


@pytest.mark.skipif(not is_root(), reason="only root changes user")
def test_root_is_told_of_a_folder_that_nobody_cannot_enter(cli, cluster_folder):
    cluster_folder.parent.chmod(0o700)
    assert "may not enter" in refusal(cli("cluster", cluster_folder))
    assert not cluster_folder.exists()


def test_a_port_that_has_been_taken_is_named(cli, cluster_folder, programs):
    make_trial(cluster_folder, programs)
    port = read_trial(cluster_folder)[1].ports.postgres
    with socket.create_server(("127.0.0.1", port)):
        assert f"port {port}" in refusal(cli("cluster", cluster_folder))


def test_a_moved_or_damaged_cluster_is_refused(cli, cluster_folder, programs):
    make_trial(cluster_folder, programs)
    moved = cluster_folder.rename(cluster_folder.with_name("moved"))
    assert "Move it back" in refusal(cli("cluster", moved))
    (moved / "cluster.json").write_text("[]")
    assert "damaged" in refusal(cli("cluster", moved))


def test_a_program_that_will_not_start_is_named_with_its_log(cli, cluster_folder, programs, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    make_trial(cluster_folder, programs)
    (cluster_folder / "witness/etcd/machine.key").write_text("spoilt")
    assert f"etcd ended. See {cluster_folder / 'witness.log'}" in refusal(cli("cluster", cluster_folder))


def test_only_a_running_cluster_can_have_its_leader_killed(cli, cluster_folder, programs):
    assert "holds no cluster" in refusal(cli("cluster-kill", cluster_folder))
    make_trial(cluster_folder, programs)
    assert "is not running" in refusal(cli("cluster-kill", cluster_folder))


def test_a_trial_never_arms_this_computers_watchdog(cluster_folder, programs):
    make_trial(cluster_folder, programs)
    assert 'watchdog:\n  mode: "off"' in (cluster_folder / "server-1/patroni/config.yml").read_text()
