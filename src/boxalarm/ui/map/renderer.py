"""Decides what must be rendered for a view, has it done in the background, and composes what is ready."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QPainter

from boxalarm.geometry.scene import Spots
from boxalarm.ui.map.basemap import render_tile
from boxalarm.ui.map.call_layer import CallLayer
from boxalarm.ui.map.index import SceneIndex, build_index
from boxalarm.ui.map.labels import LabelSettings, clear_of, lay_out_labels
from boxalarm.ui.map.overlay import OverlaySettings, lay_out_overlay
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.render_settings import RenderSettings
from boxalarm.ui.map.render_thread import RenderJob, RenderThread
from boxalarm.ui.map.routes import Traces, render_traces
from boxalarm.ui.map.sprites import Stamps
from boxalarm.ui.map.tiles import TileCache
from boxalarm.ui.map.view import View

_BASE_BYTES = 32 * 1024 * 1024
_TRACE_BYTES = 8 * 1024 * 1024
_TRACE_MARGIN_PX = 64
# Labels for a very different zoom would pile up or float free of their streets.
_LABELS_ZOOM_OUT = 0.51
_LABELS_ZOOM_IN = 1.01


class _LabelsKey(NamedTuple):
    """Labels avoid the marks, so they depend on the `label_key` of both."""

    labels: Hashable
    marks: Hashable


class _ClearingKey(NamedTuple):
    labels: Stamps
    marks: Stamps


@dataclass(frozen=True)
class _Layout:
    """A layout is the stamps that a job made, with the job's key and the settings that they were made for."""

    stamps: Stamps = field(default_factory=Stamps)
    key: Hashable = None
    settings: RenderSettings | None = None
    label_settings: LabelSettings | None = None


