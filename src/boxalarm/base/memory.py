"""Having glibc return memory that is free. Other systems do so by themselves."""

import ctypes
from contextlib import suppress

# mallopt's names for its settings
_TRIM_THRESHOLD = -1
_MMAP_THRESHOLD = -3


def _call(name: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError, TypeError):
        getattr(ctypes.CDLL(None), name)(*arguments)


def keep_little_spare() -> None:
    """Stops each thread from keeping up to 64 MB after its largest piece of work."""
    _call("mallopt", _MMAP_THRESHOLD, 2 << 20)
    _call("mallopt", _TRIM_THRESHOLD, 4 << 20)


def give_back() -> None:
    _call("malloc_trim", 0)
