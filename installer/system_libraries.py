"""Installing what Python and Qt need from a Linux system."""

import importlib.util
import os
import shutil
import subprocess
import sys

from boxalarm.base.qt_libraries import Packages, install_command, missing_font, missing_libraries, what_to_install


def ensure_qt(*, windowed: bool) -> None:
    """Installs the libraries and the font that Qt lacks: with `windowed`, also those that it needs for a window."""
    install(missing_libraries(windowed=windowed) | missing_font())


def ensure_venv() -> None:
    """Installs Python's venv module if it is missing, since Debian and Ubuntu ship Python without it."""
    if importlib.util.find_spec("ensurepip") is None:
        install({"Python's venv module": (f"python3.{sys.version_info.minor}-venv", "python3", "python")})


def install(missing: dict[str, Packages]) -> None:
    """Installs the packages of each missing thing, as root or through sudo, or else exits with the command to run."""
    if not missing:
        return
    command = install_command(missing)
    as_root = _root_prefix()
    if command and as_root is not None:
        print(f"This system lacks {', '.join(missing)}. Running: {' '.join(as_root + command)}", file=sys.stderr)
        if command[0] == "apt-get":
            subprocess.run([*as_root, "apt-get", "update", "-qq"], stdout=sys.stderr, check=False)
        if subprocess.run(as_root + command, stdout=sys.stderr, check=False).returncode == 0:
            return
    sys.exit(what_to_install(missing))


def _root_prefix() -> list[str] | None:
    """Returns the words to put before a command to run it as root, or None if there is no way to."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        return []
    if not shutil.which("sudo"):
        return None
    if sys.stdin.isatty():
        return ["sudo"]
    return ["sudo", "-n"]  # nobody is there to type a password
