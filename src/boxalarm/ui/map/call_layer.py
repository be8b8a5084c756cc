"""The box and streets of the call in hand. They have tiles of their own, so a new call leaves the base's alone."""

from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtGui import QImage, QPainter

from boxalarm.geometry.arrays import Lines, Shapes
from boxalarm.ui.map.call_ground import CallGround, CallPlace, call_place, find_ground
from boxalarm.ui.map.index import SceneIndex
from boxalarm.ui.map.palette import faded
from boxalarm.ui.map.paths import stroke
from boxalarm.ui.map.render_settings import RenderSettings
from boxalarm.ui.map.render_thread import Pause, RenderJob
from boxalarm.ui.map.tiles import Tile, TileCache, TileSet
from boxalarm.ui.map.view import View
from boxalarm.ui.map.zones import fill_areas

_CACHE_BYTES = 6 * 1024 * 1024
_VIEW_MARGIN_PX = 64
_TILE_MARGIN_PX = 24
_LEAST_REACH_PX = 22  # far out, more of each street is picked out, or the call's symbol would hide it all
_ZOOMS = (11, 14, 16, 18)
_STREET_WIDTHS_PX = (1.5, 2.6, 10, 21)
_STREET_EDGE_PX = 1.5  # a wide street has only its edges drawn, which leaves its name and its hydrants clear
_NARROWEST_EDGED_PX = 5.5
_STREET_INSIDE_OPACITY = 0.14
_BOX_OPACITIES = (0.3, 0.16, 0.1, 0.07)  # close up it fills the screen
_BOX_LINE_PX = 2.2
_BOX_RIM_PX = 5
_NO_GROUND = CallGround()


class _GroundKey(NamedTuple):
    edition: int
    place: CallPlace


class CallLayer:
    """Keeps the ground of the call in hand, and its tiles. The jobs that it gives are for the base thread."""

    def __init__(self) -> None:
        self._tiles = TileCache(_CACHE_BYTES)
        self._found_for: _GroundKey | None = None
        self._ground = _NO_GROUND

    def ground(self, settings: RenderSettings) -> CallGround | None:
        """Returns the call's ground, which is empty if there is no call; or None if it is still to be found."""
        key = _key_of(settings)
        if key is None:
            return _NO_GROUND
        return self._ground if key == self._found_for else None

    def finding_jobs(self, settings: RenderSettings, index: SceneIndex) -> list[RenderJob]:
        """Returns a job to find the call's ground, unless it is known."""
        key = _key_of(settings)
        if key is None or key == self._found_for:
            return []
        return [RenderJob(key=key, run=partial(find_ground, index, key.place), deliver=partial(self._keep, key))]

    def tile_jobs(self, settings: RenderSettings) -> list[RenderJob]:
        """Returns a job for each missing tile, and forgets those of any other call."""
        tile_set = self._tile_set(settings)
        self._tiles.keep_only(tile_set)
        if tile_set is None:
            return []
        return [
            RenderJob(key=tile, run=partial(render_ground, self._ground, tile), deliver=partial(self._tiles.put, tile))
            for tile in self._tiles.missing(tile_set.covering(settings.view, _VIEW_MARGIN_PX))
        ]

    def is_ready(self, settings: RenderSettings) -> bool:
        tile_set = self._tile_set(settings)
        if tile_set is None:
            return _key_of(settings) is None
        return all(tile in self._tiles for tile in tile_set.covering(settings.view))

    def draw(self, painter: QPainter, view: View, settings: RenderSettings) -> None:
        """Draws the tiles that are ready, with a painter that works in device pixels."""
        if tile_set := self._tile_set(settings):
            self._tiles.draw(painter, view, tile_set, background=None)

    def _tile_set(self, settings: RenderSettings) -> TileSet | None:
        key = _key_of(settings)
        if key is None or key != self._found_for:
            return None
        return TileSet(key, settings.view.zoom, settings.look)

    def _keep(self, key: _GroundKey, ground: CallGround | None) -> None:
        self._tiles.keep_only(None)  # the last call's box must not stand in for this one's
        self._found_for = key
        self._ground = ground or _NO_GROUND


def _key_of(settings: RenderSettings) -> _GroundKey | None:
    place = call_place(settings.content.pins)
    return _GroundKey(settings.content.edition, place) if place else None


def render_ground(ground: CallGround, tile: Tile, pause: Pause) -> QImage | None:
    """Returns a transparent tile with the call's box and streets on it, or None if it would be blank."""
    theme = tile.look.theme
    has_box = ground.box is not None and ground.box.intersects(shapely.box(*tile.box(_TILE_MARGIN_PX)))
    near_call = [street.within(max(street.reach, _LEAST_REACH_PX * tile.step)) for street in ground.streets]
    streets = _on_tile(np.concatenate(near_call), tile) if near_call else None
    if not (has_box or streets):
        return None
    with tile.painting(None) as (image, painter):
        if has_box:
            box = np.array([ground.box])
            tint = faded(theme.call_tint, float(np.interp(tile.zoom, _ZOOMS, _BOX_OPACITIES)))
            fill_areas(painter, box, tile, tint, pause)
        if streets:
            _draw_streets(painter, streets, tile, pause)
        if has_box:
            outline = _on_tile(shapely.boundary(box), tile)
            stroke(painter, outline, theme.land, _BOX_RIM_PX, pause)
            stroke(painter, outline, theme.call_box, _BOX_LINE_PX, pause)
    return image


def _draw_streets(painter: QPainter, streets: Lines, tile: Tile, pause: Pause) -> None:
    ink = tile.look.theme.call_street
    width_px = float(np.interp(tile.zoom, _ZOOMS, _STREET_WIDTHS_PX))
    stroke(painter, streets, ink, width_px, pause)
    if width_px >= _NARROWEST_EDGED_PX:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
        stroke(painter, streets, faded("white", _STREET_INSIDE_OPACITY), width_px - 2 * _STREET_EDGE_PX, pause)
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)


def _on_tile(lines: Shapes, tile: Tile) -> Lines:
    """Returns, in the tile's pixels, the parts of the lines that can show on it."""
    parts = shapely.get_parts(shapely.clip_by_rect(lines, *tile.box(_TILE_MARGIN_PX)))
    return tile.project_lines(Lines.of(parts))
