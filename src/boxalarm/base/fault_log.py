"""The program's own log, of faults and warnings. Calls are in the event log, not here."""

import logging
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from boxalarm.base.user_folder import user_folder

MAX_BYTES = 1 << 20
KEPT = 5  # older files


class _SharedFile(RotatingFileHandler):
    """Open only while a line is written: several processes share it, and Windows renames no open file."""

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            Path(self.baseFilename).parent.mkdir(parents=True, exist_ok=True)
        super().emit(record)
        if self.stream:
            self.stream.close()
            self.stream = None

    def handleError(self, record: logging.LogRecord) -> None:
        """A log that cannot be written must not get in the way of a call."""


def log_path() -> Path:
    return user_folder() / "logs" / "boxalarm.log"


def start_logging() -> Path:
    """Sends the program's warnings and faults to the log file, and returns its path."""
    handler = _SharedFile(log_path(), maxBytes=MAX_BYTES, backupCount=KEPT, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(process)d %(levelname)s %(name)s: %(message)s"))
    logger = logging.getLogger("boxalarm")
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)
    return log_path()
