"""Noticing that a file has changed."""

import zlib
from pathlib import Path
from typing import BinaryIO

_CHUNK_BYTES = 1 << 20


def crc_of(file: BinaryIO, size: int, start: int = 0) -> int:
    """Returns the CRC-32 of the file's next `size` bytes, continuing from `start`. It holds little in memory."""
    crc = start
    while size > 0 and (chunk := file.read(min(size, _CHUNK_BYTES))):
        crc = zlib.crc32(chunk, crc)
        size -= len(chunk)
    return crc


def file_stamp(path: Path) -> tuple[int, ...] | None:
    """Returns a value that changes when the file is written to or replaced; None if there is no such file."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
