"""Making a map live, with the record of who did and why; and going back."""

import shutil
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import astuple, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, portion, silent
from boxalarm.base.wording import listing
from boxalarm.dispatch.agency import CardRow
from boxalarm.dispatch.changes import CardChanged
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.run_cards import card_changes
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import LayerInfo, Release, describe, write_layer
from boxalarm.journal import copies, opening, sharing
from boxalarm.journal.local_journal import user_name
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

Change = tuple[LayerInfo, Layer]
MAX_REASON_LENGTH = 500


@dataclass(frozen=True)
class ReleaseRecord:
    """Who made a release, when and why."""

    release: int
    at: str
    who: str
    reason: str
    override: str  # why it went out with errors
    layers: str  # the names of those that changed, with spaces between
    last_edit: str  # the id of the draft's last step, which tells a draft that it has been published


_HISTORY_COLUMNS = [field.name for field in fields(ReleaseRecord)]


def history(live: Release) -> list[ReleaseRecord]:
    """Returns the record of every release, the oldest first. Each release carries the records of all before it."""
    return [ReleaseRecord(*row) for row in live.read("history").rows(*_HISTORY_COLUMNS)]


def check_reason(reason: str) -> str:
    """Returns the reason on one line, and refuses one that is empty or too long."""
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= MAX_REASON_LENGTH:
        raise BoxalarmError(f"Give a reason, of at most {MAX_REASON_LENGTH} characters. It is kept on record.")
    return reason


def write_changes(path: Path, changes: Sequence[Change], progress: Progress) -> None:
    """Writes each layer into the map file, in place of any of the same name."""
    for number, (info, layer) in enumerate(changes):
        progress("Writing the map", number / len(changes))
        write_layer(path, info, layer)


def release(
    workspace: Workspace,
    changes: Sequence[Change],
    reason: str,
    *,
    override: str = "",
    last_edit: str = "",
    start_from: Path | None = None,
    progress: Progress = silent,
) -> int:
    """Makes a new live map with the changes, and returns its number. Call it inside `workspace.editing()`.

    The changes are made to the live map, or to the map file `start_from`.
    """
    policy = workspace.policy()
    live = workspace.live()
    record = ReleaseRecord(
        release=live.number + 1,
        at=datetime.now(UTC).isoformat(timespec="seconds"),
        who=user_name(),
        reason=reason,
        override=override,
        layers=" ".join(info.name for info, _ in changes),
        last_edit=last_edit,
    )
    records = Layer.from_rows(_HISTORY_COLUMNS, [astuple(each) for each in [*history(live), record]])
    cards_before = card_rows(live.read("runcards"))

    def write_release(path: Path) -> None:
        if start_from:
            shutil.copyfile(start_from, path)
        new_history = (describe("history", records, "", {}), records)
        write_changes(path, [*changes, new_history], portion(progress, 0, 0.3))
        # Building the indexes first proves that the map can be used before any console is given it.
        Atlas(Release(path), policy, workspace.cache).prepare(portion(progress, 0.3, 1))
        sharing.push_release(workspace, record.release, path)

    number = workspace.add_release(write_release, policy.map.keep_releases)
    if cards_before:
        _log_card_changes(workspace, cards_before, number)
    return number


def _log_card_changes(workspace: Workspace, cards_before: Sequence[CardRow], number: int) -> None:
    cards_now = card_rows(workspace.live().read("runcards"))
    events = [
        Event(CardChanged(f"card|{row.box.upper()}"), time.time(), f"{text} (map release {number})")
        for row, text in card_changes(cards_before, cards_now)
    ]
    if events:
        with closing(opening.open_journal(workspace)) as journal:
            journal.commit(lambda _: Decision(events, (), ""))


def roll_back(workspace: Workspace, to: int | None, reason: str, progress: Progress = silent) -> int:
    """Makes an earlier map live again, by default the one before the live one, and returns its new number.

    It comes back as a new release, so nothing is erased.
    """
    reason = check_reason(reason)
    copies.pull(workspace)
    if to is None:
        to = workspace.live().number - 1
    copies.pull(workspace, also=to)
    with workspace.editing():
        earlier = workspace.release_numbers()[:-1]
        if to not in earlier:
            message = f"There is no earlier release {to} to go back to."
            if earlier:
                message += f" There are {listing([str(number) for number in earlier], most=25)}."
            raise BoxalarmError(message)
        why = f"Back to release {to}: {reason}"
        return release(workspace, [], why, start_from=workspace.release_path(to), progress=progress)
