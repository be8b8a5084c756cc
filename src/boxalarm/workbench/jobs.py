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
_POLL_S = 0.05  # how soon a cancel is noticed


def _work(pipe: Any, function: Callable[..., Any], reports_progress: bool) -> None:
    """Runs in the other process, and sends back any progress and then the result or a refusal."""

    def report(step: str, done: float) -> None:
        pipe.send(("progress", (step, done)))

    try:
        result = function(progress=report) if reports_progress else function()
        pipe.send(("done", result))
    except BoxalarmError as error:
        pipe.send(("refused", str(error)))
    except OSError as error:
        pipe.send(("refused", f"{error.filename or 'The disk'}: {error.strerror}."))
    except Exception as error:
        start_logging()
        logging.getLogger(__name__).exception("A job failed")
        pipe.send(("refused", own_fault(error)))


class Job(Generic[T]):
    """One call, made in another process. `function` must be importable, or a partial of something that is."""

    def __init__(self, function: Callable[..., T], *, reports_progress: bool = True) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, self._sending_end = context.Pipe(duplex=False)
        self._process = context.Process(target=_work, args=(self._sending_end, function, reports_progress), daemon=True)
        self._is_cancelled = False

    def run(self, progress: Progress) -> T:
        """Blocks until the work is done, refused or cancelled."""
        self._process.start()
        self._sending_end.close()
        try:
            while not self._is_cancelled:
                if not self._pipe.poll(_POLL_S):
                    continue
                kind, value = self._pipe.recv()
                if kind == "refused":
                    raise BoxalarmError(value)
                if kind == "done":
                    return value  # type: ignore[no-any-return]
                step, done = value
                progress(step, done)
            raise BoxalarmError("Cancelled.")
        except EOFError:
            raise BoxalarmError("The work stopped before it was done, perhaps for lack of memory.") from None
        finally:
            self._process.kill()
            self._process.join()
            self._pipe.close()

    def cancel(self) -> None:
        """Makes `run` end the process and raise. Any thread may call it."""
        self._is_cancelled = True
