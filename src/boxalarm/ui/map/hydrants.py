"""Hydrants, by the flow classes of NFPA 291. Bars beside each count its class, so colour is never the only sign."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.geometry.scene import Scene
from boxalarm.ui.map import symbols
from boxalarm.ui.map.index import within
from boxalarm.ui.map.palette import Look, faded
from boxalarm.ui.map.paths import pen
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.sprites import Sprite, new_sprite
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.view import Extent

HYDRANT_DOT_ZOOM = 16.0
HYDRANT_SYMBOL_ZOOM = 16.5
_RADIUS_PX = 6
_BAR_COUNT = 4
_FIRST_BAR_PX = 6  # to the right of the hydrant's middle
_BAR_STRIDE_PX = 3
_SYMBOL_BOX: Extent = (-6, -8, _FIRST_BAR_PX + _BAR_COUNT * _BAR_STRIDE_PX + 1, 8)  # about the hydrant's place


class FlowClass(NamedTuple):
    bars: int  # also its place among the theme's `flows`
    title: str


FLOW_CLASSES = (
    FlowClass(4, "1,500 or more"),
    FlowClass(3, "1,000 to 1,499"),
    FlowClass(2, "500 to 999"),
    FlowClass(1, "Under 500"),
    FlowClass(0, "Not known"),
)
_CLASS_FLOORS_GPM = (0, 500, 1000, 1500)


def bars_for(flows_gpm: Floats) -> Ints:
    """Returns how many bars each flow earns.

    >>> bars_for(np.array([np.nan, 0, 499, 500, 1000, 1499, 1500]))
    array([0, 1, 1, 2, 3, 3, 4])
    """
    return np.searchsorted(_CLASS_FLOORS_GPM, np.nan_to_num(flows_gpm, nan=-1), side="right")


def draw_hydrant(painter: QPainter, bars: int, look: Look) -> None:
    """Draws a hydrant at the painter's origin. One of unknown flow has no bars, not even empty ones."""
    theme = look.theme
    color = QColor(theme.flows[bars])
    body = symbols.hydrant(_RADIUS_PX)
    painter.strokePath(body, pen(theme.land, 2.4))
    painter.fillPath(body, color)
    if not bars:
        return
    for number in range(_BAR_COUNT):
        height = 3 * (number + 1)
        bar = QRectF(_FIRST_BAR_PX + number * _BAR_STRIDE_PX, _RADIUS_PX - height, 2, height)
        if number >= bars:
            bar.setTop(bar.bottom() - 1)
        painter.fillRect(bar.adjusted(-1, -1, 1, 1), QColor(theme.land))
        painter.fillRect(bar, color)


def draw_hydrants(painter: QPainter, scene: Scene, tile: Tile, pause: Pause) -> None:
    look = tile.look
    near = within(scene.hydrants.xy, tile.box(margin_px=_SYMBOL_BOX[2]))
    pixels = tile.project(scene.hydrants.xy[near])
    if tile.zoom < HYDRANT_SYMBOL_ZOOM:
        dot = symbols.disc(1.9)
        for x, y in pixels.tolist():
            painter.fillPath(dot.translated(x, y), faded(look.theme.hydrant, 0.75))
            pause()
        return
    has_flows = len(scene.hydrant_flows_gpm) == len(scene.hydrants.xy)
    bar_counts = bars_for(scene.hydrant_flows_gpm[near] if has_flows else np.full(len(near), np.nan)).tolist()
    sprites = {bars: _sprite(bars, look) for bars in set(bar_counts)}
    # On whole device pixels, so that the bars are sharp enough to count.
    pixels = np.round(pixels * look.ratio) / look.ratio
    for (x, y), bars in zip(pixels.tolist(), bar_counts, strict=True):
        sprite = sprites[bars]
        left, top, _, _ = sprite.box
        painter.drawImage(QRectF(x + left, y + top, *sprite.size), sprite.image)
        pause()


def _sprite(bars: int, look: Look) -> Sprite:
    with new_sprite(look, _SYMBOL_BOX) as (sprite, painter):
        draw_hydrant(painter, bars, look)
    return sprite
