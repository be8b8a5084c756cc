"""Draws the roads on a tile of the base map."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter

from boxalarm.geometry.arrays import Ints, Lines
from boxalarm.geometry.scene import Streets
from boxalarm.ui.map.index import SceneIndex
from boxalarm.ui.map.palette import Theme
from boxalarm.ui.map.paths import distances, even_lines, points_at, quarter_turned, stroke
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile

# The zoom from which each of these is drawn.
_CASED_ZOOM = 13.5
_BRIDGE_ZOOM = 14.0  # further out, a bridge is drawn as any other road
_ARROW_ZOOM = 16.0

_PHOTO_FULL_WIDTH_PX = 1.2  # over photographs, a road is narrowed from this width up, to hide less of them
_PHOTO_WIDTH_SHARE = 0.45
_NARROWEST_CASED_PX = 2.2
_NARROWEST_ROUND_CASING_PX = 8
_CASING_PX = 1.6  # added to a road's width
_BRIDGE_CASING_PX = 2.6
_NARROWEST_ARROWED_PX = 5
_SHORTEST_ARROWED_PX = 44
_ARROW_SPACING_PX = 220
_ARROW_REACH_PX = 5.0  # from its middle to its tip


class _RoadSize(NamedTuple):
    first_zoom: float  # at which the class appears
    widths_px: tuple[float, ...]  # at each of _WIDTH_ZOOMS


_WIDTH_ZOOMS = (8, 11, 13, 14, 15, 16, 18, 20)
# Later classes are drawn on top.
_ROADS: Mapping[str, _RoadSize] = {
    "track": _RoadSize(13, (0.5, 0.5, 0.7, 1, 1, 1.6, 3, 7)),
    "service": _RoadSize(13.5, (0.5, 0.5, 0.7, 1, 1, 2.6, 7, 18)),
    "street": _RoadSize(9.5, (0.4, 0.7, 1, 1, 3.4, 6.5, 15, 38)),
    "ramp": _RoadSize(11.5, (0.5, 0.8, 1, 2, 3.4, 5.5, 13, 32)),
    "collector": _RoadSize(8.5, (0.8, 1, 1.3, 3, 5, 8.5, 18, 44)),
    "arterial": _RoadSize(7, (1, 1.2, 2.2, 4, 6.5, 10, 21, 48)),
    "highway": _RoadSize(0, (1.1, 1.8, 2.8, 4.6, 7, 11, 22, 50)),
    "freeway": _RoadSize(0, (1.4, 2.4, 3.4, 5, 7.5, 12, 24, 54)),
}


def draw_roads(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause, *, on_photos: bool = False) -> None:
    theme = tile.look.theme
    if on_photos:
        theme = replace(theme, roads=dict.fromkeys(_ROADS, theme.photo_road), arrow=theme.text)
    streets = index.scene.streets
    widths = {}
    found = {}
    for style, size in _ROADS.items():
        if tile.zoom >= size.first_zoom:
            widths[style] = _width_px(size, tile.zoom, on_photos=on_photos)
            found[style] = index.roads[style].find(tile.box(margin_px=widths[style] / 2 + 8))
            pause()
    for raised in (False, True):
        level = _roads_on_level(streets, found, tile, pause, raised=raised)
        _draw_level(painter, level, widths, theme, tile.zoom, pause, raised=raised)
    if tile.zoom >= _ARROW_ZOOM:
        wide = np.concatenate([found[style] for style in found if widths[style] >= _NARROWEST_ARROWED_PX])
        one_way = wide[streets.oneway[wide] != 0]
        _draw_arrows(painter, streets, one_way, theme.arrow, tile, pause)


def _width_px(size: _RoadSize, zoom: float, *, on_photos: bool) -> float:
    width = float(np.interp(zoom, _WIDTH_ZOOMS, size.widths_px))
    if on_photos and width > _PHOTO_FULL_WIDTH_PX:
        return _PHOTO_FULL_WIDTH_PX + (width - _PHOTO_FULL_WIDTH_PX) * _PHOTO_WIDTH_SHARE
    return width


def _roads_on_level(
    streets: Streets, found: Mapping[str, Ints], tile: Tile, pause: Pause, *, raised: bool
) -> dict[str, Lines]:
    """Returns, by class and in pixels, the bridges among the roads found; or if not `raised`, the rest."""
    shows_bridges = tile.zoom >= _BRIDGE_ZOOM
    level = {}
    for style, roads in found.items():
        is_raised = streets.bridge[roads] & shows_bridges
        chosen = roads[is_raised == raised]
        if len(chosen):
            level[style] = tile.project_lines(streets.lines.take(chosen))
            pause()
    return level


def _draw_level(
    painter: QPainter,
    level: Mapping[str, Lines],
    widths: Mapping[str, float],
    theme: Theme,
    zoom: float,
    pause: Pause,
    *,
    raised: bool,
) -> None:
    """Draws every casing before any fill, so that no casing cuts across a junction."""
    cased = {style for style in level if widths[style] >= _NARROWEST_CASED_PX and zoom >= _CASED_ZOOM}
    for style, lines in level.items():
        width = widths[style]
        if raised:
            stroke(painter, lines, theme.bridge, width + _BRIDGE_CASING_PX, pause, flat=True)
        elif style in cased:
            flat = width < _NARROWEST_ROUND_CASING_PX
            stroke(painter, lines, theme.roads[style].casing, width + _CASING_PX, pause, flat=flat)
    for style, lines in level.items():
        colors = theme.roads[style]
        stroke(painter, lines, colors.fill if style in cased else colors.uncased, widths[style], pause)


def _draw_arrows(painter: QPainter, streets: Streets, one_way: Ints, color: str, tile: Tile, pause: Pause) -> None:
    """Draws evenly spaced arrows along these one-way roads."""
    if not len(one_way):
        return
    lines = streets.lines.take(one_way)
    xy = tile.project(lines.xy)
    along = distances(xy)
    begins = along[lines.starts[:-1]]
    lengths = along[lines.starts[1:] - 1] - begins
    counts = np.where(lengths < _SHORTEST_ARROWED_PX, 0, 1 + lengths // _ARROW_SPACING_PX).astype(np.int64)

    # From here on, the arrays have an entry for each arrow.
    road = np.repeat(np.arange(len(one_way)), counts)
    arrows_before_road = (np.cumsum(counts) - counts)[road]
    number_on_road = np.arange(len(road)) - arrows_before_road
    middle = begins[road] + lengths[road] * (number_on_road + 0.5) / counts[road]
    reach = _ARROW_REACH_PX * streets.oneway[one_way][road]  # negative where traffic runs against the line
    tail = points_at(xy, along, middle - reach)
    tip = points_at(xy, along, middle + reach)
    neck = tip - (tip - tail) * 0.35
    across = quarter_turned(tip - tail) * 0.23
    arrows = even_lines(np.stack([tail, tip, neck + across, tip, neck - across], axis=1))
    stroke(painter, arrows, color, 1.1, pause)
