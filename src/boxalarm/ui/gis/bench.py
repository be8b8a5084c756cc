"""The GIS view's line to the draft. It has a thread of its own, so no call waits for an edit."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QObject, Signal

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import listing
from boxalarm.geometry.arrays import Floats, Shapes
from boxalarm.geometry.layer import Layer
from boxalarm.geometry.scene import Scene
from boxalarm.gis.drawing import with_layers
from boxalarm.gis.release import LayerInfo, Release
from boxalarm.gis.schema import SCHEMAS, Schema
from boxalarm.ui.worker import Worker
from boxalarm.workbench.draft import Draft, DraftStep
from boxalarm.workbench.editing import Editor
from boxalarm.workbench.impact import touched_by
from boxalarm.workbench.tracing import XY, Guides, LayerGuides
from boxalarm.workspace.folder import Workspace

T = TypeVar("T")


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


class _OpenDraft:
    """Touched only by the worker."""

    def __init__(self, workspace: Workspace) -> None:
        self.draft = Draft(workspace)
        self._base_scene = self.draft.atlas(self.draft.base).scene()
        self._scene = self._base_scene
        self._drawn: dict[str, str] = {}  # the revision of each edited layer, as the scene has it
        self._guides = LayerGuides()
        self._guided = ""  # the layer that they follow

    @cached_property
    def roads(self) -> Guides:
        return Guides(self._base_scene.streets.lines.shapes())

    def layer_as_it_stands(self, schema: Schema) -> OpenLayer:
        draft = self.draft
        release = draft.map()
        self._redraw(release)
        layer = Layer() if schema.name == "roads" else draft.read(schema.stored_as)
        if self._guided != schema.name:
            self._guides = LayerGuides()
            self._guided = schema.name
        own = self._guides.of(layer.geometry)
        return OpenLayer(
            schema=schema,
            layer=layer,
            own=own,
            guides=self._snap_targets(schema, own),
            scene=self._scene,
            layers=release.layers,
            changed=draft.changed(),
            undo=draft.steps[-1].title if draft.steps else "",
            redo=draft.undone[-1].title if draft.undone else "",
        )

    def _redraw(self, release: Release) -> None:
        """Brings the scene up to date, in the layers that have been edited or put back since it was drawn."""
        revisions = {info.name: info.revision for info, _ in self.draft.edits()}
        differing = {name for name, _ in revisions.items() ^ self._drawn.items()}
        self._scene = with_layers(self._scene, release, differing)
        self._drawn = revisions

    def _snap_targets(self, schema: Schema, own: Guides) -> list[Guides]:
        if schema.geometry == "polygon":
            scene = self._scene
            zones: Shapes = np.concatenate([scene.boxes.shapes, scene.station_areas.shapes, scene.districts.shapes])
            return [own, Guides(zones), self.roads]
        if schema.geometry == "line":
            return [own, self.roads]
        return []


def _revision(layers: Mapping[str, LayerInfo], name: str) -> str:
    return layers[name].revision if name in layers else ""


class Bench(QObject):
    changed = Signal(object)  # a OpenLayer
    said = Signal(str, str)  # a message, and its role

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace: Workspace | None = None
        self.open_layer: OpenLayer | None = None
        self.schema = SCHEMAS["boxes"]
        self._open: _OpenDraft | None = None
        self.worker = Worker("bench", self)
        self.worker.failed.connect(lambda why: self.said.emit(why, "bad"))

    def _current(self, workspace: Workspace) -> _OpenDraft:
        if self._open is None or self._open.draft.workspace != workspace or self._open.draft.is_outdated():
            self._open = _OpenDraft(workspace)
        return self._open

    def load(self, schema: Schema | None = None) -> None:
        """Opens a layer, or the same one again. It takes up what a job, a command or another console has changed."""
        self.schema = wanted = schema or self.schema
        if workspace := self.workspace:
            self.worker.ask(lambda: self._current(workspace).layer_as_it_stands(wanted), self._show, key="load")

    def _show(self, open_layer: OpenLayer) -> None:
        self.open_layer = open_layer
        self.changed.emit(open_layer)

    def read(self, work: Callable[[Draft], T], then: Callable[[T], None], *, key: Hashable) -> None:
        """Looks something up in the draft, after the changes already asked for. Of one key, only the newest counts."""
        if workspace := self.workspace:
            self.worker.ask(lambda: work(self._current(workspace).draft), then, key=key)

    def change(
        self,
        work: Callable[[Draft], DraftStep | str],
        then: Callable[[], None] = lambda: None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        """Changes the draft, and says so. `work` returns the step that it made, or else what to say."""
        workspace = self.workspace
        if workspace is None:
            return

        def run() -> str:
            draft = self._current(workspace).draft
            step = work(draft)
            if isinstance(step, str):
                return step
            cards = listing(touched_by(draft, step), most=8)
            return f"{step.title}. Cards touched: {cards}." if cards else f"{step.title}."

        def done(message: str) -> None:
            self.said.emit(message, "muted")
            self.load()
            then()

        def refused(message: str) -> None:
            self.load()
            if otherwise:
                otherwise(message)
            else:
                self.said.emit(message, "bad")

        self.worker.ask(run, done, otherwise=refused)

    def edit(
        self,
        open_layer: OpenLayer,
        work: Callable[[Editor], DraftStep],
        then: Callable[[], None] = lambda: None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        """Edits a layer. `open_layer` is what the person was looking at, which the row numbers in `work` refer to."""

        def run(draft: Draft) -> DraftStep:
            editor = Editor(draft, open_layer.schema)
            name = open_layer.schema.stored_as
            if _revision(draft.map().layers, name) != _revision(open_layer.layers, name):
                raise BoxalarmError("The layer has changed meanwhile, so that was not done. Try again.")
            return work(editor)

        self.change(run, then, otherwise)

    def follow(self, start: XY, end: XY, then: Callable[[Floats], None]) -> None:
        if workspace := self.workspace:
            self.worker.ask(lambda: self._current(workspace).roads.follow(start, end), then)
