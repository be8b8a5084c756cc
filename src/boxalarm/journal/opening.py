"""Opening a workspace's journal. psycopg is loaded only for a workspace that shares a database."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from boxalarm.journal.local_journal import Journal
from boxalarm.store.event_log import EventLog
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.folder import Workspace


def open_journal(workspace: Workspace) -> Journal:
    if not workspace.database:
        return Journal(SqliteLog(workspace.log_path))
    from boxalarm.journal.shared_journal import SharedJournal
    from boxalarm.store.postgres import PostgresLog
    from boxalarm.store.queue import Queue

    return SharedJournal(PostgresLog(workspace.database, workspace.log_path), Queue(workspace.queue_path))


@contextmanager
def whole_log(workspace: Workspace) -> Iterator[EventLog]:
    """Yields the log on a connection of its own, for reading the past."""
    with closing(open_journal(workspace)) as journal:
        yield journal.log
