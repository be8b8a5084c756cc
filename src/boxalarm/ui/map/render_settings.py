"""What a picture of the map depends on, as values that can be compared and handed to another thread."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from boxalarm.geometry.scene import Scene
from boxalarm.ui.map.layer_switches import TILE_LAYERS, LayerChoice
from boxalarm.ui.map.marks import PinMark, UnitMark
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.routes import Traces
from boxalarm.ui.map.tiles import TileSet
from boxalarm.ui.map.view import Extent, View


@dataclass(frozen=True)
class Content:
    """The content is all that is on the map, in view or not."""

    scene: Scene = field(default_factory=Scene)
    edition: int = 0  # counts scenes, which are too large to compare
    layers: frozenset[str] = LayerChoice().visible  # those that are drawn
    units: tuple[UnitMark, ...] = ()
    pins: tuple[PinMark, ...] = ()
    traces: Traces = field(default_factory=Traces)


@dataclass(frozen=True)
class RenderSettings:
    """These are all that one finished picture of the map depends on."""

    content: Content
    view: View
    look: Look
    reserved: tuple[Extent, ...]  # under the buttons and the scale bar

    @property
    def base_tile_set(self) -> TileSet:
        return TileSet(self.content.edition, self.view.zoom, self.look, self.content.layers & TILE_LAYERS)

    @property
    def trace_tile_set(self) -> TileSet:
        return TileSet(self.content.traces, self.view.zoom, self.look)

    @property
    def label_style(self) -> Hashable:
        """Returns a value that stays the same for as long as labels can be carried from one layout to the next."""
        return self.content.edition, self.view.zoom, self.look, self.content.layers

    @property
    def label_key(self) -> Hashable:
        """Returns a value that changes when the labels must be laid out again.

        It leaves out where units are: labels that dodged every move would never keep still.
        """
        content = self.content
        unit_colors = tuple(unit.color_index for unit in content.units)
        return self.label_style, self.view, self.reserved, content.pins, content.traces, unit_colors

    @property
    def mark_key(self) -> Hashable:
        """Returns a value that changes when the marks must be laid out again."""
        return self.label_key, self.content.units
