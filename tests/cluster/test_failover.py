"""A real cluster on loopback, started by the command that ships."""

import json
import os
import re
import signal
import ssl
import subprocess
import sys
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPSConnection
from pathlib import Path

import psycopg
import pytest

from boxalarm.centre.service import Centre
from boxalarm.cluster.trial_folder import read_trial
from tests.postgres import until

PATIENCE_S = 120


@contextmanager
def running(folder, stopped_by):
    """Yields the lines that the command has printed so far, once there is one."""
    command = [sys.executable, "-m", "boxalarm", "cluster", folder, "--json"]
    said = []
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:

        def read():
            for line in process.stdout:
                said.append(json.loads(line))

        reader = threading.Thread(target=read)
        reader.start()
        try:
            until(lambda: said or process.poll() is not None, PATIENCE_S)
            assert said
            yield said
        finally:
            process.send_signal(stopped_by)
            reader.join()
    assert process.returncode == 0
    assert programs_in(folder) == []


def programs_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink().is_relative_to(folder):
                found.append(os.fsdecode((process / "cmdline").read_bytes()))
    return found


def notes_in(address):
    with psycopg.connect(address, user=os.environ["BOXALARM_USER"]) as connection:
        return [text for (text,) in connection.execute("SELECT text FROM boxalarm.events WHERE kind = 'note'")]


def answer_of(member, port, method, path, *, shows_certificate):
    files = member.locations.etcd_files
    context = ssl.create_default_context(cafile=files / "ca.crt")
    if shows_certificate:
        context.load_cert_chain(files / "machine.crt", files / "machine.key")
    with closing(HTTPSConnection(member.host, port, context=context, timeout=30)) as link:
        try:
            link.request(method, path)
            return link.getresponse().status
        except (ssl.SSLError, ConnectionError):
            return "refused"


def check_that_strangers_are_refused(folder, address):
    server = read_trial(folder)[0]
    for port, path in (
        (server.ports.etcd, "/v2/keys"),
        (server.ports.peer, "/version"),
        (server.ports.patroni, "/patroni"),
    ):
        assert answer_of(server, port, "GET", path, shows_certificate=True) == 200
        assert answer_of(server, port, "GET", path, shows_certificate=False) == "refused"
    assert answer_of(server, server.ports.patroni, "POST", "/reload", shows_certificate=True) == 401
    superuser_password = re.search(
        r'postgres\s+password: "(\w+)"', (folder / "server-1/patroni/config.yml").read_text()
    )[1]
    for attempt, why in (
        ({"user": "dispatch_owner", "password": "guess"}, "password authentication failed"),
        ({"user": "dispatch_owner", "sslmode": "disable"}, "no encryption"),
        ({"user": "postgres", "password": superuser_password}, "requires a valid client certificate"),
    ):
        with pytest.raises(psycopg.OperationalError, match=why):
            psycopg.connect(address, **attempt)


def test_a_centre_outlives_its_leader_and_a_restart_with_nothing_lost(cli, cluster_folder, own_ashby, monkeypatch):
    notes = []

    def note_is_shared(seat):
        notes.append(f"Note {len(notes)}")
        return not seat.do(f"note 1 {notes[-1]}").is_queued

    with running(cluster_folder, stopped_by=signal.SIGINT) as said:
        first = said[0]
        monkeypatch.setenv("BOXALARM_USER", first["user"])
        monkeypatch.setenv("PGPASSFILE", first["password_file"])
        assert "running already" in cli("cluster", cluster_folder).err
        check_that_strangers_are_refused(cluster_folder, first["address"])
        assert cli("share", own_ashby, first["address"]).code == 0
        with Centre(own_ashby) as seat:
            seat.do("new TRASH 21 N Havenridge Dr; send=yes")
            assert note_is_shared(seat)

            assert cli("cluster-kill", cluster_folder, "--json").json == {"killed": first["leader"]}
            assert not note_is_shared(seat)
            assert "no standby" in cli("cluster-kill", cluster_folder).err
            until(lambda: said[-1]["leader"] == first["standby"], PATIENCE_S)
            until(lambda: note_is_shared(seat), PATIENCE_S)

        swapped = {"leader": first["standby"], "standby": first["leader"], "down": []}
        until(lambda: said[-1] == swapped, PATIENCE_S)

    with running(cluster_folder, stopped_by=signal.SIGTERM) as said:
        assert said[0]["address"] == first["address"]
        assert sorted(text for text in notes_in(first["address"]) if text.startswith("Note")) == sorted(notes)
