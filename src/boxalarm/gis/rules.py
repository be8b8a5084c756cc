"""The cells of the tables that decide who is sent."""

import re

from boxalarm.gis import values

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# The hour, the minute, and the a or p of am or pm.
_CLOCK = r"(\d\d?):?(\d\d)?(?::00)? ?(?:([ap])\.?m\.?)?"


def names(cell: str) -> str:
    """Returns the names joined by commas. The cell separates them by commas or, where it has none, by spaces.

    >>> names("E1 E2  L3"), names("Engine 1; Engine 2")
    ('E1,E2,L3', 'Engine 1,Engine 2')
    """
    parts = re.split("[,;]", cell) if re.search("[,;]", cell) else cell.split()
    return ",".join(values.code(part.strip()) for part in parts if part.strip())


def areas(cell: str) -> str:
    """Returns the names joined by commas. A space never separates two, since an area's name may have several words."""
    return names(f"{cell},")


def _clock_time(hour_text: str, minute_text: str | None, half: str | None) -> str | None:
    """Returns the time on a 24-hour clock, or None if there is no such time."""
    hour = int(hour_text)
    minute = minute_text or "00"
    last_hour = 12 if half else 24
    if hour > last_hour or int(minute) >= 60:
        return None
    if half == "a":
        hour = hour % 12
    elif half == "p":
        hour = hour % 12 + 12
    return f"{hour % 24:02}:{minute}"


def hours(cell: str) -> str:
    """Returns a span of the day on a 24-hour clock.

    >>> hours("1800-0600"), hours("6 pm to 6:30 am")
    ('18:00-06:00', '18:00-06:30')
    """
    if not cell:
        return ""
    if found := re.fullmatch(rf"{_CLOCK} ?(?:-|–|—|to) ?{_CLOCK}", cell.lower()):
        start = _clock_time(*found.group(1, 2, 3))
        end = _clock_time(*found.group(4, 5, 6))
        if start and end:
            return f"{start}-{end}"
    raise ValueError("hours such as 18:00-06:00")


def days(cell: str) -> str:
    """Returns a digit for each day named, from 0 for Monday.

    >>> days("Mon-Fri"), days("Saturday, Sunday"), days("Fri-Mon")
    ('01234', '56', '0456')
    """
    text = cell.lower().replace("weekdays", "mon-fri").replace("weekends", "sat-sun")
    text = re.sub(r" ?(?:[-–]|\bto\b) ?", "-", text)  # so that each span of days is one word
    chosen = set()
    for part in re.findall(r"[^\s,;]+", text):
        ends = [name[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(DAYS):
            raise ValueError("days such as Mon-Fri or Sat Sun")
        first = DAYS.index(ends[0])
        last = DAYS.index(ends[-1])
        count = (last - first) % 7 + 1
        chosen |= {(first + step) % 7 for step in range(count)}
    return "".join(map(str, sorted(chosen)))
