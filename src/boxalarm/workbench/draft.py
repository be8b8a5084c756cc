"""The map as it would be published: the live one, the layers imported as drafts, and the edits on top.

Each edit is on disk before it is shown, so a crash loses none.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import LayerInfo, Overlay, Release, describe
from boxalarm.journal.local_journal import new_id
from boxalarm.workbench.patches import Misfit, Patch
from boxalarm.workbench.releases import Change, history
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

FORMAT = 1
_TABLE = "steps (position INTEGER PRIMARY KEY, id TEXT, title TEXT, is_undone INTEGER, patches TEXT)"


@dataclass(frozen=True)
class DraftStep:
    id: str
    title: str
    patches: Sequence[Patch]


class Draft:
    """Use it from one thread at a time."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.policy = workspace, workspace.policy()
        self._map_stamp = self._stamp_of_map()
        self.live, self.imported = workspace.live(), workspace.draft()
        self.base = Overlay(self.live, [(i, partial(self.imported.read, n)) for n, i in self.imported.layers.items()])
        self._stored = cache(self.base.read)
        self._edited: dict[str, Layer] = {}
        self.steps: list[DraftStep] = []
        self.undone: list[DraftStep] = []  # the next to redo is last
        self.misfits: list[DraftStep] = []  # steps whose rows an import has since changed
        with self._database() as database:
            for record in history(self.live):
                published = "position <= (SELECT position FROM steps WHERE id = ?)"
                database.execute(f"DELETE FROM steps WHERE {published}", (record.last_edit,))
            rows = database.execute("SELECT id, title, is_undone, patches FROM steps ORDER BY position").fetchall()
            self._seen = self._stamp_of_steps(database)
        for id_, title, is_undone, patches in rows:
            step = DraftStep(id_, title, [Patch(**patch) for patch in json.loads(patches)])
            self.undone.insert(0, step) if is_undone else self._take(step)

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        path = self.workspace.edits_path
        try:
            with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
                database.execute("BEGIN IMMEDIATE")
                if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                    raise BoxalarmError(f"{path} was written by a newer Boxalarm. Upgrade this one to open it.")
                if not version:
                    database.execute(f"CREATE TABLE {_TABLE}")
                    database.execute(f"PRAGMA user_version = {FORMAT}")
                yield database
                database.execute("COMMIT")
        except sqlite3.DatabaseError as error:
            raise BoxalarmError(f"The draft's edits in {path} cannot be read or saved ({error}).") from error

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        with self._database() as database:
            if self._stamp_of_steps(database) != self._seen:
                raise BoxalarmError("The draft was changed from somewhere else at the same moment. Try again.")
            yield database
            seen = self._stamp_of_steps(database)
        self._seen = seen

    def _stamp_of_map(self) -> object:
        path = self.workspace.draft_path
        return self.workspace.stamp(), path.exists() and path.stat().st_mtime_ns

    @staticmethod
    def _stamp_of_steps(database: sqlite3.Connection) -> object:
        return database.execute("SELECT id, is_undone FROM steps ORDER BY position").fetchall()

    def is_outdated(self) -> bool:
        with self._database() as database:
            return (self._stamp_of_map(), self._stamp_of_steps(database)) != (self._map_stamp, self._seen)

    def read(self, name: str) -> Layer:
        return self._edited[name] if name in self._edited else self._stored(name)

    def _patched(self, patches: Sequence[Patch]) -> dict[str, Layer]:
        return {patch.layer: patch.apply(self.read(patch.layer)) for patch in patches}

    def _take(self, step: DraftStep) -> None:
        self.steps.append(step)
        try:
            self._edited |= self._patched(step.patches)
        except Misfit:
            self.misfits.append(step)

    def commit(self, title: str, patches: Sequence[Patch]) -> DraftStep:
        """One step of undo, with at most one patch to a layer."""
        step = DraftStep(new_id(), title, [patch for patch in patches if patch.removed or patch.added])
        if not step.patches:
            raise BoxalarmError("That changes nothing.")
        with self._changing() as database:
            database.execute("DELETE FROM steps WHERE is_undone")
            text = json.dumps([vars(patch) for patch in step.patches])
            database.execute("INSERT INTO steps VALUES (NULL, ?, ?, 0, ?)", (step.id, title, text))
        self.undone = []
        self._take(step)
        return step

    def undo(self) -> DraftStep:
        if not self.steps:
            raise BoxalarmError("There is nothing to undo.")
        with self._changing() as database:
            database.execute("UPDATE steps SET is_undone = 1 WHERE id = ?", (self.steps[-1].id,))
        self.undone.append(step := self.steps.pop())
        if self.misfits[-1:] == [step]:
            self.misfits.pop()
        else:
            self._edited |= self._patched([patch.inverse() for patch in step.patches])
        return step

    def redo(self) -> DraftStep:
        if not self.undone:
            raise BoxalarmError("There is nothing to redo.")
        with self._changing() as database:
            database.execute("UPDATE steps SET is_undone = 0 WHERE id = ?", (self.undone[-1].id,))
        self._take(step := self.undone.pop())
        return step

    def discard(self) -> None:
        """This object is not to be used afterwards."""
        with self.workspace.editing(), self._database() as database:
            database.execute("DELETE FROM steps")
            self.workspace.draft_path.unlink(missing_ok=True)

    def edits(self) -> list[Change]:
        """Each edited layer, under a revision that the same edits always give."""
        ids: dict[str, str] = {}
        for step in (step for step in self.steps if step not in self.misfits):
            ids |= {patch.layer: ids.get(patch.layer, "") + step.id for patch in step.patches}
        changes = []
        for name, chain in ids.items():
            was = self.base.layers.get(name) or LayerInfo(name, 0, "the workbench", revision="")
            now = describe(name, self._edited[name], was.source, json.loads(was.columns), was.credit)
            revision = hashlib.sha256((was.revision + chain).encode()).hexdigest()[:32]
            changes.append((replace(now, revision=revision), self._edited[name]))
        return changes

    def map(self) -> Release:
        """As it stands. Later edits do not change it."""
        return Overlay(self.base, [(info, partial(_itself, layer)) for info, layer in self.edits()])

    def changed(self) -> list[str]:
        return list(dict.fromkeys([*self.imported.layers, *(info.name for info, _ in self.edits())]))

    def atlas(self, release: Release | None = None) -> Atlas:
        """Its caches are kept apart, so that they never crowd out the live map's."""
        return Atlas(release or self.map(), self.policy, self.workspace.cache / "draft", self.workspace.cache)


def _itself(layer: Layer) -> Layer:
    return layer
