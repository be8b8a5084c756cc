"""Street names that follow their streets, and route shields."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.ui.map import badges
from boxalarm.ui.map.index import SceneIndex
from boxalarm.ui.map.paths import distances, points_at
from boxalarm.ui.map.placing import LabelPlacer
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.text import Face, shortened, slanted_text, width_px

# The zoom from which each class is named.
_MAJOR = {"highway": 11.5, "arterial": 12.0, "freeway": 13.0, "collector": 12.75}
_MINOR = {"street": 14.5, "service": 16.0, "track": 15.0}
_SHIELDED = {"freeway": 7.0, "highway": 8.5, "arterial": 10.5, "collector": 13.0}
_MOST_NAMES = 600
_BATCH_LINES = 300
_REPEAT_PX = 380
_SHARPEST_TURN_DEG = 16


def place_street_names(placer: LabelPlacer, index: SceneIndex, *, major: bool) -> None:
    kind, zoom = "road" if major else "street", placer.view.zoom
    face = Face(11 if zoom < 16.5 else 12 if zoom < 18 else 13)
    placer.keep(kind)
    styles = [style for style, first in (_MAJOR if major else _MINOR).items() if zoom >= first]
    for name, xy in _runs(placer, index, styles, index.scene.streets.name, 50):
        _name_run(placer, kind, shortened(name), xy, face)


def place_shields(placer: LabelPlacer, index: SceneIndex) -> None:
    theme = placer.look.theme
    placer.keep("shield", 40)
    styles = [style for style, first in _SHIELDED.items() if placer.view.zoom >= first]
    for refs, xy in _runs(placer, index, styles, index.scene.streets.ref, 24):
        text = shortened(refs.split(";")[0], 10)
        sprite = badges.tag(text, theme.land, theme.street_text, theme.border, 10, placer.look)
        along = distances(xy)
        for x, y in points_at(xy, along, _tries(along[-1], 0, 60)).tolist():
            stamp = Stamp(*placer.view.to_plane(x, y), sprite, text=text, kind="shield")
            if not placer.has_near("shield", text, x, y, _REPEAT_PX) and placer.has_room(
                "shield", stamp.boxes(x, y)[0]
            ):
                placer.put(stamp, 40)


def _runs(
    placer: LabelPlacer, index: SceneIndex, styles: Sequence[str], column: Ints, shortest_px: float
) -> Iterator[tuple[str, Floats]]:
    """The stretches in view that share a text, joined up and in pixels: higher classes first, then longer roads."""
    view, streets = placer.view, index.scene.streets
    if not styles:
        return
    found = [index.roads[style].find(view.box()) for style in styles]
    chosen, rank = np.concatenate(found), np.repeat(np.arange(len(styles)), [len(each) for each in found])
    texts, firsts, group = np.unique(column[chosen], return_index=True, return_inverse=True)
    ends = streets.lines.xy[streets.lines.starts[chosen]] - streets.lines.xy[streets.lines.starts[chosen + 1] - 1]
    lengths = np.bincount(group, np.hypot(*ends.T), len(texts))
    best = np.lexsort((-lengths, rank[firsts]))[:_MOST_NAMES].tolist()
    for number in best:
        placer.pause()
        if not (text := streets.texts[texts[number]].strip()):
            continue
        members = chosen[group == number]
        batches = []
        for first in range(0, len(members), _BATCH_LINES):
            batches.append(streets.lines.take(members[first : first + _BATCH_LINES]).shapes())
            placer.pause()
        merged = shapely.line_merge(shapely.multilinestrings(np.concatenate(batches)))
        parts = shapely.get_parts(shapely.clip_by_rect(merged, *view.box(-6)))
        sizes = shapely.length(parts) / view.step
        for part in np.argsort(-sizes)[:8].tolist():
            if sizes[part] >= shortest_px:
                yield text, view.project(shapely.get_coordinates(parts[part]))
                placer.pause()


def _tries(length_px: float, label_px: float, stride_px: float) -> Floats:
    """Distances along a run at which a label could be centred, from the middle outwards."""
    count = int(min(20, max(0.0, length_px - label_px) / 2 // stride_px))
    shifts = np.arange(-count, count + 1)
    return np.asarray(length_px / 2 + shifts[np.argsort(np.abs(shifts), kind="stable")] * stride_px, dtype=np.float64)


def _name_run(placer: LabelPlacer, kind: str, text: str, xy: Floats, face: Face) -> None:
    along, width = distances(xy), width_px(text, face, placer.look)
    if along[-1] < width + 6:
        return
    half = face.size_px * 0.55
    tries = _tries(along[-1], width + 6, max(24.0, float(along[-1]) / 40))
    spines = points_at(xy, along, tries[:, None] + np.linspace(-width / 2, width / 2, 2 * int(width / 16) + 3))
    for at, spine in zip(tries.tolist(), spines, strict=True):
        points = spine.tolist()
        x, y = points[len(points) // 2]
        if any(placer.has_near(other, text, x, y, _REPEAT_PX) for other in ("road", "street")):
            continue
        placer.pause()
        if (shift := _clear_shift(placer, points, half)) is None:
            continue
        if setting := _set_letters(placer, text, face, xy, along, at, spine):
            runs, centres, angles = setting
            sprite = slanted_text(runs, centres - (x, y), angles, face, placer.look, placer.look.theme.street_text)
            cover = tuple((a - x - half, b - y - half, a - x + half, b - y + half) for a, b in points)
            placer.put(Stamp(*placer.view.to_plane(x, y), sprite, *shift, text=text, kind=kind, cover=cover))


def _clear_shift(placer: LabelPlacer, points: list[list[float]], half_px: float) -> tuple[float, float] | None:
    """A name sits on its street, unless a route runs there: then beside it, where both can be read."""
    boxes = [(x - half_px, y - half_px, x + half_px, y + half_px) for x, y in points]
    covered = sum(not placer.routes.is_free(box) for box in boxes)
    if covered < len(boxes) * 0.6:
        return (0, 0) if not covered and placer.space.fits(boxes) else None
    angle = math.atan2(points[-1][1] - points[0][1], points[-1][0] - points[0][0])
    for aside_px in (13, -13, 17, -17, 22, -22):
        dx, dy = aside_px * math.sin(angle), -aside_px * math.cos(angle)
        moved = [(a + dx, b + dy, c + dx, d + dy) for a, b, c, d in boxes]
        if all(map(placer.routes.is_free, moved)) and placer.space.fits(moved):
            return dx, dy
    return None


def _set_letters(
    placer: LabelPlacer, text: str, face: Face, xy: Floats, along: Floats, at: float, spine: Floats
) -> tuple[list[str], Floats, Floats] | None:
    """Runs of text with their centres and angles, or None where the street bends too sharply to read."""
    forwards = 1 if spine[-1, 0] >= spine[0, 0] else -1
    chord = (spine[-1] - spine[0]) * forwards
    straight = np.linspace(spine[0], spine[-1], len(spine))
    if np.hypot(*(spine - straight).T).max() < 2.5:
        return [text], spine.mean(axis=0)[None], np.degrees(np.arctan2(chord[1:], chord[:1]))
    # Scripts from Hebrew on join or reorder their letters, and combining accents cannot stand alone.
    if any("\u0300" <= letter <= "\u036f" or "\u0590" <= letter < "\u2000" for letter in text):
        return None
    widths = np.array([width_px(letter, face, placer.look) for letter in text])
    middles = at + forwards * (np.cumsum(widths) - widths / 2 - widths.sum() / 2)
    behind, ahead = (points_at(xy, along, middles + forwards * reach) for reach in (-9, 9))
    angles = np.degrees(np.unwrap(np.arctan2(*(ahead - behind).T[::-1])))
    if np.abs(np.diff(angles)).max(initial=0) > _SHARPEST_TURN_DEG or np.ptp(angles) > 60:
        return None
    return list(text), (behind + ahead + points_at(xy, along, middles)) / 3, angles
