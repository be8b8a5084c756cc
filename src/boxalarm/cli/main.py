"""The entry point. Every failure leaves here as one message and an exit code.

Each child process imports this module again, so it imports next to nothing until it is called.
"""

import io
import logging
import multiprocessing
import os
import sys


def main() -> None:
    multiprocessing.freeze_support()
    from boxalarm.base.errors import BoxalarmError, own_fault
    from boxalarm.base.fault_log import start_logging
    from boxalarm.cli.app import app_for
    from boxalarm.cli.output import warn

    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # a Windows program that has no terminal
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    log_path = start_logging()
    try:
        app_for(sys.argv[1:])(prog_name="boxalarm")
    except BoxalarmError as error:
        warn(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except Exception as error:
        logging.getLogger(__name__).exception("A command failed")
        warn(f"{own_fault(error)} The details are in {log_path}.")
    sys.exit(1)
