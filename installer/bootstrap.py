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
_STAMP = ENVIRONMENT / "installed.txt"


def _fingerprint() -> str:
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    return hashlib.sha256(pins + f"{ROOT}{sys.version_info[:2]}".encode()).hexdigest()


def _step(command: list[str | Path], failure: str) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit(failure)


def _install(lock: str) -> None:
    _step(
        [*_PIP_INSTALL, "--requirement", lock],
        "The packages could not be installed. Check the network connection and run this again.",
    )


def make_environment() -> None:
    if PYTHON.exists() and _STAMP.exists() and _STAMP.read_text(encoding="utf-8") == _fingerprint():
        return
    print("Setting up Boxalarm in .venv. This takes a few minutes, once.", file=sys.stderr)
    system_libraries.ensure_venv()
    _step([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], f"Python could not make {ENVIRONMENT}.")
    _install("requirements.lock")
    _step([*_PIP_INSTALL, "--no-build-isolation", "--editable", "."], "Boxalarm itself could not be installed.")
    _STAMP.write_text(_fingerprint(), encoding="utf-8")


def main(arguments: list[str]) -> int:
    verb = arguments[0] if arguments else ""
    try:
        make_environment()
        has_display = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
        if verb in ("test", "setup", "console", "package") or (not verb and has_display):
            system_libraries.ensure_qt(windowed=verb == "package" or (has_display and verb != "test"))
        if verb == "setup":
            return 0
        if verb == "package":
            _install("installer/packaging.lock")
            return subprocess.call([PYTHON, "-m", "installer.package"], cwd=ROOT)
        if verb == "test":
            return subprocess.call([PYTHON, "-m", "pytest", *arguments[1:]], cwd=ROOT)
        command = f"{'python' if os.name == 'nt' else 'python3'} {sys.argv[0]}"
        return subprocess.call([PYTHON, "-m", "boxalarm", *arguments], env=os.environ | {"BOXALARM_COMMAND": command})
    except KeyboardInterrupt:
        return 130
