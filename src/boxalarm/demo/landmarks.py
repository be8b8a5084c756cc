"""Choosing lots for fire stations, schools, apartments and shops, and standing hydrants along the streets."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from boxalarm.demo.drawn_street import distances_from_m
from boxalarm.demo.landscape import Landscape
from boxalarm.demo.lots import Lots, beside
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import NameSupply
from boxalarm.demo.street_network import Network
from boxalarm.demo.survey import Survey
from boxalarm.geometry.arrays import Floats

_HYDRANT_SPACING_M = 170
_HYDRANT_SETBACK_M = 6
_UNTESTED_SHARE = 0.02
_VOLUNTEER_REACH_M = 2200  # homes this near a small town draw no career station
_MOST_HOMES = 40_000  # a sample of this many is enough to site stations by
_SITING_ROUNDS = 25
_SHOPS = ("Grocery", "Pharmacy", "Hardware", "Laundry", "Bakery", "Dental Clinic", "Pizza Kitchen", "Barber Shop")


@dataclass(frozen=True)
class StationLot:
    """A fire station, and the lot that it stands on."""

    number: int
    name: str
    lot: int
    volunteer: bool
    turnout_s: int


@dataclass(frozen=True)
class NamedLot:
    """A place that callers know by name, and the lot that it stands on."""

    name: str
    lot: int
    units: tuple[tuple[str, str], ...] = ()
    """Each apartment or suite, and the name over its door."""


class _Landmarks:
    """The named lots so far, which begin with the fire stations. No lot is given two names."""

    def __init__(self, lots: Lots, stations: list[StationLot]) -> None:
        self.named = [NamedLot(f"Fire Station {station.number}", station.lot) for station in stations]
        self._taken = {station.lot for station in stations}
        self._tree = KDTree(lots.xy)

    def add(self, name: str, near: Floats, units: tuple[tuple[str, str], ...] = ()) -> None:
        """Gives the name to the nearest lot that has none."""
        _, nearest = self._tree.query(near, k=20)
        lot = next(lot for lot in nearest.tolist() if lot not in self._taken)
        self._taken.add(lot)
        self.named.append(NamedLot(name, lot, units))


def site_stations(
    plan: CountyPlan, survey: Survey, network: Network, lots: Lots, names: NameSupply, rng: np.random.Generator
) -> list[StationLot]:
    """Returns career stations spread over the city and its suburbs, then a volunteer company in each small town."""
    towns_xy = survey.to_ground(np.array([town.centre for town in survey.small_towns]))
    is_built_up = network.where([street.setting != "rural" for street in network.streets])[lots.stretch]
    from_town_m, _ = KDTree(towns_xy).query(lots.xy)
    homes = rng.permutation(lots.xy[is_built_up & (from_town_m > _VOLUNTEER_REACH_M)])[:_MOST_HOMES]
    headquarters = survey.point_to_ground(survey.seat.centre + np.array([170, 0]))
    career_xy = _career_sites(plan.stations - len(towns_xy), headquarters, homes, towns_xy)
    volunteer_xy = towns_xy + 130  # off the crossroads

    is_main_road = network.where([street.highway != "residential" for street in network.streets])
    on_main_road = np.flatnonzero(is_main_road[lots.stretch])
    frontage = KDTree(lots.xy[on_main_road])

    def lot_near(xy: Floats) -> int:
        _, nearest = frontage.query(xy)
        return int(on_main_road[nearest])

    stations: list[StationLot] = []
    for xy in career_xy:
        station = StationLot(
            number=len(stations) + 1,
            name=next(names.words) if stations else "Headquarters",
            lot=lot_near(xy),
            volunteer=False,
            turnout_s=int(rng.choice((60, 70, 80))),
        )
        stations.append(station)
    for town, xy in zip(survey.small_towns, volunteer_xy, strict=True):
        station = StationLot(
            number=len(stations) + 1,
            name=f"{town.name} Volunteers",
            lot=lot_near(xy),
            volunteer=True,
            turnout_s=int(rng.choice((180, 210, 240))),
        )
        stations.append(station)
    return stations


def _career_sites(count: int, headquarters: Floats, homes: Floats, towns_xy: Floats) -> Floats:
    """Returns headquarters and then, from the seat outward, sites that are each amid the homes nearest to them.

    This is k-means, in which headquarters and the small towns stay where they are.
    """
    sites = homes[:count].copy()
    sites[0] = headquarters
    for _ in range(_SITING_ROUNDS):
        _, nearest = KDTree(np.concatenate([sites, towns_xy])).query(homes)
        for index in np.unique(nearest):
            if 0 < index < len(sites):
                sites[index] = homes[nearest == index].mean(axis=0)
    others = sites[1:]
    return np.vstack([headquarters, others[np.argsort(distances_from_m((0, 0), others))]])


def site_landmarks(
    survey: Survey,
    land: Landscape,
    network: Network,
    lots: Lots,
    stations: list[StationLot],
    names: NameSupply,
    rng: np.random.Generator,
) -> list[NamedLot]:
    """Returns the fire stations, public buildings, parks, schools, shops and apartments, each on a lot of its own."""

    def lots_on(chosen_streets: list[bool]) -> Floats:
        is_chosen = network.where(chosen_streets)
        return lots.xy[is_chosen[lots.stretch]]

    collectors = lots_on([street.setting == "suburb" and street.speed_mph == 30 for street in network.streets])
    arterials = lots_on([street.setting == "suburb" and street.speed_mph > 30 for street in network.streets])
    country = lots_on([street.setting == "rural" and street.highway == "secondary" for street in network.streets])

    landmarks = _Landmarks(lots, stations)
    _add_town_buildings(landmarks, survey, rng)
    landmarks.add("Tamarack County Courthouse", survey.point_to_ground(np.array([0.0, 70])))
    landmarks.add("Tamarack County Hospital", survey.point_to_ground(np.array([-640.0, 620])))
    landmarks.add("Tamarack County Airport", rng.choice(country))
    landmarks.add("Tamarack County Fairgrounds", rng.choice(country))
    for name, park in land.parks.items():
        landmarks.add(name, np.array([park.centroid.x, park.centroid.y]))

    complexes = ["Fox Run Apartments", "Fox Hollow Apartments"]
    for batch in range(len(stations) // 4):
        complexes += [f"{next(names.words)} Apartments" for _ in range(4)]
        for kind in ("Elementary School", "Elementary School", "Middle School", "Care Center"):
            landmarks.add(f"{next(names.words)} {kind}", rng.choice(collectors))
        if batch % 3 == 0:
            landmarks.add(f"{next(names.words)} Medical Center", rng.choice(arterials))
            word = "Prairie Gate" if batch == 0 else next(names.words)
            suites = tuple((f"STE {100 + 10 * door}", f"{word} {shop}") for door, shop in enumerate(_SHOPS))
            landmarks.add(f"{word} Shopping Center", rng.choice(arterials), suites)
    for name in complexes:
        apartments = _apartments(name, rng)
        landmarks.add(name, rng.choice(collectors), apartments)
    return landmarks.named


def _add_town_buildings(landmarks: _Landmarks, survey: Survey, rng: np.random.Generator) -> None:
    for town in survey.towns:
        hall = "City Hall" if town is survey.seat else "Town Hall"
        spreads_m = {hall: 120, "Library": 250, "Post Office": 200, "High School": 0.8 * town.radius_m}
        for kind, spread_m in spreads_m.items():
            near = town.centre + rng.uniform(-spread_m, spread_m, 2)
            landmarks.add(f"{town.name} {kind}", survey.point_to_ground(near))


def _apartments(name: str, rng: np.random.Generator) -> tuple[tuple[str, str], ...]:
    floors = rng.integers(2, 5)
    doors = rng.integers(8, 17)
    return tuple((f"APT {floor + 1}{door + 1:02}", name) for floor in range(floors) for door in range(doors))


def rate_hydrants(network: Network, xy: Floats, rng: np.random.Generator) -> Floats:
    """Returns each hydrant's flow in gallons a minute, or NaN for the few that have not been tested.

    The largest mains run under the fastest roads, and a dead end is fed from one side only.
    """
    _, stretch = shapely.STRtree(network.shapes).query_nearest(shapely.points(xy), all_matches=False)
    speed_mph = np.array([street.speed_mph for street in network.streets])[network.street[stretch]]
    is_dead_end = (network.degrees()[network.ends[stretch]] == 1).any(axis=1)
    typical_gpm = np.select([speed_mph > 30, speed_mph == 30, is_dead_end], [1750, 1300, 560], default=950)
    flows_gpm = np.round(typical_gpm * rng.lognormal(0, 0.18, len(xy)), -1)
    return np.where(rng.random(len(xy)) < _UNTESTED_SHARE, np.nan, flows_gpm)


def site_hydrants(network: Network, rng: np.random.Generator) -> Floats:
    """Returns where the hydrants stand. Only towns and suburbs have water mains."""
    has_main = network.where([street.setting in ("town", "suburb") for street in network.streets])
    # Rounded up or down at random, so that short stretches have their share.
    wanted = shapely.length(network.shapes) / _HYDRANT_SPACING_M + rng.random(len(has_main))
    counts = np.where(has_main, wanted.astype(np.int64), 0)
    stretch = np.repeat(np.arange(len(counts)), counts)
    first_of_stretch = np.cumsum(counts) - counts
    rank = np.arange(len(stretch)) - first_of_stretch[stretch]
    share = (rank + 0.15) / counts[stretch]
    return beside(network, stretch, side=stretch % 2, share=share, offset_m=_HYDRANT_SETBACK_M)
