"""The faults. Each is held until the centre has got over it, and fills in its record as it goes."""

import random
import signal
import time
from contextlib import contextmanager

from tests.benchmarks.failover import network

KINDS = ("leader killed", "standby killed", "gateway frozen", "packets dropped")
_CUT_OFF = ("leader", "seat", "leader", "standby", "leader")  # in turn
_TAKEOVER_PATIENCE_S = 45


def plan(count, seed):
    """Returns that many faults, equally of each kind, in an order that the seed decides."""
    chance = random.Random(seed)
    faults = []
    for index in range(count):
        turn, which = divmod(index, len(KINDS))
        kind = KINDS[which]
        target = _CUT_OFF[turn % len(_CUT_OFF)] if kind == "packets dropped" else kind.split()[0]
        fault = {"kind": kind, "target": target, "calm_s": chance.uniform(1, 4)}
        if target == "seat":
            fault |= {"host": chance.choice(network.SEATS), "cut_s": chance.uniform(5, 20)}
        faults.append(fault)
    chance.shuffle(faults)
    return [fault | {"number": number} for number, fault in enumerate(faults, 1)]


def inject(centre, fault):
    """Returns once the cluster is whole again and every seat is sharing its work."""
    time.sleep(fault["calm_s"])
    health = centre.wait_until_whole()
    if fault["target"] == "gateway":
        _freeze_gateway(centre, fault)
    elif fault["target"] == "seat":
        _cut_off_seat(centre, fault)
    else:
        fault["host"] = health.leader if fault["target"] == "leader" else health.standby
        _lose_server(centre, fault)
    centre.wait_until_whole()
    fault["healed_at"] = centre.wait_for_shared_work(after=time.time())


@contextmanager
def _cut_off(host):
    network.cut(host)
    try:
        yield
    finally:
        network.mend()


@contextmanager
def _killed(machine):
    machine.kill()
    try:
        yield
    finally:
        machine.start()


def _lose_server(centre, fault):
    host = fault["host"]

    def other_leads_alone():
        return centre.health(without=host).leader and not centre.waits_for_standby(without=host)

    fault["began_at"] = time.time()
    with _cut_off(host) if fault["kind"] == "packets dropped" else _killed(centre.machines[host]):
        fault["resumed_at"] = centre.wait_for_shared_work(after=time.time())
        fault["resumed_s"] = fault["resumed_at"] - fault["began_at"]
        centre.wait_for("the other server to lead alone", other_leads_alone)


def _cut_off_seat(centre, fault):
    fault["began_at"] = time.time()
    with _cut_off(fault["host"]):
        time.sleep(fault["cut_s"])
    mended_at = time.time()
    fault["resumed_at"] = centre.wait_for_shared_work(after=mended_at)
    fault["resumed_s"] = fault["resumed_at"] - mended_at


def _freeze_gateway(centre, fault):
    fault["host"] = "gateway"
    _make_gateway_the_sender(centre)
    fault["began_at"] = time.time()
    centre.gateway.send_signal(signal.SIGSTOP)
    try:
        fault["resumed_at"] = centre.wait_for_shared_work(after=time.time())
        fault["resumed_s"] = fault["resumed_at"] - fault["began_at"]
        page = centre.wait_for(
            "a seat to send a page",
            lambda: centre.webhook.first_page(fault["began_at"], network.SEATS),
            _TAKEOVER_PATIENCE_S,
        )
        fault["paged_s"] = page["at"] - fault["began_at"]
    finally:
        centre.gateway.send_signal(signal.SIGCONT)


def _make_gateway_the_sender(centre):
    """The seats stand back until the gateway has the lease. It must then keep it with the seats' senders running."""
    centre.order_seats("stop paging")
    _wait_for_gateways_page(centre)
    centre.order_seats("start paging")
    centre.wait_for_shared_work(after=time.time())
    _wait_for_gateways_page(centre)


def _wait_for_gateways_page(centre):
    now = time.time()
    centre.wait_for("the gateway to send a page", lambda: centre.webhook.first_page(now, ["gateway"]))
