"""A fleet that drives about and reports over real sockets, for trying a gateway."""

import http.client
import os
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from random import Random
from urllib.parse import urlencode

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.state import Place
from boxalarm.drills.crews import Trip
from boxalarm.feeds.avl_messages import rmc, taip
from boxalarm.geometry import plane
from boxalarm.roads.snapping import Spot

_SPEED_MS = 12.0


def _senders(centre: Centre, stack: ExitStack) -> list[Callable[..., object]]:
    avl, senders = centre.policy.avl, list[Callable[..., object]]()
    host = "127.0.0.1" if avl.host in ("0.0.0.0", "") else avl.host
    if avl.udp_port:
        datagrams = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        senders.append(lambda *report: datagrams.sendto(rmc(*report).encode(), (host, avl.udp_port)))
    if avl.tcp_port:
        stream = stack.enter_context(socket.create_connection((host, avl.tcp_port), timeout=5))
        senders.append(lambda *report: stream.sendall(taip(*report).encode()))

    def get(device: str, at: float, lat: float, lon: float, speed_ms: float, heading: float) -> None:
        query = {
            "id": device,
            "timestamp": at,
            "lat": lat,
            "lon": lon,
            "speed": speed_ms / 0.514444,
            "bearing": heading,
        }
        with closing(http.client.HTTPConnection(host, avl.http_port, timeout=5)) as server:
            server.request(
                "GET",
                f"/?{urlencode(query)}",
                headers={"Authorization": f"Bearer {os.environ.get('BOXALARM_AVL_TOKEN')}"},
            )
            server.getresponse()

    return senders + [get] * bool(avl.http_port)


def simulate(centre: Centre, seconds: int, seed: int = 1) -> int:
    """Each unit with a device reports once a second, by each open port in turn. Returns how many reports were sent.

    A unit on a call drives to it; the rest wander among the stations.
    """
    agency, placer, rng = centre.atlas.agency, centre.world.placer, Random(seed)
    units = [unit for unit in agency.units.values() if unit.device and unit.station.upper() in agency.stations]
    if not units or not centre.policy.avl.is_on or placer.router is None:
        raise BoxalarmError(
            "There is nothing to simulate. It takes roads, units with a device, and a port under [avl]."
        )
    centre.speed_up(background=False)
    stations, trips, sent = list(agency.stations.values()), dict[str, Trip](), 0
    with ExitStack() as stack:
        senders, began = _senders(centre, stack), time.monotonic()
        for second in range(seconds):
            state = centre.journal.catch_up()
            for number, unit in enumerate(units):
                time.sleep(max(0.0, began + second + number / len(units) - time.monotonic()))
                now, trip, home = time.time(), trips.get(unit.id), agency.stations[unit.station.upper()]
                here = trip.spot(now) if trip else Spot(home.x, home.y, is_building=True)
                call = state.incidents.get(state.of(unit).incident)
                if trip is None or (trip.goal != (call.place.x, call.place.y) if call else now >= trip.ends_at):
                    goal = call.place if call else Place("", (station := rng.choice(stations)).x, station.y, "place")
                    trip = trips[unit.id] = Trip.along_route(placer.route(here, placer.destination(goal)), goal, now)
                moving = (0.0, 0.0) if here.heading_deg is None else (_SPEED_MS, here.heading_deg)
                senders[number % len(senders)](unit.device, now, *plane.to_lat_lon(here.x, here.y), *moving)
                sent += 1
    return sent
