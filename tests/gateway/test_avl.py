import http.client
import json
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest

from boxalarm.centre.board import Boards
from boxalarm.feeds.avl_messages import rmc, taip
from tests.ashby import xy
from tests.postgres import free_port, until
from tests.sketch import lat_lon

AVL = "[avl]\nudp_port = 0\ntcp_port = 0\nhttp_port = 0\nmax_connections = 2"


def at(east, heading=90, *, ago=0, device="101", write=rmc):
    return (write(device, time.time() - ago, *lat_lon(east, 0), 10, heading) + "\r\n").encode()


def send(gateway, way, data):
    with socket.socket(type=socket.SOCK_DGRAM if way == "udp" else socket.SOCK_STREAM) as wire:
        wire.connect(("127.0.0.1", gateway.listeners.ports[way]))
        wire.sendall(data)


def get(gateway, query):
    with closing(http.client.HTTPConnection("127.0.0.1", gateway.listeners.ports["http"])) as server:
        server.request("GET", f"/?{query}")
        return server.getresponse().status


def counted(centre, reason, count=1):
    until(lambda: (centre.journal.log.feed_health() or (0, {}))[1].get(reason, 0) >= count)
    centre.tick()


def seconds(centre, unit, where):
    ranking = centre.recommend(centre.nature("TRASH"), centre.locate(where)).recommendation.ranking
    return next(row.seconds for row in ranking if row.unit == unit)


def test_every_way_in(running):
    centre, gateway = running(AVL)
    send(gateway, "udp", at(500, device="") + b"$GPFID,101\r\n")
    send(gateway, "tcp", at(700, device="102", write=taip).strip())
    assert get(gateway, "id=103&lat={}&lon={}&token=sesame".format(*lat_lon(900, 0))) == 200
    counted(centre, "accepted", 3)
    assert [centre.world.fixes[unit].x for unit in ("E1", "L1", "M1")] == pytest.approx(
        [xy(x, 0)[0] for x in (500, 700, 900)], abs=2
    )
    assert Boards(centre).make().avl == "AVL 3 of 4"


def test_http_needs_the_token_and_a_registered_device(running, monkeypatch, capsys):
    centre, gateway = running(AVL)
    queries = (
        "id=101&lat=40&lon=-75",
        "id=101&lat=40&lon=-75&token=%C3%A9",
        "id=9&lat=40&lon=-75&token=sesame",
        "id=101&token=sesame",
    )
    assert [get(gateway, query) for query in queries] == [401, 401, 403, 400]
    counted(centre, "malformed")
    assert not centre.world.fixes
    monkeypatch.delenv("BOXALARM_AVL_TOKEN")
    _, without_token = running()
    assert "http" not in without_token.ports
    until(lambda: "need a token" in capsys.readouterr().out)


def test_long_lines_and_too_many_connections_are_cut_off(running):
    centre, gateway = running(AVL)
    send(gateway, "tcp", b"x" * 2000)
    counted(centre, "too long")
    wires = [socket.create_connection(("127.0.0.1", gateway.listeners.ports["tcp"])) for _ in range(3)]
    counted(centre, "too many connections")
    wires[0].sendall(at(500))
    counted(centre, "accepted")
    for wire in wires:
        wire.close()
    assert "E1" in centre.world.fixes


def test_a_unit_ranks_from_where_it_is_and_the_way_it_faces_and_has_a_live_eta(running):
    centre, gateway = running(AVL)
    send(gateway, "udp", at(2100, 90) + at(2100, 270, device="102"))
    counted(centre, "accepted", 2)
    assert seconds(centre, "E1", "1222 Main St") == pytest.approx(40, abs=3)
    assert seconds(centre, "L1", "1222 Main St") == pytest.approx(70, abs=3)
    centre.do("new TRASH 1222 Main St; send=yes")
    centre.do("enroute E1")
    assert Boards(centre).make().etas["E1"] == pytest.approx(40, abs=3)


def test_etas_that_are_slow_to_route_take_turns_so_that_no_call_waits_behind_them(running, monkeypatch):
    centre, gateway = running(AVL)
    send(gateway, "udp", at(2100, 90) + at(2100, 270, device="102"))
    counted(centre, "accepted", 2)
    centre.do("new HOUSE 1222 Main St; send=E1 L1")
    centre.do("enroute E1 L1")
    placer = centre.world.placer
    worked_s, route = [0], placer.route_from
    monkeypatch.setattr("boxalarm.centre.etas.time.thread_time", lambda: worked_s[0])
    monkeypatch.setattr(placer, "route_from", lambda *ends: worked_s.append(worked_s.pop() + 1) or route(*ends))
    boards = Boards(centre)
    assert [set(boards.make().etas) for _ in range(2)] == [{"E1"}, {"E1", "L1"}]


def test_f13_a_dead_gps_falls_back_to_quarters_and_a_fix_never_changes_a_status(running):
    centre, gateway = running(AVL)
    from_quarters = seconds(centre, "E1", "1222 Main St")
    centre.do("oos L1 pump")
    send(gateway, "udp", at(2100, ago=118))
    counted(centre, "accepted")
    until(lambda: centre.tick() and "E1" in Boards(centre).make().stale)
    assert seconds(centre, "E1", "1222 Main St") == from_quarters
    before = centre.state
    send(gateway, "udp", at(2100) + at(2100, device="102"))
    counted(centre, "accepted", 3)
    assert (centre.state, "E1" in Boards(centre).make().stale) == (before, False)


def test_f24_an_hour_of_old_fixes_does_not_move_a_unit_back(running):
    centre, gateway = running(AVL)
    send(gateway, "udp", at(2100))
    counted(centre, "accepted")
    send(gateway, "tcp", b"".join(at(100 + n / 2, ago=3600 - n) for n in range(0, 3590, 10)))
    counted(centre, "out of order", 10)
    assert centre.world.fixes["E1"].x == pytest.approx(xy(2100, 0)[0], abs=2)


def test_simulate_drives_a_fleet_through_the_gateway_command(cli, tracked):
    with (tracked / "policy.toml").open("a") as file:
        file.write("\n[avl]\n" + "".join(f"{way}_port = {free_port()}\n" for way in ("udp", "tcp", "http")))
    with subprocess.Popen(
        [sys.executable, "-m", "boxalarm", "gateway", tracked, "--json"], stdout=subprocess.PIPE
    ) as gateway:
        try:
            assert set(json.loads(gateway.stdout.readline())["ports"]) == {"udp", "tcp", "http"}
            assert cli("simulate", tracked, "--seconds", 2, "--json").json == {"reports": 8}
            until(lambda: sum(cli("board", tracked, "--json").json["feeds"].values()) == 8)
            assert cli("board", tracked, "--json").json["feeds"]["accepted"] >= 7  # TAIP counts whole seconds
        finally:
            gateway.terminate()
    assert gateway.returncode == 0 or sys.platform == "win32"
