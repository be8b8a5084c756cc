"""Position reports, from the three ways that vehicles send them."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, reduce
from operator import xor

_KNOT, _MPH = 0.514444, 0.44704  # in metres a second
_DAY_S, _ROLLOVER_S = 86_400, 1024 * 7 * 86_400
_ID_SENTENCES = ("DEVID", "PSIWMDID", "GPFID", "PCPTI")
_TAIP = {
    "PV": (r"(\d{5})([-+]\d{7})([-+]\d{8})(\d{3})(\d{3})(\d)(\d)", 1, 1e5, 1),
    "CP": (r"(\d{5})([-+]\d{6})([-+]\d{7})()()(\d)(\d)", 1, 1e4, 1),
    "LN": (r"(\d{8})([-+]\d{9})([-+]\d{10})[-+]\d{8}(\d{4})[-+]\d{4}(\d{4})\w*(\d)(\d)", 1000, 1e7, 10),
}


class Dropped(Exception):
    """Its argument is the reason that it is counted under."""


@dataclass(frozen=True)
class PositionReport:
    """One with no position only says which device is talking."""

    device: str = ""
    at: float | None = None
    lat: float = 0
    lon: float = 0
    speed_ms: float | None = None
    heading_deg: float | None = None


def checksum(text: str) -> int:
    return reduce(xor, text.encode("latin-1", "replace"), 0)


def _today(seconds: float, now: float) -> float:
    """A time with no date is the nearest such time, which may be across midnight."""
    if not 0 <= seconds <= _DAY_S:
        raise ValueError
    return now + (seconds - now + _DAY_S / 2) % _DAY_S - _DAY_S / 2


def _number(text: object, factor: float = 1) -> float | None:
    if text in ("", None):
        return None
    if not math.isfinite(value := float(text) * factor):  # type: ignore[arg-type]
        raise ValueError
    return value


def read_line(line: str, now: float) -> PositionReport | None:
    """NMEA or TAIP. None for a sound sentence that has nothing that we use."""
    try:
        return _taip(line, now) if line.startswith(">") else _nmea(line, now)
    except (ValueError, IndexError, OverflowError):
        raise Dropped("malformed") from None


def _nmea(line: str, now: float) -> PositionReport | None:
    prefix, dollar, sentence = line.partition("$")
    if not dollar:
        raise ValueError
    body, star, check = sentence.partition("*")
    if star and int(check.strip()[:2], 16) not in (checksum(body), checksum(body.rstrip())):
        raise Dropped("bad checksum")
    cells, device = body.strip().split(","), prefix.strip(" ,/;")
    if cells[0] in _ID_SENTENCES:
        return PositionReport(cells[1])
    kind = cells[0][2:]
    if kind not in ("RMC", "GGA"):
        return None
    if (cells[2] != "A" or cells[12:13] == ["N"]) if kind == "RMC" else cells[6] in ("", "0"):
        raise Dropped("no fix")
    seconds = int(cells[1][:2]) * 3600 + int(cells[1][2:4]) * 60 + float(cells[1][4:])
    if kind == "GGA":
        return PositionReport(device, _today(seconds, now), _angle(*cells[2:4]), _angle(*cells[4:6]))
    _today(seconds, now)
    at = _midnight(cells[9]) + seconds
    at += _ROLLOVER_S * max(0, round((now - at) / _ROLLOVER_S))
    return PositionReport(
        device, at, _angle(*cells[3:5]), _angle(*cells[5:7]), _number(cells[7], _KNOT), _number(cells[8])
    )


@lru_cache(maxsize=16)
def _midnight(day: str) -> float:
    return datetime.strptime(day, "%d%m%y").replace(tzinfo=UTC).timestamp()


def _angle(text: str, side: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    if side not in ("N", "S", "E", "W") or not (0 <= minutes < 60 and degrees >= 0):
        raise ValueError
    return (degrees + minutes / 60) * (-1 if side in "SW" else 1)


def _taip(line: str, now: float) -> PositionReport | None:
    message = line.partition("<")[0]
    signed, star, check = message.rpartition("*")
    # The manual counts the star in; some makers leave it out.
    if star and int(check, 16) not in (checksum(signed + "*"), checksum(signed)):
        raise Dropped("bad checksum")
    head, *parts = (signed if star else message).split(";")
    if head[1] != "R" or head[2:4] not in _TAIP:
        return None
    pattern, per_second, per_degree, per_unit = _TAIP[head[2:4]]
    if not (found := re.fullmatch(pattern, head[4:], re.ASCII)):
        raise ValueError
    seconds, lat, lon, speed, heading, source, age = found.groups()
    if age == "0" or source == "9":
        raise Dropped("no fix")
    device = next((part[3:] for part in parts if part.startswith("ID=")), "")
    moving = _number(speed, _MPH / per_unit), _number(heading, 1 / per_unit)
    return PositionReport(
        device, _today(int(seconds) / per_second, now), int(lat) / per_degree, int(lon) / per_degree, *moving
    )


def _moment(value: object, now: float) -> float:
    if value in ("", None):
        return now
    if re.fullmatch(r"\d+(\.\d+)?", str(value)):
        return float(str(value)) / (1000 if float(str(value)) > 1e11 else 1)
    written = datetime.fromisoformat(str(value))
    return written.replace(tzinfo=written.tzinfo or UTC).timestamp()


def read_http(query: Mapping[str, str], body: bytes, now: float) -> PositionReport:
    """OsmAnd's query, or Traccar's JSON."""
    try:
        if body.lstrip().startswith(b"{"):
            data = json.loads(body)
            at, coords = _moment(data["location"].get("timestamp"), now), data["location"]["coords"]
            speed, heading = (
                value if (value := _number(coords.get(key))) is not None and value >= 0 else None
                for key in ("speed", "heading")
            )
            return PositionReport(
                str(data["device_id"]), at, float(coords["latitude"]), float(coords["longitude"]), speed, heading
            )
        heading = _number(query.get("bearing", query.get("heading")))
        at, device = _moment(query.get("timestamp"), now), query.get("id") or query["deviceid"]
        return PositionReport(
            device, at, float(query["lat"]), float(query["lon"]), _number(query.get("speed"), _KNOT), heading
        )
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise Dropped("malformed") from None


def rmc(device: str, at: float, lat: float, lon: float, speed_ms: float, heading_deg: float) -> str:
    def angle(value: float, width: int, sides: str) -> str:
        degrees, minutes = divmod(round(abs(value) * 60, 4), 60)
        return f"{int(degrees):0{width}}{minutes:07.4f},{sides[value < 0]}"

    when = datetime.fromtimestamp(at, UTC)
    where = f"{angle(lat, 2, 'NS')},{angle(lon, 3, 'EW')}"
    body = f"GPRMC,{when:%H%M%S.%f}"[:-4] + f",A,{where},{speed_ms / _KNOT:.1f},{heading_deg:.1f},{when:%d%m%y},,,A"
    return f"{device}${body}*{checksum(body):02X}"


def taip(device: str, at: float, lat: float, lon: float, speed_ms: float, heading_deg: float) -> str:
    where = f"{round(lat * 1e5):+08}{round(lon * 1e5):+09}"
    body = f">RPV{int(at % _DAY_S):05}{where}{round(speed_ms / _MPH):03}{round(heading_deg) % 360:03}12;ID={device};*"
    return f"{body}{checksum(body):02X}<"
