"""Draws one tile of the base map. Tiles hold no text, so no label is ever cut at an edge."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from PySide6.QtGui import QColor, QImage, QPainter

from boxalarm.geometry.arrays import Ints, Lines
from boxalarm.ui.map import symbols
from boxalarm.ui.map.index import AreaSet, SceneIndex, within
from boxalarm.ui.map.palette import faded
from boxalarm.ui.map.paths import distances, even_lines, points_at, stroke, to_path
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.view import units_per_px

HYDRANT_ZOOM = 16.0
_ARROW_ZOOM = 16.0
_CASED_PX = 2.2
_CASED_ZOOM = 13.5
_ZOOMS = (8, 11, 13, 14, 15, 16, 18, 20)
# The zoom at which each class appears, and its widths at _ZOOMS. Later ones are drawn on top.
_ROADS: Mapping[str, tuple[float, tuple[float, ...]]] = {
    "track": (13, (0.5, 0.5, 0.7, 1, 1, 1.6, 3, 7)),
    "service": (13.5, (0.5, 0.5, 0.7, 1, 1, 2.6, 7, 18)),
    "street": (9.5, (0.4, 0.7, 1, 1, 3.4, 6.5, 15, 38)),
    "ramp": (11.5, (0.5, 0.8, 1, 2, 3.4, 5.5, 13, 32)),
    "collector": (8.5, (0.8, 1, 1.3, 3, 5, 8.5, 18, 44)),
    "arterial": (7, (1, 1.2, 2.2, 4, 6.5, 10, 21, 48)),
    "highway": (0, (1.1, 1.8, 2.8, 4.6, 7, 11, 22, 50)),
    "freeway": (0, (1.4, 2.4, 3.4, 5, 7.5, 12, 24, 54)),
}


@dataclass(frozen=True)
class ZoneLine:
    width_px: float
    opacity: float
    dash_px: float = 0
    period_px: float = 0  # none for a solid line


ZONE_LINES = {
    "station_areas": ZoneLine(2.0, 0.55),
    "boxes": ZoneLine(1.3, 0.7, 7, 12),
    "districts": ZoneLine(1.9, 0.75, 1.9, 6),
}


def render_tile(index: SceneIndex, tile: Tile, pause: Pause) -> QImage:
    layers = tile.sheet.layers
    with tile.painting(tile.sheet.look.theme.land) as (image, painter):
        if "land" in layers:
            _draw_land(painter, index, tile, pause)
        _draw_roads(painter, index, tile, pause)
        for layer in ZONE_LINES:
            if layer in layers and index.shows_zones(layer, tile.sheet.zoom):
                _draw_zones(painter, index, layer, tile, pause)
        if "hydrants" in layers and tile.sheet.zoom >= HYDRANT_ZOOM:
            _draw_hydrants(painter, index, tile, pause)
    return image


def _draw_land(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause) -> None:
    theme, zoom, box = tile.sheet.look.theme, tile.sheet.zoom, tile.box(12)
    _fill(painter, index.parks, tile, theme.park, pause)
    if zoom >= 11.5:
        width = float(np.interp(zoom, (11.5, 13, 15, 19), (0.5, 1, 1, 4)))
        stroke(painter, tile.project_lines(index.streams.near(box)), theme.stream, width, pause)
    width = float(np.interp(zoom, (8, 12, 15, 19), (0.8, 1.6, 3.5, 12)))
    stroke(painter, tile.project_lines(index.rivers.near(box)), theme.stream, width, pause)
    _fill(painter, index.water, tile, theme.water, pause)
    if zoom >= 10:
        stroke(painter, tile.project_lines(index.railways.near(box)), theme.rail, 1, pause)
    if zoom >= 14:
        step = units_per_px(zoom)
        spots = tile.project(index.ties.dashes(box, step, 14 * step))
        across = (spots[:, 2] - spots[:, 0])[:, ::-1] * (2.5, -2.5)
        stroke(painter, even_lines(np.stack([spots[:, 0] - across, spots[:, 0] + across], 1)), theme.rail, 1, pause)


def _fill(painter: QPainter, areas: AreaSet, tile: Tile, color: str, pause: Pause) -> None:
    step = units_per_px(tile.sheet.zoom)
    found = areas.find(tile.box(), 1.5 * step)
    for first in range(0, len(found), 12):
        clipped = shapely.clip_by_rect(areas.shapes[found[first : first + 12]], *tile.box(4))
        parts = shapely.orient_polygons(shapely.get_parts(clipped))
        rings = tile.project_lines(Lines.of(shapely.get_rings(parts)))
        painter.fillPath(to_path(rings.xy, rings.starts), QColor(color))
        pause()


def _draw_roads(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause) -> None:
    theme, zoom, streets = tile.sheet.look.theme, tile.sheet.zoom, index.scene.streets
    widths = {style: float(np.interp(zoom, _ZOOMS, px)) for style, (first, px) in _ROADS.items() if zoom >= first}
    found = {}
    for style, width in widths.items():
        found[style] = index.roads[style].find(tile.box(width / 2 + 8))
        pause()
    cased = {style for style, width in widths.items() if width >= _CASED_PX and zoom >= _CASED_ZOOM}
    for raised in (False, True):
        level = {}
        for style, chosen in found.items():
            # Far out, a bridge is drawn as any other road.
            chosen = chosen[(streets.bridge[chosen] & (zoom >= 14)) == raised]
            if len(chosen):
                level[style] = tile.project_lines(streets.lines.take(chosen))
                pause()
        for style, lines in level.items():
            if raised:
                stroke(painter, lines, theme.bridge, widths[style] + 2.6, pause, flat=True)
            elif style in cased:
                stroke(painter, lines, theme.roads[style][1], widths[style] + 1.6, pause, flat=widths[style] < 8)
        for style, lines in level.items():
            fill, _, plain = theme.roads[style]
            stroke(painter, lines, fill if style in cased else plain, widths[style], pause)
    if zoom >= _ARROW_ZOOM:
        chosen = np.concatenate([found[style] for style in found if widths[style] >= 5])
        _draw_arrows(painter, index, chosen[streets.oneway[chosen] != 0], tile, pause)


def _draw_arrows(painter: QPainter, index: SceneIndex, chosen: Ints, tile: Tile, pause: Pause) -> None:
    if not len(chosen):
        return
    lines = index.scene.streets.lines.take(chosen)
    xy = tile.project(lines.xy)
    along = distances(xy)
    begin, length = along[lines.starts[:-1]], along[lines.starts[1:] - 1] - along[lines.starts[:-1]]
    counts = np.where(length < 44, 0, 1 + length // 220).astype(np.int64)
    owner = np.repeat(np.arange(len(chosen)), counts)
    number = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    at = begin[owner] + length[owner] * (number + 0.5) / counts[owner]
    reach = 5.0 * index.scene.streets.oneway[chosen][owner]
    tail, tip = points_at(xy, along, at - reach), points_at(xy, along, at + reach)
    neck, across = tip - (tip - tail) * 0.35, (tip - tail)[:, ::-1] * (0.23, -0.23)
    arrows = even_lines(np.stack([tail, tip, neck + across, tip, neck - across], axis=1))
    stroke(painter, arrows, tile.sheet.look.theme.arrow, 1.1, pause)


def _draw_zones(painter: QPainter, index: SceneIndex, layer: str, tile: Tile, pause: Pause) -> None:
    line, outline, step = ZONE_LINES[layer], index.outlines[layer], units_per_px(tile.sheet.zoom)
    if line.period_px:
        lines = even_lines(tile.project(outline.dashes(tile.box(12), line.dash_px * step, line.period_px * step)))
    else:
        lines = tile.project_lines(outline.solid(tile.box(4)))
    # Small polygons put more line on the screen, so their lines are made quieter.
    weight = float(np.interp(index.zones[layer].typical_size / step, (30, 600), (0.55, 1)))
    color = faded(tile.sheet.look.theme.zones[layer], line.opacity * weight)
    stroke(painter, lines, color, max(1.05, line.width_px * weight), pause, flat=True)


def _draw_hydrants(painter: QPainter, index: SceneIndex, tile: Tile, pause: Pause) -> None:
    theme, xy = tile.sheet.look.theme, index.scene.hydrants.xy
    close = tile.sheet.zoom >= 17
    shape = symbols.hydrant(5.5) if close else symbols.disc(1.9)
    for x, y in tile.project(xy[within(xy, tile.box(8))]).tolist():
        painter.fillPath(shape.translated(x, y), faded(theme.hydrant, 0.9 if close else 0.75))
        pause()
