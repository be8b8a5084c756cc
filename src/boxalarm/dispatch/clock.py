"""Times as people type and read them, in the agency's zone."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

from boxalarm.base.errors import BoxalarmError

_LENGTH = re.compile(
    r"(?:(?P<days>\d{1,3}) ?d[a-z]* ?)?"
    r"(?:(?P<hours>\d{1,3}(?:\.\d+)?) ?h[a-z]* ?)?"
    r"(?:(?P<minutes>\d{1,5}) ?(?:m[a-z]*)?)?"
)
_MOMENT = re.compile(
    r"(?P<day>today|tomorrow|yesterday|\d{4}-\d\d-\d\d)?[ T]*"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?",
    re.IGNORECASE,
)
_SECONDS_IN = {"days": 86_400, "hours": 3600, "minutes": 60}
_DAYS_FROM_TODAY = {"today": 0, "tomorrow": 1, "yesterday": -1}
_YEARS = range(1971, 3000)  # that can be typed
# Every system can show the times between these, in every zone.
_EARLIEST = datetime(1970, 1, 3, tzinfo=UTC).timestamp()
_LATEST = datetime(3000, 12, 29, tzinfo=UTC).timestamp()


def local(at: float, zone: tzinfo | None) -> datetime:
    """Returns the time as a clock in that zone shows it. With no zone, this computer's is used.

    It never fails: a stored time that is beyond the calendar is shown as the calendar's end.

    >>> local(1e18, UTC).year, local(-1e18, UTC).year
    (3000, 1970)
    """
    try:
        return datetime.fromtimestamp(at, UTC).astimezone(zone)
    except (ValueError, OverflowError, OSError):
        return datetime.fromtimestamp(_LATEST if at > _LATEST else _EARLIEST, UTC).astimezone(zone)


def in_utc(at: float | None) -> str | None:
    """Returns the time in ISO 8601, for other programs to read."""
    return None if at is None else local(at, UTC).isoformat(timespec="seconds")


def parse_length_s(text: str) -> float:
    """Returns a typed length of time in seconds. A bare number is minutes.

    >>> parse_length_s("1h 30m"), parse_length_s("45"), parse_length_s("2 days")
    (5400.0, 2700.0, 172800.0)
    """
    found = _LENGTH.fullmatch(text.strip().lower())
    if not found or not any(found.groups()):
        raise BoxalarmError(f'"{text}" is not a length of time. Write it as 45m, 2h or 3d.')
    return sum(float(found[name] or 0) * seconds for name, seconds in _SECONDS_IN.items())


def parse_moment(text: str, now: float, zone: tzinfo | None, *, ahead: bool) -> float:
    """Returns a typed time in seconds since 1970. One with no day is the next such time if `ahead`, else the last."""
    if text.strip().lower() == "now":
        return now
    if text.lower().startswith(("+", "in ")):
        length = text.lower().removeprefix("in").lstrip("+ ")
        return now + parse_length_s(length)
    found = _MOMENT.fullmatch(text.strip())
    if not found:
        raise _not_a_time(text)
    try:
        moment = _day_named(found["day"] or "today", now, zone).replace(
            hour=int(found["hour"]), minute=int(found["minute"]), second=int(found["second"] or 0), tzinfo=zone
        )
        if found["day"] and moment.year not in _YEARS:
            raise BoxalarmError(f'"{text}" is too far off. The year should be from {_YEARS[0]} to {_YEARS[-1]}.')
        if not found["day"]:
            if ahead and moment.timestamp() < now:
                moment += timedelta(days=1)
            elif not ahead and moment.timestamp() > now:
                moment -= timedelta(days=1)
        return moment.timestamp()
    except (ValueError, OverflowError, OSError):
        raise _not_a_time(text) from None


def _day_named(word: str, now: float, zone: tzinfo | None) -> datetime:
    days = _DAYS_FROM_TODAY.get(word.lower())
    if days is None:
        return datetime.fromisoformat(word)
    today = local(now, zone).replace(tzinfo=None, microsecond=0)
    return today + timedelta(days=days)


def _not_a_time(text: str) -> BoxalarmError:
    return BoxalarmError(f'"{text}" is not a time. Write it as 14:30, tomorrow 09:00, 2027-01-31 09:00 or in 2h.')
