"""Checking a seat's copies of the map and the policy against their receipts, which takes no database."""

import shutil
from collections.abc import Iterator
from contextlib import suppress

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import put_in_place, replacing
from boxalarm.gis.cache import discard_since
from boxalarm.gis.release import Release
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import read_policy
from boxalarm.workspace.receipts import COPY_KINDS, CopyKind, SeatCopy, held, known


def _is_sound(copy: SeatCopy) -> bool:
    if receipt := copy.receipt():
        return receipt.fits(copy.path)
    try:
        if copy.kind == "release":
            Release(copy.path)
        else:
            read_policy(copy.path)
    except (BoxalarmError, OSError):
        return False
    return True


def are_sound(workspace: Workspace) -> bool:
    """Says whether the newest map and policy that the seat knows of are here, and undamaged."""
    newest = [copy for kind in COPY_KINDS for copy in known(workspace, kind)[-1:]]
    return bool(known(workspace, "policy")) and all(map(_is_sound, newest))


def discard_caches_of(copy: SeatCopy) -> None:
    """Deletes what may have been derived from a damaged map, since a cache would outlast the mending."""
    if copy.kind == "release":
        with suppress(OSError):
            discard_since(copy.workspace.cache, copy.path.stat().st_ctime_ns)


def fall_back(workspace: Workspace, kind: CopyKind, why: str) -> None:
    """Takes damaged copies out of use, so that the newest sound one is live. `why` says why none can be fetched.

    It is refused if none is sound.
    """
    ours = known(workspace, kind)
    if not ours and kind == "release":
        return  # the centre has no map yet
    if ours and _is_sound(ours[-1]):
        return
    if kind == "policy" and ours and _restore_from_working_copy(ours[-1]):
        return
    damaged = []
    for copy in reversed(held(workspace, kind)):
        if _is_sound(copy):
            break
        damaged.append(copy)
    else:
        title = ours[-1].title if ours else "the policy"
        raise BoxalarmError(
            f"This seat's copy of {title} is damaged or missing, and it has no older one. {why} "
            "Once that is put right, the seat fetches it by itself."
        )
    for copy in damaged:
        discard_caches_of(copy)
        copy.expect()
        with suppress(FileNotFoundError):  # another process has just moved it
            put_in_place(copy.path, copy.damaged_path)


def _restore_from_working_copy(copy: SeatCopy) -> bool:
    """On most seats policy.toml has never been edited, and so is a second copy."""
    receipt = copy.receipt()
    if not (receipt and receipt.fits(copy.workspace.policy_path)):
        return False
    try:
        with replacing(copy.path) as scratch:
            shutil.copyfile(copy.workspace.policy_path, scratch)
    except OSError:
        return False
    return True


def lags(workspace: Workspace) -> Iterator[str]:
    """Yields a warning if the map or the policy in use is older than one that the seat knows of."""
    for kind in COPY_KINDS:
        here = held(workspace, kind)
        ours = known(workspace, kind)
        if here and here[-1] != ours[-1]:
            yield f"This seat is working on {here[-1].title}: it has no sound copy of {ours[-1].title}."


def losses(workspace: Workspace) -> Iterator[str]:
    """Yields a warning for each file that was set aside because the database does not have it."""
    for path in sorted((workspace.folder / "map").glob("lost-*")):
        yield f"The centre does not have {path}. Publish again what is needed of it, and then move it away."
