"""Places the base map's labels for one view, the most useful first, wherever there is room."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats
from boxalarm.geometry.scene import Spots
from boxalarm.ui.map.call_ground import CallGround
from boxalarm.ui.map.call_labels import place_call_streets
from boxalarm.ui.map.hydrants import HYDRANT_SYMBOL_ZOOM
from boxalarm.ui.map.index import AreaSet, SceneIndex, within
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.placing import CALL_BOX, CALL_STREET, LabelPlacer
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.routes import Traces, trails
from boxalarm.ui.map.space import Space
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.street_labels import place_shields, place_street_names
from boxalarm.ui.map.text import Face, shortened, width_px
from boxalarm.ui.map.view import Extent, View

_ZONE_WORDS = {"station_areas": "Area", "boxes": "Box", "districts": "District"}
_ZONE_FACE = Face(10)
_CALL_BOX_FACE = Face(12, bold=True)
_LAND_FACE = Face(11, italic=True)
# Where to try a label, in strides from its best place.
_NUDGES = np.array([(0, 0), (0, -1), (0, 1), (-2, 0), (2, 0), (0, -2), (0, 2), (-2, -2), (2, 2), (2, -2), (-2, 2)])
# Street names are placed first, so an area's name may have to look further for a gap between them.
_AREA_NUDGES = np.array(sorted(product(range(-4, 5), repeat=2), key=lambda nudge: math.hypot(*nudge)))
_SPOT_NUDGES_PX = np.array([(0, 0), (0, -6), (0, 6), (-7, 0), (7, 0)])  # not so far as to leave its building
_TOWN_STRIDE_PX = (14, 12)  # across and down
_TOWN_REPEAT_PX = 60
# Hydrants stand at the kerb, so a street's name may touch one, but must not hide it.
_HYDRANT_MIDDLE: Extent = (0, -1, 6, 1)
_HYDRANT_AND_BARS: Extent = (-4, -6, 17, 6)

_TOWNS_UNTIL_ZOOM = 15.5
_PLACE_ZOOM = 16.0
_DENSE_PLACE_ZOOM = 17.5
_HOUSE_NUMBER_ZOOM = 17.0
_LARGE_NUMBER_ZOOM = 18.0

_MOST_TOWNS = 200
_MOST_AREAS = 160
_ROOM_PER_AREA_LABEL_PX2 = 70_000
_MOST_SPOTS = 1500


class _AreaFit(NamedTuple):
    """This is how much room an area must have to be named."""

    min_size_px: float
    min_area: float  # in view, as a share of a square that is as wide as the name
    reach: float  # how far the area must extend each side of the name's centre, as a share of the name's width
    apart_px: float  # from other names of its kind


_ZONE_FIT = _AreaFit(min_size_px=36, min_area=1.2, reach=0.5, apart_px=24)
_CALL_BOX_FIT = _AreaFit(min_size_px=0, min_area=0.5, reach=0.35, apart_px=0)
_LAND_FIT = _AreaFit(min_size_px=60, min_area=0.6, reach=0.2, apart_px=6)


@dataclass(frozen=True)
class LabelSettings:
    index: SceneIndex
    view: View
    look: Look
    layers: frozenset[str]
    reserved: tuple[Extent, ...]
    marks: Stamps
    traces: Traces
    ground: CallGround
    earlier: Stamps  # at the same zoom: these keep their places, so that a pan does not reshuffle the map


def lay_out_labels(settings: LabelSettings, pause: Pause) -> Stamps:
    """Returns the labels that fit in the view without covering a mark, a route, a button or each other."""
    index = settings.index
    scene = index.scene
    layers = settings.layers
    zoom = settings.view.zoom
    theme = settings.look.theme
    placer = _new_placer(settings, pause)
    place_call_streets(placer, settings.ground)
    if "places" in layers and zoom < _TOWNS_UNTIL_ZOOM:
        _place_towns(placer, scene.towns)
    if "street_names" in layers:
        place_shields(placer, index)
        place_street_names(placer, index, major=True)
        place_street_names(placer, index, major=False)
    _place_zones(placer, settings)
    if "land" in layers:
        _place_areas(placer, index.water, "water", _LAND_FACE, theme.water_text, _LAND_FIT)
        _place_areas(placer, index.parks, "park", _LAND_FACE, theme.park_text, _LAND_FIT)
    _keep_clear_of_hydrants(placer, settings, _HYDRANT_AND_BARS)
    if "places" in layers and zoom >= _PLACE_ZOOM:
        apart_px = 60 if zoom < _DENSE_PLACE_ZOOM else 14
        _place_spots(placer, scene.places, "place", Face(11), theme.place_text, apart_px)
    # With no roads loaded, the addresses are all there is to steer by.
    if "house_numbers" in layers and (zoom >= _HOUSE_NUMBER_ZOOM or not len(scene.streets.lines)):
        face = Face(10 if zoom < _LARGE_NUMBER_ZOOM else 12)
        _place_spots(placer, scene.house_numbers, "number", face, theme.number_text, apart_px=0)
    return Stamps(placer.placed)


def clear_of(labels: Stamps, marks: Stamps, settings: LabelSettings, pause: Pause) -> Stamps:
    """Returns the labels without those that a unit has driven onto since. The call's streets move aside instead."""
    space = Space(settings.view)
    space.take_stamps(marks.all, pause)
    call_streets = [label for label in labels.all if label.kind == CALL_STREET]
    if not all(space.all_free(space.boxes_of(label)) for label in call_streets):
        placer = _new_placer(replace(settings, marks=marks), pause)
        place_call_streets(placer, settings.ground)
        call_streets = placer.placed
        space.take_stamps(call_streets, pause)
    kept: list[Stamp] = []
    for label in labels.all:
        if label.kind != CALL_STREET and space.all_free(space.boxes_of(label)):
            kept.append(label)
        pause()
    return Stamps([*kept, *call_streets])


