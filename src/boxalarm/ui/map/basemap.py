"""Draws one tile of the base map. Tiles hold no text, so no label is ever cut at an edge."""

import numpy as np
from PySide6.QtGui import QImage, QPainter

from boxalarm.geometry.arrays import Lines
from boxalarm.geometry.footprints import Footprints
from boxalarm.ui.map.hydrants import HYDRANT_DOT_ZOOM, draw_hydrants
from boxalarm.ui.map.index import AreaSet, SceneIndex, ZoneSet
from boxalarm.ui.map.palette import faded
from boxalarm.ui.map.paths import even_lines, quarter_turned, stroke, to_path
from boxalarm.ui.map.photos import is_opaque, photos_on
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.road_lines import draw_roads
from boxalarm.ui.map.tiles import Tile
from boxalarm.ui.map.zones import draw_borders, draw_tints, fill_areas

# The zoom from which each of these is drawn.
_RAILWAY_ZOOM = 10.0
_STREAM_ZOOM = 11.5
_TIE_ZOOM = 14.0
_BUILDING_ZOOM = 15.5
_BUILDING_EDGE_ZOOM = 16.5

_SMALLEST_AREA_PX = 1.5
_BUILDINGS_PER_PAUSE = 30
_TIE_SPACING_PX = 14
_TIE_REACH_PX = 2.5  # to each side of the track


def render_tile(index: SceneIndex, tile: Tile, pause: Pause) -> QImage:
    layers = tile.tile_set.layers
    zones = index.zones(layers, tile.zoom, pause)
    photos = photos_on(tile, index.photos, pause) if "imagery" in layers else None
    with tile.painting(tile.look.theme.land) as (image, painter):
        if photos is None or not is_opaque(photos):
            _draw_plain_map(painter, index, zones, tile, pause)
        if photos is not None:
            _draw_over_photos(photos, index, zones, tile, pause)
            painter.drawImage(tile.rect, photos)
        if zones:
            draw_borders(painter, zones, tile, pause)
        if "hydrants" in layers and tile.zoom >= HYDRANT_DOT_ZOOM:
            draw_hydrants(painter, index.scene, tile, pause)
    return image


def _draw_plain_map(painter: QPainter, index: SceneIndex, zones: ZoneSet | None, tile: Tile, pause: Pause) -> None:
    layers = tile.tile_set.layers
    if "land" in layers:
        _fill(painter, index.parks, tile, tile.look.theme.park, pause)
    if zones:
        draw_tints(painter, zones, tile, pause)
    if "land" in layers:
        _draw_water_and_rail(painter, index, tile, pause)
    if "buildings" in layers and tile.zoom >= _BUILDING_ZOOM:
        _draw_buildings(painter, index.scene.buildings, tile, pause)
    draw_roads(painter, index, tile, pause)


def _draw_over_photos(photos: QImage, index: SceneIndex, zones: ZoneSet | None, tile: Tile, pause: Pause) -> None:
    """Veils the photographs, and draws the tints and roads on them. Where there are none, it draws nothing."""
    theme = tile.look.theme
    with tile.painter_on(photos) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
        painter.fillRect(tile.rect, faded(theme.land, theme.photo_veil))
        if zones:
            draw_tints(painter, zones, tile, pause)
        draw_roads(painter, index, tile, pause, on_photos=True)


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
