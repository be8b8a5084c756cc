"""The department's apparatus, and what it sends to each kind of call."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from boxalarm.demo.landmarks import StationLot


@dataclass(frozen=True)
class Apparatus:
    """A row of the units table."""

    unit: str
    station: int
    capabilities: str
    crew: str
    staffing: int


class DemoNature(NamedTuple):
    """A row of the natures table."""

    nature: str
    description: str
    response: str
    priority: int
    category: str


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
    DemoNature("HOUSE", "House fire", "BOX", 1, "fire"),
    DemoNature("APARTMENT", "Apartment fire", "COMMERCIAL", 1, "fire"),
    DemoNature("BUILDING", "Commercial building fire", "COMMERCIAL", 1, "fire"),
    DemoNature("BARN", "Barn or outbuilding fire", "RURAL", 2, "fire"),
    DemoNature("CAR", "Vehicle fire", "ENGINE", 2, "fire"),
    DemoNature("GRASS", "Grass or brush fire", "BRUSH", 3, "fire"),
    DemoNature("TRASH", "Trash or dumpster fire", "ENGINE", 4, "fire"),
    DemoNature("ALARM", "Automatic fire alarm", "ALARM", 3, "fire"),
    DemoNature("SMOKE", "Smoke investigation", "ENGINE", 3, "fire"),
    DemoNature("GAS", "Natural gas leak", "ALARM", 2, "fire"),
    DemoNature("ARREST", "Cardiac arrest", "ARREST", 1, "medical"),
    DemoNature("CHEST", "Chest pain", "ALS", 1, "medical"),
    DemoNature("BREATH", "Difficulty breathing", "ALS", 1, "medical"),
    DemoNature("STROKE", "Stroke", "ALS", 1, "medical"),
    DemoNature("SEIZURE", "Seizure", "ALS", 2, "medical"),
    DemoNature("OVERDOSE", "Overdose or poisoning", "ALS", 2, "medical"),
    DemoNature("FALL", "Fall with injury", "BLS", 3, "medical"),
    DemoNature("SICK", "Sick person", "BLS", 4, "medical"),
    DemoNature("CRASH", "Vehicle crash with injuries", "CRASH", 2, "rescue"),
    DemoNature("PINNED", "Vehicle crash with entrapment", "EXTRICATION", 1, "rescue"),
    DemoNature("WATER", "Water rescue", "WATER", 1, "rescue"),
    DemoNature("SPILL", "Hazardous materials spill", "HAZMAT", 2, "rescue"),
    DemoNature("ELEVATOR", "Stuck elevator", "ALARM", 4, "rescue"),
    DemoNature("WIRES", "Wires down", "ENGINE", 4, "service"),
    DemoNature("CO", "Carbon monoxide alarm, nobody ill", "ENGINE", 4, "service"),
    DemoNature("LIFT", "Lift assist", "ENGINE", 5, "service"),
)
# What a call-taker might type for each nature, besides the words of its description.
SYNONYMS = {
    "HOUSE": "structure fire, dwelling fire, residential fire, kitchen fire, chimney fire",
    "APARTMENT": "structure fire, multi-family, condo fire, high-rise",
    "BUILDING": "structure fire, business fire, store fire, warehouse fire",
    "BARN": "structure fire, shed fire, garage fire",
    "CAR": "car fire, truck fire, auto fire",
    "GRASS": "brush, wildland, wildfire, field fire, vegetation fire",
    "TRASH": "rubbish, garbage, dumpster",
    "ALARM": "afa, smoke detector, smoke alarm, bells ringing",
    "SMOKE": "odor of smoke, smell of smoke, burning smell",
    "GAS": "odor of gas, smell of gas, propane, gas line struck",
    "ARREST": "cpr, not breathing, no pulse, unresponsive, code blue",
    "CHEST": "heart attack, heart problem, chest pressure, palpitations",
    "BREATH": "short of breath, sob, can't breathe, asthma, choking",
    "STROKE": "cva, slurred speech, facial droop",
    "SEIZURE": "convulsions, epilepsy, seizing",
    "OVERDOSE": "od, narcan, took pills, ingestion",
    "FALL": "fell, fallen, slipped, broken hip",
    "SICK": "ill, vomiting, fever, weakness, dizzy, diabetic",
    "CRASH": "mva, mvc, wreck, accident, collision, pedestrian struck",
    "PINNED": "trapped, extrication, rollover, mva, wreck",
    "WATER": "drowning, capsized, swift water, through the ice",
    "SPILL": "hazmat, chemical leak, fuel spill",
    "ELEVATOR": "trapped in elevator, elevator rescue",
    "WIRES": "power line, arcing, transformer, pole down",
    "CO": "co detector, co alarm",
    "LIFT": "help up, can't get up, public assist",
}


def roster(stations: list[StationLot]) -> Iterator[Apparatus]:
    """Yields the units of every station."""
    for index, station in enumerate(stations):
        house = _VOLUNTEER_HOUSE if station.volunteer else _CAREER_HOUSES[index % len(_CAREER_HOUSES)]
        for letters in house.split():
            capabilities, staffing = _APPARATUS[letters]
            crew = f"crew{station.number}" if station.volunteer and letters in _CROSS_STAFFED else ""
            yield Apparatus(
                unit=f"{letters}{station.number}",
                station=station.number,
                capabilities=capabilities,
                crew=crew,
                staffing=staffing,
            )


def requirements() -> Iterator[tuple[str, str, int, str]]:
    """Yields the rows of the responses table: response, capability, count and kind."""
    for response, (primary, secondary) in _RESPONSES.items():
        for capability, count in primary.items():
            yield response, capability, count, "primary"
        for capability in secondary:
            yield response, capability, 1, "secondary"
