"""A whole cluster on loopback, for trying and for tests. A machine that dies is started again, as if it rebooted."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.cluster.health import ClusterHealth, health_of
from boxalarm.cluster.machine import Machine
from boxalarm.cluster.members import ClusterMember, address_of
from boxalarm.cluster.programs import check_programs
from boxalarm.cluster.trial_folder import check_ports, holds_trial, make_trial, read_trial, trying_lock

_STEP_S = 0.5
_START_S = 120
_SHORTEST_REBOOT_S = 5
_LONGEST_REBOOT_S = 60  # a leader that had no standby is not replaced, so nothing is gained by waiting for ever
_KILL_S = 15


def _kill_request(folder: Path, name: str) -> Path:
    """`kill_leader` makes this file. The process that runs the cluster removes it once it has done the killing."""
    return folder / f"kill-{name}"


class TrialCluster:
    def __init__(self, folder: Path, members: Sequence[ClusterMember]) -> None:
        self.address = address_of(members)
        self.health = ClusterHealth(leader="", standby="")
        self._folder = folder
        self._machines = [Machine(member, folder) for member in members]
        self._died_at: dict[str, float] = {}

    def start(self, stop: threading.Event) -> None:
        """Returns when there is a leader and a synchronous standby, or when `stop` is set."""
        for machine in self._machines:
            _kill_request(self._folder, machine.member.name).unlink(missing_ok=True)
            machine.start()
        deadline = time.monotonic() + _START_S
        while not self.health.is_whole and not stop.wait(_STEP_S):
            for machine in self._machines:
                if program := machine.ended_program():
                    raise BoxalarmError(f"The cluster did not start: {program} ended. See {machine.log_path}.")
            if time.monotonic() > deadline:
                raise BoxalarmError(f"The cluster did not start in {_START_S} seconds. See the logs in {self._folder}.")
            self._read_health()

    @property
    def down(self) -> list[str]:
        return [machine.member.name for machine in self._machines if not machine.is_on]

    def changes(self, stop: threading.Event) -> Iterator[tuple[ClusterHealth, list[str]]]:
        """Keeps the machines going until `stop` is set. Yields the health and who is down, whenever they change."""
        told = (self.health, self.down)
        while not stop.wait(_STEP_S):
            for machine in self._machines:
                self._tend(machine)
            self._read_health()
            if (self.health, self.down) != told:
                told = (self.health, self.down)
                yield told

    def _read_health(self) -> None:
        self.health = health_of([machine.member for machine in self._machines if machine.is_on])

    def _tend(self, machine: Machine) -> None:
        name = machine.member.name
        request = _kill_request(self._folder, name)
        if request.exists() or machine.ended_program():
            machine.kill()
            self._died_at[name] = time.monotonic()
            request.unlink(missing_ok=True)
        elif not machine.is_on:
            # A dead leader stays away until it is replaced. Back sooner, it would just lead again.
            reboot_s = _SHORTEST_REBOOT_S if self.health.leader else _LONGEST_REBOOT_S
            if time.monotonic() - self._died_at[name] >= reboot_s:
                machine.start()

    def stop(self) -> None:
        """The leader goes last, so that it hands over to nobody. etcd has everything on disk, and is just killed."""
        try:
            for machine in sorted(self._machines, key=lambda each: each.member.name == self.health.leader):
                machine.stop_patroni()
        finally:
            for machine in self._machines:
                machine.kill()


@contextmanager
def trial_cluster(folder: Path) -> Iterator[TrialCluster]:
    """Yields the folder's cluster, not yet started, making it if it is new. Afterwards none of it is running."""
    postgres_programs = check_programs()
    folder = folder.resolve()
    if not holds_trial(folder):
        make_trial(folder, postgres_programs)
    members = read_trial(folder)
    with trying_lock(folder) as is_ours:
        if not is_ours:
            raise BoxalarmError(f"The cluster in {folder} is running already.")
        check_ports(members)
        cluster = TrialCluster(folder, members)
        try:
            yield cluster
        finally:
            cluster.stop()


def kill_leader(folder: Path) -> str:
    """Has a running trial cluster kill its leader's machine, and returns that machine's name."""
    folder = folder.resolve()
    members = read_trial(folder)
    with trying_lock(folder) as is_ours:
        if is_ours:
            raise BoxalarmError(f"The cluster in {folder} is not running. Start it with: boxalarm cluster DIR")
    health = health_of(members)
    if not health.is_whole:
        raise BoxalarmError("The cluster has no standby that could take over yet. Try again in a few seconds.")
    request = _kill_request(folder, health.leader)
    request.touch()
    deadline = time.monotonic() + _KILL_S
    while request.exists():
        if time.monotonic() > deadline:
            request.unlink(missing_ok=True)
            raise BoxalarmError("The command that runs the cluster did not answer, so nothing was killed.")
        time.sleep(0.05)
    return health.leader
