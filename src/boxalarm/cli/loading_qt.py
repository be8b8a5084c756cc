"""Importing the parts that need Qt, on a system that may lack its libraries."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from boxalarm.base.errors import BoxalarmError


@contextmanager
def importing_qt(*, windowed: bool) -> Iterator[None]:
    """Turns a failed import into a message that names the packages to install."""
    if not windowed and sys.platform.startswith("linux"):
        # Writing a file should need neither the libraries of a window nor a display that answers.
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        yield
    except ImportError as error:
        from boxalarm.base.qt_libraries import uses_x11, why_qt_cannot_start

        raise BoxalarmError(why_qt_cannot_start(str(error), windowed=uses_x11())) from error
