"""Draws one tile of the base map. Tiles hold no text, so no label is ever cut at an edge."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QImage, QPainter

from boxalarm.geometry.arrays import Ints, Lines
from boxalarm.geometry.footprints import Footprints
from boxalarm.geometry.scene import Streets
from boxalarm.ui.map.hydrants import HYDRANT_DOT_ZOOM, draw_hydrants
from boxalarm.ui.map.index import AreaSet, SceneIndex
from boxalarm.ui.map.palette import faded
from boxalarm.ui.map.paths import distances, even_lines, points_at, quarter_turned, stroke, to_path
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.zones import draw_borders, draw_tints, fill_areas

# The zoom from which each of these is drawn.
_RAILWAY_ZOOM = 10.0
_STREAM_ZOOM = 11.5
_CASED_ZOOM = 13.5
_TIE_ZOOM = 14.0
_BRIDGE_ZOOM = 14.0  # further out, a bridge is drawn as any other road
_BUILDING_ZOOM = 15.5
_ARROW_ZOOM = 16.0
_BUILDING_EDGE_ZOOM = 16.5

_SMALLEST_AREA_PX = 1.5
_BUILDINGS_PER_PAUSE = 30
_TIE_SPACING_PX = 14
_TIE_REACH_PX = 2.5  # to each side of the track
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


def render_tile(index: SceneIndex, tile: Tile, pause: Pause) -> QImage:
    layers = tile.tile_set.layers
    theme = tile.look.theme
    zones = index.zones(layers, tile.zoom, pause)
    with tile.painting(theme.land) as (image, painter):
        if "land" in layers:
            _fill(painter, index.parks, tile, theme.park, pause)
        if zones:
            draw_tints(painter, zones, tile, pause)
        if "land" in layers:
            _draw_water_and_rail(painter, index, tile, pause)
        if "buildings" in layers and tile.zoom >= _BUILDING_ZOOM:
            _draw_buildings(painter, index.scene.buildings, tile, pause)
        _draw_roads(painter, index, tile, pause)
        if zones:
            draw_borders(painter, zones, tile, pause)
        if "hydrants" in layers and tile.zoom >= HYDRANT_DOT_ZOOM:
            draw_hydrants(painter, index.scene, tile, pause)
    return image


def _width_at(zoom: float, *, zooms: tuple[float, ...], widths_px: tuple[float, ...]) -> float:
    return float(np.interp(zoom, zooms, widths_px))


def _draw_water_and_rail(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause) -> None:
    theme = tile.look.theme
    zoom = tile.zoom
    box = tile.box(margin_px=12)
    if zoom >= _STREAM_ZOOM:
        width = _width_at(zoom, zooms=(_STREAM_ZOOM, 13, 15, 19), widths_px=(0.5, 1, 1, 4))
        stroke(painter, tile.project_lines(index.streams.near(box)), theme.stream, width, pause)
    width = _width_at(zoom, zooms=(8, 12, 15, 19), widths_px=(0.8, 1.6, 3.5, 12))
    stroke(painter, tile.project_lines(index.rivers.near(box)), theme.stream, width, pause)
    _fill(painter, index.water, tile, theme.water, pause)
    if zoom >= _RAILWAY_ZOOM:
        stroke(painter, tile.project_lines(index.railways.near(box)), theme.rail, 1, pause)
    if zoom >= _TIE_ZOOM:
        _draw_ties(painter, index, tile, pause)


def _draw_ties(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause) -> None:
    # A dash one pixel long gives both the place of a tie and the direction of the track there.
    dashes = index.ties.dashes(tile.box(margin_px=12), length=tile.step, period=_TIE_SPACING_PX * tile.step)
    pixels = tile.project(dashes)
    starts = pixels[:, 0]
    ends = pixels[:, -1]
    across = quarter_turned(ends - starts) * _TIE_REACH_PX
    ties = even_lines(np.stack([starts - across, starts + across], axis=1))
    stroke(painter, ties, tile.look.theme.rail, 1, pause)


def _fill(painter: QPainter, areas: AreaSet, tile: Tile, color: str, pause: Pause) -> None:
    found = areas.find(tile.box(), min_size=_SMALLEST_AREA_PX * tile.step)
    fill_areas(painter, areas.shapes[found], tile, color, pause)


def _draw_buildings(painter: QPainter, buildings: Footprints, tile: Tile, pause: Pause) -> None:
    theme = tile.look.theme
    # They fade in, so that at first they are only a texture between the streets.
    fill = faded(theme.building, float(np.interp(tile.zoom, (_BUILDING_ZOOM, _BUILDING_EDGE_ZOOM), (0.55, 0.9))))
    found = buildings.find(tile.box(margin_px=1))
    for first in range(0, len(found), _BUILDINGS_PER_PAUSE):
        rings = buildings.rings_of(found[first : first + _BUILDINGS_PER_PAUSE])
        rings = Lines(tile.project(rings.xy), rings.starts)
        painter.fillPath(to_path(rings.xy, rings.starts), fill)
        if tile.zoom >= _BUILDING_EDGE_ZOOM:
            stroke(painter, rings, theme.building_edge, 1, pause)
        pause()


def _draw_roads(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause) -> None:
    streets = index.scene.streets
    widths = {}
    found = {}
    for style, size in _ROADS.items():
        if tile.zoom >= size.first_zoom:
            widths[style] = _width_at(tile.zoom, zooms=_WIDTH_ZOOMS, widths_px=size.widths_px)
            found[style] = index.roads[style].find(tile.box(margin_px=widths[style] / 2 + 8))
            pause()
    for raised in (False, True):
        level = _roads_on_level(streets, found, tile, pause, raised=raised)
        _draw_level(painter, level, widths, tile, pause, raised=raised)
    if tile.zoom >= _ARROW_ZOOM:
        wide = np.concatenate([found[style] for style in found if widths[style] >= _NARROWEST_ARROWED_PX])
        one_way = wide[streets.oneway[wide] != 0]
        _draw_arrows(painter, streets, one_way, tile, pause)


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
    tile: Tile,
    pause: Pause,
    *,
    raised: bool,
) -> None:
    """Draws every casing before any fill, so that no casing cuts across a junction."""
    theme = tile.look.theme
    cased = {style for style in level if widths[style] >= _NARROWEST_CASED_PX and tile.zoom >= _CASED_ZOOM}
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


def _draw_arrows(painter: QPainter, streets: Streets, one_way: Ints, tile: Tile, pause: Pause) -> None:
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
    stroke(painter, arrows, tile.look.theme.arrow, 1.1, pause)
