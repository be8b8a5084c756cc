"""The `[geocoding]` section of policy.toml."""

from pydantic import Field

from boxalarm.base.settings import Settings


class GeocodingSettings(Settings):
    abbreviations: dict[str, str] = Field(default_factory=dict)
    boundary_note_m: float = Field(default=15, ge=0, le=5000)
    fix_warning_m: float = Field(default=400, ge=0)
