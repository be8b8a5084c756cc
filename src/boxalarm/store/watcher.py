"""Hearing of new events at once."""

import threading
from collections.abc import Callable
from contextlib import closing

from boxalarm.base.errors import BoxalarmError
from boxalarm.store.database import RETRY_S, Database

_LISTEN_S = 0.3


class Watcher:
    """Calls `on_news`, on a thread of its own, when a seat has written or the database has come back."""

    def __init__(self, address: Callable[[], str], on_news: Callable[[], None]) -> None:
        self._database = Database(address, patience_s=0)
        self._on_news = on_news
        self._stop = threading.Event()
        self._telling = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="database-watcher", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        heard_on = 0  # a count of connections. Anything may have happened between two
        with closing(self._database) as database:
            while not self._stop.is_set():
                try:
                    with database.session() as connection:
                        connection.execute("LISTEN boxalarm")  # again and again, as a sign of life
                        is_new = heard_on != database.connections
                        has_news = is_new or bool(list(connection.notifies(timeout=_LISTEN_S, stop_after=1)))
                except BoxalarmError:
                    self._stop.wait(RETRY_S / 5)
                    continue
                heard_on = database.connections
                with self._telling:
                    if has_news and not self._stop.is_set():
                        self._on_news()

    def close(self) -> None:
        """Does not wait for a database that is silent. No news comes after it returns."""
        with self._telling:
            self._stop.set()
        self._thread.join(2 * _LISTEN_S)
