"""The labels placed so far in one layout."""

import math
from collections import defaultdict

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.space import Space
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.text import Face, level_text, text_box
from boxalarm.ui.map.view import Box, View

_GAP_PX = 2


class LabelPlacer:
    def __init__(self, view: View, look: Look, earlier: Stamps, pause: Pause) -> None:
        self.view, self.look, self.pause = view, look, pause
        self.space = Space(view)
        self.routes = Space(view)
        self.placed: list[Stamp] = []
        self._earlier = earlier
        self._places: defaultdict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        # Room that labels of one kind leave each other, and that other kinds may use.
        self._elbow_room: defaultdict[str, Space] = defaultdict(lambda: Space(view))

    def keep(self, kind: str, apart_px: float = 0) -> None:
        """Put back the earlier labels of this kind that still fit."""
        for stamp in self._earlier.all:
            if stamp.kind == kind:
                boxes = self.space.boxes_of(stamp)
                if self.space.fits(boxes) and all(map(self.routes.is_free, boxes)):
                    self.put(stamp, apart_px)
                self.pause()

    def has_near(self, kind: str, text: str, px: float, py: float, reach_px: float) -> bool:
        return any(math.hypot(x - px, y - py) < reach_px for x, y in self._places.get((kind, text), ()))

    def put(self, stamp: Stamp, apart_px: float = 0) -> None:
        boxes = self.space.boxes_of(stamp)
        self.space.take(boxes, _GAP_PX)
        if apart_px:
            self._elbow_room[stamp.kind].take(boxes, apart_px)
        self._places[stamp.kind, stamp.text].append(self.view.to_screen(stamp.x, stamp.y))
        self.placed.append(stamp)

    def has_room(self, kind: str, box: Box) -> bool:
        return self.space.fits([box]) and self.routes.is_free(box) and self._elbow_room[kind].is_free(box)

    def put_text(self, kind: str, text: str, face: Face, color: str, centres: Floats, *, apart_px: float) -> None:
        """At the first of these pixels that has room."""
        self.pause()
        left, top, right, bottom = text_box(text, face, self.look)
        for x, y in centres.tolist():
            # A pixel more, since a sprite is rounded out to whole device pixels.
            if self.has_room(kind, (x + left - 1, y + top - 1, x + right + 1, y + bottom + 1)):
                sprite = level_text(text, face, self.look, color)
                self.put(Stamp(*self.view.to_plane(x, y), sprite, text=text, kind=kind), apart_px)
                return
