"""The sockets that feeds arrive on, with limits on length, connections and rate."""

import asyncio
import hmac
import os
import re
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

from boxalarm.dispatch.state import Caller
from boxalarm.feeds.ali import MAX_SCREEN_BYTES, read_screen
from boxalarm.feeds.avl_messages import Dropped, PositionReport, read_http, read_line
from boxalarm.feeds.feed_settings import AliSettings, AvlSettings
from boxalarm.feeds.report_filter import ReportFilter

MAX_LINE_BYTES = 512
MAX_REQUEST_BYTES = 8192
_IDLE_S = 600
_REQUEST_S = 10
_MOST_SENDERS = 5000
_BATCH_S = 0.05
_LARGEST_BATCH = 1000
_UDP_BUFFER_BYTES = 4 << 20
_BACKLOG = 1024

# A pause after each read holds any one connection to 200 kB a second.
_READ_BYTES = 4096
_PAUSE_S = 0.02

_STATUSES = {"accepted": "200 OK", "bad token": "401 Unauthorized", "unknown device": "403 Forbidden"}
Serve = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


class Sender:
    """One router's sentences. It may name itself before them, in them or after them."""

    def __init__(self, report_filter: ReportFilter) -> None:
        self._filter = report_filter
        self._device = ""
        self._unnamed: list[PositionReport] = []  # at most one, held in case the name comes next

    def hear(self, data: bytes) -> None:
        """Offers each report in some whole sentences to the filter, in order of time."""
        now = time.time()
        reports = self._unnamed
        self._unnamed = []
        for report in self._read(data, now):
            if report.at is None:
                self._device = report.device
            else:
                reports.append(report)
        # Of an RMC and a GGA for one instant, the RMC has the heading.
        for report in sorted(reports, key=lambda report: (report.at, report.heading_deg is None)):
            device = report.device or self._device
            if device or self._unnamed:
                self._filter.offer(replace(report, device=device), now)
            else:
                self._unnamed.append(report)

    def _read(self, data: bytes, now: float) -> Iterator[PositionReport]:
        """Yields the reports in the data, and counts the sentences that are dropped."""
        # A TAIP message ends with <, and may have no line end after it.
        for piece in re.split(r"[\r\n\0]|(?<=<)", data.decode("latin-1")):
            line = piece.strip()
            if not line:
                continue
            if len(line) > MAX_LINE_BYTES:
                self._filter.count("too long")
                continue
            try:
                report = read_line(line, now)
            except Dropped as dropped:
                self._filter.count(str(dropped))
                continue
            if report:
                yield report


class _Datagrams(asyncio.DatagramProtocol):
    """They are read in batches, which is far less work than waking the parser for each."""

    def __init__(self, report_filter: ReportFilter) -> None:
        self._filter = report_filter
        self._senders: dict[Any, Sender] = {}
        self._batch: list[tuple[bytes, Any]] = []

    def datagram_received(self, data: bytes, address: Any) -> None:
        if len(data) > MAX_REQUEST_BYTES:
            self._filter.count("too long")
            return
        self._batch.append((data, address))
        if len(self._batch) == 1:
            asyncio.get_running_loop().call_later(_BATCH_S, self._hear_all)
        elif len(self._batch) >= _LARGEST_BATCH:
            self._hear_all()

    def _hear_all(self) -> None:
        batch = self._batch
        self._batch = []
        for data, address in batch:
            self._hear(data, address)

    def _hear(self, data: bytes, address: Any) -> None:
        sender = self._senders.pop(address) if address in self._senders else Sender(self._filter)
        self._senders[address] = sender  # to the back: the one heard from longest ago is forgotten first
        if len(self._senders) > _MOST_SENDERS:
            del self._senders[next(iter(self._senders))]
        sender.hear(data)


def _split_head(head: str) -> tuple[str, dict[str, str]]:
    """Returns the query of an HTTP request's URL, and its headers by their names in lower case."""
    request_line, *lines = head.split("\r\n")
    _, _, after_path = request_line.partition("?")
    query, _, _ = after_path.partition(" ")
    headers = {}
    for line in lines:
        name, _, value = line.partition(":")
        headers[name.lower()] = value.strip()
    return query, headers


