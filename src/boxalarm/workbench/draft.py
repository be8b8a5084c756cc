"""The map as it would be published: the live one, the layers imported as drafts, and the edits on top.

Each edit is on disk before it is shown, so a crash loses none.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial

from boxalarm.base.errors import BoxalarmError
from boxalarm.geometry.layer import Layer
from boxalarm.gis.release import LayerInfo, Overlay, Release, describe
from boxalarm.journal.local_journal import new_id
from boxalarm.workbench.patches import Misfit, Patch
from boxalarm.workbench.releases import Change, history
from boxalarm.workbench.unit_names import NewNames, named_in_column, named_in_edits, new_names
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

FORMAT = 1
_TABLE = "steps (position INTEGER PRIMARY KEY, id TEXT, title TEXT, is_undone INTEGER, patches TEXT)"


@dataclass(frozen=True)
class DraftStep:
    """One edit, which is undone and redone as a whole."""

    id: str
    title: str
    patches: Sequence[Patch]


class Draft:
    """A workspace's unpublished map, with undo and redo. Use it from one thread at a time."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.policy = workspace.policy()
        self._map_stamp = self._stamp_of_map()
        self.live = workspace.live()
        self.imported = workspace.draft()
        imports = [(info, partial(self.imported.read, name)) for name, info in self.imported.layers.items()]
        self.base = Overlay(self.live, imports)  # the map before any edit
        self._read_base = cache(self.base.read)
        self._edited: dict[str, Layer] = {}
        self.steps: list[DraftStep] = []
        self.undone: list[DraftStep] = []  # the next to redo is last
        self.misfits: list[DraftStep] = []  # steps whose rows an import has since changed
        self._load_steps()

    def _load_steps(self) -> None:
        with self._database() as database:
            self._forget_published_steps(database)
            rows = database.execute("SELECT id, title, is_undone, patches FROM steps ORDER BY position").fetchall()
            self._steps_stamp = self._stamp_of_steps(database)
        for step_id, title, is_undone, patches in rows:
            step = DraftStep(step_id, title, [Patch(**patch) for patch in json.loads(patches)])
            if is_undone:
                self.undone.insert(0, step)
            else:
                self._apply(step)

    def _forget_published_steps(self, database: sqlite3.Connection) -> None:
        statement = "DELETE FROM steps WHERE position <= (SELECT position FROM steps WHERE id = ?)"
        for record in history(self.live):
            database.execute(statement, (record.last_edit,))

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """Opens the file of steps for one transaction, and makes it if there is none."""
        path = self.workspace.edits_path
        try:
            with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
                database.execute("BEGIN IMMEDIATE")
                (version,) = database.execute("PRAGMA user_version").fetchone()
                if version > FORMAT:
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
        """Opens a transaction that is refused if anyone else has changed the steps since they were read."""
        with self._database() as database:
            if self._stamp_of_steps(database) != self._steps_stamp:
                raise BoxalarmError("The draft was changed from somewhere else at the same moment. Try again.")
            yield database
            stamp = self._stamp_of_steps(database)
        self._steps_stamp = stamp

    def _stamp_of_map(self) -> object:
        path = self.workspace.draft_path
        return self.workspace.stamp(), path.stat().st_mtime_ns if path.exists() else None

    @staticmethod
    def _stamp_of_steps(database: sqlite3.Connection) -> object:
        return database.execute("SELECT id, is_undone FROM steps ORDER BY position").fetchall()

    def is_outdated(self) -> bool:
        """Says whether the workspace or the steps on disk have changed since this object read them."""
        with self._database() as database:
            is_map_changed = self._stamp_of_map() != self._map_stamp
            are_steps_changed = self._stamp_of_steps(database) != self._steps_stamp
        return is_map_changed or are_steps_changed

    def read(self, name: str) -> Layer:
        """Returns the stored layer of that name, with its edits."""
        return self._edited[name] if name in self._edited else self._read_base(name)

    def _patched(self, patches: Sequence[Patch]) -> dict[str, Layer]:
        return {patch.layer: patch.apply(self.read(patch.layer)) for patch in patches}

    def _apply(self, step: DraftStep) -> None:
        self.steps.append(step)
        try:
            self._edited |= self._patched(step.patches)
        except Misfit:
            self.misfits.append(step)

    def commit(self, title: str, patches: Sequence[Patch]) -> DraftStep:
        """Saves and applies the patches as one step of undo. Give at most one patch to a layer."""
        step = DraftStep(new_id(), title, [patch for patch in patches if patch.removed or patch.added])
        if not step.patches:
            raise BoxalarmError("That changes nothing.")
        with self._changing() as database:
            database.execute("DELETE FROM steps WHERE is_undone")
            text = json.dumps([vars(patch) for patch in step.patches])
            database.execute("INSERT INTO steps VALUES (NULL, ?, ?, 0, ?)", (step.id, title, text))
        self.undone = []
        self._apply(step)
        return step

    def undo(self) -> DraftStep:
        if not self.steps:
            raise BoxalarmError("There is nothing to undo.")
        with self._changing() as database:
            database.execute("UPDATE steps SET is_undone = 1 WHERE id = ?", (self.steps[-1].id,))
        step = self.steps.pop()
        self.undone.append(step)
        if self.misfits and self.misfits[-1] == step:
            self.misfits.pop()
        else:
            self._edited |= self._patched([patch.inverse() for patch in step.patches])
        return step

    def redo(self) -> DraftStep:
        if not self.undone:
            raise BoxalarmError("There is nothing to redo.")
        with self._changing() as database:
            database.execute("UPDATE steps SET is_undone = 0 WHERE id = ?", (self.undone[-1].id,))
        step = self.undone.pop()
        self._apply(step)
        return step

    def discard(self) -> None:
        """Throws away every edit and draft import. This object is not to be used afterwards."""
        with self.workspace.editing(), self._database() as database:
            database.execute("DELETE FROM steps")
            self.workspace.draft_path.unlink(missing_ok=True)

    def edits(self) -> list[Change]:
        """Returns each edited layer, under a revision that the same edits always give."""
        step_ids: dict[str, list[str]] = {}
        for step in self.steps:
            if step not in self.misfits:
                for patch in step.patches:
                    step_ids.setdefault(patch.layer, []).append(step.id)
        return [(self._describe_edited(name, ids), self._edited[name]) for name, ids in step_ids.items()]

    def _describe_edited(self, name: str, step_ids: Sequence[str]) -> LayerInfo:
        before = self.base.layers.get(name) or LayerInfo(name, rows=0, source="the workbench", revision="")
        after = describe(name, self._edited[name], before.source, json.loads(before.columns), before.credit)
        lineage = before.revision + "".join(step_ids)
        return replace(after, revision=hashlib.sha256(lineage.encode()).hexdigest()[:32])

    def map(self) -> Release:
        """Returns the whole map as it stands. Later edits do not change what is returned."""
        return Overlay(self.base, [(info, partial(_itself, layer)) for info, layer in self.edits()])

    def changed(self) -> list[str]:
        """Returns the stored names of the layers that were imported into the draft or edited."""
        edited = [info.name for info, _ in self.edits()]
        return list(dict.fromkeys([*self.imported.layers, *edited]))

    def new_unit_names(self, told: NewNames) -> NewNames:
        """Returns the names that publishing would take from units, given the renames that a person has `told`."""
        live = self.live.read("units")
        units = self.read("units")
        patches = [patch for step in self.steps if step not in self.misfits for patch in step.patches]
        imported: NewNames = {}
        with suppress(BoxalarmError):  # an edit may have mended the column since
            imported = named_in_column(live, self._read_base("units"))
        edited = named_in_edits(imported, patches)
        typed = named_in_column(live, units)
        implied = {old: new for old, new in typed.items() if new not in edited.values()} | edited
        return new_names(live, units, told=told, implied=implied)

    def atlas(self, release: Release | None = None) -> Atlas:
        """Returns an atlas of that release, or else of the draft.

        Its caches are kept apart, so that they never crowd out the live map's.
        """
        return Atlas(release or self.map(), self.policy, self.workspace.cache / "draft", self.workspace.cache)


def _itself(layer: Layer) -> Layer:
    return layer
