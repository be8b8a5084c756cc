"""A whole centre on the benchmark's network: the cluster as it ships, a gateway, three seats and a webhook."""

import os
import secrets
import subprocess
import sys
import time

import psycopg
from psycopg.rows import dict_row

from boxalarm.cluster.configuration import PASSWORD_FILE
from boxalarm.cluster.health import health_of
from boxalarm.cluster.machine import Machine
from boxalarm.cluster.members import NAMES, OWNER, Ports, address_of
from boxalarm.cluster.programs import check_programs
from boxalarm.cluster.trial_folder import local_members, write_local_cluster
from tests import ashby
from tests.benchmarks.failover import network
from tests.benchmarks.failover.seat_process import SeatProcess
from tests.benchmarks.failover.webhook import Webhook

_PATIENCE_S = 120


class Stuck(Exception):
    """The centre did not do by itself what it should have, so somebody would have had to step in."""


class Centre:
    """It has no close: its processes end with their namespace."""

    def __init__(self, folder):
        self._folder = folder
        self._cluster = folder / "cluster"
        self._password = secrets.token_hex()
        members = local_members(
            self._cluster, [network.ADDRESSES[name] for name in NAMES], [Ports()] * 3, check_programs()
        )
        write_local_cluster(self._cluster, members)
        self._address = address_of(members)
        self.machines = {member.name: Machine(member, self._cluster, network.on(member.name)) for member in members}
        self.webhook = Webhook()
        self.gateway = None
        self.seats = []

    def start(self, seed):
        for machine in self.machines.values():
            machine.start()
        workspace = self._make_workspace()
        self.wait_until_whole()
        owner = {"BOXALARM_USER": OWNER, "PGPASSFILE": str(self._cluster / PASSWORD_FILE)}
        share = [sys.executable, "-m", "boxalarm", "share", workspace, self._address]
        subprocess.run(share, env=self._environment("owner") | owner, check=True, stdout=subprocess.DEVNULL)
        self._join("gateway", "boxalarm_gateway")
        for name in network.SEATS:
            self._join(name, "boxalarm_dispatcher")
        self.gateway = self._run_on("gateway", "boxalarm", "gateway", self._folder / "gateway")
        for name in network.SEATS:
            arguments = ("tests.benchmarks.failover.seat", self._folder / name, name, str(seed))
            self.seats.append(SeatProcess(name, self._run_on(name, *arguments)))
        self.wait_for_shared_work(after=0)

    def _make_workspace(self):
        (self._folder / "ashby").mkdir()
        workspace = ashby.build(self._folder / "ashby")
        with (workspace / "policy.toml").open("a", encoding="utf-8") as policy:
            policy.write(f'\n[paging.to]\n"*" = "{self.webhook.url}"\n')
        return workspace

    def _join(self, host, role):
        with self._connect() as connection:
            connection.execute(f"""CREATE ROLE "{host}" LOGIN PASSWORD '{self._password}' IN ROLE {role}""")
        if self._run_on(host, "boxalarm", "join", self._folder / host, self._address).wait():
            raise Stuck(f"{host} could not join: {self._last_words(host)}")

    def _environment(self, host):
        ours = {name: os.environ[name] for name in ("PATH", "PYTHONPATH") if name in os.environ}
        return ours | {"BOXALARM_HOME": str(self._folder / f"{host}-home"), "BOXALARM_SEAT": host, "LANG": "C.UTF-8"}

    def _run_on(self, host, *module):
        environment = self._environment(host) | {"BOXALARM_USER": host, "PGPASSWORD": self._password}
        with (self._folder / f"{host}.log").open("a") as log:
            command = [*network.on(host), sys.executable, "-m", *module]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log}
            return subprocess.Popen(command, env=environment, text=True, **pipes)

    def _last_words(self, host):
        return (self._folder / f"{host}.log").read_text(encoding="utf-8").strip().rpartition("\n")[2]

    def _connect(self, without=""):
        signing_in = {"user": OWNER, "passfile": str(self._cluster / PASSWORD_FILE)}
        address = address_of(self._members(without))
        return psycopg.connect(address, **signing_in, connect_timeout=5, autocommit=True, row_factory=dict_row)

    def read_log(self):
        query = "SELECT position, at, kind, text, incident, unit, data, seat FROM boxalarm.events ORDER BY position"
        with self._connect() as connection:
            return connection.execute(query).fetchall()

    def health(self, without=""):
        return health_of(self._members(without))

    def waits_for_standby(self, without):
        with self._connect(without) as connection:
            return bool(connection.execute("SHOW synchronous_standby_names").fetchone()["synchronous_standby_names"])

    def _members(self, without):
        return [machine.member for name, machine in self.machines.items() if name != without]

    def order_seats(self, words):
        for seat in self.seats:
            seat.order(words)

    def wait_for(self, what, condition, seconds=_PATIENCE_S):
        """Returns the condition's first true value. Raises Stuck if there is none in time, or a program has ended."""
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            self._check_programs()
            if time.monotonic() > deadline:
                raise Stuck(f"waited {seconds} s in vain for {what}")
            time.sleep(0.5)
        return found

    def _check_programs(self):
        for name, machine in self.machines.items():
            if program := machine.ended_program():
                raise Stuck(f"{program} ended on {name}")
        for host, process in {"gateway": self.gateway, **{seat.name: seat.process for seat in self.seats}}.items():
            if process and process.poll() is not None:
                raise Stuck(f"{host} ended: {self._last_words(host)}")

    def wait_until_whole(self):
        def whole():
            health = self.health()
            return health if health.is_whole else None

        return self.wait_for("a leader and a synchronous standby", whole)

    def wait_for_shared_work(self, after):
        """Returns the time by which every seat had had a command taken by the database."""
        self.wait_for("shared work", lambda: all(seat.first_shared_at(after) for seat in self.seats))
        return max(seat.first_shared_at(after) for seat in self.seats)
