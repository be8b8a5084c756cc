"""The docks around the middle of the window. Each view keeps its own arrangement of them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QByteArray, QEvent, QObject, QSettings, QSize, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from boxalarm.ui.theme import text_scale
from boxalarm.ui.view_page import BOTTOM, LEFT, RIGHT, Dock

_VERSION = 1
_ALERTS = "Alerts"
# The sizes that docks start with, in a small window and in a large one. Between those, they are in between.
_WINDOW_WIDTHS = (1366, 1920)
_WINDOW_HEIGHTS = (768, 1080)
_WIDTHS = {
    "Call": (340, 420),
    "Units": (304, 440),
    "Layers": (215, 255),
    "Findings": (310, 365),
    "Coverage": (320, 380),
    "Reports": (300, 355),
}
_HEIGHTS = {
    "Incidents": (285, 390),
    "Units": (440, 650),
    "Table": (210, 295),
    "Alerts": (190, 290),
    "Findings": (600, 840),
    "Coverage": (700, 980),
    "Reports": (700, 980),
    "Settings": (700, 980),
}
_RESTORING_MS = 300
_FITS_AFTER_RESTORING = 4
_MOST_OF_WIDTH = 0.3  # of the window, for one dock, however large the text
_LEAST_SHRINKING = 0.9  # a window that is smaller than this against a layout's own gets new sizes


class _Arrangement(NamedTuple):
    """One that the user made."""

    state: QByteArray
    size: QSize | None  # of the window then. Earlier releases did not store it


class Views(QObject):
    """A view that the user has not rearranged follows the size of the window and of its text."""

    def __init__(self, window: QMainWindow, docks: Mapping[str, Sequence[Dock]]) -> None:
        """`docks` has those of each view, by the view's name. One may be in several."""
        super().__init__(window)
        self._window = window
        self.current = ""
        self.docks: dict[str, QDockWidget] = {}
        self._titles = {name: [title for title, _ in own] for name, own in docks.items()}
        self._arrangements: dict[str, _Arrangement] = {}
        self._is_rearranged = False  # the current view
        self._is_arranging = False
        self._key = ""  # what the current arrangement is kept under
        self._fitting = QTimer(self, singleShot=True, interval=0)
        self._fitting.timeout.connect(self.fit)
        window.setCorner(Qt.Corner.BottomLeftCorner, LEFT)
        window.setCorner(Qt.Corner.BottomRightCorner, RIGHT)
        self._areas = {title: area for own in docks.values() for title, area in own}
        for title, area in self._areas.items():
            self._add_dock(title, area)
        window.installEventFilter(self)

    def fill(self, panels: Mapping[str, QWidget]) -> None:
        """Puts each panel in the dock that has its title."""
        for title, panel in panels.items():
            self.docks[title].setWidget(panel)

    def _add_dock(self, title: str, area: Qt.DockWidgetArea) -> None:
        """Adds an empty dock that cannot be closed."""
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetClosable)
        dock.toggleViewAction().setVisible(False)
        self._window.addDockWidget(area, dock)
        dock.hide()  # all at once would make the window taller than a small screen
        dock.topLevelChanged.connect(self._note_rearranging)
        self.docks[title] = dock

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show) and self.current:
            self.fit_soon()
        elif event.type() == QEvent.Type.MouseButtonRelease and self._is_on_a_separator():
            self._note_rearranging()
        return False

    def _is_on_a_separator(self) -> bool:
        return self._window.cursor().shape() in (Qt.CursorShape.SplitHCursor, Qt.CursorShape.SplitVCursor)

    def _note_rearranging(self) -> None:
        if not self._is_arranging:
            self._is_rearranged = True
            self._keep()

    def _keep(self) -> None:
        if self._is_rearranged and self._key == self._key_for(self.current):
            self._arrangements[self._key] = _Arrangement(self._window.saveState(_VERSION), self._window.size())

    def _here(self) -> dict[str, QDockWidget]:
        """Returns the docks that are not on a side screen."""
        return {title: dock for title, dock in self.docks.items() if dock.parentWidget() is self._window}

    def _key_for(self, name: str) -> str:
        """A view is arranged one way with all its docks, and another when some are on other monitors."""
        return name if len(self._here()) == len(self.docks) else f"{name}-shared"

    def restore(self, stored: QSettings) -> None:
        """Reads the arrangements that `save` wrote. Each is used when its view is next shown."""
        for key in [each for name in self._titles for each in (name, f"{name}-shared")]:
            state = stored.value(f"layout/{key}")
            size = stored.value(f"layout_size/{key}")
            if isinstance(state, QByteArray):
                self._arrangements[key] = _Arrangement(state, size if isinstance(size, QSize) else None)

    def save(self, stored: QSettings) -> None:
        self._keep()
        stored.remove("layout")
        for key, arrangement in self._arrangements.items():
            stored.setValue(f"layout/{key}", arrangement.state)
            stored.setValue(f"layout_size/{key}", arrangement.size)

    def show(self, name: str) -> None:
        """Shows the docks of that view, as they were last arranged in it."""
        self._keep()
        self.current = name
        self.arrange()

    def reset(self) -> None:
        """Puts the docks of the current view back where they started."""
        self._arrangements.pop(self._key, None)
        self.arrange()

    def arrange(self) -> None:
        self._is_arranging = True
        self._key = self._key_for(self.current)
        arrangement = self._arrangements.get(self._key)
        self._is_rearranged = arrangement is not None
        here = self._here()
        for dock in here.values():
            dock.hide()
        self._place_as_at_first(here)
        if arrangement:
            self._window.restoreState(arrangement.state, _VERSION)
            self._fit_again(_FITS_AFTER_RESTORING)
        for title, dock in here.items():
            dock.setVisible(title in self._titles[self.current])
        self._is_arranging = False
        self.fit()
        self.fit_soon()

    def _place_as_at_first(self, here: Mapping[str, QDockWidget]) -> None:
        """The alerts are not worth a column. Without another dock on the right, they go beside or below the middle."""
        shown = [title for title in self._titles[self.current] if title in here]
        areas = dict(self._areas)
        if not any(areas[title] == RIGHT for title in shown if title != _ALERTS):
            areas[_ALERTS] = BOTTOM if "Units" in self._titles[self.current] else LEFT
        for title in shown:
            here[title].setFloating(False)
            self._window.addDockWidget(areas[title], here[title])

    def _dock_of(self, widget: QWidget) -> QDockWidget | None:
        return next((dock for dock in self.docks.values() if dock.isAncestorOf(widget)), None)

    def is_behind_a_tab(self, widget: QWidget) -> bool:
        """Returns whether the user has stacked the widget's dock with another, which is in front."""
        dock = self._dock_of(widget)
        return dock is not None and bool(self._window.tabifiedDockWidgets(dock)) and dock.visibleRegion().isEmpty()

    def bring_forward(self, widget: QWidget) -> None:
        if self.is_behind_a_tab(widget) and (dock := self._dock_of(widget)):
            dock.raise_()

    def fit_soon(self) -> None:
        """Calls `fit` once the window has laid itself out, which would otherwise share out the room anew."""
        self._fitting.start()

    def _fit_again(self, times: int) -> None:
        """Qt undoes any resizing of docks until a restored window has been still a moment, and does not say when."""

        def fit() -> None:
            self.fit()
            self._fit_again(times - 1)

        if times:
            QTimer.singleShot(_RESTORING_MS, self, fit)

    def fit(self) -> None:
        """Sizes the docks for the window, unless the user has done that in one that was no larger."""
        shown = {title: dock for title, dock in self._here().items() if title in self._titles[self.current]}
        arrangement = self._arrangements.get(self._key)
        if arrangement and _suits(arrangement.size, self._window.size()):
            return
        for dock in shown.values():
            if dock.isFloating() and dock.geometry().intersects(self._window.geometry()):
                # Qt has brought it back from a screen that is gone, and it would cover the others.
                self._is_arranging = True
                dock.setFloating(False)
                self._is_arranging = False
        width = self._window.width()
        scale = max(1, text_scale())
        widths = {
            title: min(scale * _between(width, _WINDOW_WIDTHS, each), _MOST_OF_WIDTH * width)
            for title, each in _WIDTHS.items()
        }
        heights = {title: _between(self._window.height(), _WINDOW_HEIGHTS, each) for title, each in _HEIGHTS.items()}
        if self._window.dockWidgetArea(self.docks[_ALERTS]) == BOTTOM:
            heights[_ALERTS] = _HEIGHTS[_ALERTS][0]
        for sizes, way in ((widths, Qt.Orientation.Horizontal), (heights, Qt.Orientation.Vertical)):
            titles = [title for title, dock in shown.items() if title in sizes and not dock.isFloating()]
            self._window.resizeDocks([shown[title] for title in titles], [round(sizes[title]) for title in titles], way)


def _between(window_px: int, windows_px: tuple[int, int], docks_px: tuple[int, int]) -> float:
    return float(np.interp(window_px, windows_px, docks_px))


def _suits(made_in: QSize | None, now: QSize) -> bool:
    if made_in is None:
        return False
    return now.width() >= made_in.width() * _LEAST_SHRINKING and now.height() >= made_in.height() * _LEAST_SHRINKING
