"""Position reports, from the three ways that vehicles send them."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, reduce
from operator import xor
from typing import Any, NamedTuple

# In metres a second.
_KNOT = 0.514444
_MPH = 0.44704

_DAY_S = 86_400
_ROLLOVER_S = 1024 * 7 * _DAY_S  # GPS counts weeks in ten bits, so an old receiver's date is behind by this
_LATEST_IN_SECONDS = 1e11  # a greater timestamp is in milliseconds
_ID_SENTENCES = ("DEVID", "PSIWMDID", "GPFID", "PCPTI")


class _TaipFormat(NamedTuple):
    """The layout of one kind of TAIP report, and how many of its counts make each unit."""

    pattern: str  # its groups are time, latitude, longitude, speed, heading, source and age
    per_second: int
    per_degree: float
    per_unit: int  # of speed and of heading


_TAIP = {
    "PV": _TaipFormat(r"(\d{5})([-+]\d{7})([-+]\d{8})(\d{3})(\d{3})(\d)(\d)", per_second=1, per_degree=1e5, per_unit=1),
    "CP": _TaipFormat(r"(\d{5})([-+]\d{6})([-+]\d{7})()()(\d)(\d)", per_second=1, per_degree=1e4, per_unit=1),
    "LN": _TaipFormat(
        r"(\d{8})([-+]\d{9})([-+]\d{10})[-+]\d{8}(\d{4})[-+]\d{4}(\d{4})\w*(\d)(\d)",
        per_second=1000,
        per_degree=1e7,
        per_unit=10,
    ),
}
_TAIP_AGE_OF_NO_DATA = "0"
_TAIP_UNKNOWN_SOURCE = "9"


class Dropped(Exception):
    """A message is not taken. The argument is the reason that it is counted under."""


@dataclass(frozen=True)
class PositionReport:
    """What a device says of itself. One with no time has no position, and only says which device is talking."""

    device: str = ""
    at: float | None = None
    lat: float = 0
    lon: float = 0
    speed_ms: float | None = None
    heading_deg: float | None = None


def checksum(text: str) -> int:
    """Returns the exclusive or of the text's bytes, as NMEA and TAIP both use."""
    return reduce(xor, text.encode("latin-1", "replace"), 0)


def _check_time_of_day(seconds: float) -> None:
    if not 0 <= seconds <= _DAY_S:
        raise ValueError


def _today(seconds: float, now: float) -> float:
    """A time with no date is the nearest such time, which may be across midnight."""
    _check_time_of_day(seconds)
    return now + (seconds - now + _DAY_S / 2) % _DAY_S - _DAY_S / 2


def _number(text: object, factor: float = 1) -> float | None:
    if text in ("", None):
        return None
    value = float(text) * factor  # type: ignore[arg-type]
    if not math.isfinite(value):
        raise ValueError
    return value


def read_line(line: str, now: float) -> PositionReport | None:
    """Reads NMEA or TAIP. Returns None for a sound sentence that has nothing that we use, and drops an unsound one."""
    try:
        return _read_taip(line, now) if line.startswith(">") else _read_nmea(line, now)
    except (ValueError, IndexError, OverflowError):
        raise Dropped("malformed") from None


def _read_nmea(line: str, now: float) -> PositionReport | None:
    prefix, dollar, sentence = line.partition("$")
    if not dollar:
        raise ValueError
    body, star, check = sentence.partition("*")
    if star and int(check.strip()[:2], 16) not in (checksum(body), checksum(body.rstrip())):
        raise Dropped("bad checksum")
    name, *cells = body.strip().split(",")
    if name in _ID_SENTENCES:
        return PositionReport(device=cells[0])
    device = prefix.strip(" ,/;")
    kind = name[2:]  # after the letters of the satellite system
    if kind == "RMC":
        return _read_rmc(device, cells, now)
    if kind == "GGA":
        return _read_gga(device, cells, now)
    return None


def _read_rmc(device: str, cells: list[str], now: float) -> PositionReport:
    clock, status, *rest = cells
    if status != "A":
        raise Dropped("no fix")
    lat, north_south, lon, east_west, knots, heading, day, *later = rest
    mode = later[2] if len(later) > 2 else ""  # after the magnetic variation and its side; old receivers have none
    if mode == "N":
        raise Dropped("no fix")
    seconds = _seconds_of_day(clock)
    _check_time_of_day(seconds)
    at = _midnight(day) + seconds
    rollovers = max(0, round((now - at) / _ROLLOVER_S))
    return PositionReport(
        device=device,
        at=at + _ROLLOVER_S * rollovers,
        lat=_angle(lat, north_south),
        lon=_angle(lon, east_west),
        speed_ms=_number(knots, _KNOT),
        heading_deg=_number(heading),
    )


def _read_gga(device: str, cells: list[str], now: float) -> PositionReport:
    clock, lat, north_south, lon, east_west, quality, *_ = cells
    if quality in ("", "0"):
        raise Dropped("no fix")
    at = _today(_seconds_of_day(clock), now)
    return PositionReport(device=device, at=at, lat=_angle(lat, north_south), lon=_angle(lon, east_west))


def _seconds_of_day(hhmmss: str) -> float:
    return int(hhmmss[:2]) * 3600 + int(hhmmss[2:4]) * 60 + float(hhmmss[4:])


