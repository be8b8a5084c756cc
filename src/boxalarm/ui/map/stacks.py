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


@dataclass
class Stack:
    x: float
    y: float
    station: Stamp | None = None
    units: list[UnitMark] = field(default_factory=list)  # the recommended ones first
    recommended: list[UnitMark] = field(default_factory=list)


def gather(
    units: Sequence[UnitMark], view: View, stations: Sequence[Stamp], pause: Pause, together_px: float = _TOGETHER_PX
) -> list[Stack]:
    """Stacks with a working unit come before those that only wait."""
    reach = together_px * view.step
    cells: dict[tuple[int, int], list[Stack]] = {}
    for station in stations:
        cell = int(station.x // reach), int(station.y // reach)
        cells.setdefault(cell, []).append(Stack(station.x, station.y, station))
    stacks = []
    for unit in sorted(units, key=_importance):
        column, row = int(unit.x // reach), int(unit.y // reach)
        around = product((column - 1, column, column + 1), (row - 1, row, row + 1))
        nearby = [(math.hypot(s.x - unit.x, s.y - unit.y), s) for cell in around for s in cells.get(cell, ())]
        apart, stack = min(nearby, key=lambda pair: pair[0], default=(math.inf, None))
        if stack is None or apart > reach:
            stack = Stack(unit.x, unit.y)
            cells.setdefault((column, row), []).append(stack)
        if not stack.units:
            stacks.append(stack)
        stack.units.append(unit)
        if unit.color_index is not None:
            stack.recommended.append(unit)
        pause()
    return stacks


def room_per_unit_px2(units: Sequence[UnitMark], view: View) -> float:
    """Of the ground that the units occupy. The whole fleet counts, so that a pan does not change how it is shown."""
    side = _NEIGHBOURHOOD_PX * view.step
    occupied = {(unit.x // side, unit.y // side) for unit in units}
    return len(occupied) * _NEIGHBOURHOOD_PX**2 / len(units) if units else math.inf


def _importance(unit: UnitMark) -> tuple[float, bool, bool, str]:
    rank = math.inf if unit.color_index is None else unit.color_index
    return rank, unit.status == "out", unit.status == "available", unit.unit


def block(chips: tuple[Sprite, ...], look: Look) -> Sprite:
    """Chips in tidy columns."""
    return chips[0] if len(chips) == 1 else _columns(chips, look)


@lru_cache(maxsize=192)
def _columns(chips: tuple[Sprite, ...], look: Look) -> Sprite:
    rows = math.ceil(len(chips) / math.ceil(math.sqrt(len(chips)) / 2))
    corners, left, height = [], 0.0, 0.0
    for first in range(0, len(chips), rows):
        column, top = chips[first : first + rows], 0.0
        for chip in column:
            corners.append(QPointF(left * look.ratio, top * look.ratio))
            top += chip.size[1] + 1
        left, height = left + max(chip.size[0] for chip in column) + 1, max(height, top)
    with new_sprite(look, (0, 0, left, height)) as (sprite, painter):
        painter.resetTransform()
        for chip, corner in zip(chips, corners, strict=True):
            painter.drawImage(corner.toPoint(), chip.image)
    return sprite
