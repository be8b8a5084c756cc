"""What working a shift in the county takes beyond its map: run cards, hazards, and a drill's worth of calls."""

import csv
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import shapely

from boxalarm.demo import source_tables
from boxalarm.demo.apparatus import NATURES, roster
from boxalarm.demo.county import County

_LINE_UP = 6
_DRILL_HOURS = 12
_HAZARDS = (
    "Oxygen in use",
    "Key box at the side door",
    "Propane tanks behind the building",
    "Solar panels on the roof",
)
WEIGHTS = {"medical": 6, "fire": 2, "rescue": 1, "service": 2}


def run_cards(county: County) -> pd.DataFrame:
    """Drawn up by eye, as many are: the first-due station, then the rest as the crow flies."""
    boxes, sites = source_tables.boxes(county), county.lots.xy[[station.lot for station in county.stations]]
    numbers, units = np.array([station.number for station in county.stations]), list(roster(county.stations))
    rows = [{"box": "", "capability": "", "units": "", "order": "margin", "map_page": ""}]
    for box, centre in zip(
        boxes["box"], shapely.get_coordinates(shapely.centroid(boxes.geometry.to_numpy())), strict=True
    ):
        order = numbers[np.argsort(np.hypot(*(sites - centre).T) * (numbers != int(box[:-2])), kind="stable")].tolist()
        for capability in ("engine", "ladder"):
            able = sorted(
                (u for u in units if capability in u.capabilities.split()), key=lambda u: order.index(u.station)
            )
            page = f"{int(box[:-2])}{chr(ord('A') + int(box[-2:]) % 26)}" * (capability == "engine")
            rows.append(
                {
                    "box": box,
                    "capability": capability,
                    "units": " ".join(u.unit for u in able[:_LINE_UP]),
                    "order": "",
                    "map_page": page,
                }
            )
    return pd.DataFrame(rows)


def hazards(county: County) -> pd.DataFrame:
    addresses = source_tables.places(county)["address"][::5].drop_duplicates()
    return pd.DataFrame({"address": addresses, "hazard": [_HAZARDS[n % len(_HAZARDS)] for n in range(len(addresses))]})


def drill_text(addresses: Path, seed: int = 1) -> str:
    rng = Random(seed)
    with addresses.open(encoding="utf-8", newline="") as file:
        doors = [f"{row['number']} {row['street']}, {row['community']}" for row in csv.DictReader(file)]
    lines = ["# A busy day in the demo county.", "crews drive", "dispatcher 0:30", "open 5:00", ""]
    at_s, opening = 0, ["CHEST", "HOUSE", "FALL"]
    while at_s < _DRILL_HOURS * 3600:
        nature = opening.pop(0) if opening else rng.choices(NATURES, [WEIGHTS[row[4]] for row in NATURES])[0][0]
        lines.append(f"{at_s // 3600}:{at_s // 60 % 60:02}:{at_s % 60:02} new {nature} {rng.choice(doors)}; pick=1")
        at_s += 115 if opening else rng.randint(120, 330)
    return "\n".join(lines) + "\n"
