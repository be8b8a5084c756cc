"""Times as people type and read them, in the agency's zone."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

from boxalarm.base.errors import BoxalarmError

_LENGTH = re.compile(r"(?:(\d{1,3}) ?d[a-z]* ?)?(?:(\d{1,3}(?:\.\d+)?) ?h[a-z]* ?)?(?:(\d{1,5}) ?(?:m[a-z]*)?)?")
_MOMENT = re.compile(r"(today|tomorrow|yesterday|\d{4}-\d\d-\d\d)?[ T]*(\d\d?):(\d\d)(?::(\d\d))?", re.IGNORECASE)


def local(at: float, zone: tzinfo | None) -> datetime:
    return datetime.fromtimestamp(at, UTC).astimezone(zone)


def in_utc(at: float | None) -> str | None:
    """For other programs."""
    return None if at is None else local(at, UTC).isoformat(timespec="seconds")


def parse_length_s(text: str) -> float:
    """
    >>> parse_length_s("1h 30m"), parse_length_s("45"), parse_length_s("2 days")
    (5400.0, 2700.0, 172800.0)
    """
    found = _LENGTH.fullmatch(text.strip().lower())
    if not found or not any(found.groups()):
        raise BoxalarmError(f'"{text}" is not a length of time. Write it as 45m, 2h or 3d.')
    return sum(float(part or 0) * size for part, size in zip(found.groups(), (86_400, 3600, 60), strict=True))


def parse_moment(text: str, now: float, zone: tzinfo | None, *, ahead: bool) -> float:
    """A time with no day is the next one, or with `ahead` off the last one."""
    if text.strip().lower() == "now":
        return now
    if text.lower().startswith(("+", "in ")):
        return now + parse_length_s(text.lower().removeprefix("in").lstrip("+ "))
    today = local(now, zone).replace(tzinfo=None, microsecond=0)
    try:
        if not (found := _MOMENT.fullmatch(text.strip())):
            raise ValueError
        word = (found[1] or "today").lower()
        days = {"today": 0, "tomorrow": 1, "yesterday": -1}.get(word)
        day = datetime.fromisoformat(word) if days is None else today + timedelta(days)
        wall = day.replace(hour=int(found[2]), minute=int(found[3]), second=int(found[4] or 0), tzinfo=zone)
        if not found[1] and (wall.timestamp() < now if ahead else wall.timestamp() > now):
            wall += timedelta(1 if ahead else -1)
        return wall.timestamp()
    except (ValueError, OverflowError, OSError):
        raise BoxalarmError(
            f'"{text}" is not a time. Write it as 14:30, tomorrow 09:00, 2027-01-31 09:00 or in 2h.'
        ) from None
