"""Draws boxes, station areas or districts on a tile: a tint under the streets, and a border over them."""

import numpy as np
import shapely
from PySide6.QtGui import QColor, QPainter

from boxalarm.geometry.arrays import Lines, Shapes
from boxalarm.ui.map.index import ZoneSet
from boxalarm.ui.map.palette import faded
from boxalarm.ui.map.paths import stroke, to_path
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile

_AREAS_PER_PAUSE = 12
_TINT_ZOOMS = (14, 17)
_TINT_OPACITIES = (0.13, 0.085)  # close up, one area fills the screen
# Small areas put more border on the screen, so theirs is thinner and fainter. These go by the typical area's side.
_SIDES_PX = (8, 30, 100, 500)
_BORDER_WIDTHS_PX = (1, 1, 1, 2)
_BORDER_OPACITIES = (0.14, 0.4, 0.62, 0.62)


def fill_areas(painter: QPainter, shapes: Shapes, tile: Tile, color: str | QColor, pause: Pause) -> None:
    """Fills the parts of these valid polygons that are on the tile."""
    for first in range(0, len(shapes), _AREAS_PER_PAUSE):
        clipped = shapely.clip_by_rect(shapes[first : first + _AREAS_PER_PAUSE], *tile.box(margin_px=4))
        parts = shapely.orient_polygons(shapely.get_parts(clipped))
        rings = tile.project_lines(Lines.of(shapely.get_rings(parts)))
        painter.fillPath(to_path(rings.xy, rings.starts), QColor(color))
        pause()


def draw_tints(painter: QPainter, zones: ZoneSet, tile: Tile, pause: Pause) -> None:
    theme = tile.look.theme
    opacity = float(np.interp(tile.zoom, _TINT_ZOOMS, _TINT_OPACITIES))
    found = zones.areas.find(tile.box(), min_size=tile.step)
    # Hard edges are quicker to fill and leave no seam between neighbours. The borders cover them.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for number, tint in enumerate(theme.tints):
        shapes = zones.areas.shapes[found[zones.tints[found] == number]]
        fill_areas(painter, shapes, tile, faded(tint, opacity), pause)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def draw_borders(painter: QPainter, zones: ZoneSet, tile: Tile, pause: Pause) -> None:
    side_px = zones.areas.typical_size / tile.step
    color = faded(tile.look.theme.zone_border, float(np.interp(side_px, _SIDES_PX, _BORDER_OPACITIES)))
    width_px = float(np.interp(side_px, _SIDES_PX, _BORDER_WIDTHS_PX))
    lines = tile.project_lines(zones.borders.solid(tile.box(margin_px=4)))
    stroke(painter, lines, color, width_px, pause, flat=True)
