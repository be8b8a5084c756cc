"""The sockets that feeds arrive on, with limits on length, connections and rate."""

import asyncio
import hmac
import re
import socket
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

from boxalarm.base.errors import BoxalarmError
from boxalarm.dispatch.state import Caller
from boxalarm.feeds.ali import MAX_SCREEN_BYTES, read_screen
from boxalarm.feeds.avl_messages import Dropped, PositionReport, read_http, read_line
from boxalarm.feeds.feed_settings import AliSettings, AvlSettings
from boxalarm.feeds.report_filter import ReportFilter

MAX_LINE_BYTES = 512
MAX_REQUEST_BYTES = 8192
_IDLE_S, _REQUEST_S = 600, 10
_MOST_SENDERS = 5000
_BATCH_S, _LARGEST_BATCH = 0.05, 1000
_STATUSES = {"accepted": "200 OK", "bad token": "401 Unauthorized", "unknown device": "403 Forbidden"}
Serve = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


class Sender:
    """One router's sentences. It may name itself before them, in them or after them."""

    def __init__(self, sieve: ReportFilter) -> None:
        self._sieve, self._device, self._unnamed = sieve, "", list[PositionReport]()

    def hear(self, data: bytes) -> None:
        now, reports = time.time(), []
        for line in filter(None, map(str.strip, re.split(r"[\r\n\0]|(?<=<)", data.decode("latin-1")))):
            try:
                if len(line) > MAX_LINE_BYTES:
                    raise Dropped("too long")
                report = read_line(line, now)
            except Dropped as dropped:
                self._sieve.count(str(dropped))
                continue
            if report and report.at is None:
                self._device = report.device
            elif report:
                reports.append(report)
        reports, self._unnamed = [*self._unnamed, *reports], []
        # Of an RMC and a GGA for one instant, the RMC has the heading.
        for report in sorted(reports, key=lambda report: (report.at, report.heading_deg is None)):
            if report.device or self._device or self._unnamed:
                self._sieve.offer(replace(report, device=report.device or self._device), now)
            else:
                self._unnamed.append(report)


class _Datagrams(asyncio.DatagramProtocol):
    """They are read in batches, which is far less work than waking the parser for each."""

    def __init__(self, sieve: ReportFilter) -> None:
        self._sieve, self._senders = sieve, dict[Any, Sender]()
        self._batch: list[tuple[bytes, Any]] = []

    def datagram_received(self, data: bytes, address: Any) -> None:
        if len(data) > MAX_REQUEST_BYTES:
            self._sieve.count("too long")
            return
        self._batch.append((data, address))
        if len(self._batch) == 1:
            asyncio.get_running_loop().call_later(_BATCH_S, self._hear_all)
        elif len(self._batch) >= _LARGEST_BATCH:
            self._hear_all()

    def _hear_all(self) -> None:
        batch, self._batch = self._batch, []
        for data, address in batch:
            self._hear(data, address)

    def _hear(self, data: bytes, address: Any) -> None:
        sender = self._senders.pop(address) if address in self._senders else Sender(self._sieve)
        self._senders[address] = sender  # to the back: the one heard from longest ago is forgotten first
        if len(self._senders) > _MOST_SENDERS:
            del self._senders[next(iter(self._senders))]
        sender.hear(data)


