"""Places the base map's labels for one view, the most useful first, wherever there is room."""

from dataclasses import dataclass

import numpy as np
import shapely

from boxalarm.geometry.scene import Spots
from boxalarm.ui.map.basemap import HYDRANT_ZOOM
from boxalarm.ui.map.index import AreaSet, SceneIndex, within
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.placing import LabelPlacer
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.routes import Traces, trails
from boxalarm.ui.map.space import Space
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.street_labels import place_shields, place_street_names
from boxalarm.ui.map.text import Face, shortened, width_px
from boxalarm.ui.map.view import Box, View

_ZONE_WORDS = {"station_areas": "Area", "boxes": "Box", "districts": "District"}
_ZONE_FACES = {"station_areas": Face(11, bold=True), "boxes": Face(11), "districts": Face(11, italic=True)}
_NUDGES = np.array([(0, 0), (0, -1), (0, 1), (-2, 0), (2, 0), (0, -2), (0, 2), (-2, -2), (2, 2), (2, -2), (-2, 2)])
_MOST_AREAS = 160
_MOST_SPOTS = 1500


@dataclass(frozen=True)
class LabelSettings:
    index: SceneIndex
    view: View
    look: Look
    layers: frozenset[str]
    reserved: tuple[Box, ...]
    marks: Stamps
    traces: Traces
    earlier: Stamps  # at the same zoom: these keep their places, so that a pan does not reshuffle the map


def lay_out_labels(settings: LabelSettings, pause: Pause) -> Stamps:
    index, view, layers, theme = settings.index, settings.view, settings.layers, settings.look.theme
    scene, zoom = index.scene, view.zoom
    placer = LabelPlacer(view, settings.look, settings.earlier, pause)
    placer.space.take(settings.reserved)
    for mark in settings.marks.all:
        placer.space.take(placer.space.boxes_of(mark))
        pause()
    for xy in trails(settings.traces, view):
        placer.routes.take_points(xy, 1.5, pause)
    if "places" in layers and zoom < 15.5:
        _place_towns(placer, scene.towns)
    if "street_names" in layers:
        place_shields(placer, index)
        place_street_names(placer, index, major=True)
    for layer, word in _ZONE_WORDS.items():
        if layer in layers and index.shows_zones(layer, zoom):
            _place_areas(placer, index.zones[layer], layer, _ZONE_FACES[layer], theme.zones[layer], word)
    if "street_names" in layers:
        place_street_names(placer, index, major=False)
    if "land" in layers:
        _place_areas(placer, index.water, "water", Face(11, italic=True), theme.water_text)
        _place_areas(placer, index.parks, "park", Face(11, italic=True), theme.park_text)
    if "hydrants" in layers and zoom >= HYDRANT_ZOOM + 1:
        placer.space.take_points(view.project(scene.hydrants.xy[within(scene.hydrants.xy, view.box())]), 4, pause)
    if "places" in layers and zoom >= 16:
        _place_spots(placer, scene.places, "place", Face(11), theme.place_text, 60 if zoom < 17.5 else 14)
    # With no roads loaded, the addresses are all there is to steer by.
    if "house_numbers" in layers and (zoom >= 17 or not len(scene.streets.lines)):
        _place_spots(placer, scene.house_numbers, "number", Face(10), theme.faint_text, 0)
    return Stamps(placer.placed)


def clear_of(labels: Stamps, marks: Stamps, view: View, pause: Pause) -> Stamps:
    """Without the labels that a unit has driven onto since they were placed."""
    space = Space(view)
    for mark in marks.all:
        space.take(space.boxes_of(mark))
        pause()
    kept: list[Stamp] = []
    for label in labels.all:
        if all(map(space.is_free, space.boxes_of(label))):
            kept.append(label)
        pause()
    return Stamps(kept)


def _place_towns(placer: LabelPlacer, towns: Spots) -> None:
    placer.keep("town", 20)
    theme = placer.look.theme
    for number in within(towns.xy, placer.view.box())[:200].tolist():
        large = number < max(3, len(towns.xy) // 10)
        face, color = (Face(14, bold=True), theme.text) if large else (Face(12, bold=True), theme.street_text)
        text, centre = shortened(towns.names[number]), placer.view.project(towns.xy[number])
        if not placer.has_near("town", text, centre[0], centre[1], 60):
            placer.put_text("town", text, face, color, centre + _NUDGES * (14, 12), apart_px=10 if large else 24)


def _place_areas(placer: LabelPlacer, areas: AreaSet, kind: str, face: Face, color: str, word: str = "") -> None:
    """In the roomiest spot of the part that is in view, so that a label follows the view inside a large polygon."""
    view = placer.view
    placer.keep(kind)
    found = areas.find(view.box(), (36 if word else 60) * view.step)
    for number in found[np.argsort(-areas.sizes[found])][:_MOST_AREAS].tolist():
        placer.pause()
        text = shortened(areas.names[number], 28) if number < len(areas.names) else ""
        if word and text and word.lower() not in text.lower() and (len(text) <= 4 or " " not in text):
            text = f"{word} {text}"
        if not text or placer.has_near(kind, text, 0, 0, np.inf):
            continue
        part = shapely.clip_by_rect(areas.shapes[number], *view.box(-8))
        width = width_px(text, face, placer.look)
        if part.area < (width * view.step) ** 2 * (0.9 if word else 0.6):
            continue
        part = shapely.simplify(part, 2 * view.step)
        (x, y), edge = shapely.get_coordinates(shapely.maximum_inscribed_circle(part, 4 * view.step))
        stride = max(10 * view.step, float(np.hypot(edge[0] - x, edge[1] - y)) / 4)
        spots = (x, y) + _NUDGES * stride
        reach = width * view.step * (0.45 if word else 0.2)
        inside = shapely.contains_xy(part, spots[:, :1] + (-reach, 0, reach), spots[:, 1:]).all(axis=1)
        placer.put_text(kind, text, face, color, view.project(spots[inside]), apart_px=6)


def _place_spots(placer: LabelPlacer, spots: Spots, kind: str, face: Face, color: str, apart_px: float) -> None:
    placer.keep(kind, apart_px)
    found = within(spots.xy, placer.view.box())
    found = found[:: 1 + len(found) // _MOST_SPOTS]
    for number, centre in zip(found.tolist(), placer.view.project(spots.xy[found]), strict=True):
        if text := shortened(spots.names[number], 26):
            placer.put_text(kind, text, face, color, centre[None], apart_px=apart_px)
