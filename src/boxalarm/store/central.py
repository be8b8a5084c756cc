"""Setting a centre's database up, and the map releases and policies that it hands to consoles."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from psycopg.conninfo import make_conninfo

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.resources import RESOURCES
from boxalarm.store.database import Connection, Database, only_row, only_value
from boxalarm.store.event_log import Conflict
from boxalarm.store.sqlite import SqliteLog
from boxalarm.store.stored_form import COLUMNS
from boxalarm.store.upgrading import add_format_2, upgrade_if_harmless

_PART_BYTES = 4 << 20
_LONG_S = 3600.0
_FIX_COLUMNS = "unit, at, lat, lon, heading"
_COPIED_COLUMNS = {"events": COLUMNS, "fixes": _FIX_COLUMNS, "positions": _FIX_COLUMNS}
_WRITTEN = "extract(epoch FROM at)::text || '/' || xmin::text AS written"  # when, and by which transaction
_PARTS = {
    "release": f"SELECT number, part, content, {_WRITTEN} FROM boxalarm.releases",
    "policy": f"SELECT number, 0 AS part, convert_to(content, 'UTF8') AS content, {_WRITTEN} FROM boxalarm.policies",
}


class Edition(NamedTuple):
    """One publication. If a failover loses it, the next one has its number, but never its mark."""

    mark: str
    size: int


@contextmanager
def _transaction(address: str) -> Iterator[Connection]:
    address = make_conninfo(address, client_encoding="UTF8")  # Python cannot speak every encoding of a server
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
        _check_encoding(connection)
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


def _check_encoding(connection: Connection) -> None:
    encoding = connection.info.parameter_status("server_encoding")
    if encoding != "UTF8":
        raise BoxalarmError(
            f"That database's encoding is {encoding}, and a centre needs UTF-8 to store whatever is typed. "
            "Make one with: CREATE DATABASE dispatch ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0"
        )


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
        upgrade_if_harmless(connection)  # an older seat cannot load a policy that has a newer setting
        connection.execute("INSERT INTO boxalarm.policies (number, content) VALUES (%s, %s)", (number, text))


def latest(database: Database) -> tuple[int, int]:
    """Returns the numbers of the newest release, which is 0 if there is none, and of the newest policy."""
    with database.session() as connection:
        query = "SELECT (SELECT coalesce(max(number), 0) FROM boxalarm.releases), max(number) FROM boxalarm.policies"
        release, policy = only_row(connection, query)
    return release, policy


def editions(database: Database, kind: str) -> dict[int, Edition]:
    """Returns each "release" or "policy" that the database has, by number. It reads the content of none."""
    query = (
        "SELECT number, md5(string_agg(written, ' ' ORDER BY part)), sum(octet_length(content))::bigint "
        f"FROM ({_PARTS[kind]}) AS parts GROUP BY number"
    )
    with database.session() as connection:
        return {number: Edition(mark, size) for number, mark, size in connection.execute(query)}


def digests(database: Database, kind: str, number: int) -> list[tuple[int, str]]:
    """Returns the size and the MD5 of each part of a "release" or "policy", in order."""
    query = f"SELECT octet_length(content), md5(content) FROM ({_PARTS[kind]}) AS parts WHERE number = %s ORDER BY part"
    with database.session(_LONG_S) as connection:
        return connection.execute(query, (number,)).fetchall()


def fetch(database: Database, kind: str, number: int, path: Path) -> None:
    """Writes a "release" or "policy" to the file at `path`."""
    query = f"SELECT content FROM ({_PARTS[kind]}) AS parts WHERE number = %s ORDER BY part"
    with database.session(_LONG_S) as connection, path.open("wb") as file:
        for (content,) in connection.cursor(binary=True).stream(query, (number,)):
            file.write(content)


def get_fixes(database: Database, log: SqliteLog) -> None:
    """Replaces the tracks and positions in the log with the database's."""
    with database.session(_LONG_S) as connection, log.transaction():
        for table in ("fixes", "positions"):
            log.database.execute(f"DELETE FROM {table}")
            log.database.executemany(
                f"INSERT INTO {table} VALUES (?,?,?,?,?)", connection.cursor().stream(f"SELECT * FROM boxalarm.{table}")
            )
