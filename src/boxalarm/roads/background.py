"""The hierarchy in a process of its own.

Building it holds the GIL for seconds on a large map, which would freeze a console; and if it ever crashes, it takes
only itself down.
"""

import logging
import signal
import threading
from collections.abc import Mapping
from typing import Any

from boxalarm.base import memory
from boxalarm.geometry.arrays import Floats, Ints
from boxalarm.roads.cch import Arcs, CchEngine
from boxalarm.roads.engine import EngineError, Offsets

_PATIENCE_S = 5.0
log = logging.getLogger(__name__)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        engine = CchEngine(pipe.recv())
        memory.give_back()
        pipe.send("ready")
        while True:
            changes, method, arguments = pipe.recv()
            if changes:
                engine.reweigh(changes)
            pipe.send(getattr(engine, method)(*arguments))
    except (EOFError, OSError, EngineError):
        return


class BackgroundEngine:
    """Raises EngineError until the process is ready, and from when it fails."""

    def __init__(self, arcs: Arcs) -> None:
        import multiprocessing  # here, since a single command never starts a process

        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), name="boxalarm-routing", daemon=True)
        self.process.start()
        theirs.close()
        self._changes: dict[int, int] = {}
        self.ready = threading.Event()
        self.has_failed = False  # after it had worked
        self._loader = threading.Thread(target=self._load, args=(arcs,), name="routing-loader", daemon=True)
        self._loader.start()

    @property
    def is_loading(self) -> bool:
        return self._loader.is_alive()

    def _load(self, arcs: Arcs) -> None:
        try:
            self._pipe.send(arcs)
            self._pipe.recv()
            self.ready.set()
        except (EOFError, OSError):
            log.info("The fast router did not start; routing goes on with the plain one.")

    def _call(self, method: str, *arguments: object) -> Any:
        if not self.ready.is_set():
            raise EngineError("The fast router is not running.")
        try:
            self._pipe.send((self._changes, method, arguments))
            self._changes = {}
            if not self._pipe.poll(_PATIENCE_S):
                raise TimeoutError
            return self._pipe.recv()
        except (EOFError, OSError) as error:
            log.warning("The fast router stopped (%r); routing goes on with the plain one.", error)
            self.close()
            self.has_failed = True
            raise EngineError("The fast router stopped.") from error

    def reweigh(self, weights_ms: Mapping[int, int]) -> None:
        """Keeps the new weights, to send with the next question."""
        self._changes |= weights_ms

    def times_ms(self, sources: Ints, targets: Offsets) -> Floats:
        times: Floats = self._call("times_ms", sources, targets)
        return times

    def path(self, sources: Offsets, targets: Offsets) -> list[int]:
        return list(self._call("path", sources, targets))

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self._loader.join()
        self.ready.clear()
        self._pipe.close()
