"""The names of the call's street and cross streets. They are placed before any other label, and never left out."""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtGui import QColor

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.call_ground import CallGround, CallStreet
from boxalarm.ui.map.paths import distances
from boxalarm.ui.map.placing import CALL_STREET, LabelPlacer
from boxalarm.ui.map.space import Space, beside
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.street_labels import RoadRun, name_once, street_face
from boxalarm.ui.map.text import Face, plated_text, shortened
from boxalarm.ui.map.view import Extent

_LEAST_REACH_PX = 170  # how far from its anchor a name may lie along its street
_ANCHOR_BOX = (-3, -3, 3, 3)
_GAPS_PX = (10, 22, 36, 52, 72, 96, 125, 160)
_EDGE_PX = 8
_DOT_STRIDE_PX = 8


def place_call_streets(placer: LabelPlacer, ground: CallGround) -> None:
    """Names each street along its line where there is room, or else on a plate, with a line to the street."""
    view = placer.view
    face = Face(street_face(view.zoom).size_px + 1, bold=True)
    unnamed = []
    for street in ground.streets:
        placer.pause()
        near_call = street.within(max(street.reach, _LEAST_REACH_PX * view.step))
        in_view = shapely.get_parts(shapely.clip_by_rect(near_call, *view.box(margin_px=-_EDGE_PX)))
        nearest_first = in_view[np.argsort(shapely.distance(in_view, street.anchor))]
        if len(in_view) and not any(_name_along(placer, street, line, face) for line in nearest_first):
            unnamed.append((street, nearest_first[0]))
    if unnamed:
        plates = _Plates(placer, ground, face)
        for street, line in unnamed:
            plates.put(street, line)


def _name_along(placer: LabelPlacer, street: CallStreet, line: shapely.LineString, face: Face) -> bool:
    xy = placer.view.project(shapely.get_coordinates(line))
    anchor_px = shapely.line_locate_point(line, street.anchor) / placer.view.step
    run = RoadRun(street.name, xy, distances(xy))
    return name_once(placer, CALL_STREET, run, face, placer.look.theme.call_street, near_px=anchor_px)


class _Faults(NamedTuple):
    """This is what is wrong with a place for a plate, the worst first, so that the least of them is the best place."""

    is_off_screen: bool
    is_under_a_mark: bool
    is_tangled: bool  # it lies on one of the call's streets, and so seems to name it; or a line passes through it
    is_on_a_route: bool


class _Plates:
    """Places names beside their streets, each in the nearest of the best places. There is always one."""

    def __init__(self, placer: LabelPlacer, ground: CallGround, face: Face) -> None:
        self._placer = placer
        self._face = face
        self._plates = Space(placer.view)
        self._lines = Space(placer.view)  # the streets that are picked out, and the lines from plates to them
        for street in ground.streets:
            in_view = shapely.clip_by_rect(street.within(street.reach), *placer.view.box())
            dotted = shapely.get_coordinates(shapely.segmentize(in_view, _DOT_STRIDE_PX * placer.view.step))
            self._lines.take_points(placer.view.project(dotted), reach_px=2, pause=placer.pause)

    def put(self, street: CallStreet, line: shapely.LineString) -> None:
        tried = []
        for stamp in self._tries(street, line):
            faults = self._faults(stamp)
            tried.append((faults, stamp))
            if not any(faults):
                break
        _, best = min(tried, key=itemgetter(0))
        self._placer.put(best)
        self._plates.take(self._plates.boxes_of(best))
        self._lines.take(self._leader_dots(best))

    def _tries(self, street: CallStreet, line: shapely.LineString) -> Iterator[Stamp]:
        text = shortened(street.name)
        color = self._placer.look.theme.call_street
        sprite = plated_text(text, self._face, self._placer.look, color)
        left, top, _, _ = sprite.box
        targets = _points_to_lead_to(street, line, self._placer.view.step).tolist()
        for corner in beside(_ANCHOR_BOX, sprite.size, _GAPS_PX):
            self._placer.pause()
            dx = corner.x - left
            dy = corner.y - top
            for x, y in targets:
                yield Stamp(x, y, sprite, dx=dx, dy=dy, text=text, kind=CALL_STREET, leader=QColor(color))

    def _faults(self, stamp: Stamp) -> _Faults:
        space = self._placer.space
        (box,) = space.boxes_of(stamp)
        return _Faults(
            is_off_screen=not space.on_screen(box),
            is_under_a_mark=not space.is_free(box),
            is_tangled=not (self._lines.is_free(box) and self._plates.all_free(self._leader_dots(stamp))),
            is_on_a_route=not self._placer.routes.is_free(box),
        )

    def _leader_dots(self, stamp: Stamp) -> list[Extent]:
        """Returns points along the line from a street to the nearest part of its plate, as boxes of no size."""
        x, y = self._placer.view.to_screen(stamp.x, stamp.y)
        ((left, top, right, bottom),) = stamp.boxes(x, y)
        dx = min(max(x, left), right) - x
        dy = min(max(y, top), bottom) - y
        count = 1 + int(math.hypot(dx, dy) / _DOT_STRIDE_PX)
        dots = [(x + dx * number / count, y + dy * number / count) for number in range(count)]
        return [(dot_x, dot_y, dot_x, dot_y) for dot_x, dot_y in dots]


def _points_to_lead_to(street: CallStreet, line: shapely.LineString, step: float) -> Floats:
    """Returns a point on the line to each side of the anchor. The junction itself could mean either street."""
    aside = max(street.reach / 2, 16 * step)
    along = shapely.line_locate_point(line, street.anchor) + np.array([aside, -aside])
    points = shapely.line_interpolate_point(line, np.clip(along, 0, line.length))
    # Where the street ends at the junction, one of the two is the junction after all.
    apart = shapely.distance(points, street.anchor)
    xy: Floats = shapely.get_coordinates(points[apart >= apart.max() / 2])
    return xy
