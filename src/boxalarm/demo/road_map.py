"""Everything that goes into the OpenStreetMap file, drawn in order."""

from dataclasses import dataclass
from random import Random

import numpy as np

from boxalarm.demo.drawn_street import Marker, moved
from boxalarm.demo.freeway import draw_freeway
from boxalarm.demo.land_features import LandFeature, cross_railway, draw_scenery
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.main_roads import draw_main_roads, draw_roundabout
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import NameSupply
from boxalarm.demo.street_network import Network, build_network
from boxalarm.demo.subdivisions import grow_subdivisions
from boxalarm.demo.survey import Survey, Town
from boxalarm.demo.town_grids import draw_town_grids
from boxalarm.demo.traffic_controls import TurnSign, gate_a_lane, place_signs, restrict_turns

_VILLAGE_RADIUS_M = 530  # at most


@dataclass(frozen=True)
class RoadMap:
    network: Network
    markers: list[Marker]
    restrictions: list[TurnSign]
    scenery: list[LandFeature]


def draw_road_map(
    plan: CountyPlan, survey: Survey, land: Landscape, names: NameSupply, rng: np.random.Generator
) -> RoadMap:
    """Returns the county's roads, signs and scenery, in ground coordinates."""
    side_streets = draw_town_grids(survey, land, names, rng)
    subdivision_rng = Random(int(rng.integers(2**32)))
    side_streets += grow_subdivisions(plan, survey, land, names, subdivision_rng)
    side_streets.append(draw_roundabout(survey))
    main_roads = moved(draw_main_roads(plan, survey, land, side_streets, names), survey.to_ground)
    main_roads, crossings = cross_railway(land, main_roads)
    freeway, freeway_signs = draw_freeway(land, main_roads)
    network = build_network(freeway + main_roads + moved(side_streets, survey.to_ground))
    network, gate = gate_a_lane(network)
    markers = [*crossings, *freeway_signs, gate, *place_signs(network)]
    markers += [_town_marker(survey, town) for town in survey.towns]
    return RoadMap(
        network=network,
        markers=markers,
        restrictions=restrict_turns(network),
        scenery=draw_scenery(land, network.shapes, markers),
    )


def _town_marker(survey: Survey, town: Town) -> Marker:
    if town is survey.seat:
        kind = "city"
    elif town.radius_m > _VILLAGE_RADIUS_M:
        kind = "town"
    else:
        kind = "village"
    # Off the crossroads, so that the name is not taken for part of the road.
    return Marker(survey.point_to_ground(town.centre + 45), (("place", kind), ("name", town.name)))
