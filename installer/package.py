"""Builds the wheel and this system's installer into dist/. Run it with `python run.py package`."""

import os
import platform
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from installer.bootstrap import ROOT
from installer.system_libraries import debian_packages

HERE, BUILD, DIST = ROOT / "installer", ROOT / "build", ROOT / "dist"
ICON = ROOT / "resources/icons/boxalarm.svg"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def _run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True)


def _need(tool: str, *folders: str) -> str:
    found = shutil.which(tool, path=os.pathsep.join([os.environ.get("PATH", ""), *folders]))
    return found or sys.exit(f"{tool} is needed to build the installer. Install it, and run this again.")


def wheel(folder: Path) -> Path:
    _run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "-w", folder, ROOT)
    return folder / f"boxalarm-{PROJECT['version']}-py3-none-any.whl"


def draw_icon(path: Path) -> Path:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(path)):
        sys.exit(f"The icon could not be drawn as {path}: {reader.errorString()}.")
    return path


def freeze() -> Path:
    places = ("--distpath", BUILD / "frozen", "--workpath", BUILD / "work")
    _run(sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *places, HERE / "boxalarm.spec")
    return BUILD / "frozen/boxalarm"


def deb(program: Path, scratch: Path, folder: Path) -> Path:
    tool, tree = _need("dpkg-deb"), scratch / "deb"
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(program, tree / "opt/boxalarm", symlinks=True)
    for source, target in (
        (HERE / "boxalarm.desktop", "usr/share/applications/boxalarm.desktop"),
        (ICON, "usr/share/icons/hicolor/scalable/apps/boxalarm.svg"),
        (HERE / "boxalarm-gateway.service", "lib/systemd/system/boxalarm-gateway.service"),
        (ROOT / "LICENSE", "usr/share/doc/boxalarm/copyright"),
        *((HERE / script, f"DEBIAN/{script}") for script in ("postinst", "prerm")),
    ):
        (tree / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, tree / target)
        (tree / target).chmod(0o755 if target.startswith("DEBIAN") else 0o644)
    shutil.copytree(ROOT / "docs", tree / "usr/share/doc/boxalarm/manual")
    (tree / "usr/bin").mkdir()
    (tree / "usr/bin/boxalarm").symlink_to("/opt/boxalarm/boxalarm")
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], encoding="ascii").strip()
    fields = {
        "Package": "boxalarm",
        "Version": PROJECT["version"],
        "Architecture": architecture,
        "Maintainer": "The Boxalarm project",
        "Installed-Size": sum(path.lstat().st_size for path in tree.rglob("*")) >> 10,
        "Depends": ", ".join([f"libc6 (>= {platform.libc_ver()[1]})", "passwd", *debian_packages()]),
        "Section": "misc",
        "Priority": "optional",
        "Description": PROJECT["description"],
    }
    (tree / "DEBIAN/control").write_text("".join(f"{k}: {v}\n" for k, v in fields.items()), encoding="utf-8")
    made = folder / f"boxalarm_{PROJECT['version']}_{architecture}.deb"
    _run(tool, "--root-owner-group", "-Zxz", "-z1", "--build", tree, made)
    return made


def setup_exe(program: Path, icon: Path, folder: Path) -> Path:
    tool = _need("makensis", os.environ.get("PROGRAMFILES(X86)", "") + "\\NSIS")
    made = folder / f"boxalarm-{PROJECT['version']}-setup.exe"
    values = {"VERSION": PROJECT["version"], "SOURCE": program, "ICON": icon, "OUT": made}
    _run(tool, "-V2", "-WX", *(f"-D{name}={value}" for name, value in values.items()), HERE / "boxalarm.nsi")
    return made


def main() -> None:
    for folder in (BUILD, DIST):
        folder.mkdir(exist_ok=True)
    print(wheel(DIST))
    icon = draw_icon(BUILD / "boxalarm.ico")
    print(setup_exe(freeze(), icon, DIST) if os.name == "nt" else deb(freeze(), BUILD, DIST))


if __name__ == "__main__":
    main()
