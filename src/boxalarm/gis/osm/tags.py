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
_POUND_T = 0.000453592
_KNOT_KMH = 1.852
_ONEWAY_DIRECTIONS = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_TRAFFIC_CONTROLS = {"traffic_signals": "signals", "stop": "stop"}
_NUMBER = r"(\d+(?:\.\d+)?)"


class RoadFacts(NamedTuple):
    """The columns of the roads layer that are the same for every stretch of one way."""

    kind: str
    name: str = ""
    alias: str = ""
    ref: str = ""
    oneway: int = 0  # 1 along its line, -1 against it, and 0 for both ways
    speed_kmh: float = math.nan
    back_speed_kmh: float = math.nan
    access: str = "yes"  # yes, private, emergency or no
    max_height_m: float = math.nan
    max_weight_t: float = math.nan
    unpaved: int = 0
    roundabout: int = 0
    bridge: int = 0


class NodeControl(NamedTuple):
    """What holds a vehicle up at a node. A limit that it does not set is NaN."""

    kind: str  # signals, stop, limit, gate, locked or block
    max_height_m: float
    max_weight_t: float


FACT_COLUMNS = tuple("class" if name == "kind" else name for name in RoadFacts._fields)  # no field can be named class
CONTROL_COLUMNS = ("node", *NodeControl._fields)


def speed_kmh(text: str, *, bare_kmh: float = 1.0) -> float:
    """Returns the lowest of the limits given, or NaN for none. A number without a unit is worth `bare_kmh`.

    >>> round(speed_kmh("35 mph")), speed_kmh("80; 50"), speed_kmh("none")
    (56, 50.0, nan)
    """
    text = text.lower().replace(",", ".")
    units = {"mph": MILE_M / 1000, "knots": _KNOT_KMH, "": bare_kmh}
    found = re.findall(rf"(?:^|[;|])\s*{_NUMBER}\s*(mph|knots|k[mp]/?h|)", text)
    speeds = [float(number) * units.get(unit, 1.0) for number, unit in found if float(number) > 0]
    if speeds:
        return min(speeds)
    _country, _, zone = text.rpartition(":")
    return _ZONE_SPEEDS_KMH.get(zone, math.nan)


def height_m(text: str) -> float:
    """Returns a height given in metres or in feet and inches, or NaN for anything else.

    >>> round(height_m("10'6\\""), 2), round(height_m("10 ft"), 2), height_m("3,5 m"), height_m("default")
    (3.2, 3.05, 3.5, nan)
    """
    text = text.lower().replace(",", ".").strip()
    if imperial := re.match(rf"{_NUMBER}\s*(?:['’′]|ft|feet)\s*-?\s*{_NUMBER}?", text):
        feet, inches = imperial.groups(default="0")
        return (float(feet) + float(inches) / 12) * FOOT_M
    if metric := re.match(rf"{_NUMBER}\s*m?$", text):
        metres = float(metric.group(1))
        if metres > 0:
            return metres
    return math.nan


def weight_t(text: str) -> float:
    """Returns a weight in tonnes, or NaN for none, for 0 and for a unit that we do not know.

    >>> weight_t("7,5"), round(weight_t("10 st"), 1), round(weight_t("10,000 lbs"), 1)
    (7.5, 9.1, 4.5)
    """
    without_thousands_marks = re.sub(r",(?=\d{3})", "", text.lower().strip())
    found = re.match(rf"{_NUMBER}\s*([a-z]*)$", without_thousands_marks.replace(",", "."))
    if not found:
        return math.nan
    number, unit = found.groups()
    if float(number) == 0:
        return math.nan
    unit_t = _POUND_T if unit.startswith("lb") else _TONNES.get(unit, math.nan)
    return float(number) * unit_t


def first_tag(tags: Tags, *keys: str) -> str:
    """Returns the value of the first of the keys that is there, or an empty text."""
    for key in keys:
        if key in tags:
            return tags[key]
    return ""


def access(tags: Tags) -> str:
    """Returns who may drive there, as `RoadFacts.access` has it."""
    general = set(first_tag(tags, "motorcar", "motor_vehicle", "vehicle", "access").split(";"))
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
    """Returns the limit on height in metres, and the limit on weight in tonnes."""
    heights = [height_m(tags[key]) for key in ("maxheight", "maxheight:physical") if key in tags]
    weight = weight_t(first_tag(tags, "maxweight:emergency", "maxweight"))
    # A limit that lets traffic in to its destination keeps through trucks out; it protects no structure.
    if re.search(r"none\s*@.*(destination|emergency|delivery)", tags.get("maxweight:conditional", "")):
        weight = math.nan
    return min((height for height in heights if height > 0), default=math.nan), weight


def road_facts(tags: Tags) -> RoadFacts | None:
    """Returns what a way's tags say about it as a road, or None if no vehicle drives on it."""
    kind = tags.get("highway", "")
    open_to = access(tags)
    if kind in _PATHS and (tags.get("emergency") in _ALLOWED or open_to == "emergency"):
        kind = "path"
        open_to = "emergency"
    elif kind == "road":
        kind = "other"
    elif kind not in CLASS_SPEEDS_KMH or kind == "path" or tags.get("area") == "yes":
        return None
    roundabout = tags.get("junction") in ("roundabout", "circular")
    implied_oneway = "yes" if roundabout or kind == "motorway" else "no"
    oneway = first_tag(tags, "oneway:emergency", "oneway") or implied_oneway
    if oneway == "reversible" or tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable":
        open_to = "no"
    height, weight = _limits(tags)
    return RoadFacts(
        kind=kind,
        name=tags.get("name", ""),
        alias=";".join(tags[key] for key in ("alt_name", "official_name", "old_name", "short_name") if key in tags),
        ref=tags.get("ref", ""),
        oneway=_ONEWAY_DIRECTIONS.get(oneway, 0),
        speed_kmh=speed_kmh(first_tag(tags, "maxspeed:forward", "maxspeed")),
        back_speed_kmh=speed_kmh(first_tag(tags, "maxspeed:backward", "maxspeed")),
        access=open_to,
        max_height_m=height,
        max_weight_t=weight,
        unpaved=int(tags.get("surface", "").lower() in _UNPAVED),
        roundabout=int(roundabout),
        bridge=int(tags.get("bridge", "no") != "no"),
    )


def control(tags: Tags) -> NodeControl | None:
    """Returns what a node's tags say holds a vehicle up there, or None if nothing does."""
    height, weight = _limits(tags)
    if tags.get("barrier", "no") not in _OPEN_BARRIERS:
        kind = _barrier_kind(tags)
    elif tags.get("highway") in _TRAFFIC_CONTROLS:
        kind = _TRAFFIC_CONTROLS[tags["highway"]]
    elif height > 0 or weight > 0:
        kind = "limit"
    else:
        return None
    return NodeControl(kind, max_height_m=height, max_weight_t=weight)


def _barrier_kind(tags: Tags) -> str:
    open_to = access(tags)
    if tags.get("emergency") == "no":
        return "block"
    if tags.get("emergency") in _ALLOWED or open_to == "emergency":
        return "gate"
    if tags["barrier"] in _GATES:
        return "locked" if tags.get("locked") == "yes" or open_to == "no" else "gate"
    if tags.get("bollard") in ("removable", "foldable", "rising", "flexible"):
        return "locked"
    return "gate" if first_tag(tags, "motorcar", "motor_vehicle") in _ALLOWED else "block"
