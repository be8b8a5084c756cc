"""Seats of one centre, each with a wire to the database that can be cut."""

import socket
import threading
from contextlib import ExitStack, suppress

import psycopg

from boxalarm.centre.service import Centre
from boxalarm.journal import sharing
from boxalarm.workspace.folder import Workspace
from tests.postgres import until


class Wire:
    """Passes connections on to a port on loopback."""

    def __init__(self, port):
        self._to = ("127.0.0.1", port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.is_cut = False
        self.loses_next_answer = False  # to a write to the log, and is cut from then on
        self.flowing = threading.Event()  # cleared, it goes silent and closes nothing
        self.flowing.set()
        self._ends = []
        self._threads = []
        self._start(self._accept)

    def _start(self, work, *arguments):
        self._threads.append(threading.Thread(target=work, args=arguments, daemon=True))
        self._threads[-1].start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    if self.is_cut:
                        raise ConnectionError
                    far = socket.create_connection(self._to)
                except OSError:
                    near.close()
                    continue
                self._ends += [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._start(self._pass_on, *ends)

    def _pass_on(self, source, target):
        with suppress(OSError), source:
            while (data := source.recv(65536)) and self.flowing.wait():
                if self.loses_next_answer and b"INSERT 0 " in data:
                    self.loses_next_answer = False
                    self.cut()
                    return
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    def cut(self):
        self.is_cut = True
        ends, self._ends = self._ends, []
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        self.flowing.set()
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        for thread in self._threads:
            thread.join(1)


class Seat:
    def __init__(self, room, name):
        self.room, self.name, self.folder = room, name, room.scratch / name
        self.wire = Wire(room.server.port)
        sharing.join(self.folder, room.address.replace(f":{room.server.port}/", f":{self.wire.port}/"))
        self.centre = None
        self.restart()

    def restart(self):
        self.close()
        self.room.monkeypatch.setenv("BOXALARM_SEAT", self.name)
        self.centre = Centre(self.folder, clock=self.room.clock)

    def close(self):
        if self.centre:
            self.centre.close()
        self.centre = None

    @property
    def state(self):
        return self.centre.state

    def do(self, *lines):
        for line in lines:
            self.room.now += 1
            decision = self.centre.do(line)
        return decision

    def unplug(self):
        self.centre.catch_up()
        self.wire.cut()

    def plug(self, *, merges=True):
        self.wire.is_cut = self.wire.loses_next_answer = False
        journal = self.centre.journal
        until(lambda: journal.catch_up() and journal.log.is_online)
        if merges:
            until(lambda: self.centre.catch_up() or not journal.trouble)


class Room(ExitStack):
    """The centre that a workspace becomes, with seats named a, b and so on. Unless `is_live`, the test is its clock."""

    def __init__(self, server, folder, scratch, monkeypatch, *, is_live=False):
        super().__init__()
        self.server, self.scratch, self.monkeypatch = server, scratch, monkeypatch
        self.address = server.new_database()
        self.now = 1.8e9
        self.clock = None if is_live else lambda: self.now
        self.seats = []
        sharing.share(Workspace(folder), self.address)

    def sit(self, count):
        for _ in range(count):
            seat = Seat(self, "abcdef"[len(self.seats)])
            self.callback(seat.wire.close)
            self.callback(seat.close)
            self.seats.append(seat)
        return self.seats[-count:]

    def sql(self, statement):
        with psycopg.connect(self.address, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def end(self):
        return self.sql("SELECT coalesce(max(position), 0) FROM boxalarm.events")[0][0]

    def lose_after(self, position):
        """As a failover to a standby that had got no further would."""
        self.sql(f"SET session_replication_role = replica; DELETE FROM boxalarm.events WHERE position > {position}")

    def settle(self):
        """Returns the state that all come to agree on."""
        for seat in self.seats:
            seat.plug()
        first, *others = [seat.centre.journal.catch_up() for seat in self.seats]
        assert all(state == first for state in others)
        return first

    def history(self, number):
        return [event.text for event in self.seats[0].centre.history(number) if event.text]
