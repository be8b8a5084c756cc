"""What disks and people do to files, and networks to seats."""

import os
import socket
from contextlib import contextmanager


def flip(path, at=None):
    """One bit, in the middle by default. The file keeps its size and its time."""
    before = path.stat()
    with path.open("r+b") as file:
        file.seek(before.st_size // 2 if at is None else at)
        (byte,) = file.read(1)
        file.seek(-1, os.SEEK_CUR)
        file.write(bytes([byte ^ 1]))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def overwrite(path):
    path.write_bytes(b"\xa5" * path.stat().st_size)


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def delete(path):
    path.unlink()


@contextmanager
def unplugged(workspace):
    address = workspace.database
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        workspace.set_database(f"postgresql://owner@127.0.0.1:{closed.getsockname()[1]}/dispatch")
        yield
    workspace.set_database(address)


DAMAGES = [flip, overwrite, truncate, delete]