class Renderer(QObject):
    """One thread draws the base; another draws what moves, which so never waits behind a slow tile."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.between_frames = threading.Event()  # the widget clears it while it paints, and the threads wait
        self.between_frames.set()
        self._base_thread = RenderThread("map base", self.between_frames)
        self._overlay_thread = RenderThread("map overlay", self.between_frames)
        self.workers = (self._base_thread, self._overlay_thread)
        for worker in self.workers:
            worker.produced.connect(self._collect)
        self._base_tiles = TileCache(_BASE_BYTES)
        self._trace_tiles = TileCache(_TRACE_BYTES)
        self._call = CallLayer()
        self._index: SceneIndex | None = None
        self._indexed_edition: int | None = None
        self._drawn_traces: Traces | None = None
        self._marks = _Layout()
        self._labels = _Layout()
        self._clear_labels = _Layout()  # `_labels` without those that a mark has since covered

    @property
    def marks(self) -> Stamps:
        """Returns the stations, units and pins that are drawn, with their names."""
        return self._marks.stamps

    @property
    def labels(self) -> Stamps:
        """Returns the base map's labels that are drawn."""
        return self._clear_labels.stamps

    @property
    def failed(self) -> bool:
        """Returns whether the scene could not be indexed, which leaves no base map."""
        return self._indexed_edition is not None and self._index is None

    @property
    def photo_credits(self) -> list[str]:
        """Returns the credits of the aerial photographs that could be opened."""
        return [source.credit for source in self._index.photos if source.credit] if self._index else []

    def request(self, settings: RenderSettings) -> None:
        """Sets the threads to work on what these settings still lack, in place of anything asked for before."""
        traces = settings.content.traces
        self._overlay_thread.want(self._overlay_jobs(settings))
        if self.has_traces(settings):
            self._drawn_traces = traces
        # New routes are drawn before the streets under them, and not by turns with them.
        # The index is not put off for them, since it would have to be begun again.
        if traces.routes and traces is not self._drawn_traces and self._indexed_edition == settings.content.edition:
            self._base_thread.want([])
        else:
            self._base_thread.want(self._base_jobs(settings))

    def render_now(self, settings: RenderSettings) -> None:
        """Renders all that is lacking on the calling thread, for a picture that is not for the screen."""
        while not self.is_ready(settings):
            jobs = [*self._overlay_jobs(settings), *self._base_jobs(settings)]
            most_urgent = jobs[0]
            most_urgent.deliver(most_urgent.run(_never_pause))

    def has_traces(self, settings: RenderSettings) -> bool:
        """Returns whether all the routes, circles and wash that are in view have been rendered."""
        if not settings.content.traces:
            return True
        return all(tile in self._trace_tiles for tile in settings.trace_tile_set.covering(settings.view))

    def is_ready(self, settings: RenderSettings) -> bool:
        """Returns whether `draw` would show all that these settings ask for, apart from what has failed."""
        if self._indexed_edition != settings.content.edition or self._marks.key != settings.mark_key:
            return False
        if not self.has_traces(settings):
            return False
        if self.failed:
            return True
        label_key = settings.label_key
        return (
            self._labels.key == _LabelsKey(labels=label_key, marks=label_key)
            and self._clear_labels.key == self._clearing_key()
            and self._call.is_ready(settings)
            and all(tile in self._base_tiles for tile in settings.base_tile_set.covering(settings.view))
        )

    def draw(
        self,
        painter: QPainter,
        view: View,
        settings: RenderSettings,
        under_labels: Callable[[QPainter], None] = lambda _: None,
    ) -> None:
        """Draws what is ready. `view` is where the map is now; during a glide, `settings` holds where it is going."""
        ratio = settings.look.ratio
        painter.save()
        # Tiles and stamps are drawn in device pixels, but `under_labels` works in the widget's own.
        painter.scale(1 / ratio, 1 / ratio)
        self._base_tiles.draw(painter, view, settings.base_tile_set, background=settings.look.theme.land)
        self._call.draw(painter, view, settings)
        if settings.content.traces:
            self._trace_tiles.draw(painter, view, settings.trace_tile_set, background=None)
        painter.scale(ratio, ratio)
        painter.save()
        under_labels(painter)
        painter.restore()
        painter.scale(1 / ratio, 1 / ratio)
        if self._labels_suit(view):
            _draw_stamps(painter, self.labels, view, ratio)
        _draw_stamps(painter, self.marks, view, ratio)
        painter.restore()

    def _labels_suit(self, view: View) -> bool:
        made_for = self._clear_labels.settings
        return made_for is not None and -_LABELS_ZOOM_OUT < view.zoom - made_for.view.zoom < _LABELS_ZOOM_IN

    def _base_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        """Returns what the base thread has to do, in order: the index, all that is in view, and spare tiles."""
        content = settings.content
        if self._indexed_edition != content.edition:
            keep = partial(self._keep_index, content.edition)
            return [RenderJob(("index", content.edition), lambda _: build_index(content.scene), keep, needs_gil=False)]
        index = self._index
        if index is None:
            return []
        tile_set = settings.base_tile_set
        visible = tile_set.covering(settings.view)
        wanted = list(dict.fromkeys([*visible, *tile_set.spare(settings.view)]))
        missing = self._base_tiles.missing(wanted)
        tile_jobs = [
            RenderJob(key=tile, run=partial(render_tile, index, tile), deliver=partial(self._base_tiles.put, tile))
            for tile in missing
        ]
        urgent_count = len(set(missing).intersection(visible))
        if not urgent_count:
            self._base_tiles.keep_only(tile_set)
        return [
            *self._call.finding_jobs(settings, index),
            *tile_jobs[:urgent_count],
            *self._call.tile_jobs(settings),
            *self._label_jobs(settings, index),
            *tile_jobs[urgent_count:],
        ]

    def _label_jobs(self, settings: RenderSettings, index: SceneIndex) -> list[RenderJob]:
        """Returns a job to lay out the labels, unless they are up to date or the marks or the call's ground are not."""
        marks_made_for = self._marks.settings
        ground = self._call.ground(settings)
        if ground is None or marks_made_for is None or marks_made_for.label_style != settings.label_style:
            return []
        key = _LabelsKey(labels=settings.label_key, marks=marks_made_for.label_key)
        if self._labels.key == key:
            return []
        labels_made_for = self._labels.settings
        can_keep_labels = labels_made_for is not None and labels_made_for.label_style == settings.label_style
        label_settings = LabelSettings(
            index=index,
            view=settings.view,
            look=settings.look,
            layers=settings.content.layers,
            reserved=settings.reserved,
            marks=self.marks,
            traces=settings.content.traces,
            ground=ground,
            earlier=self._labels.stamps if can_keep_labels else Stamps(),
        )
        run = partial(lay_out_labels, label_settings)
        keep = partial(self._keep_labels, key, settings, label_settings)
        return [RenderJob(key=key, run=run, deliver=keep, family=settings.label_style)]

    def _overlay_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        """Returns what the overlay thread has to do, in order."""
        return [*self._trace_jobs(settings), *self._clearing_jobs(), *self._mark_jobs(settings)]

    def _trace_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        """Returns a job for each missing tile of traces. Once none is missing, it forgets those of earlier traces."""
        traces = settings.content.traces
        if not traces:
            self._trace_tiles.keep_only(None)
            return []
        tile_set = settings.trace_tile_set
        missing = self._trace_tiles.missing(tile_set.covering(settings.view, _TRACE_MARGIN_PX))
        if not missing:
            self._trace_tiles.keep_only(tile_set)
        return [
            RenderJob(key=tile, run=partial(render_traces, traces, tile), deliver=partial(self._trace_tiles.put, tile))
            for tile in missing
        ]

    def _clearing_key(self) -> _ClearingKey:
        return _ClearingKey(labels=self._labels.stamps, marks=self.marks)

    def _clearing_jobs(self) -> list[RenderJob]:
        """Returns a job to leave out the labels that are under marks, if either have changed."""
        key = self._clearing_key()
        made_for = self._labels.settings
        label_settings = self._labels.label_settings
        if made_for is None or label_settings is None or self._clear_labels.key == key:
            return []
        run = partial(clear_of, key.labels, key.marks, label_settings)
        keep = partial(self._keep_clear_labels, key, made_for)
        return [RenderJob(key=key, run=run, deliver=keep, family="clearing")]

    def _mark_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        """Returns a job to lay out the marks, unless they are up to date."""
        key = settings.mark_key
        if self._marks.key == key:
            return []
        content = settings.content
        overlay_settings = OverlaySettings(
            view=settings.view,
            look=settings.look,
            stations=content.scene.stations if "stations" in content.layers else Spots(),
            units=content.units,
            pins=content.pins,
            traces=content.traces,
            reserved=settings.reserved,
        )
        run = partial(lay_out_overlay, overlay_settings)
        keep = partial(self._keep_marks, key, settings)
        return [RenderJob(key=key, run=run, deliver=keep, family=settings.label_style)]

    def _collect(self) -> None:
        for worker in self.workers:
            worker.deliver()
        self.changed.emit()

    def _keep_index(self, edition: int, index: SceneIndex | None) -> None:
        self._index = index
        self._indexed_edition = edition
        if index is None:
            self._base_tiles.keep_only(None)
            self._labels = _Layout()
            self._clear_labels = _Layout()

    def _keep_marks(self, key: Hashable, settings: RenderSettings, stamps: Stamps | None) -> None:
        self._marks = _Layout(stamps or Stamps(), key, settings)

    def _keep_labels(
        self, key: Hashable, settings: RenderSettings, label_settings: LabelSettings, stamps: Stamps | None
    ) -> None:
        self._labels = _Layout(stamps or Stamps(), key, settings, label_settings)

    def _keep_clear_labels(self, key: Hashable, settings: RenderSettings, stamps: Stamps | None) -> None:
        self._clear_labels = _Layout(stamps or Stamps(), key, settings)


def _draw_stamps(painter: QPainter, stamps: Stamps, view: View, ratio: float) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for start, end, color in stamps.leaders(view):
        painter.setPen(pen(color, ratio, flat=True))
        painter.drawLine(start * ratio, end * ratio)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    stamps.draw(painter, view, ratio)


def _never_pause() -> None:
    pass
