"""The `[avl]`, `[ali]` and `[paging]` sections of policy.toml. Secrets come from the environment, never from here."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from boxalarm.base.settings import Settings

Port = Annotated[int, Field(ge=0, le=65_535)] | None
ALI_FIELDS = ("position", "phone", "class", "name", "number", "street", "community", "esn", "lat", "lon", "uncertainty")

GATEWAY_SILENT_S = 10  # a gateway that has stored no positions for this long is taken to be down

_MAIL_ADDRESS = r"[!-?A-~]+@[\w.-]+"
_WEBHOOK_URL = r"https?://[^\s@/]+(/[!-~]*)?"
_FromOne = Annotated[int, Field(ge=1)]


def check_address(address: str) -> str:
    """Returns the address if a page can be sent to it, and raises ValueError if not."""
    if not re.fullmatch(f"{_MAIL_ADDRESS}|{_WEBHOOK_URL}", address, re.ASCII) or "," in address:
        raise ValueError("should be a mail address, or an http or https URL with no password in it")
    return address


class AvlSettings(Settings):
    host: str = "127.0.0.1"
    udp_port: Port = None
    tcp_port: Port = None
    http_port: Port = None
    stale_s: float = Field(default=120, ge=1)
    max_connections: int = Field(default=1000, ge=1)
    keep_days: float = Field(default=30, gt=0)

    @property
    def is_on(self) -> bool:
        return any(port is not None for port in (self.udp_port, self.tcp_port, self.http_port))


class AliSettings(Settings):
    host: str = "127.0.0.1"
    port: Port = None
    ends_with: str = Field(default="\x03", min_length=1)
    fields: dict[str, tuple[_FromOne, _FromOne, int]] = Field(default_factory=dict)  # line, first and last column
    seats: dict[str, str] = Field(default_factory=dict)  # from answering position to seat

    @field_validator("ends_with", mode="plain")
    @classmethod
    def _as_written(cls, text: object) -> str:
        if not isinstance(text, str) or not text:
            raise ValueError("should be the character that ends a screen")
        return text

    @field_validator("fields")
    @classmethod
    def _known(cls, fields: dict[str, tuple[int, int, int]]) -> dict[str, tuple[int, int, int]]:
        if unknown := [name for name in fields if name not in ALI_FIELDS]:
            raise ValueError(f"has no field {unknown[0]}. The fields are {', '.join(ALI_FIELDS)}")
        return fields


Address = Annotated[str, AfterValidator(check_address)]


class PagingSettings(Settings):
    to: dict[str, Address | tuple[Address, ...]] = Field(default_factory=dict)  # by unit or person; "*" for every page
    smtp_host: str = "127.0.0.1"
    smtp_port: int = Field(default=25, ge=1, le=65_535)
    smtp_security: Literal["none", "starttls", "tls"] = "none"
    smtp_user: str = ""
    sender: Address = "boxalarm@localhost"
    timeout_s: float = Field(default=10, gt=0)
    retry_s: float = Field(default=5, gt=0)
    give_up_s: float = Field(default=300, gt=0)

    def addresses(self, names: list[str]) -> list[str]:
        """Returns where a page for these units and people goes, without repeats."""
        wanted = {"*", *(name.upper() for name in names)}
        addresses: list[str] = []
        for name, to in self.to.items():
            if name.upper() in wanted:
                addresses += [to] if isinstance(to, str) else to
        return list(dict.fromkeys(addresses))