class Listeners:
    """The open ports of every feed, served on one thread of their own. `ports` holds their numbers, by name."""

    def __init__(
        self,
        avl: AvlSettings,
        ali: AliSettings,
        report_filter: ReportFilter,
        token: str,
        on_call: Callable[[Caller], None],
    ) -> None:
        self._avl = avl
        self._ali = ali
        self._filter = report_filter
        self._token = token
        self._on_call = on_call
        self.ports: dict[str, int] = {}
        self._open: list[Any] = []
        self._connections = 0
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="feeds", daemon=True)
        self._thread.start()
        self.try_again()

    def try_again(self) -> list[str]:
        """Opens each port that is not open yet. Returns why, for those that still are not."""
        return asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()

    async def _start(self) -> list[str]:
        avl, ali = self._avl, self._ali
        wanted = (
            ("udp", avl.host, avl.udp_port, None),
            ("tcp", avl.host, avl.tcp_port, self._limited(self._sentences)),
            ("http", avl.host, avl.http_port, self._limited(self._request)),
            ("ali", ali.host, ali.port, self._screens),  # not limited: vehicles must never crowd out the telephones
        )
        faults = []
        for name, host, port, serve in wanted:
            if port is None or name in self.ports:
                continue
            if name == "http" and not self._token:
                faults.append("Positions over HTTP need a token. Set BOXALARM_AVL_TOKEN, and give it to the devices.")
                continue
            try:
                await (self._open_tcp(name, host, port, serve) if serve else self._open_udp(host, port))
            except (OSError, ValueError) as error:
                code = getattr(error, "errno", None) or 0
                why = os.strerror(code) if code > 0 else error
                feed = "ANI/ALI" if name == "ali" else f"AVL over {name.upper()}"
                faults.append(f"{feed} cannot listen on {host} port {port}: {why}. It is being tried again.")
        return faults

    async def _open_udp(self, host: str, port: int) -> None:
        transport, _ = await self._loop.create_datagram_endpoint(lambda: _Datagrams(self._filter), (host, port))
        self._open.append(transport)
        self.ports["udp"] = transport.get_extra_info("sockname")[1]
        with suppress(OSError):  # a fleet reports all at once, on the second
            transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)

    async def _open_tcp(self, name: str, host: str, port: int, serve: Serve) -> None:
        server = await asyncio.start_server(self._guarded(serve), host, port, limit=MAX_REQUEST_BYTES, backlog=_BACKLOG)
        self._open.append(server)
        self.ports[name] = server.sockets[0].getsockname()[1]

    def _limited(self, serve: Serve) -> Serve:
        """Wraps `serve` so that its connections count toward the most that vehicles may have open."""

        async def limited(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            if self._connections >= self._avl.max_connections:
                raise Dropped("too many connections")
            self._connections += 1
            try:
                await serve(reader, writer)
            finally:
                self._connections -= 1

        return limited

    def _guarded(self, serve: Serve) -> Serve:
        """Wraps `serve` so that a connection is always closed, and what it was dropped for is counted."""

        async def guarded(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            try:
                await serve(reader, writer)
            except Dropped as dropped:
                self._filter.count(str(dropped))
            except asyncio.LimitOverrunError:
                self._filter.count("too long")
            except (OSError, EOFError, asyncio.CancelledError):
                pass
            finally:
                writer.close()

        return guarded

    async def _sentences(self, reader: asyncio.StreamReader, _: asyncio.StreamWriter) -> None:
        sender = Sender(self._filter)
        held = b""
        while data := await asyncio.wait_for(reader.read(_READ_BYTES), _IDLE_S):
            held += data
            whole_size = max(held.rfind(end) for end in (b"\n", b"\r", b"<")) + 1
            sender.hear(held[:whole_size])
            held = held[whole_size:]
            if len(held) > MAX_LINE_BYTES:
                raise Dropped("too long")
            await asyncio.sleep(_PAUSE_S)
        sender.hear(held)

    async def _request(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            verdict = self._filter.offer(await self._read_request(reader), time.time())
            # A phone sends a refused fix again for ever, so one that is merely not believed is answered as taken.
            status = _STATUSES.get(verdict, "200 OK")
        except Dropped as dropped:
            self._filter.count(str(dropped))
            status = _STATUSES.get(str(dropped), "400 Bad Request")
        writer.write(f"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n".encode())
        await writer.drain()

    async def _read_request(self, reader: asyncio.StreamReader) -> PositionReport:
        head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), _REQUEST_S)
        url_query, headers = _split_head(head.decode("latin-1"))
        size = headers.get("content-length", "0")
        if not re.fullmatch(r"\d{1,4}", size, re.ASCII) or int(size) > MAX_REQUEST_BYTES:
            raise Dropped("too long")
        body = await asyncio.wait_for(reader.readexactly(int(size)), _REQUEST_S)
        query = dict(parse_qsl(url_query) + parse_qsl(body.decode("latin-1")))
        token = query.get("token") or headers.get("authorization", "").removeprefix("Bearer ")
        if not hmac.compare_digest(token.encode(), self._token.encode()):
            raise Dropped("bad token")
        return read_http(query, body, time.time())

    async def _screens(self, reader: asyncio.StreamReader, _: asyncio.StreamWriter) -> None:
        end = self._ali.ends_with.encode("latin-1", "replace")
        while screen := await reader.readuntil(end):
            try:
                if len(screen) > MAX_SCREEN_BYTES:
                    raise Dropped("too long")
                text = screen.removesuffix(end).decode("latin-1")
                self._on_call(read_screen(text, self._ali, time.time()))
            except Dropped as dropped:
                self._filter.count(str(dropped))
            await asyncio.sleep(_PAUSE_S)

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
