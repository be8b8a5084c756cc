"""Finding the centre's primary server, and signing in to it."""

import getpass
import os
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from boxalarm.store.event_log import Offline, SignInError

Connection = psycopg.Connection[Any]
_DEFAULTS = {
    "connect_timeout": "3",
    "target_session_attrs": "read-write",  # of several hosts, the primary
    "application_name": "boxalarm 2",  # with its format, so that an upgrade can tell which seats are older
    "keepalives_idle": "5",
    "keepalives_interval": "2",
}
_PER_HOST = ("host", "hostaddr", "port")
_UNKNOWN_PERSON = ("password", 'role "', "authentication", "pg_hba.conf")
_RESTARTING = ("the database system is", "server closed the connection", "SSL SYSCALL", "session is read-only")


def login_name(address: str) -> str:
    """Returns who would be signed in to that database."""
    with suppress(OSError, KeyError):
        given = os.environ.get("BOXALARM_USER") or conninfo_to_dict(address).get("user") or os.environ.get("PGUSER")
        return str(given or getpass.getuser())
    return ""


def one_for_each_host(address: str) -> list[dict[str, Any]]:
    """Returns the options with which to connect to each of the address's hosts.

    >>> [(each["host"], each["port"]) for each in one_for_each_host("postgresql://db1:5433,db2:5434/dispatch")]
    [('db1', '5433'), ('db2', '5434')]
    """
    options: dict[str, Any] = _DEFAULTS | conninfo_to_dict(address)
    if user := os.environ.get("BOXALARM_USER"):
        options["user"] = user
    lists = {name: str(options[name]).split(",") for name in _PER_HOST if name in options}
    count = max(map(len, lists.values()), default=1)
    return [options | {name: values[index % len(values)] for name, values in lists.items()} for index in range(count)]


def connect(address: str, patience_s: float) -> Connection:
    """Tries all the hosts at once, so that a silent one delays nobody. Else raises SignInError or Offline."""
    hosts = one_for_each_host(address)
    race = _Race()
    for options in hosts:
        threading.Thread(target=race.run, args=(options,), name="connecting", daemon=True).start()
    deadline = monotonic() + patience_s
    failures = []
    try:
        for _ in hosts:
            outcome = race.outcomes.get(timeout=max(0, deadline - monotonic()))
            if not isinstance(outcome, str):
                return outcome
            failures.append(outcome)
    except Empty:
        failures.append("no answer in time")
    finally:
        race.end()
    if any(map(_is_refusal, failures)):
        raise SignInError("The database refused that name or password. Set BOXALARM_USER and PGPASSWORD.")
    first_line, _, _ = failures[-1].partition("\n")
    _, _, cause = first_line.rpartition("failed: ")
    raise Offline(f"The database cannot be reached ({cause}).")


def _is_refusal(failure: str) -> bool:
    """A server that is restarting may drop a try with TLS, and then refuse the one without, whoever is asking."""
    return any(words in failure for words in _UNKNOWN_PERSON) and not any(words in failure for words in _RESTARTING)


class _Race:
    """Collects a connection, or why there is none, from each host. One that comes too late is closed."""

    def __init__(self) -> None:
        self.outcomes: SimpleQueue[Connection | str] = SimpleQueue()
        self._is_over = False

    def run(self, options: dict[str, Any]) -> None:
        try:
            self.outcomes.put(psycopg.connect(autocommit=True, **options))
        except (psycopg.Error, ValueError) as error:
            self.outcomes.put(str(error))
        if self._is_over:
            self.end()

    def end(self) -> None:
        self._is_over = True
        with suppress(Empty):
            while True:
                if not isinstance(outcome := self.outcomes.get_nowait(), str):
                    outcome.close()
