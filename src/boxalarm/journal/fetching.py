"""Making a seat's copies the same as the database's. Only a seat of a centre imports this, since it loads psycopg."""

import errno
import hashlib
import shutil
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import put_in_place, read_text, sync_file, write_text
from boxalarm.journal.own_copies import discard_caches_of
from boxalarm.store import central
from boxalarm.store.central import Edition
from boxalarm.store.database import Database
from boxalarm.store.event_log import Offline
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.receipts import CopyKind, SeatCopy, held, known, receipt_for


class NotFetched(BoxalarmError):
    """The database answers, but this seat cannot store what it has."""


class Fetcher:
    """Follows the database in one kind of copy. Whatever it finds wrong, it passes to `tell` in words."""

    def __init__(self, workspace: Workspace, database: Database, kind: CopyKind, tell: Callable[[str], None]) -> None:
        self._workspace = workspace
        self._database = database
        self._kind = kind
        self._tell = tell

    def follow(self, *, everything: bool = False, also: int = 0) -> None:
        """Sees to the newest, to the one numbered `also`, or to `everything`. Raises Offline or NotFetched."""
        # The seat's are listed first, or one that was published in between would seem to be lost.
        ours = known(self._workspace, self._kind)
        editions = central.editions(self._database, self._kind)
        newest = max(editions, default=0)
        wanted = [number for number in editions if everything or number in (newest, also)]
        lost = [copy for copy in ours if copy.number > newest]
        doubted = {copy.number for copy in ours if _is_of_another_edition(copy, editions)}
        due = [number for number in sorted({*wanted, *doubted}) if not self._is_right(number, editions[number])]
        if not due and not lost:
            return
        try:
            with self._workspace.fetching():
                is_policy_unedited = self._kind == "policy" and _is_working_copy_unedited(self._workspace)
                for number in due:
                    if not self._is_right(number, editions[number]):  # another process may have seen to it
                        self._mend(SeatCopy(self._workspace, self._kind, number), editions[number])
                if lost:
                    self._give_up(lost)
                if is_policy_unedited:
                    write_text(self._workspace.policy_path, read_text(self._workspace.live_policy_path))
        except Offline:
            raise
        except (OSError, BoxalarmError) as error:
            copy = SeatCopy(self._workspace, self._kind, newest)
            copy.expect()
            cause = error.strerror if isinstance(error, OSError) else str(error)
            raise NotFetched(f"The centre's {copy.title} cannot be fetched. {str(cause).rstrip('.')}.") from error

    def _is_right(self, number: int, edition: Edition) -> bool:
        copy = SeatCopy(self._workspace, self._kind, number)
        receipt = copy.receipt()
        if receipt and receipt.edition == edition.mark and receipt.fits(copy.path):
            return True
        try:
            if copy.path.stat().st_size != edition.size:
                return False
            receipt = receipt_for(copy.path, edition.mark)
            if not self._has_stored_parts(copy.path, number):
                return False
        except OSError:
            return False
        copy.keep_receipt(receipt)
        return True

    def _has_stored_parts(self, path: Path, number: int) -> bool:
        """Compares the file with the database's, without fetching that. Both sides read all of it."""
        parts = central.digests(self._database, self._kind, number)
        with path.open("rb") as file:
            return all(hashlib.md5(file.read(size), usedforsecurity=False).hexdigest() == md5 for size, md5 in parts)

    def _mend(self, copy: SeatCopy, edition: Edition) -> None:
        """Fetches it. The file that is here stays in place until the new one is whole."""
        receipt = copy.receipt()
        is_same_edition = receipt is not None and receipt.edition == edition.mark
        if is_same_edition:
            copy.damaged_path.unlink(missing_ok=True)
        scratch = self._workspace.receipts / "fetching"
        try:
            # Filling the disk in vain would leave the log no room either.
            if shutil.disk_usage(scratch.parent).free < edition.size:
                raise OSError(errno.ENOSPC, "The disk is full")
            central.fetch(self._database, self._kind, copy.number, scratch)
            sync_file(scratch)
            fresh = receipt_for(scratch, edition.mark)
            if fresh.size != edition.size:
                raise BoxalarmError("It changed while it was being fetched.")
            if not (receipt and receipt.fits(copy.path)):
                discard_caches_of(copy)
            if not is_same_edition and (kept := _keep_as_lost(copy)):
                self._tell(f"This seat's {copy.title} was not the centre's. It is kept as {kept}.")
            put_in_place(scratch, copy.path)
            copy.forget()
        finally:
            scratch.unlink(missing_ok=True)
        copy.keep_receipt(fresh)
        if is_same_edition and copy.number == known(self._workspace, self._kind)[-1].number:
            self._tell(f"This seat's copy of {copy.title} was damaged or missing, and has been fetched again.")

    def _give_up(self, lost: list[SeatCopy]) -> None:
        editions = central.editions(self._database, self._kind)  # the wait for the lock may have been long
        for copy in lost:
            if copy.number not in editions:
                if kept := _keep_as_lost(copy):
                    self._tell(f"The centre no longer has {copy.title}. This seat's copy is kept as {kept}.")
                copy.forget()


def _is_of_another_edition(copy: SeatCopy, editions: Mapping[int, Edition]) -> bool:
    if copy.number not in editions or not copy.path.exists():
        return False
    receipt = copy.receipt()
    return receipt is not None and receipt.edition != editions[copy.number].mark


def _keep_as_lost(copy: SeatCopy) -> Path | None:
    """Gives the seat's file, if it has one, a name that nothing reads, deletes or overwrites."""
    source = copy.path if copy.path.exists() else copy.damaged_path
    if not source.exists():
        return None
    day = time.strftime("%Y%m%d")
    paths = (copy.path.with_name(f"lost-{day}-{serial}-{copy.path.name}") for serial in count(1))
    kept = next(path for path in paths if not path.exists())
    source.rename(kept)
    return kept


def _is_working_copy_unedited(workspace: Workspace) -> bool:
    """Says whether policy.toml may be replaced. It is a supervisor's working copy, and is left alone once edited."""
    path = workspace.policy_path
    if not path.exists():
        return True
    for copy in known(workspace, "policy")[-1:] + held(workspace, "policy")[-1:]:
        receipt = copy.receipt()
        with suppress(OSError, BoxalarmError):
            if (receipt and receipt.fits(path)) or read_text(path) == read_text(copy.path):
                return True
    return False