class Listeners:
    """On one thread of their own. `ports` holds those that were opened, by name."""

    def __init__(
        self, avl: AvlSettings, ali: AliSettings, sieve: ReportFilter, token: str, on_call: Callable[[Caller], None]
    ) -> None:
        self._avl, self._ali, self._sieve, self._token, self._on_call = avl, ali, sieve, token, on_call
        self.ports: dict[str, int] = {}
        self._open: list[Any] = []
        self._connections = 0
        if avl.http_port is not None and not token:
            raise BoxalarmError("Positions over HTTP need a token. Set BOXALARM_AVL_TOKEN, and give it to the devices.")
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="feeds", daemon=True)
        self._thread.start()
        try:
            asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()
        except OSError as error:
            self.close()
            raise BoxalarmError(
                f"A feed cannot listen: {error.strerror}. Is another console or gateway using its port?"
            ) from error

    async def _start(self) -> None:
        avl, ali = self._avl, self._ali
        if avl.udp_port is not None:
            transport, _ = await self._loop.create_datagram_endpoint(
                lambda: _Datagrams(self._sieve), (avl.host, avl.udp_port)
            )
            self._open.append(transport)
            self.ports["udp"] = transport.get_extra_info("sockname")[1]
            with suppress(OSError):  # a fleet reports all at once, on the second
                transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        for name, host, port, serve in (
            ("tcp", avl.host, avl.tcp_port, self._sentences),
            ("http", avl.host, avl.http_port, self._request),
            ("ali", ali.host, ali.port, self._screens),
        ):
            if port is not None:
                server = await asyncio.start_server(
                    self._guarded(serve, name), host, port, limit=MAX_REQUEST_BYTES, backlog=1024
                )
                self._open.append(server)
                self.ports[name] = server.sockets[0].getsockname()[1]

    def _guarded(self, serve: Serve, name: str) -> Serve:
        async def guarded(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            weight = name != "ali"  # vehicles must never crowd out the telephone system
            self._connections += weight
            try:
                if weight and self._connections > self._avl.max_connections:
                    raise Dropped("too many connections")
                await serve(reader, writer)
            except Dropped as dropped:
                self._sieve.count(str(dropped))
            except asyncio.LimitOverrunError:
                self._sieve.count("too long")
            except (OSError, EOFError, asyncio.CancelledError):
                pass
            finally:
                self._connections -= weight
                writer.close()

        return guarded

    async def _sentences(self, reader: asyncio.StreamReader, _: asyncio.StreamWriter) -> None:
        sender, held = Sender(self._sieve), b""
        while data := await asyncio.wait_for(reader.read(4096), _IDLE_S):
            held += data
            whole = max(held.rfind(end) for end in (b"\n", b"\r", b"<")) + 1
            sender.hear(held[:whole])
            if len(held := held[whole:]) > MAX_LINE_BYTES:
                raise Dropped("too long")
            await asyncio.sleep(0.02)  # at most 200 kB a second from any one
        sender.hear(held)

    async def _request(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        head = (await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), _REQUEST_S)).decode("latin-1")
        first, *lines = head.split("\r\n")
        headers = {name.lower(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
        size = headers.get("content-length", "0")
        try:
            if not re.fullmatch(r"\d{1,4}", size, re.ASCII) or int(size) > MAX_REQUEST_BYTES:
                raise Dropped("too long")
            body = await asyncio.wait_for(reader.readexactly(int(size)), _REQUEST_S)
            query = dict(parse_qsl(first.partition("?")[2].partition(" ")[0]) + parse_qsl(body.decode("latin-1")))
            token = query.get("token") or headers.get("authorization", "").removeprefix("Bearer ")
            if not hmac.compare_digest(token.encode(), self._token.encode()):
                raise Dropped("bad token")
            verdict = self._sieve.offer(read_http(query, body, time.time()), time.time())
            # A phone sends a refused fix again for ever, so one that is merely not believed is answered as taken.
            status = _STATUSES.get(verdict, "200 OK")
        except Dropped as dropped:
            self._sieve.count(str(dropped))
            status = _STATUSES.get(str(dropped), "400 Bad Request")
        writer.write(f"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n".encode())
        await writer.drain()

    async def _screens(self, reader: asyncio.StreamReader, _: asyncio.StreamWriter) -> None:
        end = self._ali.ends_with.encode("latin-1", "replace")
        while screen := await reader.readuntil(end):
            try:
                if len(screen) > MAX_SCREEN_BYTES:
                    raise Dropped("too long")
                self._on_call(read_screen(screen.removesuffix(end).decode("latin-1"), self._ali, time.time()))
            except Dropped as dropped:
                self._sieve.count(str(dropped))
            await asyncio.sleep(0.02)

    async def _stop(self) -> None:
        for each in self._open:
            each.close()
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, asyncio.sleep(0), return_exceptions=True)

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
