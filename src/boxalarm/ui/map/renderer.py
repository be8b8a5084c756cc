"""Decides what must be rendered for a view, has it done in the background, and composes what is ready."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QPainter

from boxalarm.geometry.scene import Scene, Spots
from boxalarm.ui.map.basemap import render_tile
from boxalarm.ui.map.index import SceneIndex, build_index
from boxalarm.ui.map.labels import LabelSettings, clear_of, lay_out_labels
from boxalarm.ui.map.layer_switches import LAYERS, TILE_LAYERS
from boxalarm.ui.map.marks import PinMark, UnitMark
from boxalarm.ui.map.overlay import OverlaySettings, lay_out_overlay
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.render_thread import RenderJob, RenderThread
from boxalarm.ui.map.routes import Traces, render_traces
from boxalarm.ui.map.sprites import Stamps
from boxalarm.ui.map.tiles import TILE_PX, Tile, TileCache, TileSet
from boxalarm.ui.map.view import MIN_ZOOM, Box, View

_BASE_BYTES = 32 << 20
_TRACE_BYTES = 8 << 20


@dataclass(frozen=True)
class Content:
    """What is on the map."""

    scene: Scene = field(default_factory=Scene)
    edition: int = 0  # counts scenes, which are too large to compare
    layers: frozenset[str] = frozenset(LAYERS)
    units: tuple[UnitMark, ...] = ()
    pins: tuple[PinMark, ...] = ()
    traces: Traces = field(default_factory=Traces)


@dataclass(frozen=True)
class RenderSettings:
    content: Content
    view: View
    look: Look
    reserved: tuple[Box, ...]  # under the buttons and the scale bar

    @property
    def base_sheet(self) -> TileSet:
        return TileSet(self.content.edition, self.view.zoom, self.look, self.content.layers & TILE_LAYERS)

    @property
    def trace_sheet(self) -> TileSet:
        return TileSet(self.content.traces, self.view.zoom, self.look)

    @property
    def label_style(self) -> Hashable:
        return self.content.edition, self.view.zoom, self.look, self.content.layers

    @property
    def label_key(self) -> Hashable:
        """Leaves out where units are: labels that dodged every move would never keep still."""
        content = self.content
        roles = tuple(unit.color_index for unit in content.units)
        return self.label_style, self.view, self.reserved, content.pins, content.traces, roles

    @property
    def mark_key(self) -> Hashable:
        return self.label_key, self.content.units


@dataclass(frozen=True)
class _Layout:
    stamps: Stamps = field(default_factory=Stamps)
    key: Hashable = None
    settings: RenderSettings | None = None


class Renderer(QObject):
    """One thread draws the base; another draws what moves, which so never waits behind a slow tile."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.between_frames = threading.Event()
        self.between_frames.set()
        self.workers = RenderThread("map base", self.between_frames), RenderThread("map overlay", self.between_frames)
        for worker in self.workers:
            worker.produced.connect(self._collect)
        self.base, self._traces = TileCache(_BASE_BYTES), TileCache(_TRACE_BYTES)
        self._index: SceneIndex | None = None
        self._indexed = -1
        self._traced: Traces | None = None
        self._marks, self._labels, self._clear_labels = _Layout(), _Layout(), _Layout()

    @property
    def marks(self) -> Stamps:
        return self._marks.stamps

    @property
    def labels(self) -> Stamps:
        return self._clear_labels.stamps

    @property
    def failed(self) -> bool:
        return self._indexed >= 0 and self._index is None

    def request(self, settings: RenderSettings) -> None:
        self.workers[1].want(self._overlay_jobs(settings))
        if self.has_traces(settings):
            self._traced = settings.content.traces
        # New routes are drawn before the streets under them, and not by turns with them.
        is_waiting = settings.content.traces.routes and settings.content.traces is not self._traced
        self.workers[0].want([] if is_waiting else self._base_jobs(settings))

    def render_now(self, settings: RenderSettings) -> None:
        """On this thread, for a picture that nobody is waiting at."""
        while not self.is_ready(settings):
            job = next(iter([*self._overlay_jobs(settings), *self._base_jobs(settings)]))
            job.deliver(job.run(lambda: None))

    def has_traces(self, settings: RenderSettings) -> bool:
        tiles = settings.trace_sheet.covering(settings.view) if settings.content.traces else ()
        return all(tile in self._traces for tile in tiles)

    def is_ready(self, settings: RenderSettings) -> bool:
        if self._indexed != settings.content.edition or self._marks.key != settings.mark_key:
            return False
        view = settings.view
        if not self.has_traces(settings):
            return False
        return self._index is None or (
            self._labels.key == (settings.label_key,) * 2
            and self._clear_labels.key == (self._labels.stamps, self.marks)
            and all(tile in self.base for tile in settings.base_sheet.covering(view))
        )

    def draw(
        self,
        painter: QPainter,
        view: View,
        settings: RenderSettings,
        under_labels: Callable[[QPainter], None] = lambda _: None,
    ) -> None:
        """`view` is where the map is now; during a glide, `settings` holds where it is going."""
        ratio = settings.look.ratio
        painter.save()
        painter.scale(1 / ratio, 1 / ratio)
        self.base.draw(painter, view, settings.base_sheet, settings.look.theme.land)
        if settings.content.traces:
            self._traces.draw(painter, view, settings.trace_sheet, None)
        painter.scale(ratio, ratio)
        painter.save()
        under_labels(painter)
        painter.restore()
        painter.scale(1 / ratio, 1 / ratio)
        # Labels for a very different zoom would pile up or float free of their streets.
        if (made := self._clear_labels.settings) and -0.51 < view.zoom - made.view.zoom < 1.01:
            self.labels.draw(painter, view, ratio)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for start, end, color in self.marks.leaders(view):
            painter.setPen(pen(color, ratio, flat=True))
            painter.drawLine(start * ratio, end * ratio)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.marks.draw(painter, view, ratio)
        painter.restore()

    def _base_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        content, view, index, sheet = settings.content, settings.view, self._index, settings.base_sheet
        if self._indexed != content.edition:
            keep = partial(self._keep_index, content.edition)
            return [RenderJob(("index", content.edition), partial(build_index, content.scene), keep)]
        if index is None:
            return []
        visible = sheet.covering(view)
        # A coarse backdrop and a ring of neighbours, so that zooming out or dragging uncovers a map.
        wide = replace(view, zoom=max(MIN_ZOOM, view.zoom - 2))
        backdrop = replace(sheet, zoom=wide.zoom).covering(wide)
        ring = sheet.covering(view, TILE_PX / settings.look.ratio / 2)
        missing = self.base.missing(list(dict.fromkeys([*visible, *ring, *backdrop])))
        jobs = [RenderJob(tile, partial(render_tile, index, tile), partial(self.base.put, tile)) for tile in missing]
        urgent = len(set(missing).intersection(visible))
        if not urgent:
            self.base.keep_only(sheet)
        return [*jobs[:urgent], *self._label_jobs(settings, index), *jobs[urgent:]]

    def _label_jobs(self, settings: RenderSettings, index: SceneIndex) -> list[RenderJob]:
        marked = self._marks.settings
        if marked is None or marked.label_style != settings.label_style:
            return []
        key = settings.label_key, marked.label_key
        if self._labels.key == key:
            return []
        before = self._labels.settings
        earlier = self._labels.stamps if before and before.label_style == settings.label_style else Stamps()
        view, layers, traces = settings.view, settings.content.layers, settings.content.traces
        job = LabelSettings(index, view, settings.look, layers, settings.reserved, self.marks, traces, earlier)
        keep = partial(self._keep_labels, key, settings)
        return [RenderJob(key, partial(lay_out_labels, job), keep, family=settings.label_style)]

    def _overlay_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        content, view, jobs = settings.content, settings.view, []
        if content.traces:
            missing = self._traces.missing(settings.trace_sheet.covering(view, 64))
            jobs += [self._trace_job(content.traces, tile) for tile in missing]
        if not jobs:
            self._traces.keep_only(settings.trace_sheet if content.traces else None)
        pair, made = (self._labels.stamps, self.marks), self._labels.settings
        if made and self._clear_labels.key != pair:
            keep = partial(self._keep_clear_labels, pair, made)
            jobs.append(RenderJob(pair, partial(clear_of, *pair, made.view), keep, family="clearing"))
        if self._marks.key != (key := settings.mark_key):
            stations = content.scene.stations if "stations" in content.layers else Spots()
            marks = content.units, content.pins, content.traces
            run = partial(lay_out_overlay, OverlaySettings(view, settings.look, stations, *marks, settings.reserved))
            jobs.append(RenderJob(key, run, partial(self._keep_marks, key, settings), family=settings.label_style))
        return jobs

    def _trace_job(self, traces: Traces, tile: Tile) -> RenderJob:
        return RenderJob(tile, partial(render_traces, traces, tile), partial(self._traces.put, tile))

    def _collect(self) -> None:
        for worker in self.workers:
            worker.deliver()
        self.changed.emit()

    def _keep_index(self, edition: int, index: SceneIndex | None) -> None:
        self._index, self._indexed = index, edition
        if index is None:
            self.base.keep_only(None)
            self._labels = self._clear_labels = _Layout()

    def _keep_marks(self, key: Hashable, settings: RenderSettings, stamps: Stamps | None) -> None:
        self._marks = _Layout(stamps or Stamps(), key, settings)

    def _keep_labels(self, key: Hashable, settings: RenderSettings, stamps: Stamps | None) -> None:
        self._labels = _Layout(stamps or Stamps(), key, settings)

    def _keep_clear_labels(self, key: Hashable, settings: RenderSettings, stamps: Stamps | None) -> None:
        self._clear_labels = _Layout(stamps or Stamps(), key, settings)
