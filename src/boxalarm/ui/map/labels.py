"""Places the base map's labels for one view, the most useful first, wherever there is room."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Spots
from boxalarm.ui.map.basemap import HYDRANT_SYMBOL_ZOOM
from boxalarm.ui.map.index import AreaSet, SceneIndex, within
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.placing import LabelPlacer
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.routes import Traces, trails
from boxalarm.ui.map.space import Space
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.street_labels import place_shields, place_street_names
from boxalarm.ui.map.text import Face, shortened, width_px
from boxalarm.ui.map.view import Extent, View

_ZONE_WORDS = {"station_areas": "Area", "boxes": "Box", "districts": "District"}
_ZONE_FACES = {"station_areas": Face(11, bold=True), "boxes": Face(11), "districts": Face(11, italic=True)}
_LAND_FACE = Face(11, italic=True)
# Where to try a label, in strides from its best place.
_NUDGES = np.array([(0, 0), (0, -1), (0, 1), (-2, 0), (2, 0), (0, -2), (0, 2), (-2, -2), (2, 2), (2, -2), (-2, 2)])
_TOWN_STRIDE_PX = (14, 12)  # across and down
_TOWN_REPEAT_PX = 60

_TOWNS_UNTIL_ZOOM = 15.5
_PLACE_ZOOM = 16.0
_DENSE_PLACE_ZOOM = 17.5
_HOUSE_NUMBER_ZOOM = 17.0

_MOST_TOWNS = 200
_MOST_AREAS = 160
_MOST_SPOTS = 1500


class _AreaFit(NamedTuple):
    """This is how much room an area must have to be named."""

    min_size_px: float
    min_area: float  # in view, as a share of a square that is as wide as the name
    reach: float  # how far the area must extend each side of the name's centre, as a share of the name's width


_ZONE_FIT = _AreaFit(min_size_px=36, min_area=0.9, reach=0.45)
_LAND_FIT = _AreaFit(min_size_px=60, min_area=0.6, reach=0.2)


@dataclass(frozen=True)
class LabelSettings:
    index: SceneIndex
    view: View
    look: Look
    layers: frozenset[str]
    reserved: tuple[Extent, ...]
    marks: Stamps
    traces: Traces
    earlier: Stamps  # at the same zoom: these keep their places, so that a pan does not reshuffle the map


def lay_out_labels(settings: LabelSettings, pause: Pause) -> Stamps:
    """Returns the labels that fit in the view without covering a mark, a route, a button or each other."""
    index = settings.index
    scene = index.scene
    layers = settings.layers
    zoom = settings.view.zoom
    theme = settings.look.theme
    placer = _new_placer(settings, pause)
    if "places" in layers and zoom < _TOWNS_UNTIL_ZOOM:
        _place_towns(placer, scene.towns)
    if "street_names" in layers:
        place_shields(placer, index)
        place_street_names(placer, index, major=True)
    for layer, word in _ZONE_WORDS.items():
        if layer in layers and index.shows_zones(layer, zoom):
            _place_areas(placer, index.zones[layer], layer, _ZONE_FACES[layer], theme.zones[layer], _ZONE_FIT, word)
    if "street_names" in layers:
        place_street_names(placer, index, major=False)
    if "land" in layers:
        _place_areas(placer, index.water, "water", _LAND_FACE, theme.water_text, _LAND_FIT)
        _place_areas(placer, index.parks, "park", _LAND_FACE, theme.park_text, _LAND_FIT)
    if "hydrants" in layers and zoom >= HYDRANT_SYMBOL_ZOOM:
        _keep_clear(placer, scene.hydrants)
    if "places" in layers and zoom >= _PLACE_ZOOM:
        apart_px = 60 if zoom < _DENSE_PLACE_ZOOM else 14
        _place_spots(placer, scene.places, "place", Face(11), theme.place_text, apart_px)
    # With no roads loaded, the addresses are all there is to steer by.
    if "house_numbers" in layers and (zoom >= _HOUSE_NUMBER_ZOOM or not len(scene.streets.lines)):
        _place_spots(placer, scene.house_numbers, "number", Face(10), theme.faint_text, apart_px=0)
    return Stamps(placer.placed)


def clear_of(labels: Stamps, marks: Stamps, view: View, pause: Pause) -> Stamps:
    """Returns the labels without those that a unit has driven onto since they were placed."""
    space = Space(view)
    space.take_stamps(marks.all, pause)
    kept: list[Stamp] = []
    for label in labels.all:
        if space.all_free(space.boxes_of(label)):
            kept.append(label)
        pause()
    return Stamps(kept)


def _new_placer(settings: LabelSettings, pause: Pause) -> LabelPlacer:
    """Returns a placer that knows where the buttons, marks and routes are."""
    placer = LabelPlacer(settings.view, settings.look, settings.earlier, pause)
    placer.space.take(settings.reserved)
    placer.space.take_stamps(settings.marks.all, pause)
    for xy in trails(settings.traces, settings.view):
        placer.routes.take_points(xy, reach_px=1.5, pause=pause)
    return placer


def _keep_clear(placer: LabelPlacer, spots: Spots) -> None:
    """Keeps the labels that are still to be placed off these spots."""
    in_view = spots.xy[within(spots.xy, placer.view.box())]
    placer.space.take_points(placer.view.project(in_view), reach_px=4, pause=placer.pause)


def _place_towns(placer: LabelPlacer, towns: Spots) -> None:
    placer.keep("town", apart_px=20)
    theme = placer.look.theme
    large_count = max(3, len(towns.xy) // 10)  # towns are listed with the largest first
    in_view = within(towns.xy, placer.view.box())
    for number in in_view[:_MOST_TOWNS].tolist():
        text = shortened(towns.names[number])
        x, y = placer.view.project(towns.xy[number])
        if placer.has_near("town", text, x, y, _TOWN_REPEAT_PX):
            continue
        centres = (x, y) + _NUDGES * _TOWN_STRIDE_PX
        if number < large_count:
            placer.put_text("town", text, Face(14, bold=True), theme.text, centres, apart_px=10)
        else:
            placer.put_text("town", text, Face(12, bold=True), theme.street_text, centres, apart_px=24)


def _place_areas(
    placer: LabelPlacer, areas: AreaSet, kind: str, face: Face, color: str, fit: _AreaFit, word: str = ""
) -> None:
    """Names each area in the part of it that is in view, so that a label follows the view inside a large polygon."""
    view = placer.view
    placer.keep(kind)
    found = areas.find(view.box(), min_size=fit.min_size_px * view.step)
    largest_first = found[np.argsort(-areas.sizes[found])]
    for number in largest_first[:_MOST_AREAS].tolist():
        placer.pause()
        name = areas.names[number] if number < len(areas.names) else ""
        text = _area_label(name, word)
        if not text or placer.has(kind, text):
            continue
        in_view = shapely.clip_by_rect(areas.shapes[number], *view.box(margin_px=-8))
        text_width = width_px(text, face, placer.look) * view.step
        if in_view.area < text_width**2 * fit.min_area:
            continue
        centres = _roomy_points(in_view, text_width * fit.reach, view.step)
        placer.put_text(kind, text, face, color, view.project(centres), apart_px=6)


def _area_label(name: str, word: str) -> str:
    """Returns the name, with a word such as "Box" before it if it would not say what it names."""
    text = shortened(name, 28)
    if not text or not word or word.lower() in text.lower():
        return text
    is_bare = len(text) <= 4 or " " not in text
    return f"{word} {text}" if is_bare else text


def _roomy_points(area: shapely.Geometry, reach: float, step: float) -> Floats:
    """Returns the roomiest point of an area and some around it, where the area extends `reach` to left and right."""
    area = shapely.simplify(area, 2 * step)
    radius_line = shapely.maximum_inscribed_circle(area, 4 * step)
    (x, y), (edge_x, edge_y) = shapely.get_coordinates(radius_line)
    radius = float(np.hypot(edge_x - x, edge_y - y))
    stride = max(10 * step, radius / 4)
    points: Floats = (x, y) + _NUDGES * stride
    left_middle_right = points[:, :1] + (-reach, 0, reach)
    is_inside = shapely.contains_xy(area, left_middle_right, points[:, 1:]).all(axis=1)
    roomy: Floats = points[is_inside]
    return roomy


def _place_spots(placer: LabelPlacer, spots: Spots, kind: str, face: Face, color: str, apart_px: float) -> None:
    placer.keep(kind, apart_px)
    in_view = within(spots.xy, placer.view.box())
    stride = 1 + len(in_view) // _MOST_SPOTS
    chosen = in_view[::stride]
    for number, centre in zip(chosen.tolist(), placer.view.project(spots.xy[chosen]), strict=True):
        if text := shortened(spots.names[number], 26):
            placer.put_text(kind, text, face, color, centre.reshape(1, 2), apart_px=apart_px)
