"""policy.toml: the agency's settings."""

import re
import tomllib
from bisect import bisect_left
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, ValidationError, field_validator
from rapidfuzz import fuzz, process

from boxalarm.address.geocoder import GeocodingSettings
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.resources import RESOURCES
from boxalarm.base.settings import Settings
from boxalarm.base.textfile import check_size, decode
from boxalarm.base.wording import listing
from boxalarm.dispatch.decide import mistakes
from boxalarm.dispatch.procedures import Names, Procedures
from boxalarm.feeds.feed_settings import AliSettings, AvlSettings, PagingSettings
from boxalarm.roads.profile import Profile

FORMAT = 1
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
    return (preset_folder(name) / "policy.toml").read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


def preset_folder(name: str) -> Path:
    if name.lower() not in preset_names():
        raise BoxalarmError(f"There is no policy preset {name}. The presets are {listing(preset_names())}.")
    return _PRESETS / name.lower()


def read_policy(path: Path) -> Policy:
    check_size(path, MAX_POLICY_MB)
    return parse_policy(decode(path.read_bytes(), path.name)[0], path.name)


def parse_policy(text: str, name: str = "policy.toml") -> Policy:
    text = re.sub("\r\n?", "\n", text)
    try:
        data = _parse(text)
    except tomllib.TOMLDecodeError as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+).*|end of document)\)", str(error), re.DOTALL)
        cause, line = (found[1], int(found[2] or text.rstrip().count("\n") + 1)) if found else (str(error), 1)
        shown = text.split("\n")[line - 1].strip()[:60]
        raise BoxalarmError(
            f'{name}, line {line}: {cause.lower()} in "{shown}". Write name = value, with text in straight quotes '
            "and a point for decimals."
        ) from None
    except RecursionError:
        raise BoxalarmError(f"{name} is nested too deeply to be a policy.") from None
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise BoxalarmError(f"{name} was written for a newer Boxalarm. Upgrade this one to open it.")
    try:
        policy = Policy.model_validate(data)
    except ValidationError as invalid:
        raise BoxalarmError(_explain(invalid.errors()[0], text, name)) from None
    for path, cause in mistakes(policy):
        raise BoxalarmError(f"{name}, line {line_of(text, path)}: {cause}")
    return policy


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Word processors and mail programs curl quotes and put in spaces that do not break.
        return tomllib.loads(text.translate(str.maketrans("“”‘’\xa0\u202f−", "\"\"''  -", "\u200b")))


def _explain(error: Any, text: str, name: str) -> str:
    path = list(error["loc"])
    path = [part for part in path if not (isinstance(part, str) and "[" in part)]  # pydantic's names for alternatives
    setting = next((part for part in reversed(path) if isinstance(part, str)), "the policy")
    if error["type"] == "extra_forbidden":
        close = process.extractOne(setting, _names_beside(path), scorer=fuzz.ratio, score_cutoff=60)
        cause = f"there is no setting {setting} here. " + (f"Is it {close[0]}?" if close else "Remove it.")
    elif error["type"] == "missing":
        cause = f"{setting} is missing. Add it."
    else:
        cause = f"{setting} {re.sub('^(Value error,|Input|String|List|Tuple) ', '', error['msg'])}."
    return f"{name}, line {line_of(text, path)}: {cause}"


def _names_beside(path: list[Any]) -> list[str]:
    schema = Policy.model_json_schema()
    node = schema
    for part in path[:-1]:
        node = node.get("properties", {}).get(part) or node.get("items") or node.get("additionalProperties") or {}
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
    return list(node.get("properties", ()))


def line_of(text: str, path: list[Any]) -> int:
    """The line at which as much of the path as exists first appears.

    tomllib keeps no positions, so this reads ever longer beginnings of the file.
    """
    lines = text.split("\n")

    def depth(count: int) -> int:
        try:
            node: Any = _parse("\n".join(lines[:count]))
        except tomllib.TOMLDecodeError:
            return depth(count + 1)  # the cut fell inside a value of several lines
        for reached, part in enumerate(path):
            if isinstance(node, dict):
                node = next((value for key, value in node.items() if key.lower() == str(part).lower()), None)
            else:
                node = node[part] if isinstance(node, list) and isinstance(part, int) and part < len(node) else None
            if node is None:
                return reached
        return len(path)

    return bisect_left(range(1, len(lines) + 1), depth(len(lines)), key=depth) + 1
