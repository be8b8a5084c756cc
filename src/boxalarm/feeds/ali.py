"""ANI/ALI screens: fixed columns, laid out differently at each site."""

import re

from boxalarm.dispatch.state import Caller
from boxalarm.feeds.avl_messages import Dropped
from boxalarm.feeds.feed_settings import AliSettings

MAX_SCREEN_BYTES = 4096
_TOWER_CLASSES = ("WRLS", "WPH1")
_WIRELESS_CLASSES = (*_TOWER_CLASSES, "WPH2")
_START_OF_TEXT = "\x02"
_FEWEST_PHONE_DIGITS = 7
_MOST_UNCERTAINTY_M = 100_000


def read_screen(screen: str, settings: AliSettings, now: float) -> Caller:
    """Returns the caller that a screen describes. Raises Dropped if it has no phone number."""
    cells = _cells(screen, settings)
    phone = cells.get("phone", "")
    if sum(character.isdigit() for character in phone) < _FEWEST_PHONE_DIGITS:
        raise Dropped("ALI without a number")
    kind = cells.get("class", "").upper()
    lat = _decimal(cells.get("lat", ""), most=90)
    lon = _decimal(cells.get("lon", ""), most=180)
    uncertainty_m = _decimal(cells.get("uncertainty", ""), most=_MOST_UNCERTAINTY_M)
    # The address of any wireless call is the tower's.
    is_wireless = kind in _WIRELESS_CLASSES
    seats = {position.lstrip("0"): seat for position, seat in settings.seats.items()}
    return Caller(
        at=now,
        seat=seats.get(cells.get("position", "").lstrip("0"), ""),
        phone=phone,
        name="" if is_wireless else cells.get("name", ""),
        kind=kind,
        address="" if is_wireless else _address(cells),
        position=None if lat is None or lon is None else (lat, lon),
        radius_m=abs(uncertainty_m or 0),
        is_tower=kind in _TOWER_CLASSES,
    )


def _cells(screen: str, settings: AliSettings) -> dict[str, str]:
    """Lines count from 1 after the start-of-text character, if there is one; columns from 1."""
    _, _, text = screen.rpartition(_START_OF_TEXT)
    lines = re.split(r"\r\n|\r|\n", text)
    cells = {}
    for name, (line_number, first, last) in settings.fields.items():
        line = lines[line_number - 1] if line_number <= len(lines) else ""
        printable = re.sub(r"[^ -~]", " ", line[first - 1 : last])
        cells[name] = " ".join(printable.split())
    return cells


def _address(cells: dict[str, str]) -> str:
    number = cells.get("number", "").lstrip("0")
    address = f"{number} {cells.get('street', '')}".strip()
    community = cells.get("community", "")
    return f"{address}, {community}" if address and community else address


def _decimal(text: str, *, most: float) -> float | None:
    """Returns None for anything but a number up to that size. Zero is how a screen says that it has none."""
    text = text.replace(" ", "")
    if not re.fullmatch(r"[-+]?\d{1,7}(\.\d+)?", text, re.ASCII):
        return None
    value = float(text)
    return value if 0 < abs(value) <= most else None
