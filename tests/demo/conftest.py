"""The county is written once, and every test reads it back from its files, as an importer would."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from boxalarm.demo import write_sources

METRES = "EPSG:26915"


@dataclass(frozen=True)
class Way:
    nodes: list
    tags: dict
    line: shapely.LineString


@dataclass(frozen=True)
class Extract:
    node_tags: dict
    ways: dict
    relations: list

    @property
    def roads(self):
        return [way for way in self.ways.values() if "highway" in way.tags]

    def tagged(self, key, value):
        return [way for way in self.ways.values() if way.tags.get(key) == value]


@pytest.fixture(scope="session")
def sources(tmp_path_factory):
    return {source.layer: source.path for source in write_sources(tmp_path_factory.mktemp("county"))}


@pytest.fixture(scope="session")
def layers(sources):
    """Every layer but the roads; those with a place on the map are in metres."""
    layers = {}
    for layer, path in sources.items():
        if path.suffix == ".csv":
            table = pd.read_csv(path, keep_default_na=False, encoding="utf-8")
            if "lat" in table:
                table = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)
                table = table.to_crs(METRES)
            layers[layer] = table
        elif layer != "roads":
            layers[layer] = gpd.read_file(path).to_crs(METRES)
    return layers


@pytest.fixture(scope="session")
def extract(sources):
    project = Transformer.from_crs(4326, METRES, always_xy=True).transform
    extract = Extract({}, {}, [])
    for item in osmium.FileProcessor(sources["roads"]).with_locations().with_filter(osmium.filter.EmptyTagFilter()):
        if item.is_node():
            extract.node_tags[item.id] = dict(item.tags)
        elif item.is_way():
            xy = np.column_stack(project(*np.array([(node.lon, node.lat) for node in item.nodes]).T))
            extract.ways[item.id] = Way([node.ref for node in item.nodes], dict(item.tags), shapely.LineString(xy))
        else:
            extract.relations.append((dict(item.tags), [(member.type, member.ref) for member in item.members]))
    return extract
