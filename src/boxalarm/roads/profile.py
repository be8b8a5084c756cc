"""How an emergency vehicle drives: the `[roads]` section of policy.toml."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from boxalarm.base.settings import Settings
from boxalarm.geometry.arrays import Bools, Floats
from boxalarm.geometry.layer import Layer, factorize

Speed = Annotated[float, Field(ge=1, le=200)]
Delay = Annotated[float, Field(ge=0, le=3600)]

CLASS_SPEEDS_KMH = {
    "motorway": 100.0,
    "motorway_link": 55.0,
    "trunk": 85.0,
    "trunk_link": 45.0,
    "primary": 68.0,
    "primary_link": 40.0,
    "secondary": 58.0,
    "secondary_link": 35.0,
    "tertiary": 46.0,
    "tertiary_link": 30.0,
    "unclassified": 34.0,
    "residential": 32.0,
    "busway": 35.0,
    "living_street": 15.0,
    "service": 18.0,
    "track": 10.0,
    "pedestrian": 8.0,
    "path": 8.0,
    "other": 32.0,
}


Factor = Annotated[float, Field(ge=0.1, le=10)]


class Fitted(Settings):
    """What `calibrate` has learnt from real runs. The factors multiply times."""

    start_s: Delay = 0
    time_factor: Factor = 1
    class_factors: dict[str, Factor] = Field(default_factory=dict)  # in place of time_factor
    turn_factor: float = Field(default=1, ge=0, le=20)
    junction_s: Delay = 0
    hour_factors: tuple[Factor, ...] = Field(default=(1,) * 24, min_length=24, max_length=24)
    late_s: Delay | None = None  # nine runs in ten take no more than this longer...
    late_share: float = Field(default=0, ge=0, le=10)  # ...plus this share of the time

    def margin_s(self, travel_s: float) -> float | None:
        """Returns how much longer than expected a run takes at its 90th percentile; None if that is not known."""
        return None if self.late_s is None else self.late_s + self.late_share * travel_s


class Profile(Settings):
    height_m: float = Field(default=3.2, gt=0, le=10)
    weight_t: float = Field(default=18, gt=0, le=200)
    drives_on: Literal["right", "left"] = "right"
    speed_kmh: dict[str, Annotated[float, Field(ge=0, le=200)]] = CLASS_SPEEDS_KMH
    posted_speed_factor: float = Field(default=0.85, ge=0.1, le=2)
    unpaved_kmh: Speed = 35
    private_kmh: Speed = 15
    roundabout_kmh: Speed = 28
    restricted_entry_s: Delay = 15
    near_side_turn_s: Delay = 4
    far_side_turn_s: Delay = 7
    u_turn_s: Delay = 30
    signal_s: Delay = 4
    stop_s: Delay = 2
    gate_s: Delay = 30
    locked_gate_s: Delay = 120
    obey_one_ways: bool = True
    wrong_way_kmh: Speed = 12
    obey_turn_restrictions: bool = True
    island_km: float = Field(default=100, ge=0)
    max_snap_m: float = Field(default=5000, gt=0, le=100_000)
    fitted: Fitted = Fitted()

    @field_validator("speed_kmh")
    @classmethod
    def _over_defaults(cls, speeds: dict[str, float]) -> dict[str, float]:
        return CLASS_SPEEDS_KMH | {name.lower(): speed for name, speed in speeds.items()}


def fits(profile: Profile, limits: Layer) -> Bools:
    """Returns which roads or barriers the vehicle is low and light enough for."""
    return ~((limits.floats("max_height_m") < profile.height_m) | (limits.floats("max_weight_t") < profile.weight_t))


def speeds_kmh(profile: Profile, roads: Layer) -> Floats:
    """Returns, for each road, its speed along and against its line; 0 where it may not be driven."""
    classes, codes = factorize(roads.texts("class"))
    usual = np.array([profile.speed_kmh.get(name, profile.speed_kmh["other"]) for name in classes])[codes]
    posted = np.column_stack([roads.floats("speed_kmh"), roads.floats("back_speed_kmh")])
    speed: Floats = np.where(posted > 0, posted * profile.posted_speed_factor, usual[:, None])
    access = roads.texts("access")
    for slow, limit in (
        (roads.ints("unpaved") > 0, profile.unpaved_kmh),
        (roads.ints("roundabout") > 0, profile.roundabout_kmh),
        (access == "private", profile.private_kmh),
    ):
        speed[slow] = np.minimum(speed[slow], limit)
    oneway = roads.ints("oneway")
    wrong_way = np.column_stack([oneway == -1, oneway == 1])
    if not profile.obey_one_ways:
        speed[wrong_way] = np.minimum(speed[wrong_way], profile.wrong_way_kmh)
        wrong_way &= is_freeway(roads)[:, None]
    speed[wrong_way] = 0
    speed[(access == "no") | (usual == 0) | ~fits(profile, roads)] = 0
    factors = np.array([profile.fitted.class_factors.get(name, profile.fitted.time_factor) for name in classes])
    speed /= factors[codes, None]
    return speed


def is_freeway(roads: Layer) -> Bools:
    """Returns which roads no building opens onto."""
    classes = roads.texts("class")
    return np.asarray((classes == "motorway") | (classes == "motorway_link"))


def control_delays_s(profile: Profile, controls: Layer) -> Floats:
    """Returns the wait at each signal, sign or barrier; infinite where there is no way through."""
    waits = {
        "signals": profile.signal_s,
        "stop": profile.stop_s,
        "gate": profile.gate_s,
        "locked": profile.locked_gate_s,
        "block": np.inf,
    }
    delays = np.array([waits.get(kind, 0.0) for kind in controls.texts("kind")], dtype=float)
    return np.where(fits(profile, controls), delays, np.inf)


def turn_costs_s(profile: Profile, angle_deg: Floats) -> Floats:
    """Returns the seconds lost to a change of heading (positive to the right): none to 25 degrees, all at 90."""
    near_side = (angle_deg > 0) == (profile.drives_on == "right")
    sharpness = np.clip((np.abs(angle_deg) - 25) / 65, 0, None)
    costs: Floats = sharpness * np.where(near_side, profile.near_side_turn_s, profile.far_side_turn_s)
    return costs
