import csv
import json
from collections import Counter
from contextlib import suppress
from dataclasses import astuple
from datetime import UTC, datetime
from random import Random

import pytest

from boxalarm.feeds.ali import read_screen
from boxalarm.feeds.avl_messages import Dropped, PositionReport, checksum, read_http, read_line, rmc, taip
from boxalarm.feeds.feed_settings import AliSettings
from boxalarm.feeds.report_filter import ReportFilter

NOW = datetime(2027, 3, 1, 12, tzinfo=UTC).timestamp()
FIELDS = {"phone": (1, 1, 14), "class": (1, 16, 19), "name": (2, 1, 20), "number": (3, 1, 6), "street": (3, 8, 30)}
FIELDS |= {"community": (4, 1, 20), "lat": (5, 1, 11), "lon": (5, 13, 23), "uncertainty": (5, 25, 29)}
ALI = AliSettings(fields=FIELDS)
SCREEN = "\x02(555) 010-0100 {}\rSAMPLE HOUSEHOLD\r000068 ALDER ST\rASHBY\r+040.001171 -074.997482 00035"


def nmea(body):
    return f"${body}*{checksum(body):02X}"


@pytest.mark.parametrize("write", [rmc, taip])
def test_what_is_written_is_read(write):
    assert astuple(read_line(write("7", NOW, -33.5, 151.25, 13.4, 271), NOW)) == pytest.approx(
        ("7", NOW, -33.5, 151.25, 13.4, 271), abs=0.05
    )


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (nmea("GNGGA,120000,4030.0,N,07515.0,W,1,8,1,9,M,,M,,"), PositionReport("", NOW, 40.5, -75.25)),
        (
            nmea("GPRMC,120000,A,4030.0,N,07515.0,W,,,160707,,"),
            PositionReport("", NOW, 40.5, -75.25),
        ),  # 1,024 weeks early
        (nmea("PSIWMDID,AB12"), PositionReport("AB12")),
        (nmea("GPGSV,1,1,00"), None),
        (">RCP43200+405000-075250012;ID=9<", PositionReport("9", NOW, 40.5, -75.25)),
        (
            ">RLN43200000+405000000-0752500000+000010000000+0000090000000000000012;ID=9<",
            PositionReport("9", NOW, 40.5, -75.25, 0, 90),
        ),
    ],
)
def test_sentences(line, expected):
    assert read_line(line, NOW) == expected


def test_a_time_with_no_date_is_taken_across_midnight():
    assert read_line(taip("7", NOW + 43_195, 40, -75, 0, 0), NOW + 43_205).at == NOW + 43_195


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (rmc("7", NOW, 40, -75, 0, 0).replace("4000", "4100"), "bad checksum"),
        (taip("7", NOW, 40, -75, 0, 0).replace("+40", "+41"), "bad checksum"),
        (nmea("GPRMC,120000,V,4030.0,N,07515.0,W,,,010327,,"), "no fix"),
        (nmea("GPGGA,120000,4030.0,N,07515.0,W,0,0,,,M,,M,,"), "no fix"),
        (">RCP43200+405000-075250010;ID=9<", "no fix"),
        (">RCP43200+405000-075250092;ID=9<", "no fix"),
        (nmea("GPRMC,120000,A,nan,N,07515.0,W,,,010327,,"), "malformed"),
        ("GET / HTTP/1.1", "malformed"),
    ],
)
def test_bad_sentences(line, reason):
    with pytest.raises(Dropped, match=reason):
        read_line(line, NOW)


def test_osmand_and_traccar():
    query = {"deviceid": "7", "lat": "40", "lon": "-75", "speed": "10", "heading": "90", "timestamp": str(NOW * 1000)}
    coords = {"latitude": 40, "longitude": -75, "speed": 5.14444, "heading": 90}
    body = json.dumps({"device_id": "7", "location": {"timestamp": "2027-03-01T12:00:00Z", "coords": coords}})
    for report in (read_http(query, b"", 0), read_http({}, body.encode(), 0)):
        assert astuple(report) == pytest.approx(("7", NOW, 40, -75, 5.14444, 90), abs=0.001)


