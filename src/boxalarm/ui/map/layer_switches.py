"""The layers that can be switched off, and the choice of one kind of area among three."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from boxalarm.geometry.scene import Areas, Scene

# The key of each layer, and its title in the legend.
LAYERS: Mapping[str, str] = MappingProxyType(
    {
        "boxes": "Boxes",
        "station_areas": "Station areas",
        "districts": "Districts",
        "stations": "Stations",
        "street_names": "Street names",
        "places": "Towns and places",
        "land": "Water, parks and rail",
        "hydrants": "Hydrants",
        "buildings": "Buildings",
        "house_numbers": "House numbers",
        "imagery": "Aerial photographs",
    }
)
ZONE_LAYERS = ("boxes", "station_areas", "districts")  # the kinds of area, in order of preference
NO_ZONES = ""  # the choice of no kind
PLAIN_LAYERS = tuple(layer for layer in LAYERS if layer not in ZONE_LAYERS)
# The others are labels only, so switching them keeps the tiles.
TILE_LAYERS = frozenset({*ZONE_LAYERS, "hydrants", "land", "buildings", "imagery"})


def zones_by_layer(scene: Scene) -> dict[str, Areas]:
    """Returns each kind of area of which the scene has any, in order of preference."""
    kinds = {"boxes": scene.boxes, "station_areas": scene.station_areas, "districts": scene.districts}
    return {layer: areas for layer, areas in kinds.items() if len(areas.shapes)}


def zone_layer_in(layers: frozenset[str]) -> str:
    """Returns the first kind of area among these layers, or `NO_ZONES`."""
    return next((layer for layer in ZONE_LAYERS if layer in layers), NO_ZONES)


@dataclass(frozen=True)
class LayerChoice:
    """A choice is the layers that have not been switched off. Of the kinds of area among them, the first is chosen.

    So a list of hidden layers, which is how the choice is stored, gives the same choice in any order.

    >>> LayerChoice().zone_layer, LayerChoice().switched("boxes", False).zone_layer
    ('boxes', 'station_areas')
    """

    allowed: frozenset[str] = frozenset(LAYERS)

    @property
    def zone_layer(self) -> str:
        return zone_layer_in(self.allowed)

    @property
    def visible(self) -> frozenset[str]:
        return self.with_zones(self.zone_layer).allowed

    def with_zones(self, zone_layer: str) -> "LayerChoice":
        """Returns the choice with this kind of area and no other."""
        plain = self.allowed.intersection(PLAIN_LAYERS)
        return LayerChoice(plain if zone_layer == NO_ZONES else plain | {zone_layer})

    def switched(self, layer: str, visible: bool) -> "LayerChoice":
        if not visible:
            return LayerChoice(self.allowed - {layer})
        if layer in ZONE_LAYERS:
            return self.with_zones(layer)
        return LayerChoice(self.allowed | {layer})

    def drawn_on(self, scene: Scene) -> frozenset[str]:
        """Returns the layers to draw. If the scene lacks the chosen kind of area, the first that it has stands in."""
        at_hand = frozenset(zones_by_layer(scene))
        if self.zone_layer == NO_ZONES or self.zone_layer in at_hand:
            return self.visible
        return self.with_zones(zone_layer_in(at_hand)).visible
