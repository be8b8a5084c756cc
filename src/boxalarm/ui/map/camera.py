"""Moves the view: at once for a drag, by a short glide for keys and the wheel."""

from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QEasingCurve, QObject, QVariantAnimation, Signal

from boxalarm.ui.map.view import ZOOM_STEP, Extent, View, clamp_zoom

_GLIDE_MS = 160


class _Framing(NamedTuple):
    box: Extent
    margin_px: float


class Camera(QObject):
    moved = Signal()

    def __init__(self, parent: QObject, width: int, height: int) -> None:
        super().__init__(parent)
        self.view = View(x=0, y=0, zoom=12, width=width, height=height)
        self.target = self.view  # where the view will rest; this is what gets rendered
        self.placed = False  # whether it has yet been framed, centred or dragged
        self._glide_start = self.view
        self._framing: _Framing | None = None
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

    def frame(self, box: Extent, margin_px: float) -> None:
        """Shows the whole box, and keeps it framed through resizes until the view is moved."""
        self._jump(self.target.framing(box, margin_px))
        self._framing = _Framing(box, margin_px)

    def centre_on(self, x: float, y: float) -> None:
        self._jump(self.target.centred(x, y))

    def drag(self, dx_px: float, dy_px: float) -> None:
        """Moves the ground by these pixels, at once."""
        self._jump(self.target.panned(-dx_px, -dy_px))

    def pan(self, dx_px: float, dy_px: float) -> None:
        """Glides the view by these pixels, so that the ground moves the other way."""
        self._glide_to(self.target.panned(dx_px, dy_px))

    def zoom_by(self, change: float, about: tuple[float, float] | None = None) -> None:
        """Glides in or out, keeping still the pixel `about`, or else the centre."""
        # A touchpad sends many changes that are each less than a step.
        self._spare_zoom += change
        whole = int(self._spare_zoom / ZOOM_STEP) * ZOOM_STEP
        self._spare_zoom -= whole
        zoom = clamp_zoom(self.target.zoom + whole)
        if zoom == self.target.zoom:
            return
        if about:
            self._glide_to(self.view.zoomed(zoom, *about))
        else:
            self._glide_to(replace(self.target, zoom=zoom))

    def resize(self, width: int, height: int) -> None:
        if (width, height) == (self.target.width, self.target.height):
            return
        self._glide.stop()
        resized = replace(self.target, width=width, height=height)
        if self._framing:
            resized = resized.framing(self._framing.box, self._framing.margin_px)
        self.view = self.target = resized
        self.moved.emit()

    def stop(self) -> None:
        """Ends any glide at its target, without a signal."""
        self._glide.stop()
        self.view = self.target

    def _jump(self, view: View) -> None:
        self._glide.stop()
        self.view = self.target = view
        self._framing = None
        self.placed = True
        self.moved.emit()

    def _glide_to(self, view: View) -> None:
        self._glide.stop()
        self._glide_start = self.view
        self.target = view
        self._framing = None
        self._glide.start()
        self.moved.emit()

    def _advance(self, share: float) -> None:
        self.view = self.target if share >= 1 else self._glide_start.towards(self.target, share)
        self.moved.emit()
