"""A throwaway PostgreSQL on loopback. It will not run as root, so root runs it as `nobody`."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psycopg
import pytest

_NUMBERS = count()
# `owner` is trusted; everybody else needs a password.
_ACCESS = """host all owner 127.0.0.1/32 trust
host replication owner 127.0.0.1/32 trust
host all all 127.0.0.1/32 scram-sha-256
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)
    return result


def _tools():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None:
        (pytest.fail if os.environ.get("BOXALARM_REQUIRE_POSTGRES") else pytest.skip)("PostgreSQL is not installed")
    return Path(found).resolve().parent


class Server:
    def __init__(self):
        self.tools, self.port, self.folder = _tools(), free_port(), Path(tempfile.mkdtemp(prefix="boxalarm-pg-"))
        self.user = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
        if self.user:
            shutil.chown(self.folder, "nobody")
        self.process = None

    @classmethod
    @contextmanager
    def started(cls, primary=None):
        server = cls()
        try:
            if primary:
                server._run("pg_basebackup", "-d", primary.address(), "-D", server.folder, "-R", "-N", "-c", "fast")
            else:
                server._run("initdb", "-D", server.folder, "-U", "owner", "-E", "UTF8", "--no-locale", "--no-sync")
                (server.folder / "pg_hba.conf").write_text(_ACCESS)
            server.start()
            yield server
        finally:
            server.kill()
            shutil.rmtree(server.folder, ignore_errors=True)

    def _run(self, tool, *arguments):
        subprocess.run([self.tools / tool, *arguments], check=True, capture_output=True, cwd=self.folder, **self.user)

    def address(self, database="postgres"):
        return f"postgresql://owner@127.0.0.1:{self.port}/{database}"

    def start(self):
        def is_up():
            if self.process is None or self.process.poll() is not None:
                options = ["-D", self.folder, "-p", str(self.port), "-h", "127.0.0.1", "-k", ""]
                quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": self.folder}
                self.process = subprocess.Popen([self.tools / "postgres", *options], **quiet, **self.user)
            with suppress(psycopg.OperationalError):
                return self.sql("SELECT 1")
            return False

        until(is_up)

    def signal(self, number):
        """To the server and each of its children."""
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children")
        for pid in (self.process.pid, *map(int, children.read_text().split() if children.exists() else ())):
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def kill(self):
        if self.process and self.process.poll() is None:
            self.signal(signal.SIGKILL)
            self.process.wait()

    def sql(self, statement, database="postgres"):
        with psycopg.connect(self.address(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self):
        name = f"centre{next(_NUMBERS)}"
        self.sql(f"CREATE DATABASE {name}")
        return self.address(name)

    def new_person(self, role):
        """Their password is "secret"."""
        name = f"{role}{next(_NUMBERS)}"
        self.sql(f"CREATE ROLE {name} LOGIN PASSWORD 'secret' IN ROLE boxalarm_{role}")
        return name
