"""Commands for running a centre."""

import signal
import threading
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.cli.arguments import AsJson, Folder
from boxalarm.cli.output import answer, emit, table, warn
from boxalarm.drills.simulator import simulate as drive
from boxalarm.gateway.doctor import examine
from boxalarm.gateway.runner import Gateway
from boxalarm.journal import backups, sharing
from boxalarm.workspace.folder import Workspace

app = typer.Typer()
_TICK_S = 0.5
Address = Annotated[str, typer.Argument(metavar="DATABASE", help="Such as postgresql://db1,db2/dispatch. No password.")]


@app.command()
def share(folder: Folder, database: Address, as_json: AsJson = False) -> None:
    """Set up a centre's database, and move this workspace onto it."""
    count = sharing.share(Workspace(folder), database)
    answer(as_json, f"The centre is set up, with {count:,} events. Other consoles can now join it.", events=count)


@app.command()
def join(folder: Folder, database: Address, as_json: AsJson = False) -> None:
    """Make a new workspace that is one more console of a centre."""
    sharing.join(folder, database)
    answer(as_json, f'Joined. Open it with: boxalarm console "{folder}"', workspace=str(folder))


@app.command()
def upgrade(folder: Folder, as_json: AsJson = False) -> None:
    """Bring a centre's database up to this version. Seats with an older one are refused from then on."""
    is_upgraded = sharing.upgrade(Workspace(folder))
    said = "Upgraded. Every seat and gateway now needs this version." if is_upgraded else "It is up to date."
    answer(as_json, said, upgraded=is_upgraded)


@app.command()
def backup(folder: Folder, file: Path, as_json: AsJson = False) -> None:
    """Save the log, map and policy in one file."""
    count = backups.back_up(Workspace(folder), file)
    answer(as_json, f"Saved {count:,} events, the map and the policy in {file}.", events=count)


@app.command()
def restore(
    folder: Folder,
    file: Path,
    database: Annotated[str | None, typer.Option(help="An empty database, to restore a centre into.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a new workspace from a backup."""
    backups.restore(file, folder, database)
    answer(as_json, f"Restored into {folder}.", workspace=str(folder))


@app.command()
def gateway(folder: Folder, as_json: AsJson = False) -> None:
    """Take in positions and ANI/ALI, send pages and run the timers, until stopped."""
    stop = threading.Event()
    centre = Centre(folder)
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, lambda *_: stop.set())
    with closing(Gateway(centre.workspace, centre.policy, centre.agency, listens=True, complain=warn)) as running:
        ports = None
        told = ""
        while not stop.is_set():
            if ports != running.ports:
                ports = running.ports
                listed = ", ".join(f"{name} {port}" for name, port in ports.items())
                answer(as_json, f"Listening: {listed or 'on no port'}", ports=ports)
            stop.wait(_TICK_S)
            try:
                centre.tick()
                centre = _up_to_date(centre, running)
            except (BoxalarmError, OSError) as error:
                if str(error) != told:
                    warn(told := str(error))
    centre.close()


def _up_to_date(centre: Centre, running: Gateway) -> Centre:
    """Returns the centre on the newest map and policy, which the gateway takes up too."""
    if not centre.is_outdated():
        return centre
    fresh = centre.reloaded()
    centre.close_map()
    running.take_up(fresh.policy, fresh.agency)
    return fresh


@app.command()
def simulate(
    folder: Folder,
    seconds: Annotated[int, typer.Option(min=1, max=86_400, help="How long to go on.")] = 600,
    as_json: AsJson = False,
) -> None:
    """Drive the fleet about, reporting to this workspace's own AVL ports. Never on a centre that is in service."""
    with Centre(folder) as centre:
        count = drive(centre, seconds)
    answer(as_json, f"Sent {count:,} reports.", reports=count)


@app.command()
def doctor(folder: Folder, as_json: AsJson = False) -> None:
    """Check a workspace, its database and its feeds. Exits with 1 if anything has failed."""
    verdicts = examine(folder)
    if as_json:
        for verdict in verdicts:
            emit(asdict(verdict))
    else:
        table(("Part", "Result", "Detail"), ((each.subject, each.level, each.text) for each in verdicts))
    if any(verdict.level == "failed" for verdict in verdicts):
        raise typer.Exit(1)
