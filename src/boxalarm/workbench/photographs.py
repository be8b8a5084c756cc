"""Adding a seat's aerial photographs, and removing them. They are too large to be part of a map release."""

import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.progress import Progress, portion, silent
from boxalarm.base.textfile import replacing
from boxalarm.base.wording import counted, listing
from boxalarm.geometry import plane
from boxalarm.gis.imagery import TileSource
from boxalarm.gis.release import read_only_uri
from boxalarm.gis.tile_pyramid import overlap
from boxalarm.workbench.loading import ImportReport
from boxalarm.workspace.folder import IMAGERY_SUFFIXES, Workspace

IMAGERY = "imagery"  # what an import calls it, in place of a layer's name
_PAGES_A_STEP = 4096
_SPARE_BYTES = 500 * 2**20  # left free for the log


class ImageryReport(ImportReport):
    """What an import of photographs did. Its rows are tiles."""

    @property
    def summary(self) -> str:
        return f"{self.layer}: {counted(self.rows, 'tile')} copied to this seat."


def add_imagery(workspace: Workspace, paths: Sequence[Path], progress: Progress = silent) -> list[ImportReport]:
    """Checks the files and copies them into the workspace, each in place of any of its name; all of them, or none."""
    _check_names(paths)
    sources = [TileSource(path) for path in paths]
    _check_room(workspace, paths)
    workspace.imagery.mkdir(exist_ok=True)
    with workspace.editing(), ExitStack() as copies:
        for left_over in workspace.imagery.glob(".part-*"):
            left_over.unlink()
        for number, path in enumerate(paths):
            scratch = copies.enter_context(replacing(workspace.imagery / path.name))
            _copy(path, scratch, portion(progress, number / len(paths), (number + 1) / len(paths)))
    report = ImageryReport(
        layer=IMAGERY,
        rows=sum(source.count() for source in sources),
        release=None,
        columns={},
        skipped=[],
        warnings=[warning for source in sources for warning in _warnings(workspace, source)],
    )
    return [report]


def _check_names(paths: Sequence[Path]) -> None:
    if not paths:
        raise BoxalarmError("Name an MBTiles or GeoPackage file to import as imagery.")
    names = [path.name.lower() for path in paths]
    for path in paths:
        if path.suffix.lower() not in IMAGERY_SUFFIXES:
            raise BoxalarmError(
                f"Imagery is read from {listing(IMAGERY_SUFFIXES)} files, and {path.name} is neither. "
                "QGIS and gdal_translate convert other rasters to those."
            )
        if path.name.startswith("."):
            raise BoxalarmError(f"{path.name} is a hidden file, which the map would pass over. Rename it.")
        if names.count(path.name.lower()) > 1:
            raise BoxalarmError(f"Two of the files are named {path.name}. Rename one.")


def _check_room(workspace: Workspace, paths: Sequence[Path]) -> None:
    needed = sum(path.stat().st_size for path in paths) + _SPARE_BYTES
    free = shutil.disk_usage(workspace.folder).free
    if needed > free:
        raise BoxalarmError(
            f"The photographs need {needed // 2**20:,} MB, with room left for the log, and the workspace's disk has "
            f"{free // 2**20:,} MB free."
        )


def _copy(path: Path, scratch: Path, progress: Progress) -> None:
    """Copies through SQLite, which takes in what a program that has the file open still holds in its journal."""

    def report(_status: int, pages_left: int, pages: int) -> None:
        progress(f"Copying {path.name}", 1 - pages_left / pages)

    try:
        with (
            closing(sqlite3.connect(read_only_uri(path.absolute()), uri=True)) as original,
            closing(sqlite3.connect(scratch)) as copy,
        ):
            original.backup(copy, pages=_PAGES_A_STEP, progress=report)
            copy.execute("PRAGMA journal_mode = DELETE")  # so that reading it leaves no files beside it
            progress(f"Checking {path.name}", 1)
            (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        raise BoxalarmError(f"{path.name} could not be copied ({error}). Check the file and the disk.") from error
    if verdict != "ok":
        raise BoxalarmError(f"{path.name} is damaged. Copy or export it again.")


def _warnings(workspace: Workspace, source: TileSource) -> list[str]:
    warnings = []
    if (lon_lat := workspace.live().bounds()) is not None:
        west, south, east, north = plane.project(lon_lat.reshape(2, 2)).ravel().tolist()
        if not overlap(source.bounds, (west - 1, south - 1, east + 1, north + 1)):  # a map of one point has no area
            warnings.append(f"{source.path.name} covers no part of the map. Check that it is the right file.")
    if not source.has_overviews():
        warnings.append(f"{source.path.name} has one zoom level, so it may show only close up. gdaladdo adds more.")
    return warnings


def remove_imagery(workspace: Workspace, name: str) -> str:
    """Deletes the workspace's copy of the file of that name, and says so."""
    files = {path.name: path for path in workspace.imagery_files()}
    if name not in files:
        there_are = f"It has {listing(list(files))}." if files else "It has none."
        raise BoxalarmError(f"This workspace has no imagery named {name}. {there_are}")
    try:
        files[name].unlink()
    except PermissionError:
        raise BoxalarmError(f"{name} cannot be removed. Close any program that has it open, and try again.") from None
    return f"{name} is removed."
