"""The pagers: a webhook that notes when each page came, and from which host."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.benchmarks.failover.network import ADDRESSES, BRIDGE_ADDRESS

_HOSTS = {address: host for host, address in ADDRESSES.items()}


class Webhook(ThreadingHTTPServer):
    def __init__(self):
        super().__init__((BRIDGE_ADDRESS, 0), _Receiver)
        self.url = f"http://{BRIDGE_ADDRESS}:{self.server_port}/page"
        self.pages = []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def first_page(self, after, senders):
        return next((page for page in self.pages if page["at"] > after and page["sender"] in senders), None)


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        sender = _HOSTS[self.client_address[0]]
        self.server.pages.append({"at": time.time(), "sender": sender, "key": self.headers["Idempotency-Key"]})
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass
