"""The map: a base drawn from a `Scene`, with units, routes and pins over it. Coordinates are plane x, y."""

from boxalarm.ui.map.canvas import MapCanvas
from boxalarm.ui.map.layer_switches import LAYERS
from boxalarm.ui.map.mark_colors import route_color
from boxalarm.ui.map.marks import PinMark, RouteMark, UnitMark

__all__ = ["LAYERS", "MapCanvas", "PinMark", "RouteMark", "UnitMark", "route_color"]