def _new_placer(settings: LabelSettings, pause: Pause) -> LabelPlacer:
    """Returns a placer that knows where the buttons, marks, routes and hydrants are."""
    placer = LabelPlacer(settings.view, settings.look, settings.earlier, pause)
    placer.space.take(settings.reserved)
    placer.space.take_stamps(settings.marks.all, pause)
    for xy in trails(settings.traces, settings.view):
        placer.routes.take_points(xy, reach_px=1.5, pause=pause)
    _keep_clear_of_hydrants(placer, settings, _HYDRANT_MIDDLE)
    return placer


def _keep_clear_of_hydrants(placer: LabelPlacer, settings: LabelSettings, part: Extent) -> None:
    """Keeps the labels that are still to be placed off this part of each hydrant's symbol."""
    if "hydrants" not in settings.layers or placer.view.zoom < HYDRANT_SYMBOL_ZOOM:
        return
    left, top, right, bottom = part
    xy = settings.index.scene.hydrants.xy
    for x, y in placer.view.project(xy[within(xy, placer.view.box())]).tolist():
        placer.space.take([(x + left, y + top, x + right, y + bottom)])
        placer.pause()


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


def _place_zones(placer: LabelPlacer, settings: LabelSettings) -> None:
    """Names the call's box, and then a few areas of the chosen kind."""
    theme = placer.look.theme
    ground = settings.ground
    if ground.box is not None:
        text = _area_label(ground.box_name, _ZONE_WORDS["boxes"])
        _name_area(placer, ground.box, CALL_BOX, text, _CALL_BOX_FACE, theme.call_box, _CALL_BOX_FIT)
    if zones := settings.index.zones(settings.layers, placer.view.zoom, placer.pause):
        word = _ZONE_WORDS[zones.layer]
        _place_areas(placer, zones.areas, zones.layer, _ZONE_FACE, theme.zone_text, _ZONE_FIT, word)


def _place_areas(
    placer: LabelPlacer, areas: AreaSet, kind: str, face: Face, color: str, fit: _AreaFit, word: str = ""
) -> None:
    """Names as many of the areas as suit the size of the view, the largest first."""
    view = placer.view
    placer.keep(kind, fit.apart_px)
    room_left = 2 + view.width * view.height // _ROOM_PER_AREA_LABEL_PX2 - placer.count(kind)
    found = areas.find(view.box(), min_size=fit.min_size_px * view.step)
    largest_first = found[np.argsort(-areas.sizes[found])]
    for number in largest_first[:_MOST_AREAS].tolist():
        if room_left <= 0:
            return
        text = _area_label(areas.names[number] if number < len(areas.names) else "", word)
        if text and not placer.has(kind, text) and not placer.has(CALL_BOX, text):
            _name_area(placer, areas.shapes[number], kind, text, face, color, fit)
            if placer.has(kind, text):
                room_left -= 1


def _name_area(
    placer: LabelPlacer, area: shapely.Geometry, kind: str, text: str, face: Face, color: str, fit: _AreaFit
) -> None:
    """Names the area in the part of it that is in view, so that a label follows the view inside a large polygon."""
    placer.pause()
    view = placer.view
    in_view = shapely.clip_by_rect(area, *view.box(margin_px=-8))
    text_width = width_px(text, face, placer.look) * view.step
    if in_view.area >= text_width**2 * fit.min_area:
        centres = _roomy_points(in_view, text_width * fit.reach, view.step)
        placer.put_text(kind, text, face, color, view.project(centres), apart_px=fit.apart_px)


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
    points: Floats = (x, y) + _AREA_NUDGES * max(6 * step, radius / 4)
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
            placer.put_text(kind, text, face, color, centre + _SPOT_NUDGES_PX, apart_px=apart_px)
