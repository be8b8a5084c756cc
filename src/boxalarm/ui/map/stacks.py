"""Groups the units that stand too close together on screen to be told apart."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from boxalarm.ui.map import symbols
from boxalarm.ui.map.badges import Counts
from boxalarm.ui.map.marks import STATUS_TITLES, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.sprites import Sprite, Stamp, new_sprite, to_rect
from boxalarm.ui.map.view import View

_NEIGHBOURHOOD_PX = 200
_CHIP_GAP_PX = 1
_MOST_DESCRIBED = 20

_Cell = tuple[int, int]  # a column and a row


@dataclass
class Stack:
    """A stack is the units that are shown at one place."""

    x: float
    y: float
    units: list[UnitMark] = field(default_factory=list)  # the recommended ones first
    station: Stamp | None = None  # that they are in

    @property
    def recommended(self) -> list[UnitMark]:
        return [unit for unit in self.units if unit.is_recommended]


def gather(units: Sequence[UnitMark], reach: float, pause: Pause) -> list[Stack]:
    """Returns the units in stacks: those with a recommended unit first, then those with a working one.

    A unit joins a stack that is within `reach` of it on the plane.
    """
    cells: dict[_Cell, list[Stack]] = {}
    stacks = []
    for unit in sorted(units, key=importance):
        stack = _nearest_stack(cells, unit, reach)
        if stack is None:
            stack = Stack(unit.x, unit.y)
            cells.setdefault(_cell_of(unit.x, unit.y, reach), []).append(stack)
            stacks.append(stack)
        stack.units.append(unit)
        pause()
    return stacks


def _cell_of(x: float, y: float, side: float) -> _Cell:
    return int(x // side), int(y // side)


def _nearest_stack(cells: dict[_Cell, list[Stack]], unit: UnitMark, reach: float) -> Stack | None:
    """Returns the nearest stack within reach of the unit. A cell is `reach` wide, so nine cells hold them all."""
    column, row = _cell_of(unit.x, unit.y, reach)
    nearest = None
    least_distance = reach
    for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
        for stack in cells.get(cell, ()):
            distance = math.hypot(stack.x - unit.x, stack.y - unit.y)
            if distance <= least_distance:
                nearest = stack
                least_distance = distance
    return nearest


def room_per_unit_px2(units: Sequence[UnitMark], view: View) -> float:
    """Returns the area on screen of the neighbourhoods that hold a unit, divided among the units.

    The whole fleet counts, so that a pan does not change how it is shown.
    """
    if not units:
        return math.inf
    side = _NEIGHBOURHOOD_PX * view.step
    occupied = {(unit.x // side, unit.y // side) for unit in units}
    return len(occupied) * _NEIGHBOURHOOD_PX**2 / len(units)


def importance(unit: UnitMark) -> tuple[float, bool, bool, str]:
    """Sorts the recommended units first, then the working, the available and those out of service."""
    rank = math.inf if unit.color_index is None else unit.color_index
    return rank, unit.status == "out", unit.status == "available", unit.unit


def count_statuses(units: Sequence[UnitMark]) -> Counts:
    counts = Counter(unit.status for unit in units)
    return tuple((status, counts[status]) for status in STATUS_TITLES if counts[status])


def describe(units: Sequence[UnitMark]) -> str:
    """Returns the tooltip for these units."""
    lines = [f"{unit.unit}: {unit.emergency or STATUS_TITLES[unit.status].lower()}" for unit in units[:_MOST_DESCRIBED]]
    if len(units) > _MOST_DESCRIBED:
        lines.append(f"and {len(units) - _MOST_DESCRIBED} more")
    return "\n".join(lines)


def block(chips: tuple[Sprite, ...], look: Look, *, heading: Sprite | None = None) -> Sprite:
    """Returns one sprite that holds the chips in tidy columns. Under a heading, they use its width."""
    if len(chips) == 1 and heading is None:
        return chips[0]
    return _columns(chips, heading, look)


@lru_cache(maxsize=192)
def _columns(chips: tuple[Sprite, ...], heading: Sprite | None, look: Look) -> Sprite:
    column_count = math.ceil(math.sqrt(len(chips)) / 2)
    placed: list[tuple[Sprite, QPointF]] = []
    heading_width = first_top = 0.0
    if heading:
        heading_width, heading_height = heading.size
        first_top = heading_height + _CHIP_GAP_PX
        widest = max(chip.size[0] for chip in chips)
        column_count = max(column_count, int(heading_width // widest))
        placed.append((heading, QPointF(0, 0)))
    row_count = math.ceil(len(chips) / column_count)
    left = 0.0
    block_height = 0.0
    for first in range(0, len(chips), row_count):
        top = first_top
        column_width = 0.0
        for chip in chips[first : first + row_count]:
            placed.append((chip, QPointF(left, top)))
            width, height = chip.size
            top += height + _CHIP_GAP_PX
            column_width = max(column_width, width)
        left = left + column_width + _CHIP_GAP_PX
        block_height = max(block_height, top)
    with new_sprite(look, (0, 0, max(left, heading_width), block_height)) as (sprite, painter):
        if heading:
            card = symbols.rounded(to_rect(sprite.box), radius=4)
            painter.fillPath(card, QColor(look.theme.panel))
        painter.resetTransform()
        for part, corner in placed:
            painter.drawImage((corner * look.ratio).toPoint(), part.image)
    return sprite
