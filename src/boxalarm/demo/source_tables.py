"""The county as the tables that GIS staff, the telephone carrier and the fire chief would each hand over."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from boxalarm.demo.apparatus import NATURES, SYNONYMS, requirements, roster
from boxalarm.demo.county import County
from boxalarm.demo.earth import LOCAL, STATE_PLANE, to_lon_lat
from boxalarm.demo.lots import LEFT, RIGHT
from boxalarm.geometry.arrays import Floats, Ints

# No real post office has a code in this run.
_FIRST_ZIP = 51801
_PARITY = {LEFT: "O", RIGHT: "E"}


def stations(county: County) -> pd.DataFrame:
    lots = [station.lot for station in county.stations]
    return pd.DataFrame(
        {
            "station": [station.number for station in county.stations],
            "name": [station.name for station in county.stations],
            "address": [_address(county, lot) for lot in lots],
            **_lat_lon(county.lots.xy[lots]),
            "turnout_s": [station.turnout_s for station in county.stations],
        }
    )


def station_areas(county: County) -> gpd.GeoDataFrame:
    return _polygons(county, "area", county.territories.station, digits=1)


def boxes(county: County) -> gpd.GeoDataFrame:
    station_digits = len(str(len(county.stations)))
    return _polygons(county, "box", county.territories.box, digits=station_digits + 2)


def districts(county: County) -> gpd.GeoDataFrame:
    return _polygons(county, "district", county.territories.district, digits=3)


def centerlines(county: County) -> gpd.GeoDataFrame:
    """Returns a row for each named stretch, with NENA's column names."""
    network = county.roads.network
    names = [street.name for street in network.streets]
    streets = pd.DataFrame(
        [(name.direction, name.pre_type, name.base, name.suffix, "") for name in names],
        columns=["St_PreDir", "St_PreTyp", "St_Name", "St_PosTyp", "St_PosDir"],
    )
    table = streets.iloc[network.street].reset_index(drop=True)
    for side, letter in ((LEFT, "L"), (RIGHT, "R")):
        low = county.ranges.low[:, side]
        tract = county.side_tract[:, side]
        table[f"FromAddr_{letter}"] = low.astype(np.int32)
        table[f"ToAddr_{letter}"] = county.ranges.high[:, side].astype(np.int32)
        table[f"Parity_{letter}"] = np.where(low > 0, _PARITY[side], "Z")
        table[f"ESN_{letter}"] = county.territories.esn[tract].astype(str)
        table[f"MSAGComm_{letter}"] = _communities(county, tract)
        table[f"PostCode_{letter}"] = (_FIRST_ZIP + county.territories.town[tract]).astype(str)
    aliases = np.array([street.tag("ref") or street.tag("old_name") for street in network.streets])
    table["Alias"] = aliases[network.street]
    layer = gpd.GeoDataFrame(table, geometry=shapely.simplify(network.shapes, 0.5), crs=LOCAL)
    # Ramps, crossovers and the roundabout have no name to look up.
    return layer[layer["St_Name"] != ""]


def addresses(county: County) -> pd.DataFrame:
    """Returns a row for each lot, and one more for each apartment or suite."""
    lots = county.lots
    network = county.roads.network
    tract = county.side_tract[lots.stretch, lots.side]
    postal = np.array([street.name.postal for street in network.streets], dtype=object)
    table = pd.DataFrame(
        {
            "number": lots.number,
            "street": postal[network.street[lots.stretch]],
            "unit": "",
            "community": _communities(county, tract),
            "zip": _FIRST_ZIP + county.territories.town[tract],
            "esn": county.territories.esn[tract],
            "place": "",
            **_lat_lon(lots.xy),
        }
    )
    table.loc[[each.lot for each in county.landmarks], "place"] = [each.name for each in county.landmarks]
    door_lots = []
    door_units = []
    door_names = []
    for landmark in county.landmarks:
        for unit, name in landmark.units:
            door_lots.append(landmark.lot)
            door_units.append(unit)
            door_names.append(name)
    doors = table.loc[door_lots].assign(unit=door_units, place=door_names)
    return pd.concat([table, doors]).sort_values(["community", "street", "number", "unit"])


