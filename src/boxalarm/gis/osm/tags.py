"""What OpenStreetMap tags say about a road or a barrier. Facts only: their cost belongs to the profile."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from boxalarm.base.wording import FOOT_M, MILE_M
from boxalarm.roads.profile import CLASS_SPEEDS_KMH

Tags = Mapping[str, str]
_ALLOWED = {"yes", "designated", "permissive", "official", "destination"}
_PRIVATE = {"private", "permit", "agricultural", "forestry", "delivery", "residents", "military", "restricted"}
_PATHS = {"path", "footway", "cycleway", "bridleway"}
_UNPAVED = {"unpaved", "gravel", "fine_gravel", "compacted", "dirt", "earth", "ground", "grass", "sand", "mud"}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "chain", "rope", "hampshire_gate", "yes", "bump_gate"}
_OPEN_BARRIERS = {"toll_booth", "cattle_grid", "entrance", "kerb", "border_control", "height_restrictor", "no"}
_ZONE_SPEEDS_KMH = {"walk": 7.0, "living_street": 10.0, "urban": 50.0, "zone30": 30.0}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "ton": 0.907185, "tons": 0.907185, "lt": 1.01605}
_NUMBER = r"(\d+(?:\.\d+)?)"


class RoadFacts(NamedTuple):
    """The columns of the roads layer that are the same for every stretch of one way."""

    kind: str
    name: str = ""
    alias: str = ""
    ref: str = ""
    oneway: int = 0
    speed_kmh: float = math.nan
    back_speed_kmh: float = math.nan
    access: str = "yes"  # yes, private, emergency or no
    max_height_m: float = math.nan
    max_weight_t: float = math.nan
    unpaved: int = 0
    roundabout: int = 0
    bridge: int = 0


def speed_kmh(text: str, *, bare_kmh: float = 1.0) -> float:
    """The lowest of the limits given; a number without a unit is worth `bare_kmh`.

    >>> round(speed_kmh("35 mph")), speed_kmh("80; 50"), speed_kmh("none")
    (56, 50.0, nan)
    """
    text = text.lower().replace(",", ".")
    units = {"mph": MILE_M / 1000, "knots": 1.852, "": bare_kmh}
    found = re.findall(rf"(?:^|[;|])\s*{_NUMBER}\s*(mph|knots|k[mp]/?h|)", text)
    speeds = [float(number) * units.get(unit, 1.0) for number, unit in found if float(number) > 0]
    return min(speeds, default=_ZONE_SPEEDS_KMH.get(text.rpartition(":")[2], math.nan))


def height_m(text: str) -> float:
    """
    >>> round(height_m("10'6\\""), 2), round(height_m("10 ft"), 2), height_m("3,5 m"), height_m("default")
    (3.2, 3.05, 3.5, nan)
    """
    text = text.lower().replace(",", ".").strip()
    if feet := re.match(rf"{_NUMBER}\s*(?:['’′]|ft|feet)\s*-?\s*{_NUMBER}?", text):
        return (float(feet[1]) + float(feet[2] or 0) / 12) * FOOT_M
    metres = re.match(rf"{_NUMBER}\s*m?$", text)
    return float(metres[1]) if metres and float(metres[1]) > 0 else math.nan


def weight_t(text: str) -> float:
    """
    >>> weight_t("7,5"), round(weight_t("10 st"), 1), round(weight_t("10,000 lbs"), 1)
    (7.5, 9.1, 4.5)
    """
    found = re.match(rf"{_NUMBER}\s*([a-z]*)$", re.sub(r",(?=\d{3})", "", text.lower().strip()).replace(",", "."))
    if not found or not float(found[1]):
        return math.nan
    return float(found[1]) * (0.000453592 if found[2].startswith("lb") else _TONNES.get(found[2], math.nan))


def _first(tags: Tags, *keys: str) -> str:
    return next((tags[key] for key in keys if key in tags), "")


def access(tags: Tags) -> str:
    general = set(_first(tags, "motorcar", "motor_vehicle", "vehicle", "access").split(";"))
    is_public = bool(general & _ALLOWED) or not general & {"no", "emergency", *_PRIVATE}
    if tags.get("emergency") == "no":
        return "no"
    if tags.get("service") == "emergency_access" or "emergency" in general:
        return "emergency"
    if is_public:
        return "yes"
    # A road kept for buses is built for heavy vehicles, and open to apparatus.
    if {tags.get("emergency"), tags.get("psv"), tags.get("bus")} & _ALLOWED:
        return "emergency"
    return "private" if general & _PRIVATE or tags.get("emergency") == "private" else "no"


def _limits(tags: Tags) -> tuple[float, float]:
    heights = [height_m(tags[key]) for key in ("maxheight", "maxheight:physical") if key in tags]
    weight = weight_t(_first(tags, "maxweight:emergency", "maxweight"))
    # A limit that lets traffic in to its destination keeps through trucks out; it protects no structure.
    if re.search(r"none\s*@.*(destination|emergency|delivery)", tags.get("maxweight:conditional", "")):
        weight = math.nan
    return min((height for height in heights if height > 0), default=math.nan), weight


def road_facts(tags: Tags) -> RoadFacts | None:
    """None for what no vehicle drives on."""
    kind, entry = tags.get("highway", ""), access(tags)
    if kind in _PATHS and (tags.get("emergency") in _ALLOWED or entry == "emergency"):
        kind, entry = "path", "emergency"
    elif kind == "road":
        kind = "other"
    elif kind not in CLASS_SPEEDS_KMH or kind == "path" or tags.get("area") == "yes":
        return None
    roundabout = tags.get("junction") in ("roundabout", "circular")
    oneway = _first(tags, "oneway:emergency", "oneway") or ("yes" if roundabout or kind == "motorway" else "no")
    if oneway == "reversible" or tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
        entry = "no"
    height, weight = _limits(tags)
    return RoadFacts(
        kind=kind,
        name=tags.get("name", ""),
        alias=";".join(tags[key] for key in ("alt_name", "official_name", "old_name", "short_name") if key in tags),
        ref=tags.get("ref", ""),
        oneway={"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(oneway, 0),
        speed_kmh=speed_kmh(_first(tags, "maxspeed:forward", "maxspeed")),
        back_speed_kmh=speed_kmh(_first(tags, "maxspeed:backward", "maxspeed")),
        access=entry,
        max_height_m=height,
        max_weight_t=weight,
        unpaved=int(tags.get("surface", "").lower() in _UNPAVED),
        roundabout=int(roundabout),
        bridge=int(tags.get("bridge", "no") != "no"),
    )


def control(tags: Tags) -> tuple[str, float, float] | None:
    """What holds a vehicle up at a node: its kind, and its height and weight limits."""
    barrier, entry = tags.get("barrier", "no"), access(tags)
    height, weight = _limits(tags)
    if barrier in _OPEN_BARRIERS:
        kind = {"traffic_signals": "signals", "stop": "stop"}.get(tags.get("highway", ""), "limit")
        return None if kind == "limit" and not (height > 0 or weight > 0) else (kind, height, weight)
    if tags.get("emergency") == "no":
        kind = "block"
    elif tags.get("emergency") in _ALLOWED or entry == "emergency":
        kind = "gate"
    elif barrier in _GATES:
        kind = "locked" if tags.get("locked") == "yes" or entry == "no" else "gate"
    elif tags.get("bollard") in ("removable", "foldable", "rising", "flexible"):
        kind = "locked"
    else:
        kind = "gate" if _first(tags, "motorcar", "motor_vehicle") in _ALLOWED else "block"
    return kind, height, weight
