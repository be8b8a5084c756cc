"""The map widget. It only composes pictures that were made in the background."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QPointF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QToolTip, QWidget

from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Scene
from boxalarm.ui.map import furniture
from boxalarm.ui.map.controls import Controls
from boxalarm.ui.map.index import home_points
from boxalarm.ui.map.layer_switches import LAYERS, LayerChoice
from boxalarm.ui.map.marks import PinMark, RouteMark, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_settings import Content, RenderSettings
from boxalarm.ui.map.render_thread import stop_workers
from boxalarm.ui.map.renderer import Renderer
from boxalarm.ui.map.routes import Traces
from boxalarm.ui.map.surface import MapSurface
from boxalarm.ui.map.view import Extent, box_around
from boxalarm.ui.map.wash import Wash
from boxalarm.ui.parts import tooltip
from boxalarm.ui.theme import text_scale

MAP_LETTERS = "l"  # the letters that are keys of its own
_MERGE_MS = 15  # changes within this time share one request to the renderer
_FRAME_MS = 15
_ROUTES_MS = 60  # for which a frame waits for new routes, which it would otherwise slow down
_FIT_MARGIN_PX = 56
_HOME_MARGIN_PX = 20
_HOME_SPAN_M = 1500
_EMPTY_HINT = "No map yet. Import roads, stations or addresses to see them here."
_FAILED_HINT = "The base map could not be drawn. The log has the details."


class MapCanvas(MapSurface):
    """Shows a scene with units, routes and pins over it. Call `shutdown` to end its background threads."""

    settled = Signal()  # after a change, once `is_settled` holds again
    layers_changed = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._content = Content()
        self._choice = LayerChoice()
        self._home: Extent | None = None
        self._dark = True
        self._metric = False
        self._settled_emitted = False
        self._stopped = False
        self._requested: RenderSettings | None = None
        self._request_timer = QTimer(self, singleShot=True)
        self._request_timer.timeout.connect(self._request)
        self._painted_at = 0.0
        self._routes_due_at = 0.0
        self._repaint_timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._repaint_timer.timeout.connect(self.update)
        self.renderer = Renderer(self)
        self.renderer.changed.connect(self._request_and_repaint)
        self.controls = Controls(self, self._look())
        self.controls.zoomed.connect(self._camera.zoom_by)
        self.controls.home.clicked.connect(self.home)
        self.controls.legend.switched.connect(self.set_layer_visible)
        self.controls.zones_chosen.connect(self.choose_zones)
        self.controls.changed.connect(self._invalidate)
        self._camera.moved.connect(self._invalidate)
        self.destroyed.connect(partial(stop_workers, self.renderer.workers))
        self.setAccessibleName("Map")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(200, 160)
        self._show_layers()

    @property
    def units(self) -> tuple[UnitMark, ...]:
        return self._content.units

    @property
    def routes(self) -> tuple[RouteMark, ...]:
        return self._content.traces.routes

    @property
    def pins(self) -> tuple[PinMark, ...]:
        return self._content.pins

    def set_scene(self, scene: Scene) -> None:
        """Replaces the base map. The view goes home only if it has not been placed yet."""
        if scene is self._content.scene:
            return
        self._home = box_around(home_points(scene), _HOME_SPAN_M)
        self._show(replace(self._content, scene=scene, edition=self._content.edition + 1))
        self._show_layers()
        if not self._camera.placed:
            self.home()

    def set_units(self, units: Sequence[UnitMark]) -> None:
        self._show(replace(self._content, units=tuple(units)))

    def set_routes(self, routes: Sequence[RouteMark]) -> None:
        self._routes_due_at = time.perf_counter() + _ROUTES_MS / 1000 if routes else 0.0
        self._repaint_timer.stop()
        self._show(replace(self._content, traces=self._content.traces.with_routes(routes)))

    def set_pins(self, pins: Sequence[PinMark]) -> None:
        traces = self._content.traces.with_circles(pins)
        self._show(replace(self._content, pins=tuple(pins), traces=traces))

    def set_wash(self, wash: Wash | None) -> None:
        traces = self._content.traces
        self._show(replace(self._content, traces=Traces(traces.routes, traces.circles, wash)))

    def set_dark(self, dark: bool) -> None:
        self._dark = dark
        self.controls.set_look(self._look())
        self._invalidate()

    def set_metric(self, metric: bool) -> None:
        self._metric = metric
        self.update()

    def set_layer_visible(self, key: str, visible: bool) -> None:
        """Switches a layer. Showing a kind of area hides the others; hiding one shows the next not yet hidden."""
        if key not in LAYERS:
            raise KeyError(f"{key!r} is not a map layer; the layers are {', '.join(LAYERS)}")
        self._choose(self._choice.switched(key, visible))

    def choose_zones(self, zone_layer: str) -> None:
        """Shows one kind of area, or with `NO_ZONES`, none."""
        self._choose(self._choice.with_zones(zone_layer))

    def visible_layers(self) -> frozenset[str]:
        """Returns the layers that are switched on, whether or not the scene has them. At most one is a kind of area."""
        return self._choice.visible

    def credit(self) -> str:
        """Returns the line in the corner, which credits the makers of the roads and of the photographs."""
        credits = [furniture.CREDIT] if self._content.scene.from_osm else []
        if "imagery" in self._content.layers:
            credits += self.renderer.photo_credits
        return furniture.credit_line(credits, self._camera.target, self._look()) if credits else ""

    def fit(self, xy: Floats, *, min_span_m: float = 400) -> None:
        """Frames these points, and keeps them framed through resizes until the map is moved."""
        if box := box_around(xy, min_span_m):
            self._camera.frame(box, _FIT_MARGIN_PX)
            if not self._stopped:
                self._request_timer.start(0)

    def centre_on(self, x: float, y: float) -> None:
        if math.isfinite(x) and math.isfinite(y):
            self._camera.centre_on(x, y)

    def home(self) -> None:
        """Frames all of the agency's ground."""
        if self._home:
            self._camera.frame(self._home, _HOME_MARGIN_PX)

    def is_settled(self) -> bool:
        """Returns whether the next frame shows everything asked for, at full detail."""
        return self._camera.at_rest and self.renderer.is_ready(self._settings())

    def shows_routes(self) -> bool:
        """Returns whether the next frame shows the routes, even if the streets under them are still to come."""
        return self.renderer.has_traces(self._settings())

    def shutdown(self) -> None:
        """Stops the timers and background threads for good."""
        self._stopped = True
        self._request_timer.stop()
        self._repaint_timer.stop()
        self._camera.stop()
        stop_workers(self.renderer.workers)

    def sizeHint(self) -> QSize:
        return QSize(800, 560)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            under = self.renderer.marks.at(self.view, QPointF(event.pos()))
            distinct_texts = dict.fromkeys(stamp.text for stamp in under if stamp.text)
            QToolTip.showText(event.globalPos(), tooltip("\n".join(distinct_texts)), self)
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Home:
            self.home()
        elif event.key() == Qt.Key.Key_L and not event.modifiers():
            self.controls.layers.toggle()
        elif event.key() == Qt.Key.Key_A and event.modifiers() == Qt.KeyboardModifier.ControlModifier:
            self.controls.choose_next_zones()
        else:
            super().keyPressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        """Nothing is rendered for a map that is out of sight."""
        self._request_soon()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._camera.resize(self.width(), self.height())
        self.controls.arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._painted_at = time.perf_counter()
        self.renderer.between_frames.clear()
        try:
            with QPainter(self) as painter:
                self._paint(painter)
        finally:
            self.renderer.between_frames.set()

    def _paint(self, painter: QPainter) -> None:
        view = self.view
        settings = self._settings()
        content = self._content
        look = settings.look
        if self._requested and self._requested.look != look:  # moved to a screen with other scaling, or a new font
            self._settled_emitted = False
            self._request_soon()
        self.renderer.draw(painter, view, settings, self.paint_under_labels)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._home is None and not (content.pins or content.units or content.traces):
            furniture.draw_hint(painter, view, look, _EMPTY_HINT)
            return
        if self.renderer.failed:
            furniture.draw_hint(painter, view, look, _FAILED_HINT)
        furniture.draw_scale_bar(painter, view, look, self._metric)
        if credit := self.credit():
            furniture.draw_credit(painter, view, look, credit)
        if self.hasFocus():
            furniture.draw_crosshair(painter, view, look)

    def paint_under_labels(self, painter: QPainter) -> None:
        """Lets a subclass draw lines of its own that must not strike through the street names."""

    def _pin_at(self, point: QPointF) -> str:
        keys = {pin.key for pin in self.pins if pin.key}  # the picture can be a moment behind the pins
        for stamp in self.renderer.marks.at(self.view, point):
            if stamp.key in keys:
                return stamp.key
        return ""

    def _look(self) -> Look:
        return Look(
            dark=self._dark, ratio=self.devicePixelRatioF(), family=self.font().family(), text_scale=text_scale()
        )

    def _settings(self) -> RenderSettings:
        self._camera.resize(self.width(), self.height())
        view = self._camera.target
        look = self._look()
        reserved = [furniture.scale_box(view, look)]
        if credit := self.credit():
            reserved.append(furniture.credit_box(view, look, credit))
        reserved += self.controls.boxes()
        return RenderSettings(content=self._content, view=view, look=look, reserved=tuple(reserved))

    def _choose(self, choice: LayerChoice) -> None:
        before = self._choice.visible
        self._choice = choice
        if choice.visible != before:
            self._show_layers()
            self.layers_changed.emit()

    def _show_layers(self) -> None:
        drawn = self._choice.drawn_on(self._content.scene)
        self.controls.show_layers(self._content.scene, drawn)
        self._show(replace(self._content, layers=drawn))

    def _show(self, content: Content) -> None:
        self._content = content
        self._invalidate()

    def _invalidate(self) -> None:
        self._settled_emitted = False
        self._request_and_repaint()

    def _request_and_repaint(self) -> None:
        self._request_soon()
        if self._routes_due_at and self.shows_routes():
            self._routes_due_at = 0.0
            self._repaint_timer.stop()
        # A mouse can report a thousand moves a second; painting them all would leave no time to render.
        if not self._settled_emitted and not self._repaint_timer.isActive() and not self._stopped:
            due_at = max(self._painted_at + _FRAME_MS / 1000, self._routes_due_at)
            self._repaint_timer.start(max(0, round(1000 * (due_at - time.perf_counter()))))

    def _request_soon(self) -> None:
        if not self._request_timer.isActive() and not self._stopped:
            self._request_timer.start(_MERGE_MS)

    def _request(self) -> None:
        if not self.isVisible():
            return
        if self.controls.look != self._look():
            self.controls.set_look(self._look())
        self._requested = self._settings()
        self.renderer.request(self._requested)
        if not self._settled_emitted and self.is_settled():
            self._settled_emitted = True
            self.settled.emit()
