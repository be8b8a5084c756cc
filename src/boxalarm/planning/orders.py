"""Move-ups as they are ordered, whether they come from the advice or from a what-if."""

from collections.abc import Sequence
from typing import NamedTuple

from boxalarm.dispatch.agency import Station
from boxalarm.dispatch.commands import Command


class MoveOrder(NamedTuple):
    unit: str
    station: Station
    is_home: bool = False  # it is the unit's own station

    @property
    def where(self) -> str:
        """Returns where the unit goes, in words that follow its name: "to Station 3"."""
        return f"home to {self.station.called}" if self.is_home else f"to {self.station.called}"


def orders_in_words(orders: Sequence[MoveOrder]) -> str:
    """
    >>> orders_in_words([MoveOrder("E7", Station("3", 0, 0)), MoveOrder("L6", Station("6", 0, 0), is_home=True)])
    'Move E7 to Station 3, L6 home to Station 6'
    """
    return "Move " + ", ".join(f"{order.unit} {order.where}" for order in orders)


def command_of(orders: Sequence[MoveOrder]) -> Command:
    """Returns the orders as one command, so that all of them are given or none."""
    return Command("moveup", " ".join(f"{order.unit} {order.station.id}" for order in orders))
