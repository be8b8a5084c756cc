"""Finds room for the names of units, pins and routes, beside their symbols."""

import math
from collections.abc import Sequence
from dataclasses import replace

from boxalarm.geometry.arrays import Floats
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.space import NameCorner, Space, beside
from boxalarm.ui.map.sprites import Stamp
from boxalarm.ui.map.view import Extent, View, box_contains

MARGIN_PX = 240  # marks are laid out this far beyond the edges, ready for a drag
# How far from its symbol a name is tried, in order.
NEAR_GAPS_PX = (0, 14)
WIDER_GAPS_PX = (0, 7, 14, 30)
_FAR_GAPS_PX = (0, 7, 14, 30, 50, 75, 105, 140)
NO_SYMBOL: Extent = (0, 0, 0, 0)


class MarkPlacer:
    """Records the room that marks have taken, and collects their names in the order in which they were placed."""

    def __init__(self, view: View, reserved: Sequence[Extent], trails: Sequence[Floats], pause: Pause) -> None:
        self.names: list[Stamp] = []
        self.view = view
        self._in_view = view.box()
        self._near_box = view.box(MARGIN_PX)
        self._pause = pause
        self._space = Space(view, MARGIN_PX)
        self._space.take(reserved)
        # These two are covered only for want of a better place.
        self._yielding = Space(view, MARGIN_PX)
        self._routes = Space(view, MARGIN_PX)
        for xy in trails:
            self._routes.take_points(xy, reach_px=1, pause=pause)

    def is_near(self, x: float, y: float) -> bool:
        """Returns whether a place is in view or within the margin that is laid out around it."""
        return box_contains(self._near_box, x, y)

    def is_free(self, stamp: Stamp) -> bool:
        """Returns whether the stamp would cover nothing that has been placed."""
        return self._space.all_free(self._space.boxes_of(stamp))

    def fits(self, stamp: Stamp) -> bool:
        """Returns whether the stamp would be wholly on screen and cover nothing that has been placed."""
        return self._space.fits(self._space.boxes_of(stamp))

    def take(self, stamp: Stamp) -> None:
        """Keeps later names off the stamp."""
        self._space.take(self._space.boxes_of(stamp))
        self._pause()

    def avoid(self, stamp: Stamp) -> None:
        """Keeps later names off the stamp, unless that would take them away from their symbols."""
        self._yielding.take(self._yielding.boxes_of(stamp))
        self._pause()

    def covers_avoided(self, stamp: Stamp) -> bool:
        return not self._yielding.all_free(self._yielding.boxes_of(stamp))

    def take_avoided(self) -> None:
        """Keeps later names off all that was only to be avoided."""
        self._space.take_all(self._yielding)

    def put(self, name: Stamp) -> None:
        """Places a name just where it is."""
        self.take(name)
        self.names.append(name)

    def put_beside(
        self, name: Stamp, symbol: Extent, *, insist: bool = False, gaps_px: Sequence[float] = NEAR_GAPS_PX
    ) -> bool:
        """Places a name beside the box of its symbol, and returns whether it did.

        With `insist`, it looks further off than `gaps_px`, and covers something else if there is still no room.
        """
        corner = self._find_room(name, symbol, _FAR_GAPS_PX if insist else gaps_px)
        self._pause()
        if corner is None:
            if not insist or not box_contains(self._in_view, name.x, name.y):
                return False
            corner = next(beside(symbol, name.sprite.size, NEAR_GAPS_PX))
        left, top, _, _ = name.sprite.box
        leader = name.leader if corner.gap_px else None
        self.put(replace(name, dx=corner.x - left, dy=corner.y - top, leader=leader))
        return True

    def _find_room(self, name: Stamp, symbol: Extent, gaps_px: Sequence[float]) -> NameCorner | None:
        """Returns the nearest free place for a name. Of places about as near, it is the one that covers least."""
        px, py = self.view.to_screen(name.x, name.y)
        width, height = name.sprite.size
        # The name of something out of sight stays out of sight, where it cannot be taken for another's.
        is_right_side = self._space.on_screen if box_contains(self._in_view, name.x, name.y) else self._space.off_screen
        best = None
        least_harm = math.inf
        for corner in beside(symbol, name.sprite.size, gaps_px):
            if best is not None and corner.gap_px > best.gap_px + 1:
                break
            left = px + corner.x
            top = py + corner.y
            box = (left, top, left + width, top + height)
            if not is_right_side(box) or not self._space.is_free(box):
                continue
            harm = self._harm(box)
            if harm == 0:
                return corner
            if harm < least_harm:
                best = corner
                least_harm = harm
        return best

    def _harm(self, box: Extent) -> int:
        """Returns 2 if the box would cover a symbol that yields, 1 if only a route, and otherwise 0."""
        if not self._yielding.is_free(box):
            return 2
        return 0 if self._routes.is_free(box) else 1
