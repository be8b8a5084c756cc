"""Which part of the plane is on screen, as a value."""

import math
from dataclasses import dataclass, replace

import numpy as np

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats

Box = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y

MIN_ZOOM = 4.0
MAX_ZOOM = 20.0
ZOOM_STEP = 0.25  # the map rests only on these steps, so that tiles are found again
_HALF_WORLD = math.pi * plane.RADIUS_M


def units_per_px(zoom: float) -> float:
    """Zoom is numbered as on web maps: 10 shows a county, 17 a few blocks."""
    return 2 * _HALF_WORLD / 256 / math.pow(2, zoom)


def clamp_zoom(zoom: float) -> float:
    return max(MIN_ZOOM, min(MAX_ZOOM, zoom))


@dataclass(frozen=True)
class View:
    x: float
    y: float
    zoom: float
    width: int
    height: int

    @property
    def step(self) -> float:
        return units_per_px(self.zoom)

    def to_screen(self, x: float, y: float) -> tuple[float, float]:
        step = self.step
        return self.width / 2 + (x - self.x) / step, self.height / 2 - (y - self.y) / step

    def to_plane(self, px: float, py: float) -> tuple[float, float]:
        step = self.step
        return self.x + (px - self.width / 2) * step, self.y - (py - self.height / 2) * step

    def project(self, xy: Floats) -> Floats:
        screen: Floats = (xy - (self.x, self.y)) / (self.step, -self.step) + (self.width / 2, self.height / 2)
        return screen

    def box(self, margin_px: float = 0) -> Box:
        dx, dy = (max(1, size / 2 + margin_px) * self.step for size in (self.width, self.height))
        return self.x - dx, self.y - dy, self.x + dx, self.y + dy

    def centred(self, x: float, y: float) -> "View":
        return replace(self, x=max(-_HALF_WORLD, min(_HALF_WORLD, x)), y=max(-_HALF_WORLD, min(_HALF_WORLD, y)))

    def panned(self, dx_px: float, dy_px: float) -> "View":
        return self.centred(self.x + dx_px * self.step, self.y - dy_px * self.step)

    def zoomed(self, zoom: float, px: float, py: float) -> "View":
        """The view at another zoom that keeps the same place under this pixel."""
        x, y = self.to_plane(px, py)
        step = units_per_px(zoom)
        return replace(self, zoom=zoom).centred(x - (px - self.width / 2) * step, y + (py - self.height / 2) * step)

    def framing(self, box: Box, margin_px: float) -> "View":
        room_x, room_y = (max(1.0, size - 2 * min(margin_px, size / 6)) for size in (self.width, self.height))
        step = max((box[2] - box[0]) / room_x, (box[3] - box[1]) / room_y, 1e-6)
        zoom = math.floor(math.log2(units_per_px(0) / step) / ZOOM_STEP) * ZOOM_STEP
        return replace(self, zoom=clamp_zoom(zoom)).centred((box[0] + box[2]) / 2, (box[1] + box[3]) / 2)

    def towards(self, other: "View", share: float) -> "View":
        """Centre and scale change in proportion, which holds the place under the cursor still in a zoom."""
        step = self.step + (other.step - self.step) * share
        x, y = self.x + (other.x - self.x) * share, self.y + (other.y - self.y) * share
        zoom = other.zoom if other.zoom == self.zoom else math.log2(units_per_px(0) / step)
        return replace(other, x=x, y=y, zoom=zoom)


def box_around(xy: Floats, min_span_m: float) -> Box | None:
    points = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    low, high = points.min(axis=0), points.max(axis=0)
    x, y = ((low + high) / 2).tolist()
    dx, dy = (np.maximum(high - low, min_span_m / plane.scale(y)) / 2).tolist()
    return x - dx, y - dy, x + dx, y + dy
