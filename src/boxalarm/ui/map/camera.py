"""Moves the view: at once for a drag, by a short glide for keys and the wheel."""

from dataclasses import replace

from PySide6.QtCore import QEasingCurve, QObject, QVariantAnimation, Signal

from boxalarm.ui.map.view import ZOOM_STEP, Box, View, clamp_zoom

_GLIDE_MS = 160


class Camera(QObject):
    moved = Signal()

    def __init__(self, parent: QObject, width: int, height: int) -> None:
        super().__init__(parent)
        self.view = View(0, 0, 12, width, height)
        self.target = self.view  # where the view will rest; this is what gets rendered
        self.placed = False
        self._start = self.view
        self._framed: tuple[Box, float] | None = None
        self._spare_zoom = 0.0
        self._glide = QVariantAnimation(self)
        self._glide.setStartValue(0.0)
        self._glide.setEndValue(1.0)
        self._glide.setDuration(_GLIDE_MS)
        self._glide.setEasingCurve(QEasingCurve.Type.OutCubic)
        self._glide.valueChanged.connect(self._advance)

    @property
    def at_rest(self) -> bool:
        return self.view == self.target

    def frame(self, box: Box, margin_px: float) -> None:
        self._jump(self.target.framing(box, margin_px))
        self._framed = box, margin_px

    def centre_on(self, x: float, y: float) -> None:
        self._jump(self.target.centred(x, y))

    def drag(self, dx_px: float, dy_px: float) -> None:
        self._jump(self.target.panned(-dx_px, -dy_px))

    def pan(self, dx_px: float, dy_px: float) -> None:
        self._glide_to(self.target.panned(dx_px, dy_px))

    def zoom_by(self, change: float, about: tuple[float, float] | None = None) -> None:
        # A touchpad sends many changes that are each less than a step.
        self._spare_zoom += change
        whole = int(self._spare_zoom / ZOOM_STEP) * ZOOM_STEP
        self._spare_zoom -= whole
        zoom = clamp_zoom(self.target.zoom + whole)
        if zoom != self.target.zoom:
            self._glide_to(self.view.zoomed(zoom, *about) if about else replace(self.target, zoom=zoom))

    def resize(self, width: int, height: int) -> None:
        if (width, height) == (self.target.width, self.target.height):
            return
        self._glide.stop()
        resized = replace(self.target, width=width, height=height)
        self.view = self.target = resized.framing(*self._framed) if self._framed else resized
        self.moved.emit()

    def stop(self) -> None:
        self._glide.stop()
        self.view = self.target

    def _jump(self, view: View) -> None:
        self._glide.stop()
        self.view = self.target = view
        self._framed, self.placed = None, True
        self.moved.emit()

    def _glide_to(self, view: View) -> None:
        self._glide.stop()
        self._start, self.target, self._framed = self.view, view, None
        self._glide.start()
        self.moved.emit()

    def _advance(self, share: float) -> None:
        self.view = self.target if share >= 1 else self._start.towards(self.target, share)
        self.moved.emit()
