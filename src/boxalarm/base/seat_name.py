"""What this seat is called in the log."""

import os
import platform


def seat_name() -> str:
    return os.environ.get("BOXALARM_SEAT") or platform.node()
