"""Work derived from the map, kept as arrays. Any of it can be deleted, and is then made again.

A file is a line of JSON that lists the arrays, and then the arrays. They are mapped rather than read, so a console
starts at once and holds in memory only the parts that it uses.
"""

import hashlib
import json
import logging
import mmap
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely

from boxalarm.base.textfile import replacing

T = TypeVar("T")
_VERSION = 1  # raise it whenever the same map and policy would give different arrays
_KEPT = 3
_ALIGNED = 64
log = logging.getLogger(__name__)


def cached(
    folders: Sequence[Path], kind: type[T], depends_on: object, build: Callable[[], T], *, load: bool = True
) -> T | None:
    """Looks in each folder, and writes to the first. With `load` off, only makes sure that the cache exists."""
    digest = hashlib.sha256(repr((_VERSION, depends_on)).encode()).hexdigest()[:20]
    folder, name = folders[0], f"{kind.__name__.lower()}-{digest}.arrays"
    if path := next((each / name for each in folders if (each / name).exists()), None):
        try:
            return typing.cast(T, _unpack(kind, "", _read(path))) if load else None
        except (OSError, ValueError, KeyError, TypeError, shapely.errors.ShapelyError) as error:
            log.warning("The cache %s is damaged (%s), and is being made again.", path.name, error)
    value = build()
    # A full or read-only disk makes the next start slower, and that is all. Windows deletes no file that is mapped.
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        _write(folder / name, dict(_pack(value, "")))
        for old in sorted(folder.glob(f"{kind.__name__.lower()}-*"), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
            old.unlink()
    return value


def _write(path: Path, arrays: Mapping[str, Any]) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(
            json.dumps([(name, array.dtype.str, array.shape) for name, array in arrays.items()]).encode() + b"\n"
        )
        for array in arrays.values():
            file.write(bytes(-file.tell() % _ALIGNED))
            file.write(array.tobytes())


def _read(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        listed, at = json.loads(file.readline(1 << 20)), file.tell()
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    arrays = {}
    for name, kind, shape in listed:
        at += -at % _ALIGNED
        arrays[name] = np.frombuffer(content, kind, int(np.prod(shape)), at).reshape(shape)
        at += arrays[name].nbytes
    return arrays


class _Texts(Sequence[str]):
    """A million house numbers, of which the map shows a hundred at a time."""

    def __init__(self, letters: Any, ends: Any) -> None:
        self._letters, self._ends = letters, ends

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(*index.indices(len(self)))]
        index = range(len(self))[index]
        return self._letters[self._ends[index - 1] + 1 if index else 0 : self._ends[index]].tobytes().decode()


def _pack(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        for field in fields(value):
            yield from _pack(getattr(value, field.name), f"{name}.{field.name}")
    elif isinstance(value, list | tuple):
        letters = np.frombuffer("".join(f"{text}\0" for text in value).encode(), dtype=np.uint8)
        yield f"{name}:texts", letters
        yield f"{name}:ends", np.flatnonzero(letters == 0)
    elif isinstance(value, np.ndarray) and value.dtype == object:
        yield f"{name}:shapes", np.frombuffer(shapely.to_wkb(shapely.GeometryCollection(list(value))), dtype=np.uint8)
    else:
        yield name, np.asarray(value)


def _unpack(kind: Any, name: str, arrays: Mapping[str, Any]) -> Any:
    if isinstance(kind, type) and is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(
            **{field.name: _unpack(hints[field.name], f"{name}.{field.name}", arrays) for field in fields(kind)}
        )
    if f"{name}:texts" in arrays and typing.get_origin(kind) is Sequence:
        return _Texts(arrays[f"{name}:texts"], arrays[f"{name}:ends"])
    if f"{name}:texts" in arrays:
        return arrays[f"{name}:texts"].tobytes().decode().split("\0")[:-1]
    if f"{name}:shapes" in arrays:
        return shapely.get_parts(shapely.from_wkb(arrays[f"{name}:shapes"].tobytes()))
    array = arrays[name]
    return array if array.ndim else array.item()
