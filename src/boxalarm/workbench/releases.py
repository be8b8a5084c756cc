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
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.run_cards import card_changes
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import LayerInfo, Release, describe, write_layer
from boxalarm.journal import sharing
from boxalarm.journal.local_journal import user_name
from boxalarm.workspace.agency_tables import card_rows
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

Change = tuple[LayerInfo, Layer]
MAX_REASON_LENGTH = 500


@dataclass(frozen=True)
class ReleaseRecord:
    release: int
    at: str
    who: str
    reason: str
    override: str  # why it went out with errors
    layers: str
    last_edit: str  # the id of the draft's last step, which tells a draft that it has been published


def history(live: Release) -> list[ReleaseRecord]:
    """Each release carries the records of all before it."""
    return [ReleaseRecord(*row) for row in live.read("history").rows(*(field.name for field in fields(ReleaseRecord)))]


def check_reason(reason: str) -> str:
    if not 0 < len(reason := " ".join(reason.split())) <= MAX_REASON_LENGTH:
        raise BoxalarmError(f"Give a reason, of at most {MAX_REASON_LENGTH} characters. It is kept on record.")
    return reason


def write_changes(path: Path, changes: Sequence[Change], progress: Progress) -> None:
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
    """Call while `editing`. Returns the new release's number."""
    policy, live = workspace.policy(), workspace.live()
    now, names = datetime.now(UTC).isoformat(timespec="seconds"), " ".join(info.name for info, _ in changes)
    records = [*history(live), ReleaseRecord(live.number + 1, now, user_name(), reason, override, names, last_edit)]
    table = Layer.from_rows([field.name for field in fields(ReleaseRecord)], list(map(astuple, records)))
    cards_before = card_rows(live.read("runcards"))

    def change(path: Path) -> None:
        if start_from:
            shutil.copyfile(start_from, path)
        write_changes(path, [*changes, (describe("history", table, "", {}), table)], portion(progress, 0, 0.3))
        # Building the indexes first proves that the map can be used before any console is given it.
        Atlas(Release(path), policy, workspace.cache).prepare(portion(progress, 0.3, 1))
        sharing.push_release(workspace, live.number + 1, path)

    number = workspace.add_release(change, policy.map.keep_releases)
    events = [
        Event("cards", time.time(), f"{text} (map release {number})", data={"address": f"card|{row.box.upper()}"})
        for row, text in (
            card_changes(cards_before, card_rows(workspace.live().read("runcards"))) if cards_before else ()
        )
    ]
    if events:
        with closing(sharing.open_journal(workspace)) as journal:
            journal.commit(lambda _: Decision(events, (), ""))
    return number


def roll_back(workspace: Workspace, to: int | None, reason: str, progress: Progress = silent) -> int:
    """The old map comes back as a new release, so nothing is erased. By default, the one before the live one."""
    reason = check_reason(reason)
    sharing.pull(workspace)
    to = workspace.live().number - 1 if to is None else to
    sharing.pull(workspace, also=to)
    with workspace.editing():
        if to not in (earlier := workspace.release_numbers()[:-1]):
            kept = f" There are {listing(list(map(str, earlier)), most=25)}." * bool(earlier)
            raise BoxalarmError(f"There is no earlier release {to} to go back to.{kept}")
        why = f"Back to release {to}: {reason}"
        return release(workspace, [], why, start_from=workspace.release_path(to), progress=progress)
