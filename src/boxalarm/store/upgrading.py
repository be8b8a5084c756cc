"""Bringing a centre's database up to today's format. Its events stay as they were written."""

from contextlib import closing, suppress

import psycopg

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.resources import RESOURCES
from boxalarm.store.database import Connection, Database, only_value
from boxalarm.store.event_log import NotUpgraded
from boxalarm.store.stored_form import FORMAT

_DEADLINE_S = 60.0
# Seats of format 1 give this name when they connect. Later ones add their format to it.
_OLDER_SEATS = "FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'boxalarm'"
_IS_OWNER = "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'boxalarm.events'::regclass"


def is_current(connection: Connection) -> bool:
    return bool(only_value(connection, "SELECT format FROM boxalarm.meta") >= FORMAT)


def add_format_2(connection: Connection) -> None:
    """Upgrades a database of format 1, inside the caller's transaction. Doing it twice does no harm."""
    connection.execute((RESOURCES / "postgres-2.sql").read_bytes())


def upgrade_if_harmless(connection: Connection) -> None:
    """Upgrades for the database's owner while no older seat is connected. Raises NotUpgraded for anybody else."""
    if is_current(connection):
        return
    if not only_value(connection, _IS_OWNER) or only_value(connection, f"SELECT count(*) {_OLDER_SEATS}"):
        raise NotUpgraded(
            "Nothing was recorded: the centre's database is still that of an older Boxalarm. "
            "Its owner upgrades it with: boxalarm upgrade DIR"
        )
    add_format_2(connection)


def upgrade(address: str) -> bool:
    """Upgrades the centre, and shuts its older seats out. Returns False if it was up to date already."""
    with closing(Database(address)) as database, database.session(_DEADLINE_S) as connection:
        if is_current(connection):
            return False
        if not only_value(connection, _IS_OWNER):
            raise BoxalarmError("Only the login that ran boxalarm share may upgrade the centre. Set BOXALARM_USER.")
        with connection.transaction():
            add_format_2(connection)
        # Row security does not bind the owner, so its own older seats are cut off, and refused as they connect again.
        for (process,) in connection.execute(f"SELECT pid {_OLDER_SEATS}").fetchall():
            with suppress(psycopg.errors.InsufficientPrivilege):
                connection.execute("SELECT pg_terminate_backend(%s)", (process,))
    return True
