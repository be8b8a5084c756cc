"""The labels placed so far in one layout."""

import math
from collections import defaultdict

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.space import Space
from boxalarm.ui.map.sprites import Stamp, Stamps
from boxalarm.ui.map.text import Face, level_text, text_box
from boxalarm.ui.map.view import Extent, View

CALL_STREET = "call_street"  # the kind of label that names the call's street or a cross street
CALL_BOX = "call_box"
REPEAT_PX = 380  # how far apart a street's names are
_GAP_PX = 2


class LabelPlacer:
    """Places labels one at a time, each clear of the routes and of all that was placed before it."""

    def __init__(self, view: View, look: Look, earlier: Stamps, pause: Pause) -> None:
        self.view = view
        self.look = look
        self.pause = pause
        self.space = Space(view)  # taken by labels, marks and buttons
        self.routes = Space(view)  # taken by routes
        self.placed: list[Stamp] = []
        self._earlier = earlier
        # The pixels at which each kind and text has been placed.
        self._places: defaultdict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
        # Room that labels of one kind leave each other, and that other kinds may use.
        self._elbow_room: defaultdict[str, Space] = defaultdict(lambda: Space(view))

    def keep(self, kind: str, apart_px: float = 0) -> None:
        """Puts back the labels of this kind from the earlier layout that still fit, unless they repeat the call's."""
        for stamp in self._earlier.all:
            if stamp.kind == kind and not self._repeats_the_call(stamp):
                boxes = self.space.boxes_of(stamp)
                if self.space.fits(boxes) and self.routes.all_free(boxes):
                    self.put(stamp, apart_px)
                self.pause()

    def _repeats_the_call(self, stamp: Stamp) -> bool:
        x, y = self.view.to_screen(stamp.x, stamp.y)
        return self.has(CALL_BOX, stamp.text) or self.has_near(CALL_STREET, stamp.text, x, y, REPEAT_PX)

    def count(self, kind: str) -> int:
        """Returns how many labels of this kind have been placed."""
        return sum(stamp.kind == kind for stamp in self.placed)

    def has(self, kind: str, text: str) -> bool:
        """Returns whether a label of this kind and text has been placed."""
        return (kind, text) in self._places

    def has_near(self, kind: str, text: str, px: float, py: float, reach_px: float) -> bool:
        """Returns whether a label of this kind and text has been placed within reach of a pixel."""
        places = self._places.get((kind, text), ())
        return any(math.hypot(x - px, y - py) < reach_px for x, y in places)

    def put(self, stamp: Stamp, apart_px: float = 0) -> None:
        """Places the stamp, whether or not it fits. Others of its kind must then stay `apart_px` away."""
        boxes = self.space.boxes_of(stamp)
        self.space.take(boxes, _GAP_PX)
        if apart_px:
            self._elbow_room[stamp.kind].take(boxes, apart_px)
        self._places[stamp.kind, stamp.text].append(self.view.to_screen(stamp.x, stamp.y))
        self.placed.append(stamp)

    def has_room(self, kind: str, box: Extent) -> bool:
        return self.space.fits([box]) and self.routes.is_free(box) and self._elbow_room[kind].is_free(box)

    def put_text(self, kind: str, text: str, face: Face, color: str, centres: Floats, *, apart_px: float) -> None:
        """Places level text at the first of these pixels that has room, if any has."""
        self.pause()
        left, top, right, bottom = text_box(text, face, self.look)
        for x, y in centres.tolist():
            # A pixel more, since a sprite is rounded out to whole device pixels.
            if self.has_room(kind, (x + left - 1, y + top - 1, x + right + 1, y + bottom + 1)):
                sprite = level_text(text, face, self.look, color)
                plane_x, plane_y = self.view.to_plane(x, y)
                self.put(Stamp(plane_x, plane_y, sprite, text=text, kind=kind), apart_px)
                return
