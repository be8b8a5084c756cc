"""The whole county in memory, in metres from its seat."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from boxalarm.demo.building_plans import raise_buildings
from boxalarm.demo.landmarks import NamedLot, StationLot, rate_hydrants, site_hydrants, site_landmarks, site_stations
from boxalarm.demo.landscape import shape_landscape
from boxalarm.demo.lots import LEFT, RIGHT, Lots, StretchRanges, assign_ranges, beside, lay_out_lots
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.road_map import RoadMap, draw_road_map
from boxalarm.demo.street_names import name_supply
from boxalarm.demo.street_network import Network
from boxalarm.demo.survey import lay_survey
from boxalarm.demo.territories import Territories, divide_county, tracts_at
from boxalarm.geometry.arrays import Floats, Ints, Shapes

_OFF_THE_ROAD_M = 10  # borders follow roads, so a side's tract is looked up this far to that side


@dataclass(frozen=True, eq=False)
class County:
    towns: list[str]
    roads: RoadMap
    ranges: StretchRanges
    lots: Lots
    stations: list[StationLot]
    landmarks: list[NamedLot]
    hydrants: Floats
    hydrant_flows_gpm: Floats
    buildings: Shapes
    territories: Territories
    side_tract: Ints
    """By stretch and side. A lot takes its community and ESN from here, so it always agrees with its range."""


def make_county(plan: CountyPlan, seed: int, progress: Callable[[str], None]) -> County:
    """Returns the county that the seed gives. Each step takes its turn at the same random numbers and names."""
    rng = np.random.default_rng(seed)
    names = name_supply(Random(seed))

    progress("Surveying the county")
    survey = lay_survey(plan, rng)
    land = shape_landscape(plan, survey, names, rng)

    progress("Drawing roads")
    roads = draw_road_map(plan, survey, land, names, rng)
    network = roads.network

    progress("Numbering houses")
    ranges = assign_ranges(network)
    lots = lay_out_lots(plan, network, ranges, rng)
    stations = site_stations(plan, survey, network, lots, names, rng)
    landmarks = site_landmarks(survey, land, network, lots, stations, names, rng)

    progress("Drawing boxes and districts")
    stations_xy = lots.xy[[station.lot for station in stations]]
    territories = divide_county(plan, survey, land, stations_xy, lots.xy)
    hydrants = site_hydrants(network, rng)

    progress("Raising buildings")
    # Streams of their own, so that a change to either moves no road, address or station.
    flow_rng = np.random.default_rng([seed, 1])
    building_rng = np.random.default_rng([seed, 2])
    return County(
        towns=[town.name for town in survey.towns],
        roads=roads,
        ranges=ranges,
        lots=lots,
        stations=stations,
        landmarks=landmarks,
        hydrants=hydrants,
        hydrant_flows_gpm=rate_hydrants(network, hydrants, flow_rng),
        buildings=raise_buildings(land, network, lots, landmarks, building_rng),
        territories=territories,
        side_tract=_side_tracts(network, territories.tracts),
    )


def _side_tracts(network: Network, tracts: Shapes) -> Ints:
    """Returns the tract on each side of the middle of each stretch."""
    stretches = np.arange(len(network.street))
    halfway = np.full(len(stretches), 0.5)
    columns = []
    for side in (LEFT, RIGHT):
        xy = beside(network, stretches, np.full_like(stretches, side), halfway, _OFF_THE_ROAD_M)
        columns.append(tracts_at(tracts, xy))
    return np.column_stack(columns)
