import json
import socket
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller

from boxalarm.base.errors import BoxalarmError
from boxalarm.centre.service import Centre
from boxalarm.dispatch.commands import Command
from boxalarm.workspace.policy import parse_policy
from tests.postgres import free_port, until


@pytest.fixture
def mail():
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
            return "250 OK"

    controller = Controller(inbox := Inbox(), hostname="127.0.0.1", port=free_port())
    controller.start()
    yield inbox, controller.port
    controller.stop()


@pytest.fixture
def webhook():
    """Fails twice, then takes pages."""
    posts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(
                (self.headers["Idempotency-Key"], json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            )
            self.send_response(200 if len(posts) > 2 else 503)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever)
        thread.start()
        yield posts, f"http://127.0.0.1:{server.server_port}/hidden-key"
        server.shutdown()
        thread.join()


def drained(centre):
    until(lambda: not centre.journal.catch_up().outbox)
    return [alert.text for alert in centre.state.worst_first() if "is left to send" not in alert.text]


def test_each_page_is_mailed_once_however_many_consoles_are_open(running, mail):
    inbox, port = mail
    centre, _ = running(
        f'[paging]\nsmtp_port = {port}\n[paging.to]\ne1 = "e1@fd.example"\nL1 = ["e1@fd.example", "l1@fd.example"]'
    )
    running()
    centre.do("new HOUSE 68 Alder St; send=yes")
    centre.do("page E1 Café\r\nBcc: other@fd.example")
    assert drained(centre) == []
    assert sorted(to for (to,), _ in inbox) == ["e1@fd.example", "e1@fd.example", "l1@fd.example"]
    assert {(message["Bcc"], message["Subject"][:4]) for _, message in inbox} == {(None, "E1, "), (None, "Café")}
    assert "Page delivered to l1@fd.example" in [event.text for event in centre.journal.log.history("1")]


def test_a_narrative_of_several_lines_is_one_line_in_mail_and_webhook(running, mail, webhook):
    (inbox, port), (posts, url) = mail, webhook
    centre, _ = running(f'[paging]\nsmtp_port = {port}\n[paging.to]\nE1 = ["e1@fd.example", "{url}"]')
    centre.do(Command("new", "TRASH 68 Alder St", {"send": "E1", "note": "Café bin\r\nBcc: other@fd.example\n.\nEnd"}))
    until(lambda: inbox and posts)
    ((_, message),) = inbox
    assert message["Bcc"] is None
    assert message.get_content().strip() == posts[0][1]["text"]
    assert posts[0][1]["text"].endswith(" - Café bin; Bcc: other@fd.example; . End")


def test_a_page_outlives_a_restart_and_is_tried_again_under_one_id(running, tracked, webhook):
    posts, url = webhook
    with (tracked / "policy.toml").open("a") as file:
        file.write(f'\n[paging]\nretry_s = 0.05\nto = {{ "*" = "{url}" }}\n')
    with Centre(tracked) as before:
        before.do("new TRASH 68 Alder St; send=yes")
    centre, _ = running()
    assert drained(centre) == []  # the trouble went when the page got through
    (alert,) = [event.text for event in centre.history("1") if event.kind == "alert"]
    assert alert.startswith(
        "The page to 127.0.0.1 has not got through, and is being tried again: the webhook answered 503"
    )
    assert (len(posts), len({key for key, _ in posts}), posts[0][1]["incident"]) == (3, 1, "1")


def test_f18_a_page_that_never_arrives_and_a_crew_that_never_answers_both_alert(running):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        centre, _ = running(
            f'[paging]\nsmtp_port = {closed.getsockname()[1]}\nretry_s = 0.05\ngive_up_s = 1\nto.E1 = "e1@fd.example"'
        )
        centre.do("new TRASH 68 Alder St; send=yes")
        assert "was NOT delivered" in drained(centre)[0]
    later = centre.clock() + 180
    centre.clock = lambda: later
    assert [event.text for event in centre.tick().events if event.text] == ["Nobody has answered in 3 minutes: E1."]


def test_a_mail_server_that_is_down_is_one_row_however_many_pages_wait(running):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        to = 'to = { E1 = "e1@fd.example", L1 = "l1@fd.example", Q2 = "q2@fd.example" }'
        centre, _ = running(f"[paging]\nsmtp_port = {closed.getsockname()[1]}\nretry_s = 0.05\ngive_up_s = 2\n{to}")
        centre.do("new HOUSE 68 Alder St; send=yes")
        until(lambda: all(page.tries for page in centre.journal.catch_up().outbox.values()))
        (late,) = [alert for alert in centre.state.alerts.values() if "age" in alert.text]
        assert (late.kind, sorted(late.about)) == ("trouble", ["e1@fd.example", "l1@fd.example", "q2@fd.example"])
        (lost,) = drained(centre)
        assert all(address in lost for address in late.about)


def test_f22_nothing_waits_for_a_paging_server_that_hangs(running, webhook):
    posts, url = webhook
    with socket.create_server(("127.0.0.1", 0)) as silent:
        centre, _ = running(
            f"[paging]\nsmtp_port = {silent.getsockname()[1]}\ntimeout_s = 600\n"
            f'to = {{ E1 = "e1@fd.example", Q2 = "{url}" }}'
        )
        centre.do("new TRASH 68 Alder St; send=E1")
        with silent.accept()[0]:
            centre.do("new TRASH 1222 Main St; send=Q2")
            until(lambda: posts)
            assert next(iter(centre.journal.catch_up().outbox.values())).tries == 0


@pytest.mark.parametrize("address", ["nobody", "https://name:secret@127.0.0.1/", "a@fd.example, b@fd.example"])
def test_a_bad_address_is_a_mistake_in_the_policy(address):
    with pytest.raises(BoxalarmError, match="line 2: E1 should be a mail address"):
        parse_policy(f'[paging.to]\nE1 = "{address}"')


def test_the_doctor_tries_the_mail_server_and_sends_nothing(cli, own_ashby, mail):
    def paging(port):
        (own_ashby / "policy.toml").write_text(f'[paging]\nsmtp_port = {port}\nto.E1 = "e1@example.org"')
        return [line["level"] for line in cli("doctor", own_ashby, "--json").lines if line["subject"] == "paging"]

    assert (paging(mail[1]), mail[0]) == (["ok"], [])
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert paging(deaf.getsockname()[1]) == ["failed"]
