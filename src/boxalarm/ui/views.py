"""The docks around the middle of the window. Each view keeps its own arrangement of them."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from boxalarm.ui.view_page import LEFT, RIGHT

Dock = tuple[str, QWidget, Qt.DockWidgetArea]
_VERSION = 1
_WIDTHS = {"Call": 350, "Units": 250, "Layers": 215, "Findings": 310, "Coverage": 320, "Reports": 300, "Alerts": 250}
_HEIGHTS = {
    "Incidents": 250,
    "Units": 430,
    "Table": 210,
    "Alerts": 200,
    "Findings": 600,
    "Coverage": 700,
    "Reports": 700,
}


class Views:
    def __init__(self, window: QMainWindow, own: Mapping[str, Sequence[Dock]], shared: Dock) -> None:
        """`shared` is in every view."""
        self._window, self._names, self.current = window, list(own), ""
        self._shown_in = {title: name for name, docks in own.items() for title, _, _ in docks}
        self._layouts: dict[str, QByteArray] = {}
        self.docks: dict[str, QDockWidget] = {}
        window.setCorner(Qt.Corner.BottomLeftCorner, LEFT)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        for title, widget, area in (*(dock for docks in own.values() for dock in docks), shared):
            dock = self.docks[title] = QDockWidget(title, window)
            dock.setObjectName(title)
            dock.setWidget(widget)
            dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetClosable)
            dock.toggleViewAction().setVisible(False)
            window.addDockWidget(area, dock)
            dock.hide()  # all at once would make the window taller than a small screen
        self._first = window.saveState(_VERSION)

    def restore(self, stored: QSettings) -> None:
        kept = {name: stored.value(f"layout/{name}") for name in self._names}
        self._layouts = {name: layout for name, layout in kept.items() if isinstance(layout, QByteArray)}

    def save(self, stored: QSettings) -> None:
        for name, layout in (self._layouts | {self.current: self._window.saveState(_VERSION)}).items():
            stored.setValue(f"layout/{name}", layout)

    def show(self, name: str) -> None:
        if self.current:
            self._layouts[self.current] = self._window.saveState(_VERSION)
        self.current = name
        self._arrange()

    def reset(self) -> None:
        self._layouts.pop(self.current, None)
        self._arrange()

    def _arrange(self) -> None:
        for dock in self.docks.values():
            dock.hide()
        self._window.restoreState(self._layouts.get(self.current, self._first), _VERSION)
        shown = [title for title in self.docks if self._shown_in.get(title, self.current) == self.current]
        for title, dock in self.docks.items():
            dock.setVisible(title in shown)
        if self.current not in self._layouts:
            if all(self._window.dockWidgetArea(self.docks[title]) != RIGHT for title in shown[:-1]):
                self._window.addDockWidget(LEFT, self.docks[shown[-1]])  # the shared one is not worth a column
            taller = min(1.4, max(1.0, self._window.height() / 768))
            for sizes, way, scale in (
                (_WIDTHS, Qt.Orientation.Horizontal, taller**0.5),
                (_HEIGHTS, Qt.Orientation.Vertical, taller),
            ):
                sized = [title for title in reversed(shown) if title in sizes]
                self._window.resizeDocks(
                    [self.docks[title] for title in sized], [round(sizes[title] * scale) for title in sized], way
                )
