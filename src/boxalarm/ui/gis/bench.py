"""The GIS view's line to the draft. It has a thread of its own, so no call waits for an edit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QObject, Signal

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.geometry.layer import Layer
from boxalarm.geometry.scene import Scene
from boxalarm.gis.drawing import with_layers
from boxalarm.gis.release import LayerInfo
from boxalarm.gis.schema import SCHEMAS, Schema
from boxalarm.ui.worker import Worker
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.impact import touched_by
from boxalarm.workbench.tracing import XY, Guides
from boxalarm.workspace.folder import Workspace


@dataclass(frozen=True, eq=False)
class OpenLayer:
    """The draft as it stood, with one layer open. The GUI thread may read it freely."""

    schema: Schema
    layer: Layer
    own: Guides
    guides: Sequence[Guides]  # to snap to, the first that is in reach
    scene: Scene
    layers: Mapping[str, LayerInfo]
    changed: Sequence[str]
    undo: str
    redo: str


class _Open:
    """Touched only by the worker."""

    def __init__(self, workspace: Workspace) -> None:
        self.draft = Draft(workspace)
        self.scene = self._base = self.draft.atlas(self.draft.base).scene()
        self._drawn: dict[str, str] = {}

    @cached_property
    def roads(self) -> Guides:
        return Guides(self._base.streets.lines.shapes())

    def sheet(self, schema: Schema) -> OpenLayer:
        draft, release = self.draft, self.draft.map()
        revisions = {info.name: info.revision for info, _ in draft.edits()}
        self.scene = with_layers(self.scene, release, {name for name, _ in revisions.items() ^ self._drawn.items()})
        self._drawn = revisions
        layer = Layer() if schema.name == "roads" else draft.read(schema.stored_as)
        own = Guides(plane.project_shapes(layer.geometry))
        zones: Shapes = np.concatenate(
            [getattr(self.scene, name).shapes for name in ("boxes", "station_areas", "districts")]
        )
        guides = {"polygon": [own, Guides(zones), self.roads], "line": [own, self.roads]}.get(schema.geometry, [])
        undo, redo = (steps[-1].title if steps else "" for steps in (draft.steps, draft.undone))
        return OpenLayer(schema, layer, own, guides, self.scene, release.layers, draft.changed(), undo, redo)


class Bench(QObject):
    changed = Signal(object)  # a OpenLayer
    said = Signal(str, str)  # a message, and its role

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace: Workspace | None = None
        self.sheet: OpenLayer | None = None
        self.schema = SCHEMAS["boxes"]
        self._open: _Open | None = None
        self.worker = Worker("bench", self)
        self.worker.failed.connect(lambda why: self.said.emit(why, "bad"))

    def _current(self, workspace: Workspace) -> _Open:
        if self._open is None or self._open.draft.workspace != workspace or self._open.draft.is_outdated():
            self._open = _Open(workspace)
        return self._open

    def load(self, schema: Schema | None = None) -> None:
        """Also takes up whatever a job, a command or another console has changed."""
        self.schema = wanted = schema or self.schema
        if workspace := self.workspace:
            self.worker.ask(lambda: self._current(workspace).sheet(wanted), self._show, key="load")

    def _show(self, sheet: OpenLayer) -> None:
        self.sheet = sheet
        self.changed.emit(sheet)

    def change(
        self,
        work: Callable[[Draft], DraftStep | str],
        then: Callable[[], None] = lambda: None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        if (workspace := self.workspace) is None:
            return

        def run() -> str:
            draft = self._current(workspace).draft
            if isinstance(step := work(draft), str):
                return step
            cards = listing(touched_by(draft, step), most=8)
            return f"{step.title}." + f" Cards touched: {cards}." * bool(cards)

        def done(message: str) -> None:
            self.said.emit(message, "muted")
            self.load()
            then()

        def refused(message: str) -> None:
            self.load()
            otherwise(message) if otherwise else self.said.emit(message, "bad")

        self.worker.ask(run, done, otherwise=refused)

    def edit(
        self,
        sheet: OpenLayer,
        work: Callable[[Editor], DraftStep],
        then: Callable[[], None] = lambda: None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        """`sheet` is what the person was looking at, which the row numbers in `work` refer to."""

        def run(draft: Draft) -> DraftStep:
            editor, name = Editor(draft, sheet.schema), sheet.schema.stored_as
            now, seen = (
                info.revision if (info := layers.get(name)) else "" for layers in (draft.map().layers, sheet.layers)
            )
            if now != seen:
                raise BoxalarmError("The layer has changed meanwhile, so that was not done. Try again.")
            return work(editor)

        self.change(run, then, otherwise)

    def follow(self, start: XY, end: XY, then: Callable[[Floats], None]) -> None:
        if workspace := self.workspace:
            self.worker.ask(lambda: self._current(workspace).roads.follow(start, end), then)
