"""Which part of the plane is on screen, as a value."""

import math
from dataclasses import dataclass, replace

import numpy as np

from boxalarm.geometry import plane
from boxalarm.geometry.arrays import Floats

Extent = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y

MIN_ZOOM = 4.0
MAX_ZOOM = 20.0
ZOOM_STEP = 0.25  # the map rests only on these steps, so that tiles are found again
_HALF_WORLD = math.pi * plane.RADIUS_M
_WORLD_PX = 256  # at zoom 0


def units_per_px(zoom: float) -> float:
    """Returns how much of the plane a pixel spans. As on web maps, zoom 10 shows a county and 17 a few blocks."""
    return 2 * _HALF_WORLD / _WORLD_PX / math.pow(2, zoom)


def _zoom_for(step: float) -> float:
    """Returns the zoom at which a pixel spans `step` units of the plane."""
    return math.log2(units_per_px(0) / step)


def _clamp_to_world(coordinate: float) -> float:
    return max(-_HALF_WORLD, min(_HALF_WORLD, coordinate))


def clamp_zoom(zoom: float) -> float:
    return max(MIN_ZOOM, min(MAX_ZOOM, zoom))


@dataclass(frozen=True)
class View:
    """A view is centred on `x`, `y` of the plane, and is `width` by `height` pixels."""

    x: float
    y: float
    zoom: float
    width: int
    height: int

    @property
    def step(self) -> float:
        """Returns how many units of the plane a pixel spans."""
        return units_per_px(self.zoom)

    def to_screen(self, x: float, y: float) -> tuple[float, float]:
        step = self.step
        return self.width / 2 + (x - self.x) / step, self.height / 2 - (y - self.y) / step

    def to_plane(self, px: float, py: float) -> tuple[float, float]:
        step = self.step
        return self.x + (px - self.width / 2) * step, self.y - (py - self.height / 2) * step

    def project(self, xy: Floats) -> Floats:
        """Returns the pixels at which these points of the plane are shown."""
        screen: Floats = (xy - (self.x, self.y)) / (self.step, -self.step) + (self.width / 2, self.height / 2)
        return screen

    def box(self, margin_px: float = 0) -> Extent:
        """Returns the part of the plane that is on screen or within a margin of it. The margin may be negative."""
        dx = max(1, self.width / 2 + margin_px) * self.step
        dy = max(1, self.height / 2 + margin_px) * self.step
        return self.x - dx, self.y - dy, self.x + dx, self.y + dy

    def centred(self, x: float, y: float) -> "View":
        return replace(self, x=_clamp_to_world(x), y=_clamp_to_world(y))

    def panned(self, dx_px: float, dy_px: float) -> "View":
        return self.centred(self.x + dx_px * self.step, self.y - dy_px * self.step)

    def zoomed(self, zoom: float, px: float, py: float) -> "View":
        """Returns the view at another zoom that keeps the same place under this pixel."""
        x, y = self.to_plane(px, py)
        step = units_per_px(zoom)
        centre_x = x - (px - self.width / 2) * step
        centre_y = y + (py - self.height / 2) * step
        return replace(self, zoom=zoom).centred(centre_x, centre_y)

    def framing(self, box: Extent, margin_px: float) -> "View":
        """Returns the closest view that shows the whole box with a margin around it."""
        west, south, east, north = box
        step_across = (east - west) / _inside_margins(self.width, margin_px)
        step_down = (north - south) / _inside_margins(self.height, margin_px)
        exact_zoom = _zoom_for(max(step_across, step_down, 1e-6))
        zoom = math.floor(exact_zoom / ZOOM_STEP) * ZOOM_STEP
        return replace(self, zoom=clamp_zoom(zoom)).centred((west + east) / 2, (south + north) / 2)

    def towards(self, other: "View", share: float) -> "View":
        """Returns the view that is `share` of the way to another.

        Centre and scale change in proportion, which holds the place under the cursor still in a zoom.
        """
        step = self.step + (other.step - self.step) * share
        x = self.x + (other.x - self.x) * share
        y = self.y + (other.y - self.y) * share
        zoom = other.zoom if other.zoom == self.zoom else _zoom_for(step)
        return replace(other, x=x, y=y, zoom=zoom)


def _inside_margins(size_px: int, margin_px: float) -> float:
    """Returns the pixels left between two margins, which together take at most a third of a small map."""
    return max(1.0, size_px - 2 * min(margin_px, size_px / 6))


def box_around(xy: Floats, min_span_m: float) -> Extent | None:
    """Returns a box around the finite points, at least `min_span_m` each way, or None if there are none."""
    points = np.asarray(xy, dtype=np.float64).reshape(-1, 2)
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    low = points.min(axis=0)
    high = points.max(axis=0)
    x, y = ((low + high) / 2).tolist()
    spans = np.maximum(high - low, min_span_m / plane.scale(y))
    dx, dy = (spans / 2).tolist()
    return x - dx, y - dy, x + dx, y + dy


def box_contains(box: Extent, x: float, y: float) -> bool:
    west, south, east, north = box
    return west <= x <= east and south <= y <= north
