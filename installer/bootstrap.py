"""Makes the environment from pinned versions, once, and runs things in it. Standard library only."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from installer import system_libraries

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_PIP_INSTALL = (str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps")
_ON_EVERY_CORE = ("--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal")  # a later -n0 overrides it
_STAMP = ENVIRONMENT / "installed.txt"
_INTERRUPTED = 130  # the exit status that shells give to Ctrl+C


def _fingerprint() -> str:
    """Returns a hash of all that the environment depends on: the pins, this folder and Python's version."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    return hashlib.sha256(pins + f"{ROOT}{sys.version_info[:2]}".encode()).hexdigest()


def _run_or_exit(command: list[str | Path], failure: str) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode != 0:
        sys.exit(failure)


def _install(lock: str) -> None:
    _run_or_exit(
        [*_PIP_INSTALL, "--requirement", lock],
        "The packages could not be installed. Check the network connection and run this again.",
    )


def make_environment() -> None:
    """Makes .venv afresh, unless it is there and up to date."""
    if PYTHON.exists() and _STAMP.exists() and _STAMP.read_text(encoding="utf-8") == _fingerprint():
        return
    print("Setting up Boxalarm in .venv. This takes a few minutes, once.", file=sys.stderr)
    system_libraries.ensure_venv()
    _run_or_exit([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], f"Python could not make {ENVIRONMENT}.")
    _install("requirements.lock")
    _run_or_exit([*_PIP_INSTALL, "--no-build-isolation", "--editable", "."], "Boxalarm itself could not be installed.")
    # pip compiles every other package. Where Python may not write its own caches, each start would compile this one.
    _run_or_exit([PYTHON, "-m", "compileall", "-q", "src"], "Boxalarm's source could not be compiled.")
    _STAMP.write_text(_fingerprint(), encoding="utf-8")


def _ensure_qt_for(verb: str) -> None:
    has_display = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    opens_console = not verb and has_display
    if verb == "package":
        system_libraries.ensure_qt(windowed=True)
    elif verb == "test":
        system_libraries.ensure_qt(windowed=False)
    elif verb in ("setup", "console") or opens_console:
        system_libraries.ensure_qt(windowed=has_display)


def main(arguments: list[str]) -> int:
    """Sets up whatever is missing, does what the arguments of run.py ask, and returns the exit status."""
    verb = arguments[0] if arguments else ""
    try:
        make_environment()
        _ensure_qt_for(verb)
        if verb == "setup":
            return 0
        if verb == "package":
            _install("installer/packaging.lock")
            return subprocess.call([PYTHON, "-m", "installer.package"], cwd=ROOT)
        if verb == "test":
            return subprocess.call([PYTHON, "-m", "pytest", *_ON_EVERY_CORE, *arguments[1:]], cwd=ROOT)
        python = "python" if os.name == "nt" else "python3"
        variables = os.environ | {"BOXALARM_COMMAND": f"{python} {sys.argv[0]}"}
        return subprocess.call([PYTHON, "-m", "boxalarm", *arguments], env=variables)
    except KeyboardInterrupt:
        return _INTERRUPTED
