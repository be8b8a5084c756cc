"""Choosing lots for fire stations, schools, apartments and shops, and standing hydrants along the streets."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from boxalarm.demo.landscape import Landscape
from boxalarm.demo.lots import Lots, beside
from boxalarm.demo.plan import CountyPlan
from boxalarm.demo.street_names import NameSupply
from boxalarm.demo.street_network import Network
from boxalarm.demo.survey import Survey
from boxalarm.geometry.arrays import Bools, Floats

_HYDRANT_SPACING_M = 170
_SHOPS = ("Grocery", "Pharmacy", "Hardware", "Laundry", "Bakery", "Dental Clinic", "Pizza Kitchen", "Barber Shop")


@dataclass(frozen=True)
class StationLot:
    number: int
    name: str
    lot: int
    volunteer: bool
    turnout_s: int


@dataclass(frozen=True)
class NamedLot:
    name: str
    lot: int
    units: tuple[tuple[str, str], ...] = ()
    """Each apartment or suite, and the name over its door."""


def site_stations(
    plan: CountyPlan, survey: Survey, network: Network, lots: Lots, names: NameSupply, rng: np.random.Generator
) -> list[StationLot]:
    """Career stations spread over the city and its suburbs, then a volunteer company in each small town."""
    streets, towns = network.streets, survey.towns[1:]
    on_main_road = np.flatnonzero(network.where([each.highway != "residential" for each in streets])[lots.stretch])
    frontage = KDTree(lots.xy[on_main_road])
    town_xy = survey.to_ground(np.array([town.centre for town in towns]))
    built_up = network.where([each.setting != "rural" for each in streets])[lots.stretch]
    homes = rng.permutation(lots.xy[built_up & (KDTree(town_xy).query(lots.xy)[0] > 2200)])[:40_000]
    centres = homes[: plan.stations - len(towns)].copy()
    for _ in range(25):
        centres[0] = survey.to_ground(survey.seat.centre[None] + (170, 0))
        nearest = KDTree(np.concatenate([centres, town_xy])).query(homes)[1]
        for index in np.unique(nearest[(nearest > 0) & (nearest < len(centres))]):
            centres[index] = homes[nearest == index].mean(axis=0)
    centres[1:] = centres[1:][np.argsort(np.hypot(*centres[1:].T))]

    sites = on_main_road[frontage.query(np.concatenate([centres, town_xy + 130]))[1]].tolist()
    stations = []
    for index, lot in enumerate(sites):
        if index < len(centres):
            label = next(names.words) if index else "Headquarters"
            turnout_s = int(rng.choice((60, 70, 80)))
        else:
            label, turnout_s = f"{towns[index - len(centres)].name} Volunteers", int(rng.choice((180, 210, 240)))
        stations.append(StationLot(index + 1, label, lot, index >= len(centres), turnout_s))
    return stations


def site_landmarks(
    survey: Survey,
    land: Landscape,
    network: Network,
    lots: Lots,
    stations: list[StationLot],
    names: NameSupply,
    rng: np.random.Generator,
) -> list[NamedLot]:
    landmarks = [NamedLot(f"Fire Station {station.number}", station.lot) for station in stations]
    taken = {station.lot for station in stations}
    tree = KDTree(lots.xy)

    def add(name: str, near: Floats, units: tuple[tuple[str, str], ...] = ()) -> None:
        lot = next(lot for lot in tree.query(near, k=20)[1].tolist() if lot not in taken)
        taken.add(lot)
        landmarks.append(NamedLot(name, lot, units))

    def lots_on(chosen: list[bool]) -> Floats:
        mask: Bools = network.where(chosen)[lots.stretch]
        return lots.xy[mask]

    suburbs = lots_on([each.setting == "suburb" and each.speed_mph == 30 for each in network.streets])
    arterials = lots_on([each.setting == "suburb" and each.speed_mph > 30 for each in network.streets])
    country = lots_on([each.setting == "rural" and each.highway == "secondary" for each in network.streets])
    for town in survey.towns:
        kinds = ["City Hall" if town is survey.seat else "Town Hall", "Library", "Post Office", "High School"]
        for kind, spread_m in zip(kinds, (120, 250, 200, 0.8 * town.radius_m), strict=True):
            add(f"{town.name} {kind}", survey.to_ground(town.centre + rng.uniform(-spread_m, spread_m, (1, 2)))[0])
    add("Tamarack County Courthouse", survey.to_ground(np.array([[0.0, 70]]))[0])
    add("Tamarack County Hospital", survey.to_ground(np.array([[-640.0, 620]]))[0])
    add("Tamarack County Airport", rng.choice(country))
    add("Tamarack County Fairgrounds", rng.choice(country))
    for name, park in land.parks.items():
        add(name, shapely.get_coordinates(park.centroid)[0])

    complexes = ["Fox Run Apartments", "Fox Hollow Apartments"]
    for turn in range(len(stations) // 4):
        complexes += [f"{next(names.words)} Apartments" for _ in range(4)]
        for kind in ("Elementary School", "Elementary School", "Middle School", "Care Center"):
            add(f"{next(names.words)} {kind}", rng.choice(suburbs))
        if turn % 3 == 0:
            add(f"{next(names.words)} Medical Center", rng.choice(arterials))
            word = next(names.words) if turn else "Prairie Gate"
            suites = tuple((f"STE {100 + 10 * door}", f"{word} {shop}") for door, shop in enumerate(_SHOPS))
            add(f"{word} Shopping Center", rng.choice(arterials), suites)
    for name in complexes:
        floors, doors = rng.integers(2, 5), rng.integers(8, 17)
        flats = tuple((f"APT {floor + 1}{door + 1:02}", name) for floor in range(floors) for door in range(doors))
        add(name, rng.choice(suburbs), flats)
    return landmarks


def site_hydrants(network: Network, rng: np.random.Generator) -> Floats:
    """Only towns and suburbs have water mains."""
    mains = network.where([each.setting in ("town", "suburb") for each in network.streets])
    counts = mains * (shapely.length(network.shapes) / _HYDRANT_SPACING_M + rng.random(len(mains))).astype(np.int64)
    stretch = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch]
    return beside(network, stretch, stretch % 2, (rank + 0.15) / counts[stretch], 6)
