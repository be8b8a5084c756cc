"""Asking each server's Patroni what it is."""

import json
import ssl
from collections.abc import Sequence
from contextlib import closing
from http.client import HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any, NamedTuple

from boxalarm.cluster.members import ClusterMember

_TIMEOUT_S = 3


class ClusterHealth(NamedTuple):
    """Each is a member's name, or empty if there is none."""

    leader: str
    standby: str  # synchronous, so that it would be promoted

    @property
    def is_whole(self) -> bool:
        return bool(self.leader and self.standby)


def health_of(members: Sequence[ClusterMember]) -> ClusterHealth:
    """Asks those members, whose files must be on this computer."""
    servers = [member for member in members if member.is_server]
    for leader in servers:
        if status := _ask(leader, "/primary"):
            streams = status.get("replication", [])
            waited_for = [each["application_name"] for each in streams if each["sync_state"] == "sync"]
            standbys = (each.name for each in servers if each.name in waited_for and _ask(each, "/synchronous"))
            return ClusterHealth(leader=leader.name, standby=next(standbys, ""))
    return ClusterHealth(leader="", standby="")


def _ask(server: ClusterMember, role: str) -> dict[str, Any] | None:
    """Returns the server's status if it answers that it has that role."""
    files = Path(server.locations.patroni_files)
    context = ssl.create_default_context(cafile=files / "ca.crt")
    context.load_cert_chain(files / "machine.crt", files / "machine.key")
    try:
        with closing(HTTPSConnection(server.host, server.ports.patroni, timeout=_TIMEOUT_S, context=context)) as link:
            link.request("GET", role)
            reply = link.getresponse()
            status: dict[str, Any] = json.load(reply)
    except (OSError, HTTPException, ValueError):
        return None
    return status if reply.status == 200 else None
