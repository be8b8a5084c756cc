"""Workspaces that share a database. psycopg is loaded only for those."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import decode, write_text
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

    return SharedJournal(PostgresLog(workspace.database, workspace.log_path), Queue(workspace.folder / "queue.sqlite"))


def _text(path: Path) -> str:
    return decode(path.read_bytes(), path.name)[0]


def pull(workspace: Workspace, *, everything: bool = False, also: int = 0) -> None:
    """Fetches the newest map release and policy, if this workspace lacks them."""
    if not workspace.database:
        return
    from boxalarm.store import central
    from boxalarm.store.database import Database

    with closing(Database(workspace.database)) as database:
        release, policy = central.latest(database)
        for number in central.release_numbers(database) if everything or also else [release] * bool(release):
            if (everything or number in (release, also)) and not workspace.release_path(number).exists():
                central.get_release(database, number, workspace.release_path(number))
        if policy > workspace.policy_number():
            text, before = central.get_policy(database, policy), workspace.live_policy_path
            # policy.toml is a supervisor's working copy, and is left alone if it has been edited.
            if _text(workspace.policy_path) == _text(before):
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
    if not workspace.database:
        raise BoxalarmError("On a single seat, policy.toml is live as soon as it is saved.")
    from boxalarm.store import central

    text, number = _text(workspace.policy_path), workspace.policy_number() + 1
    parse_policy(text)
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
    workspace.policy()
    policy = _text(workspace.policy_path)
    # The log is locked throughout, and a console that still has it open is refused from then on.
    with workspace.editing(), closing(SqliteLog(workspace.log_path)) as log, log.transaction():
        central.set_up(
            address, log, {number: workspace.release_path(number) for number in workspace.release_numbers()}, policy
        )
        write_text(workspace.shared_policy_path(1), policy)
        workspace.set_database(address)
        log.set_setting("shared", "yes")
        return log.end()


def join(folder: Path, address: str) -> None:
    from boxalarm.store.database import check_address

    check_address(address)
    with new_workspace(folder, "plain") as workspace:
        workspace.set_database(address)
        pull(workspace)
        open_journal(workspace).close()


@contextmanager
def whole_log(workspace: Workspace) -> Iterator[EventLog]:
    """For reading the past, on a connection of its own."""
    with closing(open_journal(workspace)) as journal:
        yield journal.log
