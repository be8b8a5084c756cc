"""Long work on the map, in a process of its own.

A console stays smooth while it runs, never loads GDAL or pandas itself, and can cancel by ending the process: the
map changes only by a final rename.
"""

import logging
import multiprocessing
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from boxalarm.base.errors import BoxalarmError, own_fault
from boxalarm.base.fault_log import start_logging
from boxalarm.base.progress import Progress

T = TypeVar("T")


def _work(pipe: Any, function: Callable[..., Any], reports_progress: bool) -> None:
    options = {"progress": lambda step, done: pipe.send(("progress", (step, done)))} if reports_progress else {}
    try:
        pipe.send(("done", function(**options)))
    except BoxalarmError as error:
        pipe.send(("refused", str(error)))
    except OSError as error:
        pipe.send(("refused", f"{error.filename or 'The disk'}: {error.strerror}."))
    except Exception as error:
        start_logging()
        logging.getLogger(__name__).exception("A job failed")
        pipe.send(("refused", own_fault(error)))


class Job(Generic[T]):
    """`function` must be importable, or a partial of something that is."""

    def __init__(self, function: Callable[..., T], *, reports_progress: bool = True) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, self._theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_work, args=(self._theirs, function, reports_progress), daemon=True)
        self._is_cancelled = False

    def run(self, progress: Progress) -> T:
        """Blocks until the work is done, refused or cancelled."""
        self._process.start()
        self._theirs.close()
        try:
            while not self._is_cancelled:
                if not self._pipe.poll(0.05):
                    continue
                kind, value = self._pipe.recv()
                if kind == "refused":
                    raise BoxalarmError(value)
                if kind == "done":
                    return value  # type: ignore[no-any-return]
                progress(*value)
            raise BoxalarmError("Cancelled.")
        except EOFError:
            raise BoxalarmError("The work stopped before it was done, perhaps for lack of memory.") from None
        finally:
            self._process.kill()
            self._process.join()
            self._pipe.close()

    def cancel(self) -> None:
        self._is_cancelled = True
