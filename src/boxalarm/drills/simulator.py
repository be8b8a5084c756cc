"""A fleet that drives about and reports over real sockets, for trying a gateway."""

import http.client
import os
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from random import Random
from typing import NamedTuple
from urllib.parse import urlencode

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.agency import Unit
from boxalarm.dispatch.state import Place
from boxalarm.drills.crews import Trip, unnamed_place
from boxalarm.feeds.avl_messages import rmc, taip
from boxalarm.feeds.feed_settings import AvlSettings
from boxalarm.geometry import plane
from boxalarm.roads.snapping import Spot

_SPEED_MS = 12.0
_KNOT_MS = 0.514444


class _Reading(NamedTuple):
    device: str
    at: float
    lat: float
    lon: float
    speed_ms: float
    heading_deg: float


def _send_by_http(host: str, port: int, reading: _Reading) -> None:
    query = {
        "id": reading.device,
        "timestamp": reading.at,
        "lat": reading.lat,
        "lon": reading.lon,
        "speed": reading.speed_ms / _KNOT_MS,
        "bearing": reading.heading_deg,
    }
    headers = {"Authorization": f"Bearer {os.environ.get('BOXALARM_AVL_TOKEN')}"}
    with closing(http.client.HTTPConnection(host, port, timeout=5)) as server:
        server.request("GET", f"/?{urlencode(query)}", headers=headers)
        server.getresponse()


def _senders(avl: AvlSettings, stack: ExitStack) -> list[Callable[[_Reading], object]]:
    """Returns a way to send to each port that is set. The stack closes their sockets."""
    host = "127.0.0.1" if avl.host in ("0.0.0.0", "") else avl.host
    senders: list[Callable[[_Reading], object]] = []
    if avl.udp_port:
        datagrams = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        senders.append(lambda reading: datagrams.sendto(rmc(*reading).encode(), (host, avl.udp_port)))
    if avl.tcp_port:
        stream = stack.enter_context(socket.create_connection((host, avl.tcp_port), timeout=5))
        senders.append(lambda reading: stream.sendall(taip(*reading).encode()))
    if avl.http_port:
        senders.append(partial(_send_by_http, host, avl.http_port))
    return senders


class _Drivers:
    """A unit on a call drives to it; the rest wander among the stations."""

    def __init__(self, centre: Centre, seed: int) -> None:
        self._centre = centre
        self._placer = centre.world.placer
        self._stations = centre.agency.stations
        self._random = Random(seed)
        self._trips: dict[str, Trip] = {}

    def drive(self, unit: Unit, now: float) -> _Reading:
        """Returns where the unit is now, and gives it a new goal if it needs one."""
        state = self._centre.state
        trip = self._trips.get(unit.id)
        home = self._stations[unit.station.upper()]
        here = trip.spot(now) if trip else Spot(home.x, home.y, is_building=True)
        if call := state.incidents.get(state.of(unit).incident):
            if trip is None or not trip.leads_to(call.place):
                self._set_out(unit, here, call.place, now)
        elif trip is None or now >= trip.ends_at:
            station = self._random.choice(list(self._stations.values()))
            self._set_out(unit, here, unnamed_place(station.x, station.y), now)
        lat, lon = plane.to_lat_lon(here.x, here.y)
        if here.heading_deg is None:
            return _Reading(unit.device, now, lat, lon, speed_ms=0.0, heading_deg=0.0)
        return _Reading(unit.device, now, lat, lon, speed_ms=_SPEED_MS, heading_deg=here.heading_deg)

    def _set_out(self, unit: Unit, here: Spot, goal: Place, now: float) -> None:
        route = self._placer.route(here, self._placer.destination(goal))
        self._trips[unit.id] = Trip.along_route(route, goal, now)


def simulate(centre: Centre, seconds: int, seed: int = 1) -> int:
    """Has each unit with a device report once a second, by each open port in turn. Returns how many were sent."""
    agency = centre.agency
    units = [unit for unit in agency.units.values() if unit.device and unit.station.upper() in agency.stations]
    if not units or not centre.policy.avl.is_on or centre.atlas.router is None:
        raise BoxalarmError(
            "There is nothing to simulate. It takes roads, units with a device, and a port under [avl]."
        )
    centre.speed_up(background=False)
    drivers = _Drivers(centre, seed)
    with ExitStack() as stack:
        senders = _senders(centre.policy.avl, stack)
        began = time.monotonic()
        for second in range(seconds):
            centre.catch_up()
            for number, unit in enumerate(units):
                due = began + second + number / len(units)  # spread over the second
                time.sleep(max(0.0, due - time.monotonic()))
                send = senders[number % len(senders)]
                send(drivers.drive(unit, time.time()))
    return seconds * len(units)
