"""Builds the wheel and this system's installer into dist/. Run it with `python run.py package`."""

import os
import platform
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from boxalarm.base.qt_libraries import debian_packages
from installer.bootstrap import ROOT

HERE = ROOT / "installer"
BUILD = ROOT / "build"
DIST = ROOT / "dist"
ICON = ROOT / "resources/icons/boxalarm.svg"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def _run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True)


def _find_tool(tool: str, *folders: str) -> str:
    """Returns the tool's path, looking on PATH and then in `folders`. Exits if it is in neither."""
    found = shutil.which(tool, path=os.pathsep.join([os.environ.get("PATH", ""), *folders]))
    if not found:
        sys.exit(f"{tool} is needed to build the installer. Install it, and run this again.")
    return found


def wheel(folder: Path) -> Path:
    """Builds the wheel in `folder`, and returns its path."""
    _run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "-w", folder, ROOT)
    return folder / f"boxalarm-{PROJECT['version']}-py3-none-any.whl"


def draw_icon(path: Path) -> Path:
    """Saves the icon in the format of the path's suffix, and returns the path."""
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(path)):
        sys.exit(f"The icon could not be drawn as {path}: {reader.errorString()}.")
    return path


def freeze() -> Path:
    """Builds the program with Python and every library inside it, and returns its folder."""
    places = ("--distpath", BUILD / "frozen", "--workpath", BUILD / "work")
    _run(sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *places, HERE / "boxalarm.spec")
    return BUILD / "frozen/boxalarm"


def deb(program: Path, scratch: Path, folder: Path) -> Path:
    """Builds a Debian package of the frozen `program` in `folder`, and returns its path."""
    tool = _find_tool("dpkg-deb")
    tree = scratch / "deb"
    shutil.rmtree(tree, ignore_errors=True)
    _lay_out_deb(program, tree)
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], encoding="ascii").strip()
    (tree / "DEBIAN/control").write_text(_deb_control(tree, architecture), encoding="utf-8")
    made = folder / f"boxalarm_{PROJECT['version']}_{architecture}.deb"
    _run(tool, "--root-owner-group", "-Zxz", "-z1", "--build", tree, made)
    return made


def _lay_out_deb(program: Path, tree: Path) -> None:
    """Copies every file to the place under `tree` that it will have once installed."""
    shutil.copytree(program, tree / "opt/boxalarm", symlinks=True)
    for source, target in (
        (HERE / "boxalarm.desktop", "usr/share/applications/boxalarm.desktop"),
        (ICON, "usr/share/icons/hicolor/scalable/apps/boxalarm.svg"),
        (HERE / "boxalarm-gateway.service", "lib/systemd/system/boxalarm-gateway.service"),
        (ROOT / "LICENSE", "usr/share/doc/boxalarm/copyright"),
        (HERE / "postinst", "DEBIAN/postinst"),
        (HERE / "prerm", "DEBIAN/prerm"),
    ):
        (tree / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, tree / target)
        is_script = target.startswith("DEBIAN")
        (tree / target).chmod(0o755 if is_script else 0o644)
    shutil.copytree(ROOT / "docs", tree / "usr/share/doc/boxalarm/manual")
    (tree / "usr/bin").mkdir()
    (tree / "usr/bin/boxalarm").symlink_to("/opt/boxalarm/boxalarm")


def _deb_control(tree: Path, architecture: str) -> str:
    size_kb = sum(path.lstat().st_size for path in tree.rglob("*")) // 1024
    _, libc_version = platform.libc_ver()
    fields = {
        "Package": "boxalarm",
        "Version": PROJECT["version"],
        "Architecture": architecture,
        "Maintainer": "The Boxalarm project",
        "Installed-Size": size_kb,
        "Depends": ", ".join([f"libc6 (>= {libc_version})", "passwd", *debian_packages()]),
        "Recommends": "fonts-inter | fonts-noto-core",
        "Section": "misc",
        "Priority": "optional",
        "Description": PROJECT["description"],
    }
    return "".join(f"{name}: {value}\n" for name, value in fields.items())


def setup_exe(program: Path, icon: Path, folder: Path) -> Path:
    """Builds the Windows installer of the frozen `program` in `folder`, and returns its path."""
    tool = _find_tool("makensis", os.environ.get("PROGRAMFILES(X86)", "") + "\\NSIS")
    made = folder / f"boxalarm-{PROJECT['version']}-setup.exe"
    values = {"VERSION": PROJECT["version"], "SOURCE": program, "ICON": icon, "OUT": made}
    definitions = [f"-D{name}={value}" for name, value in values.items()]
    _run(tool, "-V2", "-WX", *definitions, HERE / "boxalarm.nsi")
    return made


def main() -> None:
    for folder in (BUILD, DIST):
        folder.mkdir(exist_ok=True)
    print(wheel(DIST))
    icon = draw_icon(BUILD / "boxalarm.ico")
    program = freeze()
    if os.name == "nt":
        print(setup_exe(program, icon, DIST))
    else:
        print(deb(program, BUILD, DIST))


if __name__ == "__main__":
    main()
