"""What Qt needs from a Linux system and its wheels do not bring. On Windows they bring everything.

`run.py` imports this before anything is installed, so it uses the standard library only.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterable, Mapping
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
    "libfreetype.so.6": ("libfreetype6", "freetype", "freetype2"),
    "libX11.so.6": ("libx11-6", "libX11", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libexpat.so.1": ("libexpat1", "expat", "expat"),
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util", "xcb-util"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb", "libxcb"),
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
    return _package_names("apt-get", [*_ALWAYS.values(), *_FOR_X11.values(), _FONT])


def uses_x11() -> bool:
    """Returns whether a window, if one were opened here, would need X11's libraries."""
    usual = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    return "xcb" in (os.environ.get("QT_QPA_PLATFORM") or usual)


def missing_libraries(*, windowed: bool) -> dict[str, Packages]:
    """Returns the libraries that Qt lacks: with `windowed`, also those that it needs for a window under X11."""
    if not sys.platform.startswith("linux"):
        return {}
    needed = (_ALWAYS | _FOR_X11) if windowed else _ALWAYS
    missing = {}
    for library in needed:
        try:
            ctypes.CDLL(library)
        except OSError as error:
            # The loader names the file that it could not find, which may be one that this library needs.
            cause = Path(str(error).partition(":")[0]).name
            culprit = cause if cause in needed else library
            missing[culprit] = needed[culprit]
    return missing


def missing_font() -> dict[str, Packages]:
    """Returns a font to install if the system has none, without which Qt draws every letter as a box."""
    if sys.platform.startswith("linux") and not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        return {"a font": _FONT}
    return {}


def install_command(missing: Mapping[str, Packages]) -> list[str]:
    """Returns the command that installs the missing things, which is empty if no package tool here is known."""
    tool = next((name for name in _TOOLS if shutil.which(name)), None)
    return [tool, *_TOOLS[tool], *_package_names(tool, missing.values())] if tool else []


def what_to_install(missing: Mapping[str, Packages]) -> str:
    """Returns words that name the missing things and their packages."""
    lacks = f"This system lacks {', '.join(missing)}."
    if command := install_command(missing):
        return f"{lacks} As an administrator, run: {' '.join(command)}"
    on_debian = " ".join(_package_names("apt-get", missing.values()))
    return f"{lacks} Install the packages that provide them, which on Debian are: {on_debian}"


def why_qt_cannot_start(qt_says: str, *, windowed: bool) -> str:
    """Returns the message for a Qt that has failed to load: the packages to install, or else its own words."""
    if missing := missing_libraries(windowed=windowed):
        return f"Qt cannot start. {what_to_install(missing)}"
    return f"Qt cannot start: {qt_says.strip().rstrip('.')}."
