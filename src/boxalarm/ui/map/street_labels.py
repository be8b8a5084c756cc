"""Street names that follow their streets, and route shields."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Ints, Lines, Shapes
from boxalarm.ui.map import badges
from boxalarm.ui.map.index import SceneIndex
from boxalarm.ui.map.paths import distances, points_at
from boxalarm.ui.map.placing import CALL_STREET, REPEAT_PX, LabelPlacer
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.text import Face, shortened, slanted_text, width_px
from boxalarm.ui.map.view import Extent

# The zoom from which each class is named, or has shields. Earlier classes are placed first.
_MAJOR = {"highway": 11.5, "arterial": 12.0, "freeway": 13.0, "collector": 12.75}
_MINOR = {"street": 14.5, "service": 16.0, "track": 15.0}
_SHIELDED = {"freeway": 7.0, "highway": 8.5, "arterial": 10.5, "collector": 13.0}

_MOST_NAMES = 600
_MOST_RUNS_PER_NAME = 8
_MOST_TRIES_EACH_WAY = 20
_LINES_PER_PAUSE = 300
_SHIELDS_APART_PX = 40
_NEAR_STRIDE_PX = 10
_NAME_PADDING_PX = 6
_ALONG_A_ROUTE = 0.6  # with this share of a name on a route, the route runs along the street and not across it
_ASIDE_PX = (13, -13, 17, -17, 22, -22)
_STRAIGHT_PX = 2.5  # a street that strays less than this from a straight line gets a straight name
_SMOOTHING_PX = 9  # a letter follows the street from this far behind it to this far ahead
_SHARPEST_TURN_DEG = 16  # from one letter to the next
_WIDEST_BEND_DEG = 60  # over the whole name


class RoadRun(NamedTuple):
    """A run is stretches of road that share a name or number, joined end to end, in pixels."""

    text: str
    xy: Floats
    along: Floats  # for each vertex, its distance from the first

    @property
    def length_px(self) -> float:
        return float(self.along[-1])

    def points(self, at: Floats) -> Floats:
        """Returns the pixels at these distances along the run."""
        return points_at(self.xy, self.along, at)


class _Lettering(NamedTuple):
    parts: list[str]  # the whole name if it is straight, or else its letters
    centres: Floats
    angles_deg: Floats


def place_street_names(placer: LabelPlacer, index: SceneIndex, *, major: bool) -> None:
    """Names the main roads, or if not `major`, the streets, service roads and tracks."""
    kind = "road" if major else "street"
    first_zooms = _MAJOR if major else _MINOR
    face = street_face(placer.view.zoom)
    placer.keep(kind)
    for run in _runs(placer, index, first_zooms, index.scene.streets.name, shortest_px=50):
        _name_run(placer, kind, run, face)


def street_face(zoom: float) -> Face:
    if zoom < 16.5:
        return Face(11)
    if zoom < 18:
        return Face(12)
    return Face(13)


def place_shields(placer: LabelPlacer, index: SceneIndex) -> None:
    """Places the first route number of each numbered road, at intervals along it."""
    theme = placer.look.theme
    placer.keep("shield", _SHIELDS_APART_PX)
    for run in _runs(placer, index, _SHIELDED, index.scene.streets.ref, shortest_px=24):
        first_number = run.text.split(";")[0]
        text = shortened(first_number, 10)
        sprite = badges.tag(text, placer.look, fill=theme.land, ink=theme.street_text, edge=theme.border, size_px=10)
        for x, y in run.points(_tries(run.length_px, label_px=0, stride_px=60)).tolist():
            if placer.has_near("shield", text, x, y, REPEAT_PX):
                continue
            plane_x, plane_y = placer.view.to_plane(x, y)
            stamp = Stamp(plane_x, plane_y, sprite, text=text, kind="shield")
            if placer.has_room("shield", stamp.boxes(x, y)[0]):
                placer.put(stamp, _SHIELDS_APART_PX)


def _runs(
    placer: LabelPlacer, index: SceneIndex, first_zooms: Mapping[str, float], text_ids: Ints, shortest_px: float
) -> Iterator[RoadRun]:
    """Yields the runs that are in view: earlier classes first, then longer roads.

    `text_ids` is the column of the streets, either names or route numbers, by which stretches are joined.
    """
    view = placer.view
    streets = index.scene.streets
    by_class = [index.roads[style].find(view.box()) for style, first in first_zooms.items() if view.zoom >= first]
    if not by_class:
        return
    stretches = np.concatenate(by_class)
    class_rank = np.repeat(np.arange(len(by_class)), [len(found) for found in by_class])
    # A road is all the stretches with one text.
    road_text_ids, first_stretch, road_of = np.unique(text_ids[stretches], return_index=True, return_inverse=True)
    road_lengths = np.bincount(road_of, weights=_end_to_end(streets.lines, stretches), minlength=len(road_text_ids))
    best_first = np.lexsort((-road_lengths, class_rank[first_stretch]))
    for road in best_first[:_MOST_NAMES].tolist():
        placer.pause()
        text = streets.texts[road_text_ids[road]].strip()
        if not text:
            continue
        parts = _joined_in_view(placer, streets.lines, stretches[road_of == road])
        lengths_px = shapely.length(parts) / view.step
        for part in np.argsort(-lengths_px)[:_MOST_RUNS_PER_NAME].tolist():
            if lengths_px[part] >= shortest_px:
                xy = view.project(shapely.get_coordinates(parts[part]))
                yield RoadRun(text, xy, distances(xy))
                placer.pause()


def _end_to_end(lines: Lines, chosen: Ints) -> Floats:
    """Returns the straight distance between the ends of each chosen line."""
    firsts = lines.xy[lines.starts[chosen]]
    lasts = lines.xy[lines.starts[chosen + 1] - 1]
    lengths: Floats = np.hypot(*(firsts - lasts).T)
    return lengths


def _joined_in_view(placer: LabelPlacer, lines: Lines, chosen: Ints) -> Shapes:
    """Returns the chosen lines, joined where they meet and cut off just inside the edges of the view."""
    batches = []
    for first in range(0, len(chosen), _LINES_PER_PAUSE):
        batches.append(lines.take(chosen[first : first + _LINES_PER_PAUSE]).shapes())
        placer.pause()
    joined = shapely.line_merge(shapely.multilinestrings(np.concatenate(batches)))
    parts: Shapes = shapely.get_parts(shapely.clip_by_rect(joined, *placer.view.box(margin_px=-6)))
    return parts


def _tries(length_px: float, label_px: float, stride_px: float) -> Floats:
    """Returns distances along a run at which a label could be centred, from the middle outwards."""
    spare_each_way_px = max(0.0, length_px - label_px) / 2
    count = int(min(_MOST_TRIES_EACH_WAY, spare_each_way_px // stride_px))
    strides = np.arange(-count, count + 1)
    nearest_first = strides[np.argsort(np.abs(strides), kind="stable")]
    return np.asarray(length_px / 2 + nearest_first * stride_px, dtype=np.float64)


def _name_run(placer: LabelPlacer, kind: str, run: RoadRun, face: Face) -> None:
    """Places the run's name wherever along it there is room and the same name is not already near."""
    text = shortened(run.text)
    padded_width = width_px(text, face, placer.look) + _NAME_PADDING_PX
    if run.length_px < padded_width:
        return
    tries = _tries(run.length_px, padded_width, stride_px=max(24.0, run.length_px / 40))
    for at, spine in zip(tries.tolist(), _spines(run, tries, padded_width), strict=True):
        x, y = spine[len(spine) // 2].tolist()
        if not any(placer.has_near(other, text, x, y, REPEAT_PX) for other in ("road", "street", CALL_STREET)):
            _put_name(placer, kind, run, face, placer.look.theme.street_text, at, spine)


def name_once(placer: LabelPlacer, kind: str, run: RoadRun, face: Face, color: str, *, near_px: float) -> bool:
    """Places the run's name as near as it can to a distance along the run, and returns whether there was room."""
    padded_width = width_px(shortened(run.text), face, placer.look) + _NAME_PADDING_PX
    tries = np.arange(padded_width / 2, run.length_px - padded_width / 2, _NEAR_STRIDE_PX)
    tries = tries[np.argsort(np.abs(tries - near_px))][: 3 * _MOST_TRIES_EACH_WAY]
    spines = _spines(run, tries, padded_width)
    return any(_put_name(placer, kind, run, face, color, at, spine) for at, spine in zip(tries, spines, strict=True))


def _spines(run: RoadRun, tries: Floats, padded_width: float) -> Floats:
    """Returns, for each try, points on the street under the name. They are odd in number, so one is its middle."""
    width = padded_width - _NAME_PADDING_PX
    offsets = np.linspace(-width / 2, width / 2, 2 * int(width / 16) + 3)  # some 8 pixels apart
    return run.points(tries[:, None] + offsets)


def _put_name(placer: LabelPlacer, kind: str, run: RoadRun, face: Face, color: str, at: float, spine: Floats) -> bool:
    """Places the run's name, centred `at` pixels along it, and returns whether it had room and could be read."""
    placer.pause()
    text = shortened(run.text)
    half_height = face.drawn_px(placer.look) * 0.55
    points = spine.tolist()
    shift = _clear_shift(placer, points, half_height)
    if shift is None:
        return False
    lettering = _straight_lettering(text, spine) or _curved_lettering(placer, text, face, run, at, spine)
    if lettering is None:
        return False
    x, y = points[len(points) // 2]
    sprite = slanted_text(lettering.parts, lettering.centres - (x, y), lettering.angles_deg, face, placer.look, color)
    cover = tuple(_squares((spine - (x, y)).tolist(), half_height))
    plane_x, plane_y = placer.view.to_plane(x, y)
    dx, dy = shift
    placer.put(Stamp(plane_x, plane_y, sprite, dx=dx, dy=dy, text=text, kind=kind, cover=cover))
    return True


def _squares(centres: list[list[float]], half_px: float) -> list[Extent]:
    return [(x - half_px, y - half_px, x + half_px, y + half_px) for x, y in centres]


def _clear_shift(placer: LabelPlacer, spine: list[list[float]], half_px: float) -> tuple[float, float] | None:
    """Returns how many pixels across and down to move a name from its spine, or None if it has no room.

    A name sits on its street, unless a route runs there: then beside it, where both can be read.
    """
    boxes = _squares(spine, half_px)
    on_route = sum(not placer.routes.is_free(box) for box in boxes)
    if not on_route:
        return (0, 0) if placer.space.fits(boxes) else None
    if on_route < len(boxes) * _ALONG_A_ROUTE:
        return None
    start_x, start_y = spine[0]
    end_x, end_y = spine[-1]
    angle = math.atan2(end_y - start_y, end_x - start_x)
    for aside_px in _ASIDE_PX:
        dx = aside_px * math.sin(angle)
        dy = -aside_px * math.cos(angle)
        moved = [(left + dx, top + dy, right + dx, bottom + dy) for left, top, right, bottom in boxes]
        if placer.routes.all_free(moved) and placer.space.fits(moved):
            return dx, dy
    return None


def _reading_direction(spine: Floats) -> int:
    """Returns 1 if the spine runs from left to right, or else -1, so that no name is upside down."""
    return 1 if spine[-1, 0] >= spine[0, 0] else -1


def _straight_lettering(text: str, spine: Floats) -> _Lettering | None:
    """Returns the name in one piece, or None if the street under it is not straight enough."""
    straight = np.linspace(spine[0], spine[-1], len(spine))
    if np.hypot(*(spine - straight).T).max() >= _STRAIGHT_PX:
        return None
    dx, dy = (spine[-1] - spine[0]) * _reading_direction(spine)
    return _Lettering(
        parts=[text], centres=np.array([spine.mean(axis=0)]), angles_deg=np.degrees(np.arctan2([dy], [dx]))
    )


def _curved_lettering(
    placer: LabelPlacer, text: str, face: Face, run: RoadRun, at: float, spine: Floats
) -> _Lettering | None:
    """Returns the name letter by letter, centred `at` pixels along the run, or None if it could not be read."""
    if not all(_stands_alone(letter) for letter in text):
        return None
    direction = _reading_direction(spine)
    widths = np.array([width_px(letter, face, placer.look) for letter in text])
    from_middle = np.cumsum(widths) - widths / 2 - widths.sum() / 2
    letters_at = at + direction * from_middle
    behind = run.points(letters_at - direction * _SMOOTHING_PX)
    ahead = run.points(letters_at + direction * _SMOOTHING_PX)
    dx, dy = (ahead - behind).T
    angles = np.degrees(np.unwrap(np.arctan2(dy, dx)))
    sharpest_turn = np.abs(np.diff(angles)).max(initial=0)
    if sharpest_turn > _SHARPEST_TURN_DEG or np.ptp(angles) > _WIDEST_BEND_DEG:
        return None
    centres = (behind + ahead + run.points(letters_at)) / 3
    return _Lettering(parts=list(text), centres=centres, angles_deg=angles)


def _stands_alone(letter: str) -> bool:
    is_combining_accent = "\u0300" <= letter <= "\u036f"
    is_joined_or_reordered = "\u0590" <= letter < "\u2000"  # the scripts from Hebrew on
    return not (is_combining_accent or is_joined_or_reordered)
