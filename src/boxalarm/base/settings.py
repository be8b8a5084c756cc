"""The base of every section of policy.toml."""

from typing import Any, Literal, get_origin

from pydantic import BaseModel, ConfigDict, model_validator


class Settings(BaseModel):
    """Unknown keys are refused, because a misspelt setting would otherwise do nothing, silently."""

    model_config = ConfigDict(
        defer_build=True,
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _any_letter_case(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        tidy = {}
        for key, value in data.items():
            name = key.strip().lower()
            field = cls.model_fields.get(name)
            is_choice = field and get_origin(field.annotation) is Literal and isinstance(value, str)
            if name in tidy:
                name = key  # given twice, in two spellings: as it stands, it is refused
            tidy[name] = value.strip().lower() if is_choice else value
        return tidy
