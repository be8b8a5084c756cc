"""The folder of a cluster that runs on one computer: its files, its ports and its lock."""

import json
import random
import re
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_folder
from boxalarm.cluster.configuration import cluster_files, private_folder
from boxalarm.cluster.machine import local_locations
from boxalarm.cluster.members import NAMES, ClusterMember, Ports, three_members
from boxalarm.cluster.programs import UNPRIVILEGED_USER, is_root, unprivileged

_LOOPBACK = "127.0.0.1"
_RECORD = "cluster.json"
_PORTS = range(20_000, 32_000)  # below those that Linux hands out, so that none is taken while its server is down


def local_members(
    folder: Path, hosts: Sequence[str], ports: Sequence[Ports], postgres_programs: Path
) -> list[ClusterMember]:
    """Returns members that live in that folder. They leave the watchdog alone, since it would reset this computer."""
    locations = [local_locations(folder / name, postgres_programs) for name in NAMES]
    return three_members(hosts, ports, locations, uses_watchdog=False)


def write_local_cluster(folder: Path, members: Sequence[ClusterMember]) -> None:
    """Writes the members' files, whole or not at all, and gives them to the user who will run them."""
    check_folder(folder)
    if unsafe := re.search(r"""["'\\$`\x00-\x1f]""", str(folder)):
        raise BoxalarmError(f"A cluster's folder cannot have {unsafe[0]!r} in its path. Give another.")
    if is_root() and subprocess.run(unprivileged("test", "-x", folder.parent), check=False).returncode:
        raise BoxalarmError(
            f"Under root the cluster runs as {UNPRIVILEGED_USER}, who may not enter {folder.parent}. "
            "Give a folder elsewhere, such as in /var/tmp."
        )
    record = {
        "folder": str(folder),
        "ports": [member.ports._asdict() for member in members],
        "postgres_programs": str(members[0].locations.postgres_programs),
    }
    with private_folder(folder, cluster_files(members) | {_RECORD: json.dumps(record, indent=2)}) as scratch:
        if is_root():
            scratch.chmod(0o711)
            for member in members:
                for path in [*(scratch / member.name).rglob("*"), scratch / member.name]:
                    shutil.chown(path, UNPRIVILEGED_USER)


def holds_trial(folder: Path) -> bool:
    return (folder / _RECORD).is_file()


def make_trial(folder: Path, postgres_programs: Path) -> None:
    free = (port for port in random.sample(_PORTS, len(_PORTS)) if _is_free(port))
    ports = [Ports(postgres=next(free), patroni=next(free), etcd=next(free), peer=next(free)) for _ in NAMES]
    write_local_cluster(folder, local_members(folder, [_LOOPBACK] * 3, ports, postgres_programs))


def read_trial(folder: Path) -> list[ClusterMember]:
    if not holds_trial(folder):
        raise BoxalarmError(f"{folder} holds no cluster. Start one with: boxalarm cluster DIR")
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        made_in = Path(record["folder"])
        ports = [Ports(**each) for each in record["ports"]]
        members = local_members(folder, [_LOOPBACK] * 3, ports, Path(record["postgres_programs"]))
    except (ValueError, LookupError, TypeError):
        raise BoxalarmError(f"{folder / _RECORD} is damaged. Start a cluster in a new folder.") from None
    if made_in != folder:
        raise BoxalarmError(f"This cluster was made in {made_in}, and runs only there. Move it back.")
    return members


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError:
        return False
    return True


def check_ports(members: Sequence[ClusterMember]) -> None:
    """A cluster keeps its ports, since workspaces have stored its address."""
    for member in members:
        for port in member.ports if member.is_server else (member.ports.etcd, member.ports.peer):
            if not _is_free(port):
                raise BoxalarmError(f"This cluster needs port {port}, which is in use. Stop the program that has it.")


@contextmanager
def trying_lock(folder: Path) -> Iterator[bool]:
    """Yields whether this process got the lock, which a running cluster holds."""
    with (folder / _RECORD).open("rb") as file:
        is_ours = True
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                is_ours = False
        yield is_ours
