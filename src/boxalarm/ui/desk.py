"""The console's line to the centre. Widgets ask here, and are answered on the GUI thread."""

import gc
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from boxalarm.centre.preview import LayerState, layer_states
from boxalarm.centre.service import Centre
from boxalarm.centre.workspace import Workspace
from boxalarm.dispatch.model import Agency
from boxalarm.errors import BoxalarmError
from boxalarm.policy import Policy
from boxalarm.ui.worker import Worker

T = TypeVar("T")
_WATCH_MS = 1000


@dataclass(frozen=True)
class Overview:
    """What the GUI thread may read freely."""

    workspace: Workspace
    policy: Policy
    agency: Agency
    release: int
    layers: Sequence[LayerState]


class Desk(QObject):
    opened = Signal(object)  # an Overview, at the start and after each change of map or policy
    drawn = Signal(object)  # a Scene
    failed = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.overview: Overview | None = None
        self._centre: Centre | None = None  # touched only by the worker
        self.worker, self._loader = Worker("centre", self), Worker("loader", self)
        for worker in (self.worker, self._loader):
            worker.failed.connect(self.failed)
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self.look_for_changes)

    def ask(
        self,
        work: Callable[[Centre], T],
        then: Callable[[T], None] = lambda _: None,
        *,
        key: Hashable = None,
        otherwise: Callable[[str], None] | None = None,
    ) -> None:
        def run() -> T:
            if self._centre is None:
                raise BoxalarmError("No workspace is open.")
            return work(self._centre)

        self.worker.ask(run, then, key=key, otherwise=otherwise)

    def is_idle(self) -> bool:
        return not self.worker.is_busy() and not self._loader.is_busy()

    def open(self, folder: Path) -> None:
        """On the worker, so that whatever is typed meanwhile waits its turn and is then answered."""
        self.worker.ask(lambda: self._adopt(self._load(folder)), self._announce)

    def look_for_changes(self) -> None:
        self.ask(lambda centre: centre.workspace.folder if centre.is_outdated() else None, self._reload, key="watch")

    def _reload(self, folder: Path | None) -> None:
        """Calls go on being answered from the old map until the new one is ready, or if it cannot be read."""
        if folder:
            self._loader.ask(lambda: self._load(folder), self._swap, otherwise=self._keep_old)

    def _swap(self, centre: Centre) -> None:
        self.worker.ask(lambda: self._adopt(centre), self._announce)

    def _keep_old(self, message: str) -> None:
        self.failed.emit(f"{message} The console goes on with the map and policy that it had.")

    def _load(self, folder: Path) -> Centre:
        centre = Centre(folder)
        try:
            self.drawn.emit(centre.atlas.scene())
            centre.warm_up()
        except BaseException:
            centre.close()
            raise
        return centre

    def _adopt(self, centre: Centre) -> Overview:
        old, self._centre = self._centre, centre
        if old:
            old.close()
        workspace = centre.workspace
        return Overview(
            workspace, centre.policy, centre.atlas.agency, centre.atlas.release.number, layer_states(workspace)
        )

    def _announce(self, overview: Overview) -> None:
        if self.overview is None:
            # The map is a million objects that never die. Left in the collector's sight, they stall frames.
            gc.freeze()
        self.overview = overview
        self._watch.start()
        self.opened.emit(overview)

    def close(self) -> None:
        self._watch.stop()
        self._loader.stop()
        self.ask(Centre.close, otherwise=lambda _: None)
        self.worker.stop()
