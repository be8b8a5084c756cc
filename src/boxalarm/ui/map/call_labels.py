"""The names of the call's street and cross streets. They are placed before any other label, and never left out."""

import numpy as np
import shapely
from PySide6.QtGui import QColor

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.call_ground import CallGround, CallStreet
from boxalarm.ui.map.paths import distances
from boxalarm.ui.map.placing import CALL_STREET, LabelPlacer
from boxalarm.ui.map.space import beside
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.street_labels import RoadRun, name_once, street_face
from boxalarm.ui.map.text import Face, plated_text, shortened

_LEAST_REACH_PX = 170  # how far from its anchor a name may lie along its street
_ANCHOR_BOX = (-3, -3, 3, 3)
_GAPS_PX = (10, 22, 36, 52, 72, 96, 125, 160)
_EDGE_PX = 8


def place_call_streets(placer: LabelPlacer, ground: CallGround) -> None:
    """Names each street along its line where there is room, or else on a plate, with a line to the street."""
    view = placer.view
    face = Face(street_face(view.zoom).size_px + 1, bold=True)
    for street in ground.streets:
        placer.pause()
        near_call = street.within(max(street.reach, _LEAST_REACH_PX * view.step))
        in_view = shapely.get_parts(shapely.clip_by_rect(near_call, *view.box(margin_px=-_EDGE_PX)))
        if not len(in_view):
            continue
        nearest_first = in_view[np.argsort(shapely.distance(in_view, street.anchor))]
        if not any(_name_along(placer, street, line, face) for line in nearest_first):
            _name_beside(placer, street, nearest_first[0], face)


def _name_along(placer: LabelPlacer, street: CallStreet, line: shapely.LineString, face: Face) -> bool:
    xy = placer.view.project(shapely.get_coordinates(line))
    anchor_px = shapely.line_locate_point(line, street.anchor) / placer.view.step
    run = RoadRun(street.name, xy, distances(xy))
    return name_once(placer, CALL_STREET, run, face, placer.look.theme.call_street, near_px=anchor_px)


def _name_beside(placer: LabelPlacer, street: CallStreet, line: shapely.LineString, face: Face) -> None:
    """Places the plate in the nearest room. With no room it lies over a route, or at worst under a mark."""
    text = shortened(street.name)
    color = placer.look.theme.call_street
    sprite = plated_text(text, face, placer.look, color)
    left, top, _, _ = sprite.box
    targets = _points_to_lead_to(street, line, placer.view.step).tolist()
    tries = [
        Stamp(x, y, sprite, dx=corner.x - left, dy=corner.y - top, text=text, kind=CALL_STREET, leader=QColor(color))
        for corner in beside(_ANCHOR_BOX, sprite.size, _GAPS_PX)
        for x, y in targets
    ]
    space = placer.space
    on_screen = [stamp for stamp in tries if all(map(space.on_screen, space.boxes_of(stamp)))]
    clear_of_marks = [stamp for stamp in on_screen if space.all_free(space.boxes_of(stamp))]
    clear_of_routes = [stamp for stamp in clear_of_marks if placer.routes.all_free(space.boxes_of(stamp))]
    placer.put((clear_of_routes or clear_of_marks or on_screen or tries)[0])


def _points_to_lead_to(street: CallStreet, line: shapely.LineString, step: float) -> Floats:
    """Returns a point on the line to each side of the anchor. The junction itself could mean either street."""
    aside = max(street.reach / 2, 16 * step)
    along = shapely.line_locate_point(line, street.anchor) + np.array([aside, -aside])
    points = shapely.line_interpolate_point(line, np.clip(along, 0, line.length))
    # Where the street ends at the junction, one of the two is the junction after all.
    apart = shapely.distance(points, street.anchor)
    xy: Floats = shapely.get_coordinates(points[apart >= apart.max() / 2])
    return xy
