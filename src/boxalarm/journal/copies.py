"""A seat's copies of its centre's map and policy. Each is checked, and fetched again if it is wrong."""

import logging
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from boxalarm.journal import own_copies
from boxalarm.store.event_log import PATIENCE_S, Offline, SignInError
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.receipts import COPY_KINDS

log = logging.getLogger(__name__)  # a command prints these warnings too


def pull(workspace: Workspace, *, everything: bool = False, also: int = 0, patience_s: float = PATIENCE_S) -> None:
    """Makes the newest map release and policy here the same as the database's, or is refused.

    `also` is the number of an older release to see to as well, and `everything` sees to them all.
    """
    if not workspace.database:
        return
    from boxalarm.journal.fetching import Fetcher
    from boxalarm.store.database import Database

    with closing(Database(workspace.database, patience_s)) as database:
        Fetcher(workspace, database, "policy", log.warning).follow()
        Fetcher(workspace, database, "release", log.warning).follow(everything=everything, also=also)


def pull_if_possible(workspace: Workspace, patience_s: float = PATIENCE_S) -> bool:
    """Leaves the seat with the best map and policy that it can have. It is refused only if it has no sound one.

    Returns False if the centre's database did not answer within `patience_s`.
    """
    return pull_and_tell(workspace, log.warning, patience_s)


def pull_and_tell(workspace: Workspace, tell: Callable[[str], None], patience_s: float = PATIENCE_S) -> bool:
    """Does as `pull_if_possible` does, and passes to `tell` what it mended and what it could not."""
    if not workspace.database:
        return True
    from boxalarm.journal.fetching import Fetcher, NotFetched
    from boxalarm.store.database import Database

    outage = ""
    with closing(Database(workspace.database, patience_s)) as database:
        for kind in COPY_KINDS:
            try:
                if not outage:
                    Fetcher(workspace, database, kind, tell).follow()
            except Offline as error:
                outage = str(error)
            except NotFetched as error:
                own_copies.fall_back(workspace, kind, str(error))
                tell(str(error))
            if outage:
                own_copies.fall_back(workspace, kind, outage)
    for lag in own_copies.lags(workspace):
        tell(lag)
    return not outage


def sound_workspace(folder: Path) -> Workspace:
    """Opens a workspace for work that needs no database. That is asked only if a copy is damaged."""
    workspace = Workspace(folder)
    if workspace.database and not own_copies.are_sound(workspace):
        pull_if_possible(workspace)
    return workspace


def standing_warnings(workspace: Workspace) -> list[str]:
    """Returns what the room should know about this seat's copies. It reads only the names of files."""
    if not workspace.database:
        return []
    return [*own_copies.lags(workspace), *own_copies.losses(workspace)]


def examine_copies(workspace: Workspace) -> list[str]:
    """Checks and mends the copies, and returns all that was or is wrong. It is refused if none is sound."""
    said: list[str] = []
    try:
        pull_and_tell(workspace, said.append)
    except SignInError as error:
        for kind in COPY_KINDS:
            own_copies.fall_back(workspace, kind, str(error))
    return list(dict.fromkeys([*said, *standing_warnings(workspace)]))
