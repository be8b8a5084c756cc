"""Work derived from the map, kept as arrays. Any of it can be deleted, and is then made again."""

import hashlib
import logging
import typing
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely

from boxalarm.textfile import replacing

T = TypeVar("T")
_VERSION = 1  # raise it whenever the same map and policy would give different arrays
_KEPT = 3
log = logging.getLogger(__name__)


def cached(
    folders: Sequence[Path], kind: type[T], depends_on: object, build: Callable[[], T], *, load: bool = True
) -> T | None:
    """Looks in each folder, and writes to the first. With `load` off, only makes sure that the cache exists."""
    digest = hashlib.sha256(repr((_VERSION, depends_on)).encode()).hexdigest()[:20]
    folder, name = folders[0], f"{kind.__name__.lower()}-{digest}.npz"
    path = next((each / name for each in folders if (each / name).exists()), folder / name)
    if path.exists():
        if not load:
            return None
        try:
            with np.load(path, allow_pickle=False) as arrays:
                return typing.cast(T, _unpack(kind, "", arrays))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            log.warning("The cache %s is damaged (%s), and is being made again.", path.name, error)
    value = build()
    # A full or read-only disk makes the next start slower, and that is all.
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(folder / name) as scratch, scratch.open("wb") as file:
            np.savez(file, allow_pickle=False, **dict(_pack(value, "")))
        for old in sorted(folder.glob(f"{kind.__name__.lower()}-*.npz"), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
            old.unlink()
    return value


def _pack(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if is_dataclass(value):
        for field in fields(value):
            yield from _pack(getattr(value, field.name), f"{name}.{field.name}")
    elif isinstance(value, list | tuple):
        yield f"{name}:texts", np.frombuffer("".join(f"{text}\0" for text in value).encode(), dtype=np.uint8)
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
    if f"{name}:texts" in arrays:
        return arrays[f"{name}:texts"].tobytes().decode().split("\0")[:-1]
    if f"{name}:shapes" in arrays:
        return shapely.get_parts(shapely.from_wkb(arrays[f"{name}:shapes"].tobytes()))
    array = arrays[name]
    return array if array.ndim else array.item()
