"""What a seat remembers of its centre, to go by while it is alone: its letter, the logins and the time."""

import zlib

from boxalarm.dispatch.commands import Alone
from boxalarm.dispatch.state import number_in
from boxalarm.store.connecting import login_name
from boxalarm.store.postgres import PostgresLog
from boxalarm.store.queue import Queue

_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"


class SeatMemory:
    def __init__(self, log: PostgresLog, queue: Queue) -> None:
        self._log = log
        self._queue = queue
        self._login = login_name(log.database.address)
        self._kept: dict[str, object] = {}
        log.clock.ahead_s = queue.note("clock", 0)

    def keep(self, *, has_events: bool) -> None:
        """Stores what the database has said, if that is new."""
        welcome = self._log.welcome
        if welcome is None or not self._log.is_online:
            return
        known = {"logins": welcome.logins, "clock": round(self._log.clock.ahead_s), "has events": has_events}
        for name, value in (known | {"letter": welcome.letter} if welcome.letter else known).items():
            if self._kept.get(name) != value:  # only what is news to this journal, since another may know better
                self._queue.keep_note(name, value)
                self._kept[name] = value

    def keep_label(self, label: str) -> None:
        """So that it is not given out again, even if the copy of the log is lost."""
        self._queue.keep_note("last number", number_in(label))

    @property
    def has_had_events(self) -> bool:
        return bool(self._queue.note("has events"))

    @property
    def login(self) -> str:
        return self._log.welcome.user if self._log.welcome else self._login

    @property
    def _logins(self) -> dict[str, bool] | None:
        """Whether each login may dispatch. It is None on a seat that has not connected since it was upgraded."""
        return self._log.welcome.logins if self._log.welcome else self._queue.note("logins")

    @property
    def is_login_known(self) -> bool:
        return self._logins is None or self.login in self._logins

    @property
    def may_dispatch(self) -> bool:
        if self._logins is None:
            return self._log.copy.setting("may dispatch") != "no"  # as format 1 left it
        return self._logins.get(self.login, False)

    def alone(self, seat: str) -> Alone:
        """A seat that has not been given a letter yet makes three from its name, which no given one is likely to be."""
        code = zlib.crc32(f"{seat} {self._log.copy.path.resolve()}".encode(errors="replace"))
        made_up = "".join(_LETTERS[code // len(_LETTERS) ** place % len(_LETTERS)] for place in range(3))
        return Alone(seat, self._queue.note("letter") or made_up, self._queue.note("last number", 0))