def test_real_messages(real_data):
    with (real_data / "avl" / "taip_samples.csv").open() as file:
        samples = [row for row in csv.DictReader(file) if row["type"] in ("PV", "CP", "LN")]
    read = Counter()
    for row in samples:
        try:
            read[bool(read_line(row["message"], NOW).device)] += 1
        except Dropped as dropped:
            read[str(dropped)] += 1
    assert read == {True: len(samples) - 1, "bad checksum": 1}
    reports = []
    for line in (real_data / "avl" / "bt451.log").read_text().splitlines():
        with suppress(Dropped):
            reports.append(read_line(line, NOW))
    assert {(round(r.lat, 1), round(r.lon, 1)) for r in reports if r} == {(55.8, 23.6)}


def test_ali_by_template():
    home, phone, tower = (read_screen(SCREEN.format(kind), ALI, NOW) for kind in ("RESD", "WPH2", "WPH1"))
    assert (home.phone, home.name, home.address) == ("(555) 010-0100", "SAMPLE HOUSEHOLD", "68 ALDER ST, ASHBY")
    assert (phone.address, phone.position, phone.radius_m, phone.is_tower) == ("", (40.001171, -74.997482), 35, False)
    assert (tower.address, tower.is_tower) == ("", True)


def mangled(text, rng):
    letters = list(text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(letters))
        letters[at : at + rng.randint(0, 3)] = rng.choice(
            ["", ",", "9" * 30, "-", ".", "inf", "\r", "*", "e99", chr(rng.randrange(256))]
        ) or [""]
    return "".join(letters)


def test_mangled_input_is_dropped_or_believable():
    rng, sieve, verdicts = Random(1), ReportFilter({"7": "E1"}, 120), Counter()
    # Without checksums, so that the damage reaches the parsers.
    lines = [rmc("7", NOW, 40, -75, 9, 9).partition("*")[0], taip("7", NOW, 40, -75, 9, 9).partition(";*")[0] + "<"]
    lines += [
        "7$GPGGA,120000,4030.0,N,07515.0,W,1,8,1,9,M,,M,,",
        ">RLN43200000+405000000-0752500000+000010000000+000009000012;ID=7<",
    ]
    for _ in range(20_000):
        try:
            if report := read_line(mangled(rng.choice(lines), rng), NOW):
                verdicts[ReportFilter(sieve.devices, 120).offer(report, NOW)] += 1
                sieve.offer(report, NOW)
        except Dropped as dropped:
            verdicts[str(dropped)] += 1
    assert verdicts["accepted"] > 500 < verdicts["malformed"]
    assert all(
        abs(f.lat) <= 90 and abs(f.lon) <= 180 and abs(f.at - NOW) <= 120 and 0 <= (f.heading_deg or 0) < 360
        for f in sieve.take()[0]
    )
    for _ in range(5000):
        with suppress(Dropped):
            caller = read_screen(mangled(SCREEN.format("RESD"), rng), ALI, NOW)
            assert (caller.name + caller.address).isprintable()
            assert caller.position is None or (abs(caller.position[0]) <= 90 and abs(caller.position[1]) <= 180)


@pytest.mark.parametrize(
    ("report", "verdict"),
    [
        (PositionReport("7", NOW + 1, 40.0001, -75), "accepted"),
        (PositionReport("8", NOW + 1, 40, -75), "unknown device"),
        (PositionReport("7", NOW + 1, 0, 0), "at 0,0"),
        (PositionReport("7", NOW - 500, 40, -75), "old"),
        (PositionReport("7", NOW - 5, 40, -75), "out of order"),
        (PositionReport("7", NOW + 500, 40, -75), "from the future"),
        (PositionReport("7", NOW + 1, 40.1, -75), "impossible"),
        (PositionReport("7", NOW + 1, 95, -75), "impossible"),
    ],
)
def test_the_sieve_counts_what_it_drops(report, verdict):
    sieve = ReportFilter({"7": "E1"}, 120)
    sieve.offer(PositionReport("7", NOW, 40, -75), NOW)
    assert sieve.offer(report, NOW) == verdict
    assert sieve.take()[1] == Counter(["accepted", verdict])


def test_one_wild_fix_does_not_pin_a_unit_and_a_flood_is_cut():
    sieve = ReportFilter({"7": "E1"}, 120)
    verdicts = [sieve.offer(PositionReport("7", NOW + n / 100, 41 if n else 40, -75), NOW) for n in range(12)]
    assert verdicts == ["accepted", *["impossible"] * 2, *["accepted"] * 7, *["too fast"] * 2]
