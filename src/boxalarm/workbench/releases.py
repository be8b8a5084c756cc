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
from boxalarm.dispatch.agency import CardRow, Renaming
from boxalarm.dispatch.changes import CardChanged
from boxalarm.dispatch.decide import Decision
from boxalarm.dispatch.events import Event
from boxalarm.dispatch.run_cards import card_changes
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import LayerInfo, Release, describe, write_layer
from boxalarm.journal import copies, opening, sharing
from boxalarm.journal.local_journal import new_id, user_name
from boxalarm.workbench.unit_names import (
    NewNames,
    log_new_names,
    named_back,
    named_in_column,
    new_names,
    refuse_if_busy,
)
from boxalarm.workspace.agency_tables import card_rows, read_renamings, renamings_layer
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
    unit_names: NewNames | None = None,
    progress: Progress = silent,
) -> int:
    """Makes a new live map with the changes, and returns its number. Call it inside `workspace.editing()`.

    The changes are made to the live map, or to the map file `start_from`. `unit_names` are those that units give
    up; by default, what the changes' formerly column says. It is refused if that drops a unit which is not idle.
    """
    policy = workspace.policy()
    live = workspace.live()
    names = _names_in(changes, live) if unit_names is None else unit_names
    refuse_if_busy(workspace, live, names)
    renamings = read_renamings(live)
    if names:
        renamings += (Renaming(new_id(), live.number + 1, names),)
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
        carried = {"history": records, "renamings": renamings_layer(renamings)} if renamings else {"history": records}
        own = [(describe(name, layer, "", {}), layer) for name, layer in carried.items()]
        write_changes(path, [*changes, *own], portion(progress, 0, 0.3))
        # Building the indexes first proves that the map can be used before any console is given it.
        Atlas(Release(path), policy, workspace.cache).prepare(portion(progress, 0.3, 1))
        refuse_if_busy(workspace, live, names)  # again, since that may have taken minutes
        sharing.push_release(workspace, record.release, path)

    number = workspace.add_release(write_release, policy.map.keep_releases)
    copies.pull_if_possible(workspace)  # which gives the new file its receipt
    if renamings:
        log_new_names(workspace)
    if cards_before:
        _log_card_changes(workspace, cards_before, number)
    return number


def _names_in(changes: Sequence[Change], live: Release) -> NewNames:
    for info, units in changes:
        if info.name == "units":
            before = live.read("units")
            return new_names(before, units, told={}, implied=named_in_column(before, units))
    return {}


def _log_card_changes(workspace: Workspace, cards_before: Sequence[CardRow], number: int) -> None:
    cards_now = card_rows(workspace.live().read("runcards"))
    events = [
        Event(CardChanged(f"card|{row.box.upper()}"), time.time(), f"{text} (map release {number})")
        for row, text in card_changes(cards_before, cards_now)
    ]
    if events:
        with closing(opening.open_journal(workspace)) as journal:
            journal.commit(lambda _: Decision(events, (), ""))


def roll_back(
    workspace: Workspace, to: int | None, reason: str, progress: Progress = silent, *, renames: NewNames | None = None
) -> int:
    """Makes an earlier map live again, by default the one before the live one, and returns its new number.

    It comes back as a new release, so nothing is erased. Units that have been renamed since get their names back.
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
        live = workspace.live()
        path = workspace.release_path(to)
        implied = named_back(read_renamings(live), to)
        names = new_names(live.read("units"), Release(path).read("units"), told=renames or {}, implied=implied)
        return release(workspace, [], why, start_from=path, unit_names=names, progress=progress)
