# PyInstaller, for Linux and Windows. `python run.py package` runs it.
# One folder rather than one file: it starts at once, and Qt's LGPL libraries stay replaceable.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

root = Path(SPECPATH).parent
is_windows = sys.platform == "win32"

analysis = Analysis(
    [str(root / "src/boxalarm/__main__.py")],
    pathex=[str(root / "src")],
    datas=[
        (str(root / "resources"), "boxalarm/resources"),
        *collect_data_files("pyogrio", includes=["gdal_data", "proj_data"]),
        *collect_data_files("tzdata"),
        *copy_metadata("boxalarm", recursive=True),  # with each package's licence
    ],
    # These are loaded by name, or from compiled code.
    hiddenimports=[
        "psycopg_binary._psycopg",
        "psycopg_binary.pq",
        "routingkit_cch",
        *(
            name
            for package in ("osmium", "pyogrio", "rapidfuzz", "tzdata")
            for name in collect_submodules(package, lambda name: not {"tests", "__pyinstaller"} & set(name.split(".")))
        ),
    ],
    excludes=["hypothesis", "mypy", "pydantic.mypy", "pytest", "setuptools", "tkinter", "PySide6.QtQml"],
)
analysis.datas = [entry for entry in analysis.datas if not entry[0].endswith("direct_url.json")]
archive = PYZ(analysis.pure)


def program(name, *, terminal):
    icon = str(root / "build/boxalarm.ico") if is_windows else None
    options = [("X utf8", None, "OPTION")]
    return EXE(archive, analysis.scripts, options, name=name, console=terminal, icon=icon, exclude_binaries=True)


# A Windows program has a terminal or it does not, so the Start menu gets one of its own.
programs = [program("boxalarm", terminal=True)]
if is_windows:
    programs.append(program("boxalarmw", terminal=False))
COLLECT(*programs, analysis.binaries, analysis.datas, name="boxalarm")
