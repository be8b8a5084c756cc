"""One member's etcd, Patroni and PostgreSQL, run as processes of this computer."""

import os
import shlex
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from boxalarm.cluster.members import ClusterMember, Locations
from boxalarm.cluster.programs import unprivileged

_STOP_S = 15  # after which what has not stopped is killed


def local_locations(folder: Path, postgres_programs: Path) -> Locations:
    """Returns the locations of a machine that keeps everything in one folder."""
    return Locations(
        etcd_files=folder / "etcd",
        etcd_data=folder / "etcd-data",
        patroni_files=folder / "patroni",
        postgres_home=folder,
        postgres_programs=postgres_programs,
    )


class _Process(NamedTuple):
    pid: int
    parent: int
    words: list[str]


def _processes() -> Iterator[_Process]:
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has just ended
            _state, parent, *_ = (folder / "stat").read_bytes().rpartition(b")")[2].split()
            words = os.fsdecode((folder / "cmdline").read_bytes()).split("\0")
            yield _Process(int(folder.name), int(parent), words)


def _send(pid: int, signal_name: str) -> None:
    """A negative pid is a process group. The signal goes by name, since Windows does not define these."""
    with suppress(ProcessLookupError):
        os.kill(pid, signal.Signals[signal_name])


class Machine:
    """Runs a member whose files are in `cluster_folder`. `prefix` is a command to run its programs under."""

    def __init__(self, member: ClusterMember, cluster_folder: Path, prefix: Sequence[str] = ()) -> None:
        self.member = member
        self.log_path = cluster_folder / f"{member.name}.log"
        self._folder = cluster_folder / member.name
        self._prefix = prefix
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    @property
    def is_on(self) -> bool:
        return bool(self._running)

    def ended_program(self) -> str:
        """Returns the name of a program that has ended while the machine was on, if one has."""
        return next((name for name, process in self._running.items() if process.poll() is not None), "")

    def start(self) -> None:
        lines = shlex.split((self._folder / "etcd.env").read_text(encoding="utf-8"), comments=True)
        self._run("etcd", settings=lines)
        if self.member.is_server:
            self._run("patroni", self._folder / "patroni" / "config.yml")

    def _run(self, program: str, *arguments: Path, settings: Sequence[str] = ()) -> None:
        # Nothing is inherited but the PATH: a PGHOST or PATRONI_NAME here would redirect these programs.
        environment = {"PATH": os.environ.get("PATH", os.defpath), "HOME": str(self._folder), "LANG": "C.UTF-8"}
        with self.log_path.open("ab") as log:
            self._running[program] = subprocess.Popen(
                [*self._prefix, *unprivileged("env", *settings, program, *arguments)],
                cwd=self._folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def kill(self) -> None:
        """Ends everything at once, as a power cut would."""
        for process in self._running.values():
            _send(-process.pid, "SIGKILL")
        # PostgreSQL's processes each leave Patroni's group. The first is stopped, so that it starts no more.
        data_folder = str(self._folder / "boxalarm")
        servers = [each.pid for each in _processes() if _is_postgres_of(each, data_folder)]
        for pid in servers:
            _send(pid, "SIGSTOP")
        children = [each.pid for each in _processes() if each.parent in servers]
        for pid in (*children, *servers):
            _send(pid, "SIGKILL")
        for process in self._running.values():
            process.wait()
        self._running = {}

    def stop_patroni(self) -> None:
        """Asks Patroni to shut PostgreSQL down cleanly, and waits a while for that."""
        if patroni := self._running.get("patroni"):
            patroni.terminate()
            with suppress(subprocess.TimeoutExpired):
                patroni.wait(_STOP_S)


def _is_postgres_of(process: _Process, data_folder: str) -> bool:
    return process.words[0].endswith("/postgres") and data_folder in process.words
