"""The department's apparatus, and what it sends to each kind of call."""

from collections.abc import Iterator
from dataclasses import dataclass

from boxalarm.demo.landmarks import StationLot


@dataclass(frozen=True)
class Apparatus:
    unit: str
    station: int
    capabilities: str
    crew: str
    staffing: int


# Capabilities and staffing by the letters that begin a unit's id.
_APPARATUS = {
    "E": ("engine", 4),
    "L": ("ladder jaws", 4),
    "Q": ("engine ladder", 4),
    "M": ("ambulance als", 2),
    "A": ("ambulance", 2),
    "BC": ("chief", 1),
    "T": ("tanker", 2),
    "BR": ("brush", 2),
    "R": ("rescue jaws", 4),
    "HM": ("hazmat", 3),
    "BT": ("boat", 2),
}
_CAREER_HOUSES = ("E L M BC R", "E M A BT", "E L M HM", "Q M A BC", "E M A BR", "E L M BC", "E M A R T")
_VOLUNTEER_HOUSE = "E T BR A"
_CROSS_STAFFED = ("E", "T", "BR")

# Primary needs take a unit each. Secondary needs may ride on a unit that is already going.
_RESPONSES = {
    "ENGINE": ({"engine": 1}, ()),
    "ALARM": ({"engine": 1, "ladder": 1}, ()),
    "BOX": ({"engine": 3, "ladder": 1, "ambulance": 1, "chief": 1}, ("als",)),
    "COMMERCIAL": ({"engine": 4, "ladder": 2, "rescue": 1, "ambulance": 1, "chief": 2}, ("als",)),
    "RURAL": ({"engine": 2, "tanker": 2, "ambulance": 1, "chief": 1}, ()),
    "BRUSH": ({"brush": 1, "engine": 1, "tanker": 1}, ()),
    "BLS": ({"ambulance": 1}, ()),
    "ALS": ({"ambulance": 1, "engine": 1}, ("als",)),
    "ARREST": ({"ambulance": 1, "engine": 1, "chief": 1}, ("als",)),
    "CRASH": ({"engine": 1, "ambulance": 1}, ("jaws",)),
    "EXTRICATION": ({"engine": 1, "rescue": 1, "ambulance": 2, "chief": 1}, ("jaws", "als")),
    "WATER": ({"boat": 1, "engine": 1, "ambulance": 1, "chief": 1}, ("als",)),
    "HAZMAT": ({"hazmat": 1, "engine": 2, "ambulance": 1, "chief": 1}, ()),
}

NATURES = (
    ("HOUSE", "House fire", "BOX", 1, "fire"),
    ("APARTMENT", "Apartment fire", "COMMERCIAL", 1, "fire"),
    ("BUILDING", "Commercial building fire", "COMMERCIAL", 1, "fire"),
    ("BARN", "Barn or outbuilding fire", "RURAL", 2, "fire"),
    ("CAR", "Vehicle fire", "ENGINE", 2, "fire"),
    ("GRASS", "Grass or brush fire", "BRUSH", 3, "fire"),
    ("TRASH", "Trash or dumpster fire", "ENGINE", 4, "fire"),
    ("ALARM", "Automatic fire alarm", "ALARM", 3, "fire"),
    ("SMOKE", "Smoke investigation", "ENGINE", 3, "fire"),
    ("GAS", "Natural gas leak", "ALARM", 2, "fire"),
    ("ARREST", "Cardiac arrest", "ARREST", 1, "medical"),
    ("CHEST", "Chest pain", "ALS", 1, "medical"),
    ("BREATH", "Difficulty breathing", "ALS", 1, "medical"),
    ("STROKE", "Stroke", "ALS", 1, "medical"),
    ("SEIZURE", "Seizure", "ALS", 2, "medical"),
    ("OVERDOSE", "Overdose or poisoning", "ALS", 2, "medical"),
    ("FALL", "Fall with injury", "BLS", 3, "medical"),
    ("SICK", "Sick person", "BLS", 4, "medical"),
    ("CRASH", "Vehicle crash with injuries", "CRASH", 2, "rescue"),
    ("PINNED", "Vehicle crash with entrapment", "EXTRICATION", 1, "rescue"),
    ("WATER", "Water rescue", "WATER", 1, "rescue"),
    ("SPILL", "Hazardous materials spill", "HAZMAT", 2, "rescue"),
    ("ELEVATOR", "Stuck elevator", "ALARM", 4, "rescue"),
    ("WIRES", "Wires down", "ENGINE", 4, "service"),
    ("CO", "Carbon monoxide alarm, nobody ill", "ENGINE", 4, "service"),
    ("LIFT", "Lift assist", "ENGINE", 5, "service"),
)


def roster(stations: list[StationLot]) -> Iterator[Apparatus]:
    for index, station in enumerate(stations):
        house = _VOLUNTEER_HOUSE if station.volunteer else _CAREER_HOUSES[index % len(_CAREER_HOUSES)]
        for letters in house.split():
            capabilities, staffing = _APPARATUS[letters]
            crew = f"crew{station.number}" if station.volunteer and letters in _CROSS_STAFFED else ""
            yield Apparatus(f"{letters}{station.number}", station.number, capabilities, crew, staffing)


def requirements() -> Iterator[tuple[str, str, int, str]]:
    for response, (primary, secondary) in _RESPONSES.items():
        yield from ((response, capability, count, "primary") for capability, count in primary.items())
        yield from ((response, capability, 1, "secondary") for capability in secondary)
