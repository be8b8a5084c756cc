"""What Qt needs from a Linux system and its wheels do not bring. On Windows they bring everything."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

# Each package tool, with the arguments that make it install without asking.
_TOOLS = {
    "apt-get": ("install", "-y", "-qq", "--no-install-recommends"),
    "dnf": ("install", "-y"),
    "pacman": ("-S", "--needed", "--noconfirm"),
}
Packages = tuple[str, str, str]  # what one thing's package is called for each of those tools, in turn

_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libexpat.so.1": ("libexpat1", "expat", "expat"),
}
_FOR_A_WINDOW = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb", "libxcb"),
}
_FONT = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")


def _package_names(tool: str, needs: Iterable[Packages]) -> list[str]:
    place = list(_TOOLS).index(tool)
    return sorted({packages[place] for packages in needs})


def debian_packages() -> list[str]:
    """Returns every Debian package that the console needs to open its window."""
    return _package_names("apt-get", [*_ALWAYS.values(), *_FOR_A_WINDOW.values(), _FONT])


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def ensure_qt(*, windowed: bool) -> None:
    """Installs the libraries and the font that Qt lacks: with `windowed`, also those that it needs for a window."""
    if sys.platform.startswith("linux"):
        needed = (_ALWAYS | _FOR_A_WINDOW) if windowed else _ALWAYS
        missing = {library: packages for library, packages in needed.items() if not _loads(library)}
        if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
            missing["a font"] = _FONT
        install(missing)


def ensure_venv() -> None:
    """Installs Python's venv module if it is missing, since Debian and Ubuntu ship Python without it."""
    if importlib.util.find_spec("ensurepip") is None:
        install({"Python's venv module": (f"python3.{sys.version_info.minor}-venv", "python3", "python")})


def install(missing: dict[str, Packages]) -> None:
    """Installs the packages of each missing thing, as root or through sudo, or else exits with the command to run."""
    if not missing:
        return
    lacks = f"This system lacks {', '.join(missing)}."
    tool = next((name for name in _TOOLS if shutil.which(name)), None)
    if tool is None:
        sys.exit(f"{lacks} Install the packages that provide them, and run this again.")
    command = [tool, *_TOOLS[tool], *_package_names(tool, missing.values())]
    as_root = _root_prefix()
    if as_root is not None:
        print(f"{lacks} Running: {' '.join(as_root + command)}", file=sys.stderr)
        if tool == "apt-get":
            subprocess.run([*as_root, "apt-get", "update", "-qq"], stdout=sys.stderr, check=False)
        if subprocess.run(as_root + command, stdout=sys.stderr, check=False).returncode == 0:
            return
    sys.exit(f"{lacks} As an administrator, run: {' '.join(command)}")


def _root_prefix() -> list[str] | None:
    """Returns the words to put before a command to run it as root, or None if there is no way to."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        return []
    if not shutil.which("sudo"):
        return None
    if sys.stdin.isatty():
        return ["sudo"]
    return ["sudo", "-n"]  # nobody is there to type a password
