"""Opening a workspace's journal. psycopg is loaded only for a workspace that shares a database."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from boxalarm.journal import copies
from boxalarm.journal.local_journal import Journal
from boxalarm.store.event_log import PATIENCE_S, EventLog
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.folder import Workspace


def open_journal(workspace: Workspace, patience_s: float = PATIENCE_S) -> Journal:
    """Waits no longer than `patience_s` for a centre's database, and then opens the journal without it."""
    if not workspace.database:
        return Journal(SqliteLog(workspace.log_path))
    from boxalarm.journal.shared_journal import SharedJournal
    from boxalarm.store.database import Database
    from boxalarm.store.postgres import PostgresLog
    from boxalarm.store.queue import Queue

    with ExitStack() as opened:
        queue = opened.enter_context(closing(Queue(workspace.queue_path)))
        database = Database(lambda: workspace.database, patience_s)
        log = opened.enter_context(closing(PostgresLog(database, workspace.log_path, _seat_key(workspace))))
        journal = SharedJournal(log, queue)
        opened.pop_all()
    return journal


def _seat_key(workspace: Workspace) -> str:
    """A workspace that is copied to another computer or folder is another seat. One that is being made is not."""
    folder = workspace.folder.resolve()
    return ascii(f"{platform.node()} {folder.parent if folder.name.startswith('.part-') else folder}")


@contextmanager
def whole_log(workspace: Workspace) -> Iterator[EventLog]:
    """Yields the log on a connection of its own, for reading the past."""
    with closing(open_journal(workspace)) as journal:
        if journal.trouble:
            copies.log.warning("%s. This is from what the seat had of the log.", journal.trouble)
        yield journal.log
