"""What working a shift in the county takes beyond its map: run cards, hazards, and a drill's worth of calls."""

import csv
from pathlib import Path
from random import Random
from string import ascii_uppercase

import numpy as np
import pandas as pd
import shapely

from boxalarm.demo import source_tables
from boxalarm.demo.apparatus import NATURES, roster
from boxalarm.demo.county import County
from boxalarm.demo.drawn_street import distances_from_m
from boxalarm.demo.territories import BOX_NUMBERS_A_STATION

_UNITS_A_CARD = 6
_DRILL_HOURS = 12
_OPENING_CALLS = ("CHEST", "HOUSE", "FALL")
_OPENING_GAP_S = 115
_HAZARDS = (
    "Oxygen in use",
    "Key box at the side door",
    "Propane tanks behind the building",
    "Solar panels on the roof",
)
WEIGHTS = {"medical": 6, "fire": 2, "rescue": 1, "service": 2}  # how often a nature of each category comes up


def run_cards(county: County) -> pd.DataFrame:
    """Returns cards drawn up by eye, as many are: the first-due station, then the rest as the crow flies."""
    boxes = source_tables.boxes(county)
    centres = shapely.get_coordinates(shapely.centroid(boxes.geometry.to_numpy()))
    stations_xy = county.lots.xy[[station.lot for station in county.stations]]
    numbers = np.array([station.number for station in county.stations])
    units = list(roster(county.stations))
    rows = [{"box": "", "capability": "", "units": "", "order": "margin", "map_page": ""}]
    for box, centre in zip(boxes["box"], centres, strict=True):
        first_due, box_in_area = divmod(int(box), BOX_NUMBERS_A_STATION)
        away_m = np.where(numbers == first_due, 0, distances_from_m(centre, stations_xy))
        station_order = numbers[np.argsort(away_m, kind="stable")].tolist()
        page_letter = ascii_uppercase[box_in_area % len(ascii_uppercase)]
        for capability in ("engine", "ladder"):
            able = [unit for unit in units if capability in unit.capabilities.split()]
            able.sort(key=lambda unit: station_order.index(unit.station))
            rows.append(
                {
                    "box": box,
                    "capability": capability,
                    "units": " ".join(unit.unit for unit in able[:_UNITS_A_CARD]),
                    "order": "",
                    "map_page": f"{first_due}{page_letter}" if capability == "engine" else "",
                }
            )
    return pd.DataFrame(rows)


def hazards(county: County) -> pd.DataFrame:
    """Returns a hazard for every fifth named place."""
    addresses = source_tables.places(county)["address"][::5].drop_duplicates()
    notes = [_HAZARDS[index % len(_HAZARDS)] for index in range(len(addresses))]
    return pd.DataFrame({"address": addresses, "hazard": notes})


def drill_text(addresses: Path, seed: int = 1) -> str:
    """Returns a scenario of calls at addresses from that file. The first few natures are always the same."""
    rng = Random(seed)
    with addresses.open(encoding="utf-8", newline="") as file:
        doors = [f"{row['number']} {row['street']}, {row['community']}" for row in csv.DictReader(file)]
    natures = [row.nature for row in NATURES]
    weights = [WEIGHTS[row.category] for row in NATURES]
    lines = ["# A busy day in the demo county.", "crews drive", "dispatcher 0:30", "open 5:00", ""]
    opening = list(_OPENING_CALLS)
    at_s = 0
    while at_s < _DRILL_HOURS * 3600:
        nature = opening.pop(0) if opening else rng.choices(natures, weights)[0]
        clock = f"{at_s // 3600}:{at_s // 60 % 60:02}:{at_s % 60:02}"
        lines.append(f"{clock} new {nature} {rng.choice(doors)}; pick=1")
        at_s += _OPENING_GAP_S if opening else rng.randint(120, 330)
    return "\n".join(lines) + "\n"
