"""ANI/ALI screens: fixed columns, laid out differently at each site."""

import re

from boxalarm.dispatch.state import Caller
from boxalarm.feeds.avl_messages import Dropped
from boxalarm.feeds.feed_settings import AliSettings

MAX_SCREEN_BYTES = 4096
_TOWER_CLASSES = ("WRLS", "WPH1")


def _decimal(text: str, most: float) -> float | None:
    found = re.fullmatch(r"[-+]?\d{1,7}(\.\d+)?", text.replace(" ", ""), re.ASCII)
    return float(found[0]) if found and 0 < abs(float(found[0])) <= most else None


def read_screen(screen: str, settings: AliSettings, now: float) -> Caller:
    """Lines count from 1 after the start-of-text character, if there is one; columns from 1."""
    lines = re.split(r"\r\n|\r|\n", screen.rpartition("\x02")[2])
    cells = {
        name: " ".join(re.sub(r"[^ -~]", " ", "".join(lines[line - 1 : line])[first - 1 : last]).split())
        for name, (line, first, last) in settings.fields.items()
    }
    kind, phone = cells.get("class", "").upper(), cells.get("phone", "")
    if sum(map(str.isdigit, phone)) < 7:
        raise Dropped("ALI without a number")
    lat, lon = _decimal(cells.get("lat", ""), 90), _decimal(cells.get("lon", ""), 180)
    # The address of any wireless call is the tower's.
    is_wireless = kind in (*_TOWER_CLASSES, "WPH2")
    address = f"{cells.get('number', '').lstrip('0')} {cells.get('street', '')}".strip()
    position = cells.get("position", "").lstrip("0")
    return Caller(
        at=now,
        seat={name.lstrip("0"): seat for name, seat in settings.seats.items()}.get(position, ""),
        phone=phone,
        name="" if is_wireless else cells.get("name", ""),
        kind=kind,
        address="" if is_wireless or not address else ", ".join(filter(None, (address, cells.get("community")))),
        position=None if lat is None or lon is None else (lat, lon),
        radius_m=abs(_decimal(cells.get("uncertainty", ""), 100_000) or 0),
        is_tower=kind in _TOWER_CLASSES,
    )
