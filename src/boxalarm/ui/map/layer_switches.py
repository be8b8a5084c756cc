"""The layers that can be switched off."""

from collections.abc import Mapping
from types import MappingProxyType

# The key of each layer, and its title in the legend.
LAYERS: Mapping[str, str] = MappingProxyType(
    {
        "station_areas": "Station areas",
        "boxes": "Boxes",
        "districts": "Reporting districts",
        "stations": "Stations",
        "hydrants": "Hydrants",
        "street_names": "Street names",
        "places": "Towns and places",
        "house_numbers": "House numbers",
        "land": "Water, parks and rail",
    }
)
ZONE_LAYERS = ("station_areas", "boxes", "districts")
# The others are labels only, so switching them keeps the tiles.
TILE_LAYERS = frozenset({*ZONE_LAYERS, "hydrants", "land"})
