"""The entry point. Every failure leaves here as one message and an exit code.

Each child process imports this module again, so it imports next to nothing until it is called.
"""

import io
import logging
import os
import sys

from boxalarm.base.collector import uncollected


class _LogWhenNeeded(logging.Handler):
    """Stands in for the fault log until there is something to write, which for most commands is never."""

    def emit(self, record: logging.LogRecord) -> None:
        from boxalarm.base.fault_log import start_logging

        start_logging()  # which takes this handler's place
        logging.getLogger("boxalarm").handle(record)


class _Printed(logging.Handler):
    """Prints a warning that is meant for whoever gave the command. A command may come upon one several times."""

    def __init__(self) -> None:
        super().__init__()
        self._last: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        from boxalarm.cli.output import warn

        text = record.getMessage()
        if text not in self._last:
            self._last = [*self._last[-3:], text]
            warn(text)


def _make_streams_safe() -> None:
    """Sees to it that nothing printed can raise an error, whatever the terminal's encoding."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # a Windows program that has no terminal
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def main() -> None:
    if getattr(sys, "frozen", False):
        import multiprocessing

        multiprocessing.freeze_support()
    from boxalarm.base.errors import BoxalarmError, own_fault
    from boxalarm.cli.output import warn

    _make_streams_safe()
    logger = logging.getLogger("boxalarm")
    logger.handlers = [_LogWhenNeeded()]
    logger.setLevel(logging.INFO)
    logging.getLogger("boxalarm.journal.copies").handlers = [_Printed()]
    try:
        with uncollected():
            from boxalarm.cli.app import app_for

            app = app_for(sys.argv[1:])
        app(prog_name="boxalarm")
    except BoxalarmError as error:
        warn(str(error))
    except BrokenPipeError:  # whatever was reading has stopped, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except Exception as error:
        from boxalarm.base.fault_log import log_path

        logging.getLogger(__name__).exception("A command failed")
        warn(f"{own_fault(error)} The details are in {log_path()}.")
    sys.exit(1)


def run() -> None:
    """Runs `main` as the whole of a process.

    Python takes a twentieth of the time of a `do` or a `board` to dismantle its modules at exit. One that has
    succeeded has closed its files, so it skips that.
    """
    try:
        main()
    except SystemExit as ending:
        if ending.code == 0 and sys.argv[1:2] in (["do"], ["board"]):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)
        raise
