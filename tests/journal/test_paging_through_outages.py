"""Who sends a page, when the database or the usual sender is gone."""

import json
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from boxalarm.gateway.pager import Pager
from boxalarm.gateway.runner import Gateway
from tests.postgres import free_port, until

ALDER, MAIN = "68 ALDER ST", "1222 MAIN ST"


@pytest.fixture
def pagers():
    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            text = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"]
            if not server.is_down:
                server.pages.append(text)
            self.send_response(503 if server.is_down else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.pages, server.is_down = [], False
        server.policy = f'[paging.to]\n"*" = "http://127.0.0.1:{server.server_port}/page"'
        server.about = lambda words: [page for page in server.pages if words in page]
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def live(open_room, pagers):
    return open_room(pagers.policy, is_live=True)


def console_pager(room, seat):
    centre = seat.centre
    return room.enter_context(
        closing(Gateway(centre.workspace, centre.policy, centre.agency, listens=False, complain=print))
    )


def gateway_process(room, folder):
    command = [sys.executable, "-m", "boxalarm", "gateway", folder, "--json"]
    process = room.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    room.callback(process.kill)
    process.stdout.readline()
    return process


def send_all(seat):
    """Sends what waits, once this seat has the lease."""
    until(seat.centre.log.take_lease)
    Pager(seat.centre.journal, seat.centre.policy.paging).send_what_waits()


def test_a_console_that_is_alone_pages_for_itself_and_nobody_pages_again(live, pagers):
    a, b = live.sit(2)
    console_pager(live, a)
    a.unplug()
    console_pager(live, b)
    a.do(f"new TRASH {ALDER}; send=E1")
    until(lambda: a.centre.tick() and not a.state.outbox)
    a.plug()
    b.do(f"new TRASH {MAIN}; send=Q2")
    until(lambda: pagers.about(MAIN))
    assert (len(pagers.about(ALDER)), "Page delivered to 127.0.0.1" in live.history("1")) == (1, True)


def test_a_command_that_is_alone_pages_for_itself_and_says_when_it_cannot(cli, live, pagers):
    (a,) = live.sit(1)
    a.unplug()
    assert cli("do", a.folder, f"new TRASH {ALDER}; send=E1").code == 0
    assert len(pagers.about(ALDER)) == 1
    pagers.is_down = True
    assert "Use the radio" in cli("do", a.folder, f"new TRASH {MAIN}; send=Q2").err


@pytest.mark.parametrize(
    ("afterwards", "is_paged"), [((), True), (("enroute E1",), False), (("close 1A Cancelled",), False)]
)
def test_a_page_that_could_not_go_goes_after_the_merge_only_if_it_is_still_of_use(live, pagers, afterwards, is_paged):
    (a,) = live.sit(1)
    a.unplug()
    a.do(f"new TRASH {ALDER}; send=E1", *afterwards)
    a.plug()
    send_all(a)
    assert (bool(pagers.pages), a.state.outbox) == (is_paged, {})
    assert any("not sent" in text for text in live.history("1")) != is_paged


def test_a_page_that_is_being_tried_again_is_dropped_when_its_call_ends(live, pagers):
    (a,) = live.sit(1)
    pagers.is_down = True
    a.do(f"new TRASH {ALDER}; send=E1")
    send_all(a)
    a.do("onscene E1", "close 1 Completed")
    pagers.is_down = False
    send_all(a)
    assert (pagers.pages, a.state.outbox, a.state.alerts) == ([], {}, {})


def test_any_seat_notices_a_page_that_nobody_is_sending(open_room, pagers):
    room = open_room(pagers.policy)
    a, b = room.sit(2)
    a.do(f"new TRASH {ALDER}; send=E1")
    room.now += 11
    b.centre.tick()
    assert [alert.text.partition(".")[0] for alert in b.state.alerts.values()] == ["1 page (#1) has not gone out"]
    send_all(a)
    b.centre.tick()
    assert not b.state.alerts


def test_a_frozen_sender_is_replaced_and_sends_nothing_when_it_wakes(cli, live, pagers):
    a, b = live.sit(2)
    frozen = gateway_process(live, b.folder)
    until(lambda: "Pages are sent by" in cli("doctor", a.folder).out)
    console_pager(live, a)
    frozen.send_signal(signal.SIGSTOP)
    a.do(f"new TRASH {ALDER}; send=E1")
    until(lambda: pagers.about(ALDER))
    frozen.send_signal(signal.SIGCONT)
    a.do(f"new TRASH {MAIN}; send=Q2")
    until(lambda: not a.centre.journal.catch_up().outbox)
    assert [len(pagers.about(words)) for words in (ALDER, MAIN)] == [1, 1]


def test_a_policy_with_a_busy_port_does_not_end_the_gateway(cli, live, pagers, own_ashby):
    (a,) = live.sit(1)
    process = gateway_process(live, own_ashby)
    free = free_port()
    with ExitStack() as stack:
        busy = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        with (own_ashby / "policy.toml").open("a") as file:
            file.write(f"\n[avl]\ntcp_port = {busy}\nudp_port = {free}\n")
        assert cli("publish", own_ashby, "--policy").code == 0
        assert json.loads(process.stdout.readline()) == {"ports": {"udp": free}}
        until(lambda: [alert for alert in a.centre.journal.catch_up().alerts.values() if f"port {busy}" in alert.text])
        a.do(f"new TRASH {ALDER}; send=E1")
        until(lambda: pagers.about(ALDER))
    assert json.loads(process.stdout.readline()) == {"ports": {"udp": free, "tcp": busy}}


def test_a_drill_sends_no_page_and_misses_none(cli, own_ashby, pagers, tmp_path):
    with (own_ashby / "policy.toml").open("a") as file:
        file.write(f"\n{pagers.policy}\n")
    (tmp_path / "drill.txt").write_text(f"0:00 new TRASH {ALDER}; send=E1\n1:00 enroute E1\n")
    said = cli("drill", own_ashby, tmp_path / "drill.txt").out
    assert ("Page to E1" in said, "not gone out" in said, pagers.pages) == (True, False, [])
