"""One file that holds a whole workspace or centre. A backup of either store restores to either."""

import json
import re
import shutil
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing
from boxalarm.journal import copies, opening, sharing
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.folder import FORMAT, Workspace, new_workspace

_MEMBER = re.compile(r"policy\.toml|log\.sqlite|map/edits\.sqlite|map/(release-\d{6}|draft)\.gpkg|[\w -]+\.txt")


def back_up(workspace: Workspace, path: Path) -> int:
    """Writes a backup, and returns how many events it holds. It is safe while consoles are working."""
    if path.exists():
        raise BoxalarmError(f"{path} is there already. Choose another name.")
    copies.pull(workspace, everything=True)
    with closing(opening.open_journal(workspace)) as journal, tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        journal.check_copy()
        if journal.trouble:
            raise BoxalarmError(f"A backup would be incomplete. {journal.trouble}.")
        log_copy = Path(scratch) / "log.sqlite"
        count = _copy_log(workspace, log_copy)
        with workspace.editing(), replacing(path) as part:
            _write_archive(workspace, log_copy, part)
    return count


def _copy_log(workspace: Workspace, path: Path) -> int:
    """Copies the log as a single seat would have it, and returns how many events it holds."""
    with closing(SqliteLog(workspace.log_path, is_copy=True)) as live:
        live.copy_to(path)
    with closing(SqliteLog(path)) as log:
        log.set_setting("shared", "")
        if workspace.database:
            from boxalarm.store import central
            from boxalarm.store.database import Database

            with closing(Database(workspace.database)) as database:
                central.get_fixes(database, log)
        return log.end()


def _write_archive(workspace: Workspace, log_copy: Path, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("backup.json", json.dumps({"format": FORMAT}))
        archive.write(log_copy, "log.sqlite")
        archive.write(workspace.live_policy_path, "policy.toml")
        for file in (*workspace.folder.glob("map/*"), *workspace.folder.glob("*.txt")):
            name = file.relative_to(workspace.folder).as_posix()
            if _MEMBER.fullmatch(name):
                archive.write(file, name)


def restore(path: Path, folder: Path, address: str | None = None) -> None:
    """Restores a backup into a new workspace, and given a database's address, into a new centre as well."""
    try:
        with zipfile.ZipFile(path) as archive, new_workspace(folder, "plain") as workspace:
            if json.loads(archive.read("backup.json"))["format"] > FORMAT:
                raise BoxalarmError(f"{path.name} was made by a newer Boxalarm. Upgrade this one to restore it.")
            for name in filter(_MEMBER.fullmatch, archive.namelist()):
                with archive.open(name) as source, (workspace.folder / name).open("wb") as target:
                    shutil.copyfileobj(source, target)
            # Each of these refuses a part that is damaged.
            workspace.policy()
            workspace.live()
            opening.open_journal(workspace).close()
            if address:
                sharing.share(workspace, address)
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError, zlib.error) as error:
        raise BoxalarmError(f"{path.name} is not a whole Boxalarm backup ({error}).") from None