def msag(county: County) -> pd.DataFrame:
    """Returns one row for each run of block faces that share a street, community, parity and ESN."""
    network = county.roads.network
    stretch, side = np.nonzero(county.ranges.low)
    street = network.street[stretch]
    tract = county.side_tract[stretch, side]
    faces = pd.DataFrame(
        {
            "DI": np.array([each.name.direction[:1] for each in network.streets], dtype=object)[street],
            "STREET": np.array([each.name.undirected for each in network.streets], dtype=object)[street],
            "LOW": county.ranges.low[stretch, side],
            "HIGH": county.ranges.high[stretch, side],
            "COMM": _communities(county, tract),
            "O_E": np.where(side == LEFT, _PARITY[LEFT], _PARITY[RIGHT]),
            "ESN": county.territories.esn[tract],
        }
    ).sort_values(["COMM", "STREET", "DI", "O_E", "LOW"])
    shared = faces[["COMM", "STREET", "DI", "O_E", "ESN"]]
    differs_from_last = (shared != shared.shift()).any(axis=1)
    follows_gap = faces["LOW"] > faces["HIGH"].shift() + 2
    begins_run = differs_from_last | follows_gap
    run_highs = faces["HIGH"].groupby(begins_run.cumsum()).max()
    return faces[begins_run].assign(HIGH=run_highs.to_numpy())


def places(county: County) -> gpd.GeoDataFrame:
    lots = [landmark.lot for landmark in county.landmarks]
    table = {"name": [each.name for each in county.landmarks], "address": [_address(county, lot) for lot in lots]}
    return gpd.GeoDataFrame(table, geometry=shapely.points(county.lots.xy[lots]), crs=LOCAL)


def hydrants(county: County) -> pd.DataFrame:
    names = [f"H{number:04}" for number in range(1, len(county.hydrants) + 1)]
    flows_gpm = pd.array(county.hydrant_flows_gpm, dtype="Int64")
    return pd.DataFrame({"name": names, **_lat_lon(county.hydrants), "flow_gpm": flows_gpm})


def buildings(county: County) -> gpd.GeoDataFrame:
    """Returns the outlines to the nearest quarter of a foot, at which their file packs to half the size."""
    exact = gpd.GeoSeries(county.buildings, crs=LOCAL).to_crs(STATE_PLANE)
    rounded = shapely.transform(exact.to_numpy(), lambda feet: np.round(feet * 4) / 4)
    return gpd.GeoDataFrame({"name": [""] * len(rounded)}, geometry=rounded, crs=STATE_PLANE)


def units(county: County) -> pd.DataFrame:
    return pd.DataFrame(roster(county.stations))


def responses(_: County) -> pd.DataFrame:
    return pd.DataFrame(requirements(), columns=["response", "capability", "count", "kind"])


def natures(_: County) -> pd.DataFrame:
    table = pd.DataFrame(NATURES, columns=["nature", "description", "response", "priority", "category"])
    return table.assign(synonyms=table["nature"].map(SYNONYMS))


def _polygons(county: County, field: str, labels: Ints, *, digits: int) -> gpd.GeoDataFrame:
    numbers, shapes = county.territories.dissolve(labels)
    return gpd.GeoDataFrame({field: [str(number).zfill(digits) for number in numbers]}, geometry=shapes, crs=LOCAL)


def _communities(county: County, tract: Ints) -> list[str]:
    names = [town.upper() for town in county.towns]
    return [names[town] for town in county.territories.town[tract].tolist()]


def _address(county: County, lot: int) -> str:
    network = county.roads.network
    stretch = county.lots.stretch[lot]
    street = network.streets[network.street[stretch]]
    return f"{county.lots.number[lot]} {street.name.postal}"


def _lat_lon(xy: Floats) -> dict[str, Floats]:
    lon, lat = to_lon_lat(xy).T
    return {"lat": lat, "lon": lon}
