"""Commands for a database that fails over by itself."""

import shlex
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from boxalarm.base.wording import listing
from boxalarm.cli.arguments import AsJson
from boxalarm.cli.output import answer
from boxalarm.cluster.configuration import PASSWORD_FILE, write_cluster_files
from boxalarm.cluster.health import ClusterHealth
from boxalarm.cluster.members import OWNER, address_of, debian_members
from boxalarm.cluster.trial import kill_leader, trial_cluster

app = typer.Typer()
ClusterFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The cluster's own folder.", show_default=False)]


@app.command("cluster-files")
def cluster_files(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A new or empty folder.", show_default=False)],
    servers: Annotated[tuple[str, str], typer.Option(metavar="HOST HOST", help="The two database servers.")],
    witness: Annotated[str, typer.Option(metavar="HOST", help="A third machine, which only votes.")],
    postgres_version: Annotated[int, typer.Option(min=13, max=99, help="The one on the servers.")] = 15,
    as_json: AsJson = False,
) -> None:
    """Write the Patroni and etcd files for two servers and a witness, with new passwords and certificates."""
    members = debian_members(servers, witness, postgres_version)
    files = write_cluster_files(out, members)
    address = address_of(members)
    password_file = out.resolve() / PASSWORD_FILE
    lines = [
        *(f"Copy {out / member.name} to {member.host}." for member in members),
        "They hold secrets. docs/failover.md says where each file goes. When the cluster is running:",
        _how_to_share(address, password_file),
    ]
    answer(as_json, "\n".join(lines), address=address, user=OWNER, password_file=str(password_file), files=files)


@app.command()
def cluster(folder: ClusterFolder, as_json: AsJson = False) -> None:
    """Run two servers and a witness on this computer, to try failover, until stopped."""
    stop = threading.Event()
    with trial_cluster(folder) as trial:
        for name in (signal.SIGINT, signal.SIGTERM):
            signal.signal(name, lambda *_: stop.set())
        trial.start(stop)
        if stop.is_set():
            return
        password_file = folder.resolve() / PASSWORD_FILE
        lines = [
            "The cluster is running. In another terminal, move a workspace onto it:",
            _how_to_share(trial.address, password_file),
            f"To see a failover: boxalarm cluster-kill {shlex.quote(str(folder))}",
            "Ctrl+C stops the cluster, and keeps its data.",
            _in_words(trial.health, down=[]),
        ]
        signing_in = {"address": trial.address, "user": OWNER, "password_file": str(password_file)}
        answer(as_json, "\n".join(lines), **signing_in, **trial.health._asdict(), down=[])
        for health, down in trial.changes(stop):
            answer(as_json, _in_words(health, down), **health._asdict(), down=down)


@app.command("cluster-kill")
def cluster_kill(folder: ClusterFolder, as_json: AsJson = False) -> None:
    """Kill the leader of a cluster that `boxalarm cluster` is running. It comes back as the standby."""
    name = kill_leader(folder)
    answer(as_json, f"Killed {name}. It will start again once the other server has taken over.", killed=name)


def _how_to_share(address: str, password_file: Path) -> str:
    return (
        f"  export BOXALARM_USER={OWNER} PGPASSFILE={shlex.quote(str(password_file))}\n"
        f"  boxalarm share WORKSPACE {shlex.quote(address)}"
    )


def _in_words(health: ClusterHealth, down: list[str]) -> str:
    words = f"Leader: {health.leader or 'none'}. Synchronous standby: {health.standby or 'none'}."
    return f"{words} Down: {listing(down)}." if down else words
