"""The cells of the tables that decide who is sent."""

import re

from boxalarm.gis import values

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CLOCK = r"(\d\d?):?(\d\d)?(?::00)? ?(?:([ap])\.?m\.?)?"


def names(cell: str) -> str:
    """Separated by commas or, where there are none, by spaces.

    >>> names("E1 E2  L3"), names("Engine 1; Engine 2")
    ('E1,E2,L3', 'Engine 1,Engine 2')
    """
    parts = re.split("[,;]", cell) if re.search("[,;]", cell) else cell.split()
    return ",".join(values.code(part.strip()) for part in parts if part.strip())


def areas(cell: str) -> str:
    return names(f"{cell},")


def hours(cell: str) -> str:
    """
    >>> hours("1800-0600"), hours("6 pm to 6:30 am")
    ('18:00-06:00', '18:00-06:30')
    """
    if not cell:
        return ""
    found = re.fullmatch(rf"{_CLOCK} ?(?:-|–|—|to) ?{_CLOCK}", cell.lower())
    ends = []
    for hour, minute, half in (found.groups()[:3], found.groups()[3:]) if found else ():
        whole = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        ends += [f"{whole % 24:02}:{minute or '00'}"] * (int(hour) <= (12 if half else 24) and int(minute or 0) < 60)
    if len(ends) != 2:
        raise ValueError("hours such as 18:00-06:00")
    return "-".join(ends)


def days(cell: str) -> str:
    """
    >>> days("Mon-Fri"), days("Saturday, Sunday"), days("Fri-Mon")
    ('01234', '56', '0456')
    """
    text = cell.lower().replace("weekdays", "mon-fri").replace("weekends", "sat-sun")
    chosen = set()
    for part in re.findall(r"[^\s,;]+", re.sub(r" ?(?:[-–]|\bto\b) ?", "-", text)):
        ends = [name[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(DAYS):
            raise ValueError("days such as Mon-Fri or Sat Sun")
        first, last = DAYS.index(ends[0]), DAYS.index(ends[-1])
        chosen |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return "".join(map(str, sorted(chosen)))