@lru_cache(maxsize=16)
def _midnight(day: str) -> float:
    return datetime.strptime(day, "%d%m%y").replace(tzinfo=UTC).timestamp()


def _angle(text: str, side: str) -> float:
    """NMEA runs degrees and minutes together: 4030.5 is 40° 30.5′."""
    degrees, minutes = divmod(float(text), 100)
    if side not in ("N", "S", "E", "W") or not (0 <= minutes < 60 and degrees >= 0):
        raise ValueError
    size = degrees + minutes / 60
    return -size if side in ("S", "W") else size


def _read_taip(line: str, now: float) -> PositionReport | None:
    message, _, _ = line.partition("<")
    if "*" in message:
        message, _, check = message.rpartition("*")
        # The manual counts the star in; some makers leave it out.
        if int(check, 16) not in (checksum(message + "*"), checksum(message)):
            raise Dropped("bad checksum")
    head, *parts = message.split(";")
    is_report = head[1] == "R"  # as in ">RPV"
    layout = _TAIP.get(head[2:4])
    if not is_report or layout is None:
        return None
    found = re.fullmatch(layout.pattern, head[4:], re.ASCII)
    if not found:
        raise ValueError
    time_of_day, lat, lon, speed, heading, source, age = found.groups()
    if age == _TAIP_AGE_OF_NO_DATA or source == _TAIP_UNKNOWN_SOURCE:
        raise Dropped("no fix")
    return PositionReport(
        device=next((part.removeprefix("ID=") for part in parts if part.startswith("ID=")), ""),
        at=_today(int(time_of_day) / layout.per_second, now),
        lat=int(lat) / layout.per_degree,
        lon=int(lon) / layout.per_degree,
        speed_ms=_number(speed, _MPH / layout.per_unit),
        heading_deg=_number(heading, 1 / layout.per_unit),
    )


def read_http(query: Mapping[str, str], body: bytes, now: float) -> PositionReport:
    """Reads OsmAnd's query or Traccar's JSON, and drops anything else."""
    try:
        if body.lstrip().startswith(b"{"):
            return _read_traccar(json.loads(body), now)
        return _read_osmand(query, now)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise Dropped("malformed") from None


def _read_traccar(data: Any, now: float) -> PositionReport:
    location = data["location"]
    coords = location["coords"]
    return PositionReport(
        device=str(data["device_id"]),
        at=_moment(location.get("timestamp"), now),
        lat=float(coords["latitude"]),
        lon=float(coords["longitude"]),
        speed_ms=_unless_negative(coords.get("speed")),
        heading_deg=_unless_negative(coords.get("heading")),
    )


def _unless_negative(text: object) -> float | None:
    """A phone sends -1 for what it does not know."""
    value = _number(text)
    return None if value is None or value < 0 else value


def _read_osmand(query: Mapping[str, str], now: float) -> PositionReport:
    return PositionReport(
        device=query.get("id") or query["deviceid"],
        at=_moment(query.get("timestamp"), now),
        lat=float(query["lat"]),
        lon=float(query["lon"]),
        speed_ms=_number(query.get("speed"), _KNOT),
        heading_deg=_number(query.get("bearing", query.get("heading"))),
    )


def _moment(value: object, now: float) -> float:
    """Reads seconds or milliseconds since 1970, or an ISO time, which is UTC unless it says otherwise."""
    if value in ("", None):
        return now
    text = str(value)
    if re.fullmatch(r"\d+(\.\d+)?", text):
        count = float(text)
        return count / 1000 if count > _LATEST_IN_SECONDS else count
    written = datetime.fromisoformat(text)
    return written.replace(tzinfo=written.tzinfo or UTC).timestamp()


def rmc(device: str, at: float, lat: float, lon: float, speed_ms: float, heading_deg: float) -> str:
    """Returns the NMEA RMC sentence that a vehicle would send, led by its device's name."""
    when = datetime.fromtimestamp(at, UTC)
    clock = f"{when:%H%M%S}.{when.microsecond // 10_000:02}"
    north_south = "S" if lat < 0 else "N"
    east_west = "W" if lon < 0 else "E"
    where = f"{_angle_text(lat, degree_digits=2)},{north_south},{_angle_text(lon, degree_digits=3)},{east_west}"
    body = f"GPRMC,{clock},A,{where},{speed_ms / _KNOT:.1f},{heading_deg:.1f},{when:%d%m%y},,,A"
    return f"{device}${body}*{checksum(body):02X}"


def _angle_text(angle: float, *, degree_digits: int) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 4), 60)
    return f"{int(degrees):0{degree_digits}}{minutes:07.4f}"


def taip(device: str, at: float, lat: float, lon: float, speed_ms: float, heading_deg: float) -> str:
    """Returns the TAIP PV report that a vehicle would send."""
    clock = f"{int(at % _DAY_S):05}"
    where = f"{round(lat * 1e5):+08}{round(lon * 1e5):+09}"
    motion = f"{round(speed_ms / _MPH):03}{round(heading_deg) % 360:03}"
    source_and_age = "12"  # a three-dimensional fix, and fresh
    body = f">RPV{clock}{where}{motion}{source_and_age};ID={device};*"
    return f"{body}{checksum(body):02X}<"
