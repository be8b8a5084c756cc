"""policy.toml: the agency's settings."""

import re
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, ValidationError, field_validator

from boxalarm.address.geocoding_settings import GeocodingSettings
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.resources import RESOURCES
from boxalarm.base.settings import Settings
from boxalarm.base.textfile import check_size, read_text
from boxalarm.base.wording import listing
from boxalarm.dispatch.policy_mistakes import mistakes
from boxalarm.dispatch.procedures import Names, Procedures
from boxalarm.feeds.feed_settings import AliSettings, AvlSettings, PagingSettings
from boxalarm.roads.profile import Profile
from boxalarm.workspace.policy_text import explain, line_of, read_toml

FORMAT = 2
MAX_POLICY_MB = 1
_PRESETS = RESOURCES / "presets"


class AgencySettings(Settings):
    name: str = ""
    time_zone: str = ""  # empty for the computer's own
    drill: str = ""  # a scenario file in the workspace, which the console opens with
    distances: Literal["miles", "km"] = "miles"

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key if name else ""
        except (KeyError, ValueError, OSError):
            for zone in available_timezones():
                if zone.lower() == name.lower():
                    return zone
            raise ValueError('should be a time zone, such as "America/Chicago"') from None


class MapSettings(Settings):
    keep_releases: int = Field(default=20, ge=2)


Target = Annotated[float, Field(ge=1, le=3600)]


class Targets(Settings):
    processing_s: Target = 60
    turnout_medical_s: Target = 60
    turnout_s: Target = 80
    travel_s: Target = 240
    total_s: Target = 380
    second_unit_s: Target = 360
    full_alarm_s: Target = 480


class PlanningSettings(Settings):
    min_calls: int = Field(default=1000, ge=1)
    busy_share: float = Field(default=0.15, ge=0, le=0.9)
    call_minutes: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=lambda: {"medical": 25.0, "*": 30.0})
    large_call_minutes: float = Field(default=90, gt=0)
    move_cost: float = Field(default=5, ge=0)
    max_moves: int = Field(default=4, ge=0)
    max_move_s: Target = 1800
    never_move: Names = ()
    keep: dict[str, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    filled_from: dict[str, Names] = Field(default_factory=dict)
    lend: dict[str, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)


class Policy(Procedures):
    format: int = FORMAT
    agency: AgencySettings = AgencySettings()
    geocoding: GeocodingSettings = GeocodingSettings()
    roads: Profile = Profile()
    avl: AvlSettings = AvlSettings()
    ali: AliSettings = AliSettings()
    paging: PagingSettings = PagingSettings()
    map: MapSettings = MapSettings()
    targets: Targets = Targets()
    planning: PlanningSettings = PlanningSettings()

    @property
    def zone(self) -> tzinfo | None:
        return ZoneInfo(self.agency.time_zone) if self.agency.time_zone else None

    @property
    def metric(self) -> bool:
        return self.agency.distances == "km"

    @property
    def has_feeds(self) -> bool:
        """Whether any port is set, for positions or for ANI/ALI."""
        return self.avl.is_on or self.ali.port is not None


def preset_names() -> list[str]:
    return sorted(folder.name for folder in _PRESETS.iterdir())


def preset_summary(name: str) -> str:
    """Returns the comment that a preset's policy begins with."""
    lines = (preset_folder(name) / "policy.toml").read_text(encoding="utf-8").splitlines()
    return lines[0].removeprefix("# ")


def preset_capabilities(name: str) -> dict[str, str]:
    """Returns the words that a preset expects in the units table, each with its meaning."""
    return read_policy(preset_folder(name) / "policy.toml").capabilities


def preset_folder(name: str) -> Path:
    if name.lower() not in preset_names():
        raise BoxalarmError(f"There is no policy preset {name}. The presets are {listing(preset_names())}.")
    return _PRESETS / name.lower()


def read_policy(path: Path) -> Policy:
    check_size(path, MAX_POLICY_MB)
    return parse_policy(read_text(path), path.name)


def parse_policy(text: str, name: str = "policy.toml") -> Policy:
    """Returns the policy in this text. The first mistake in it is refused, with its line."""
    text = re.sub("\r\n?", "\n", text)
    data = read_toml(text, name)
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise BoxalarmError(f"{name} was written for a newer Boxalarm. Upgrade this one to open it.")
    try:
        policy = Policy.model_validate(data)
    except ValidationError as invalid:
        mistake = explain(invalid, Policy)
    else:
        first = next(mistakes(policy), None)
        if first is None:
            return policy
        mistake = first
    raise BoxalarmError(f"{name}, line {line_of(text, mistake.path)}: {mistake.cause}")
