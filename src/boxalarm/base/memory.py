"""Having glibc return memory that is free. Other systems do so by themselves."""

import ctypes
from contextlib import suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3


def _call(name: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError, TypeError):
        getattr(ctypes.CDLL(None), name)(*arguments)


def keep_little_spare() -> None:
    """Otherwise each thread keeps up to 64 MB after its largest piece of work."""
    _call("mallopt", _MMAP_THRESHOLD, 2 << 20)
    _call("mallopt", _TRIM_THRESHOLD, 4 << 20)


def give_back() -> None:
    _call("malloc_trim", 0)
