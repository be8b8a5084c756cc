"""Groups the units that stand too close together on screen to be told apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product

from PySide6.QtCore import QPointF

from boxalarm.ui.map.marks import UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.render_thread import Pause
from boxalarm.ui.map.sprites import Sprite, Stamp, new_sprite
from boxalarm.ui.map.view import View

_TOGETHER_PX = 14
_NEIGHBOURHOOD_PX = 200
_CHIP_GAP_PX = 1

_Cell = tuple[int, int]  # a column and a row


@dataclass
class Stack:
    """A stack is the units that are shown at one place, which may be a station."""

    x: float
    y: float
    station: Stamp | None = None
    units: list[UnitMark] = field(default_factory=list)  # the recommended ones first
    recommended: list[UnitMark] = field(default_factory=list)


def gather(
    units: Sequence[UnitMark], view: View, stations: Sequence[Stamp], pause: Pause, together_px: float = _TOGETHER_PX
) -> list[Stack]:
    """Returns the units in stacks: those with a recommended unit first, then those with a working one."""
    reach = together_px * view.step
    cells: dict[_Cell, list[Stack]] = {}
    for station in stations:
        cell = _cell_of(station.x, station.y, reach)
        cells.setdefault(cell, []).append(Stack(station.x, station.y, station))
    stacks = []
    for unit in sorted(units, key=_importance):
        stack = _nearest_stack(cells, unit, reach)
        if stack is None:
            stack = Stack(unit.x, unit.y)
            cells.setdefault(_cell_of(unit.x, unit.y, reach), []).append(stack)
        if not stack.units:
            stacks.append(stack)
        stack.units.append(unit)
        if unit.color_index is not None:
            stack.recommended.append(unit)
        pause()
    return stacks


def _cell_of(x: float, y: float, side: float) -> _Cell:
    return int(x // side), int(y // side)


def _nearest_stack(cells: dict[_Cell, list[Stack]], unit: UnitMark, reach: float) -> Stack | None:
    """Returns the nearest stack within reach of the unit. A cell is `reach` wide, so nine cells hold them all."""

    def distance(stack: Stack) -> float:
        return math.hypot(stack.x - unit.x, stack.y - unit.y)

    column, row = _cell_of(unit.x, unit.y, reach)
    nearby: list[Stack] = []
    for cell in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
        nearby += cells.get(cell, ())
    nearest = min(nearby, key=distance, default=None)
    if nearest is None or distance(nearest) > reach:
        return None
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


def _importance(unit: UnitMark) -> tuple[float, bool, bool, str]:
    """Sorts the recommended units first, then the working, the available and those out of service."""
    rank = math.inf if unit.color_index is None else unit.color_index
    return rank, unit.status == "out", unit.status == "available", unit.unit


def block(chips: tuple[Sprite, ...], look: Look) -> Sprite:
    """Returns one sprite that holds the chips in tidy columns."""
    return chips[0] if len(chips) == 1 else _columns(chips, look)


@lru_cache(maxsize=192)
def _columns(chips: tuple[Sprite, ...], look: Look) -> Sprite:
    column_count = math.ceil(math.sqrt(len(chips)) / 2)
    row_count = math.ceil(len(chips) / column_count)
    corners = []  # in device pixels
    left = 0.0
    block_height = 0.0
    for first in range(0, len(chips), row_count):
        top = 0.0
        column_width = 0.0
        for chip in chips[first : first + row_count]:
            corners.append(QPointF(left * look.ratio, top * look.ratio))
            width, height = chip.size
            top += height + _CHIP_GAP_PX
            column_width = max(column_width, width)
        left = left + column_width + _CHIP_GAP_PX
        block_height = max(block_height, top)
    with new_sprite(look, (0, 0, left, block_height)) as (sprite, painter):
        painter.resetTransform()
        for chip, corner in zip(chips, corners, strict=True):
            painter.drawImage(corner.toPoint(), chip.image)
    return sprite
