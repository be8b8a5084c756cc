"""The `[geocoding]` section of policy.toml, and the limit on what can be typed."""

from pydantic import Field

from boxalarm.base.settings import Settings

MAX_QUERY_LENGTH = 200


class GeocodingSettings(Settings):
    abbreviations: dict[str, str] = Field(default_factory=dict)
    boundary_note_m: float = Field(default=15, ge=0, le=5000)
    fix_warning_m: float = Field(default=400, ge=0)
