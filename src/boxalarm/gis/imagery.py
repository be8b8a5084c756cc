"""Aerial photographs, read from raster MBTiles and GeoPackage files through sqlite3 alone."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from boxalarm.base.errors import BoxalarmError
from boxalarm.gis.release import read_only_uri
from boxalarm.gis.tile_formats import read_pyramids
from boxalarm.gis.tile_pyramid import Bounds, TileImage

log = logging.getLogger(__name__)


class TileSource:
    """One file of tiles in Web Mercator, which any thread may read. A file that cannot be drawn is refused.

    It is open only while it is read, so that Windows lets it be replaced or removed under a running console.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_closed = False
        self._has_failed = False
        if not path.is_file():
            raise BoxalarmError(f"There is no file {path}.")
        with self._opened() as database:
            self._pyramids = read_pyramids(database, path.name)
        wests, souths, easts, norths = zip(*(pyramid.bounds for pyramid in self._pyramids), strict=True)
        self.bounds: Bounds = (min(wests), min(souths), max(easts), max(norths))
        self.credit = "; ".join(dict.fromkeys(pyramid.credit for pyramid in self._pyramids if pyramid.credit))

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(read_only_uri(self.path.absolute()), uri=True)) as database:
                yield database
        except (sqlite3.DatabaseError, TypeError, ValueError, OverflowError) as error:  # any cell may hold anything
            raise BoxalarmError(
                f"{self.path.name} is not a whole MBTiles or GeoPackage file ({error}). Copy or export it again."
            ) from error

    def tiles(self, extent: Bounds, units_per_px: float) -> list[TileImage]:
        """Returns the tiles that show the extent best at that scale, in the order to draw them.

        There are none if the file has only tiles far too fine for it, or if it can no longer be read.
        """
        if self._is_closed:
            return []
        try:
            with self._opened() as database:
                return [tile for pyramid in self._pyramids for tile in pyramid.tiles(database, extent, units_per_px)]
        except BoxalarmError as error:
            # The map must go on being drawn, and asks many times a second.
            if not self._has_failed:
                log.warning("%s", error)
            self._has_failed = True
            return []

    def has_overviews(self) -> bool:
        """Returns whether it has more than one zoom level."""
        return any(len(pyramid.levels) > 1 for pyramid in self._pyramids)

    def count(self) -> int:
        """Returns how many tiles it has, which for a large file takes seconds."""
        with self._opened() as database:
            return sum(pyramid.count(database) for pyramid in self._pyramids)

    def close(self) -> None:
        """Ends its use: a thread that is still drawing gets no more tiles."""
        self._is_closed = True
