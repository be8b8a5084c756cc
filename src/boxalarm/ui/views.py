"""The docks around the middle of the window. Each view keeps its own arrangement of them."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from boxalarm.ui.view_page import LEFT, RIGHT, Dock

_VERSION = 1
# The sizes that docks start with. They grow with a window that is taller than the one that they suit.
_SUITED_HEIGHT_PX = 768
_MOST_GROWTH = 1.4
_WIDTHS = {"Call": 350, "Units": 250, "Layers": 215, "Findings": 310, "Coverage": 320, "Reports": 300, "Alerts": 250}
_HEIGHTS = {
    "Incidents": 250,
    "Units": 430,
    "Table": 210,
    "Alerts": 200,
    "Findings": 600,
    "Coverage": 700,
    "Reports": 700,
    "Settings": 700,
}


class Views:
    def __init__(self, window: QMainWindow, own: Mapping[str, Sequence[Dock]], shared: Dock) -> None:
        """`own` has the docks of each view, by the view's name. `shared` is in every view."""
        self._window = window
        self.current = ""
        self.docks: dict[str, QDockWidget] = {}
        self._layouts: dict[str, QByteArray] = {}
        window.setCorner(Qt.Corner.BottomLeftCorner, LEFT)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        self._own_titles: dict[str, list[str]] = {}
        for name, docks in own.items():
            self._own_titles[name] = [self._add_dock(dock) for dock in docks]
        self._shared_title = self._add_dock(shared)
        self._first_layout = window.saveState(_VERSION)

    def _add_dock(self, wanted: Dock) -> str:
        """Adds a dock that cannot be closed, and returns its title."""
        title, widget, area = wanted
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(widget)
        dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetClosable)
        dock.toggleViewAction().setVisible(False)
        self._window.addDockWidget(area, dock)
        dock.hide()  # all at once would make the window taller than a small screen
        self.docks[title] = dock
        return title

    def restore(self, stored: QSettings) -> None:
        """Reads the arrangements that `save` wrote. Each is used when its view is next shown."""
        kept = {name: stored.value(f"layout/{name}") for name in self._own_titles}
        self._layouts = {name: layout for name, layout in kept.items() if isinstance(layout, QByteArray)}

    def save(self, stored: QSettings) -> None:
        layouts = self._layouts | {self.current: self._window.saveState(_VERSION)}
        for name, layout in layouts.items():
            stored.setValue(f"layout/{name}", layout)

    def show(self, name: str) -> None:
        """Shows the docks of that view, as they were last arranged in it."""
        if self.current:
            self._layouts[self.current] = self._window.saveState(_VERSION)
        self.current = name
        self._arrange()

    def reset(self) -> None:
        """Puts the docks of the current view back where they started."""
        self._layouts.pop(self.current, None)
        self._arrange()

    def _arrange(self) -> None:
        for dock in self.docks.values():
            dock.hide()
        self._window.restoreState(self._layouts.get(self.current, self._first_layout), _VERSION)
        shown = [*self._own_titles[self.current], self._shared_title]
        for title, dock in self.docks.items():
            dock.setVisible(title in shown)
        if self.current not in self._layouts:
            self._place_shared_dock()
            growth = min(_MOST_GROWTH, max(1.0, self._window.height() / _SUITED_HEIGHT_PX))
            self._resize(shown, _WIDTHS, growth**0.5, Qt.Orientation.Horizontal)
            self._resize(shown, _HEIGHTS, growth, Qt.Orientation.Vertical)

    def _place_shared_dock(self) -> None:
        """Moves it to the left if it would be alone on the right, since it is not worth a column."""
        areas = [self._window.dockWidgetArea(self.docks[title]) for title in self._own_titles[self.current]]
        if RIGHT not in areas:
            self._window.addDockWidget(LEFT, self.docks[self._shared_title])

    def _resize(self, shown: Sequence[str], sizes: Mapping[str, int], scale: float, way: Qt.Orientation) -> None:
        titles = [title for title in reversed(shown) if title in sizes]
        docks = [self.docks[title] for title in titles]
        scaled = [round(sizes[title] * scale) for title in titles]
        self._window.resizeDocks(docks, scaled, way)
