"""Times, distances and lists as dispatchers read them."""

import re
from collections.abc import Sequence

FOOT_M = 0.3048
MILE_M = 1609.344


def duration(seconds: float) -> str:
    """
    >>> duration(130.4), duration(3725)
    ('2:10', '1:02:05')
    """
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def roughly(seconds: float) -> str:
    """For a guess, which should not look exact.

    >>> [roughly(60 * minutes) for minutes in (1, 28, 177, 101)]
    ['5 minutes', '30 minutes', '3 hours', '1.5 hours']
    """
    return f"{5 * max(1, round(seconds / 300))} minutes" if seconds < 5400 else f"{round(seconds / 1800) / 2:g} hours"


def distance(length_m: float, *, metric: bool) -> str:
    """
    >>> distance(46, metric=False), distance(1700, metric=False), distance(1700, metric=True)
    ('150 ft', '1.1 mi', '1.7 km')
    """
    if metric:
        return f"{round(length_m / 5) * 5} m" if length_m < 995 else f"{length_m / 1000:,.1f} km"
    feet = round(length_m / FOOT_M / 10) * 10
    return f"{feet} ft" if feet < 1000 else f"{length_m / MILE_M:,.1f} mi"


def listing(items: Sequence[str], *, joint: str = "and", most: int | None = None) -> str:
    """
    >>> listing(["E1", "E2", "L3"]), listing(["a", "b", "c", "d"], most=2)
    ('E1, E2 and L3', 'a, b and 2 more')
    """
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(2000, "row")
    ('1 row', '2,000 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith(('s', 'x')) else 's'}"


def ordinal(number: int) -> str:
    """
    >>> ordinal(2), ordinal(11), ordinal(23)
    ('2nd', '11th', '23rd')
    """
    return f"{number}{'th' if 10 < number % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def natural(text: str) -> list[object]:
    """A key for sorting.

    >>> sorted(["E10", "e2", "10", "9"], key=natural)
    ['9', '10', 'e2', 'E10']
    """
    return [int(part) if number % 2 else part for number, part in enumerate(re.split(r"([0-9]{1,18})", text.upper()))]
