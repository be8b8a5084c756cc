"""Work derived from the map, kept as arrays. Any of it can be deleted, and is then made again.

A file is a line of JSON that lists the arrays, then the arrays, and last a checksum of its name and all of that. Once
it has been checked the arrays are mapped, so a console holds in memory only the parts that it uses.
"""

import hashlib
import json
import logging
import mmap
import os
import typing
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np
import shapely

from boxalarm.base.checksum import crc_of, file_stamp
from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing

T = TypeVar("T")
_VERSION = 2  # raise it whenever the same map and policy would give different arrays
_FILES_KEPT = 3  # of each kind
_ALIGNMENT_BYTES = 64
_MAX_HEADER_BYTES = 2**20
_CHECKSUM_BYTES = 4
log = logging.getLogger(__name__)


class MappedFile(NamedTuple):
    """A cache that is in use. Whatever is written into it shows in its arrays at once."""

    path: Path
    stamp: object  # as it was checked

    def is_touched(self) -> bool:
        """Says, without reading it, whether it has been written to or replaced. Deleting it does no harm."""
        return file_stamp(self.path) not in (self.stamp, None)

    def is_damaged(self) -> bool:
        try:
            with self.path.open("rb") as file:
                _check(file, self.path.name)
        except FileNotFoundError:
            return False
        except (OSError, ValueError):
            return True
        return False


def cached(
    folders: Sequence[Path],
    kind: type[T],
    depends_on: object,
    build: Callable[[], T],
    *,
    load: bool = True,
    on_mapped: Callable[[MappedFile], None] | None = None,
) -> T | None:
    """Returns the value that one of `folders` holds for `depends_on`, or else builds it and saves it in the first.

    With `load` off, a value that is already saved is only checked, and None is returned.
    """
    digest = hashlib.sha256(repr((_VERSION, depends_on)).encode()).hexdigest()[:20]
    prefix = kind.__name__.lower()
    name = f"{prefix}-{digest}.arrays"
    if path := _find(folders, name):
        try:
            mapped = MappedFile(path, file_stamp(path))
            arrays = _read(path)
            if not load:
                return None
            found = typing.cast(T, _unpack(kind, "", arrays))
            if on_mapped:
                on_mapped(mapped)
            return found
        except (OSError, ValueError, KeyError, TypeError, shapely.errors.ShapelyError) as error:
            log.warning("The cache %s is damaged (%s), and is being made again.", path.name, error)
    value = build()
    folder = folders[0]
    # A full or read-only disk makes the next start slower, and that is all. Windows deletes no file that is mapped.
    with suppress(OSError, BoxalarmError):
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / name, dict(_pack(value, "")))
        _delete_oldest(folder, prefix)
    return value


def discard_since(folder: Path, since_ns: int) -> None:
    """Deletes the caches made since then, which may have been made from a map that was damaged."""
    for path in folder.rglob("*.arrays"):
        with suppress(OSError):
            if path.stat().st_mtime_ns >= since_ns:
                path.unlink()


def _find(folders: Sequence[Path], name: str) -> Path | None:
    for folder in folders:
        if (folder / name).exists():
            return folder / name
    return None


def _delete_oldest(folder: Path, prefix: str) -> None:
    oldest_first = sorted(folder.glob(f"{prefix}-*"), key=lambda path: path.stat().st_mtime)
    for path in oldest_first[:-_FILES_KEPT]:
        path.unlink()


def _padding(offset: int) -> int:
    """Returns how many bytes lie between `offset` and the next place where an array may start."""
    return -offset % _ALIGNMENT_BYTES


def _write(path: Path, arrays: Mapping[str, Any]) -> None:
    header = [(name, array.dtype.str, array.shape) for name, array in arrays.items()]
    with replacing(path) as scratch, scratch.open("w+b") as file:
        file.write(json.dumps(header).encode() + b"\n")
        for array in arrays.values():
            file.write(bytes(_padding(file.tell())))
            file.write(array.tobytes())
        file.write(_checksum(file, path.name, file.tell()))


def _checksum(file: BinaryIO, name: str, size: int) -> bytes:
    """It covers the name too, so that a sound cache of another map cannot pass for this one."""
    file.seek(0)
    return crc_of(file, size, zlib.crc32(name.encode())).to_bytes(_CHECKSUM_BYTES)


def _check(file: BinaryIO, name: str) -> None:
    expected = _checksum(file, name, os.fstat(file.fileno()).st_size - _CHECKSUM_BYTES)
    if file.read() != expected:
        raise ValueError("its checksum is wrong")


def _read(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        _check(file, path.name)
        file.seek(0)
        header = json.loads(file.readline(_MAX_HEADER_BYTES))
        offset = file.tell()
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    arrays = {}
    for name, dtype, shape in header:
        offset += _padding(offset)
        arrays[name] = np.frombuffer(content, dtype, count=int(np.prod(shape)), offset=offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays


class _Texts(Sequence[str]):
    """Texts that are decoded only when read: of a million house numbers, the map shows a hundred at a time."""

    def __init__(self, letters: Any, ends: Any) -> None:
        self._letters = letters
        self._ends = ends  # the place of the zero byte that follows each text

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(*index.indices(len(self)))]
        index = range(len(self))[index]  # as a list does, this counts back from the end and raises IndexError
        start = self._ends[index - 1] + 1 if index else 0
        return self._letters[start : self._ends[index]].tobytes().decode()


def _pack(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yields the arrays that hold a value, each named by the path of fields that leads to it."""
    if is_dataclass(value):
        for field in fields(value):
            yield from _pack(getattr(value, field.name), f"{name}.{field.name}")
    elif isinstance(value, list | tuple):
        letters = np.frombuffer("".join(f"{text}\0" for text in value).encode(), dtype=np.uint8)
        yield f"{name}:texts", letters
        yield f"{name}:ends", np.flatnonzero(letters == 0)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        wkb = shapely.to_wkb(shapely.GeometryCollection(list(value)))
        yield f"{name}:shapes", np.frombuffer(wkb, dtype=np.uint8)
    else:
        yield name, np.asarray(value)


def _unpack(kind: Any, name: str, arrays: Mapping[str, Any]) -> Any:
    """Returns the value of type `kind` that `_pack` stored under `name`."""
    if isinstance(kind, type) and is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        parts = {field.name: _unpack(hints[field.name], f"{name}.{field.name}", arrays) for field in fields(kind)}
        return kind(**parts)
    if f"{name}:texts" in arrays:
        letters = arrays[f"{name}:texts"]
        if typing.get_origin(kind) is Sequence:
            return _Texts(letters, arrays[f"{name}:ends"])
        return letters.tobytes().decode().split("\0")[:-1]
    if f"{name}:shapes" in arrays:
        return shapely.get_parts(shapely.from_wkb(arrays[f"{name}:shapes"].tobytes()))
    array = arrays[name]
    return array if array.ndim else array.item()
