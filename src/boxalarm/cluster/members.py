"""The three machines of a cluster: how each is reached, and where it keeps its files."""

import ipaddress
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath, PurePosixPath
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError

NAMES = ("server-1", "server-2", "witness")
DATABASE = "dispatch"
OWNER = "dispatch_owner"
_LABEL = r"[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?"


class Ports(NamedTuple):
    postgres: int = 5432
    patroni: int = 8008
    etcd: int = 2379
    peer: int = 2380  # etcd's, for the other copies of etcd


class Locations(NamedTuple):
    """Folders on the machine itself."""

    etcd_files: PurePath
    etcd_data: PurePath
    patroni_files: PurePath
    postgres_home: PurePath  # holds the data folder
    postgres_programs: PurePath


@dataclass(frozen=True)
class ClusterMember:
    name: str
    host: str
    is_server: bool  # the witness runs only etcd
    ports: Ports
    locations: Locations
    uses_watchdog: bool

    @property
    def listens_on(self) -> str:
        """A machine's own name often stands for loopback there, so one that is given by name listens everywhere."""
        return self.host if is_ip_address(self.host) else "0.0.0.0"


def is_ip_address(host: str) -> bool:
    try:
        ipaddress.IPv4Address(host)
    except ValueError:
        return False
    return True


def _check_host(host: str) -> None:
    is_name = re.fullmatch(rf"{_LABEL}(\.{_LABEL})*", host) and not host.rpartition(".")[2].isdigit()
    if not is_name and not is_ip_address(host):
        raise BoxalarmError(f'"{host}" is not a host name or an IPv4 address. Give it with no port.')
    if host in ("localhost", "0.0.0.0") or (not is_name and host.startswith("127.")):
        raise BoxalarmError(f"Other machines cannot reach {host}. To try a cluster here, run: boxalarm cluster DIR")


def three_members(
    hosts: Sequence[str], ports: Sequence[Ports], locations: Sequence[Locations], *, uses_watchdog: bool
) -> list[ClusterMember]:
    """Returns the two servers and then the witness. Each argument is in that order."""
    return [
        ClusterMember(
            name=name,
            host=hosts[index],
            is_server=name != "witness",
            ports=ports[index],
            locations=locations[index],
            uses_watchdog=uses_watchdog,
        )
        for index, name in enumerate(NAMES)
    ]


def debian_members(servers: tuple[str, str], witness: str, postgres_version: int) -> list[ClusterMember]:
    """Returns three real machines, with the ports and folders that Debian's packages use."""
    hosts = [host.lower() for host in (*servers, witness)]
    for host in hosts:
        _check_host(host)
        if hosts.count(host) > 1:
            raise BoxalarmError(f"{host} is named twice. The servers and the witness must be three machines.")
    locations = Locations(
        etcd_files=PurePosixPath("/etc/etcd"),
        etcd_data=PurePosixPath("/var/lib/etcd/boxalarm"),
        patroni_files=PurePosixPath("/etc/patroni"),
        postgres_home=PurePosixPath("/var/lib/postgresql"),
        postgres_programs=PurePosixPath(f"/usr/lib/postgresql/{postgres_version}/bin"),
    )
    return three_members(hosts, [Ports()] * 3, [locations] * 3, uses_watchdog=True)


def address_of(members: Sequence[ClusterMember]) -> str:
    """Returns the address to give `boxalarm share`. Whoever uses it tries each server, and keeps the leader."""
    servers = ",".join(f"{member.host}:{member.ports.postgres}" for member in members if member.is_server)
    return f"postgresql://{servers}/{DATABASE}?sslmode=require&target_session_attrs=read-write"
