"""Workspaces that share a database. psycopg is loaded only for those."""

from contextlib import closing
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, read_text, write_text
from boxalarm.journal.copies import pull, pull_if_possible
from boxalarm.journal.opening import open_journal
from boxalarm.store.sqlite import SqliteLog
from boxalarm.workspace.folder import Workspace, new_workspace
from boxalarm.workspace.policy import MAX_POLICY_MB
from boxalarm.workspace.policy_trial import try_policy
from boxalarm.workspace.receipts import known


def push_release(workspace: Workspace, number: int, path: Path) -> None:
    if workspace.database:
        from boxalarm.store import central

        central.put_release(workspace.database, number, path)


def publish_policy(workspace: Workspace) -> int:
    """Sends policy.toml to every console of the centre, and returns its number."""
    if not workspace.database:
        raise BoxalarmError("On a single seat, policy.toml is live as soon as it is saved.")
    from boxalarm.store import central

    check_size(workspace.policy_path, MAX_POLICY_MB)
    text = read_text(workspace.policy_path)
    last_seen = max((copy.number for copy in known(workspace, "policy")), default=0)
    pull(workspace)
    try_policy(workspace, text)
    # If somebody has published one that this seat had not seen, the number is taken, and this one is refused.
    number = min(last_seen, workspace.policy_number()) + 1
    try:
        central.put_policy(workspace.database, number, text)
    finally:
        pull_if_possible(workspace)
    return number


def share(workspace: Workspace, address: str) -> int:
    """Moves a single seat's log, map and policy into a new centre. Returns how many events there were."""
    from boxalarm.store import central
    from boxalarm.store.database import check_address

    check_address(address)
    if workspace.database:
        raise BoxalarmError("This workspace is part of a centre already.")
    check_size(workspace.policy_path, MAX_POLICY_MB)
    policy = read_text(workspace.policy_path)
    try_policy(workspace, policy)
    # The log is locked throughout, and a console that still has it open is refused from then on.
    with workspace.editing(), closing(SqliteLog(workspace.log_path)) as log, log.transaction():
        releases = {number: workspace.release_path(number) for number in workspace.release_numbers()}
        central.set_up(address, log, releases, policy)
        write_text(workspace.shared_policy_path(1), policy)
        workspace.set_database(address)
        log.set_setting("shared", "yes")
        count = log.end()
    pull_if_possible(workspace)  # which gives the files that are here their receipts
    return count


def upgrade(workspace: Workspace) -> bool:
    """Upgrades the workspace's centre. Returns False if there was no need: a single seat upgrades as it writes."""
    if not workspace.database:
        return False
    from boxalarm.store import upgrading

    return upgrading.upgrade(workspace.database)


def join(folder: Path, address: str) -> None:
    """Makes a new workspace that is one more seat of the centre at that address."""
    from boxalarm.store.database import check_address

    check_address(address)
    with new_workspace(folder, "plain") as workspace:
        workspace.set_database(address)
        workspace.policy_path.unlink()  # the centre's takes the place of the preset's
        pull(workspace)
        open_journal(workspace).close()
