"""Times, distances and lists as dispatchers read them."""

import re
from collections.abc import Sequence

FOOT_M = 0.3048
MILE_M = 1609.344
GALLON_L = 3.785411784


def duration(seconds: float) -> str:
    """
    >>> duration(130.4), duration(3725)
    ('2:10', '1:02:05')
    """
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes}:{rest:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def roughly(seconds: float) -> str:
    """Returns a length of time that is a guess, and should not look exact.

    >>> [roughly(60 * minutes) for minutes in (1, 28, 177, 101)]
    ['5 minutes', '30 minutes', '3 hours', '1.5 hours']
    """
    if seconds < 5400:
        return f"{5 * max(1, round(seconds / 300))} minutes"
    half_hours = round(seconds / 1800)
    return f"{half_hours / 2:g} hours"


def distance(length_m: float, *, metric: bool) -> str:
    """
    >>> distance(46, metric=False), distance(1700, metric=False), distance(1700, metric=True)
    ('150 ft', '1.1 mi', '1.7 km')
    """
    if metric:
        return f"{round(length_m / 5) * 5} m" if length_m < 995 else f"{length_m / 1000:,.1f} km"
    feet = round(length_m / FOOT_M / 10) * 10
    return f"{feet} ft" if feet < 1000 else f"{length_m / MILE_M:,.1f} mi"


def flow(gpm: float, *, metric: bool) -> str:
    """
    >>> flow(1250, metric=False), flow(1250, metric=True)
    ('1,250 gpm', '4,730 L/min')
    """
    return f"{round(gpm * GALLON_L, -1):,.0f} L/min" if metric else f"{gpm:,.0f} gpm"


def listing(items: Sequence[str], *, joint: str = "and", most: int | None = None) -> str:
    """
    >>> listing(["E1", "E2", "L3"]), listing(["a", "b", "c", "d"], most=2)
    ('E1, E2 and L3', 'a, b and 2 more')
    """
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {joint} {items[-1]}"


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(2000, "row")
    ('1 row', '2,000 rows')
    """
    if count != 1:
        noun += "es" if noun.endswith(("s", "x")) else "s"
    return f"{count:,} {noun}"


def ordinal(number: int) -> str:
    """
    >>> ordinal(2), ordinal(11), ordinal(23)
    ('2nd', '11th', '23rd')
    """
    if 11 <= number % 100 <= 13:
        return f"{number}th"
    ending = {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def natural(text: str) -> list[object]:
    """Returns a key that sorts numbers by their value, and letters in either case together.

    >>> sorted(["E10", "e2", "10", "9"], key=natural)
    ['9', '10', 'e2', 'E10']
    """
    parts = re.split(r"([0-9]{1,18})", text.upper())  # text, number, text, and so on
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def closest(word: str, known: Sequence[str], *, least_score: float) -> str | None:
    """Returns the known word that a mistyped one is most like, if any scores that much out of 100.

    >>> closest("hieght", ["height", "weight"], least_score=60), closest("x", ["height"], least_score=60)
    ('height', None)
    """
    from rapidfuzz import fuzz, process  # only a mistake needs it

    match = process.extractOne(word, known, scorer=fuzz.ratio, score_cutoff=least_score)
    return match[0] if match else None
