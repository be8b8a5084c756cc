"""What Qt needs from a Linux system and its wheels do not bring. On Windows they bring everything."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

_TOOLS = (
    ("apt-get", "install", "-y", "-qq", "--no-install-recommends"),
    ("dnf", "install", "-y"),
    ("pacman", "-S", "--needed", "--noconfirm"),
)
# Each library's package for the tools above, in turn.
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
    **{
        f"libxcb-{part}.so.{version}": (f"libxcb-{part}{version}", "libxcb", "libxcb")
        for part, version in (("randr", 0), ("shape", 0), ("sync", 1), ("xfixes", 0), ("xkb", 1))
    },
}
_FONT = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")


def debian_packages() -> list[str]:
    return sorted({packages[0] for packages in (*_ALWAYS.values(), *_FOR_A_WINDOW.values(), _FONT)})


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def ensure_qt(*, windowed: bool) -> None:
    if sys.platform.startswith("linux"):
        needed = _ALWAYS | (_FOR_A_WINDOW if windowed else {})
        missing = {library: packages for library, packages in needed.items() if not _loads(library)}
        if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
            missing["a font"] = _FONT
        install(missing)


def ensure_venv() -> None:
    """Debian and Ubuntu ship Python without it."""
    if importlib.util.find_spec("ensurepip") is None:
        install({"Python's venv module": (f"python3.{sys.version_info.minor}-venv", "python3", "python")})


def install(missing: dict[str, tuple[str, str, str]]) -> None:
    """As root, or through sudo. Where that is not possible, exits with the command to run."""
    if not missing:
        return
    lacks = f"This system lacks {', '.join(missing)}."
    tool = next((index for index, words in enumerate(_TOOLS) if shutil.which(words[0])), None)
    if tool is None:
        sys.exit(f"{lacks} Install the packages that provide them, and run this again.")
    command = [*_TOOLS[tool], *sorted({packages[tool] for packages in missing.values()})]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    sudo = [] if is_root else ["sudo"] if sys.stdin.isatty() else ["sudo", "-n"]
    if is_root or shutil.which("sudo"):
        print(f"{lacks} Running: {' '.join(sudo + command)}", file=sys.stderr)
        if command[0] == "apt-get":
            subprocess.run([*sudo, "apt-get", "update", "-qq"], stdout=sys.stderr, check=False)
        if not subprocess.run(sudo + command, stdout=sys.stderr, check=False).returncode:
            return
    sys.exit(f"{lacks} As an administrator, run: {' '.join(command)}")
