"""Setting a centre's database up, and the map releases and policies that it hands to consoles."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.resources import RESOURCES
from boxalarm.base.textfile import replacing
from boxalarm.store.database import Connection, Database, only_row, only_value
from boxalarm.store.event_log import Conflict
from boxalarm.store.sqlite import SqliteLog
from boxalarm.store.stored_form import COLUMNS
from boxalarm.store.upgrading import add_format_2

_PART_BYTES = 4 << 20
_LONG_S = 3600.0
_FIX_COLUMNS = "unit, at, lat, lon, heading"
_COPIED_COLUMNS = {"events": COLUMNS, "fixes": _FIX_COLUMNS, "positions": _FIX_COLUMNS}


@contextmanager
def _transaction(address: str) -> Iterator[Connection]:
    try:
        with closing(Database(address)) as database, database.session(_LONG_S) as connection, connection.transaction():
            yield connection
    except Conflict:
        raise BoxalarmError(
            "Somebody else published at the same moment, so nothing was changed. Do it again."
        ) from None


def set_up(address: str, log: SqliteLog, releases: Mapping[int, Path], policy: str) -> None:
    """Makes an empty database a centre, with a workspace's log, map releases and policy.

    It is one transaction: a database is a whole centre, or is as it was.
    """
    tables, guards = (RESOURCES / "postgres.sql").read_text("utf-8").split("-- GUARDS")
    with _transaction(address) as connection, connection.cursor() as cursor:
        if only_value(connection, "SELECT to_regnamespace('boxalarm')"):
            raise BoxalarmError("That database already holds a centre. To work in it: boxalarm join")
        connection.execute(tables.encode())
        connection.execute("INSERT INTO meta VALUES (1)")
        for table, columns in _COPIED_COLUMNS.items():
            with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in log.database.execute(f"SELECT {columns} FROM {table}"):
                    copy.write_row(row)
        for number, path in releases.items():
            _put_release(connection, number, path)
        connection.execute("INSERT INTO policies (number, content) VALUES (1, %s)", (policy,))
        connection.execute(guards.encode())
        add_format_2(connection)


def _put_release(connection: Connection, number: int, path: Path) -> None:
    with path.open("rb") as file:
        part = 0
        while content := file.read(_PART_BYTES):
            connection.execute(
                "INSERT INTO boxalarm.releases (number, part, content) VALUES (%s, %s, %b)", (number, part, content)
            )
            part += 1


def put_release(address: str, number: int, path: Path) -> None:
    """Publishes the map release in that file. It is refused if somebody else has taken the number."""
    with _transaction(address) as connection:
        _put_release(connection, number, path)


def put_policy(address: str, number: int, text: str) -> None:
    """Publishes a policy. It is refused if somebody else has taken the number."""
    with _transaction(address) as connection:
        connection.execute("INSERT INTO boxalarm.policies (number, content) VALUES (%s, %s)", (number, text))


def latest(database: Database) -> tuple[int, int]:
    """Returns the numbers of the newest release, which is 0 if there is none, and of the newest policy."""
    with database.session() as connection:
        query = "SELECT (SELECT coalesce(max(number), 0) FROM boxalarm.releases), max(number) FROM boxalarm.policies"
        release, policy = only_row(connection, query)
    return release, policy


def release_numbers(database: Database) -> list[int]:
    with database.session() as connection:
        return [number for (number,) in connection.execute("SELECT DISTINCT number FROM boxalarm.releases ORDER BY 1")]


def get_release(database: Database, number: int, path: Path) -> None:
    """Saves that map release as the file at `path`."""
    query = "SELECT content FROM boxalarm.releases WHERE number = %s ORDER BY part"
    with database.session(_LONG_S) as connection, replacing(path) as scratch, scratch.open("wb") as file:
        for (content,) in connection.cursor(binary=True).stream(query, (number,)):
            file.write(content)


def get_policy(database: Database, number: int) -> str:
    with database.session() as connection:
        return str(only_value(connection, "SELECT content FROM boxalarm.policies WHERE number = %s", number))


def get_fixes(database: Database, log: SqliteLog) -> None:
    """Replaces the tracks and positions in the log with the database's."""
    with database.session(_LONG_S) as connection, log.transaction():
        for table in ("fixes", "positions"):
            log.database.execute(f"DELETE FROM {table}")
            log.database.executemany(
                f"INSERT INTO {table} VALUES (?,?,?,?,?)", connection.cursor().stream(f"SELECT * FROM boxalarm.{table}")
            )
