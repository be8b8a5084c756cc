"""Checking, while a console or gateway runs, the files that it opened with."""

import random
import threading
import time

from boxalarm.base.errors import BoxalarmError
from boxalarm.journal import copies
from boxalarm.workspace.atlas import Atlas
from boxalarm.workspace.folder import Workspace

EVERY_S = 120.0  # it reads the whole map and its caches


class Recheck:
    """The slow part is done on a thread that ends by itself, so there is nothing to close.

    A copy that is mended or given up changes the workspace's stamp, and so is loaded as a new release would be.
    """

    def __init__(self, workspace: Workspace, atlas: Atlas) -> None:
        self._workspace = workspace
        self._atlas = atlas
        self._checked_at = time.monotonic() - random.uniform(0, EVERY_S / 2)  # seats that open together check apart
        self._thread: threading.Thread | None = None
        self._is_cache_damaged = False
        self._is_reload_asked = False
        self._told: set[str] = set()

    def is_reload_due(self) -> bool:
        """Starts a check if it is time for one, and says, once, that a cache in use has changed. It never waits."""
        is_running = self._thread is not None and self._thread.is_alive()
        if not is_running and time.monotonic() - self._checked_at >= EVERY_S:
            self._thread = threading.Thread(target=self._check, name="recheck", daemon=True)
            self._thread.start()
        if self._is_reload_asked:
            return False
        self._is_reload_asked = self._is_cache_damaged or any(file.is_touched() for file in self._atlas.mapped_files)
        return self._is_reload_asked

    def _check(self) -> None:
        self._is_cache_damaged = any(file.is_damaged() for file in self._atlas.mapped_files)
        try:
            copies.pull_and_tell(self._workspace, self._tell)
        except (BoxalarmError, OSError) as error:
            self._tell(str(error))
        self._checked_at = time.monotonic()

    def _tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            copies.log.warning(text)
