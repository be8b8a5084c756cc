"""A seat's copies of its centre's map and policy."""

from contextlib import closing

from boxalarm.base.textfile import read_text, write_text
from boxalarm.store.event_log import PATIENCE_S, Offline
from boxalarm.workspace.folder import Workspace


def pull(workspace: Workspace, *, everything: bool = False, also: int = 0, patience_s: float = PATIENCE_S) -> None:
    """Fetches the newest map release and policy, if this workspace lacks them.

    `also` is the number of an older release to fetch too, and `everything` fetches them all.
    """
    if not workspace.database:
        return
    from boxalarm.store import central
    from boxalarm.store.database import Database

    with closing(Database(workspace.database, patience_s)) as database:
        release, policy = central.latest(database)
        if everything:
            wanted = central.release_numbers(database)
        elif also:
            wanted = [number for number in central.release_numbers(database) if number in (release, also)]
        else:
            wanted = [release] if release else []
        for number in wanted:
            if not workspace.release_path(number).exists():
                central.get_release(database, number, workspace.release_path(number))
        if policy > workspace.policy_number():
            text = central.get_policy(database, policy)
            # policy.toml is a supervisor's working copy, and is left alone if it has been edited.
            if read_text(workspace.policy_path) == read_text(workspace.live_policy_path):
                write_text(workspace.policy_path, text)
            write_text(workspace.shared_policy_path(policy), text)


def pull_if_possible(workspace: Workspace, patience_s: float = PATIENCE_S) -> bool:
    """Returns False if the centre's database did not answer within `patience_s`."""
    try:
        pull(workspace, patience_s=patience_s)
    except Offline:
        return False
    return True
