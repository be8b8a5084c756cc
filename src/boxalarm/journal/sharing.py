"""Workspaces that share a database. psycopg is loaded only for those."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import read_text, write_text
from boxalarm.journal.local_journal import Journal
from boxalarm.store.event_log import EventLog, Offline
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.folder import Workspace, new_workspace
from boxalarm.workspace.policy import parse_policy


def open_journal(workspace: Workspace) -> Journal:
    if not workspace.database:
        return Journal(SqliteLog(workspace.log_path))
    from boxalarm.journal.shared_journal import SharedJournal
    from boxalarm.store.postgres import PostgresLog
    from boxalarm.store.queue import Queue

    return SharedJournal(PostgresLog(workspace.database, workspace.log_path), Queue(workspace.queue_path))


def pull(workspace: Workspace, *, everything: bool = False, also: int = 0) -> None:
    """Fetches the newest map release and policy, if this workspace lacks them.

    `also` is the number of an older release to fetch too, and `everything` fetches them all.
    """
    if not workspace.database:
        return
    from boxalarm.store import central
    from boxalarm.store.database import Database

    with closing(Database(workspace.database)) as database:
        release, policy = central.latest(database)
        if everything:
            wanted = central.release_numbers(database)
        elif also:
            wanted = [number for number in central.release_numbers(database) if number in (release, also)]
        else:
            wanted = [release] if release else []
        for number in wanted:
            if not workspace.release_path(number).exists():
                central.get_release(database, number, workspace.release_path(number))
        if policy > workspace.policy_number():
            text = central.get_policy(database, policy)
            # policy.toml is a supervisor's working copy, and is left alone if it has been edited.
            if read_text(workspace.policy_path) == read_text(workspace.live_policy_path):
                write_text(workspace.policy_path, text)
            write_text(workspace.shared_policy_path(policy), text)


def pull_if_possible(workspace: Workspace) -> None:
    with suppress(Offline):
        pull(workspace)


def push_release(workspace: Workspace, number: int, path: Path) -> None:
    if workspace.database:
        from boxalarm.store import central

        central.put_release(workspace.database, number, path)


def publish_policy(workspace: Workspace) -> int:
    """Sends policy.toml to every console of the centre, and returns its number."""
    if not workspace.database:
        raise BoxalarmError("On a single seat, policy.toml is live as soon as it is saved.")
    from boxalarm.store import central

    text = read_text(workspace.policy_path)
    parse_policy(text)  # refuses one with a mistake
    number = workspace.policy_number() + 1
    try:
        central.put_policy(workspace.database, number, text)
    finally:
        pull_if_possible(workspace)
    return number


def share(workspace: Workspace, address: str) -> int:
    """Moves a single seat's log, map and policy into a new centre. Returns how many events there were."""
    from boxalarm.store import central
    from boxalarm.store.database import check_address

    check_address(address)
    if workspace.database:
        raise BoxalarmError("This workspace is part of a centre already.")
    workspace.policy()  # refuses one with a mistake
    policy = read_text(workspace.policy_path)
    # The log is locked throughout, and a console that still has it open is refused from then on.
    with workspace.editing(), closing(SqliteLog(workspace.log_path)) as log, log.transaction():
        releases = {number: workspace.release_path(number) for number in workspace.release_numbers()}
        central.set_up(address, log, releases, policy)
        write_text(workspace.shared_policy_path(1), policy)
        workspace.set_database(address)
        log.set_setting("shared", "yes")
        return log.end()


def upgrade(workspace: Workspace) -> bool:
    """Upgrades the workspace's centre. Returns False if there was no need: a single seat upgrades as it writes."""
    if not workspace.database:
        return False
    from boxalarm.store import upgrading

    return upgrading.upgrade(workspace.database)


def join(folder: Path, address: str) -> None:
    """Makes a new workspace that is one more seat of the centre at that address."""
    from boxalarm.store.database import check_address

    check_address(address)
    with new_workspace(folder, "plain") as workspace:
        workspace.set_database(address)
        pull(workspace)
        open_journal(workspace).close()


@contextmanager
def whole_log(workspace: Workspace) -> Iterator[EventLog]:
    """Yields the log on a connection of its own, for reading the past."""
    with closing(open_journal(workspace)) as journal:
        yield journal.log
