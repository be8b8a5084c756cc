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
from boxalarm.demo.survey import Survey
from boxalarm.demo.town_grids import draw_town_grids
from boxalarm.demo.traffic_controls import TurnSign, gate_a_lane, place_signs, restrict_turns


@dataclass(frozen=True)
class RoadMap:
    network: Network
    markers: list[Marker]
    restrictions: list[TurnSign]
    scenery: list[LandFeature]


def draw_road_map(
    plan: CountyPlan, survey: Survey, land: Landscape, names: NameSupply, rng: np.random.Generator
) -> RoadMap:
    side_streets = [
        *draw_town_grids(survey, land, names, rng),
        *grow_subdivisions(plan, survey, land, names, Random(int(rng.integers(2**32)))),
        draw_roundabout(survey),
    ]
    main_roads = moved(draw_main_roads(plan, survey, land, side_streets, names), survey.to_ground)
    main_roads, crossings = cross_railway(land, main_roads)
    freeway, freeway_signs = draw_freeway(land, main_roads)
    network, gate = gate_a_lane(build_network(freeway + main_roads + moved(side_streets, survey.to_ground)))
    markers = [*crossings, *freeway_signs, gate, *place_signs(network)]
    for town in survey.towns:
        rank = "city" if town is survey.seat else "town" if town.radius_m > 530 else "village"
        # Off the crossroads, so that the name is not taken for part of the road.
        markers.append(Marker(survey.to_ground(town.centre[None] + 45)[0], (("place", rank), ("name", town.name))))
    return RoadMap(network, markers, restrict_turns(network), draw_scenery(land, network.shapes, markers))
