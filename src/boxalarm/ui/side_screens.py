"""Layouts for two and three monitors: a window on each of the others, which has some of the docks."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QByteArray, QObject, QSettings, Qt, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QResizeEvent, QScreen
from PySide6.QtWidgets import QDockWidget, QMainWindow, QToolBar

from boxalarm.ui.view_page import LEFT

# By the number of monitors: for each one beyond the first, its docks from left to right, and their shares of it.
_LAYOUTS: Mapping[int, tuple[Mapping[str, float], ...]] = {
    1: (),
    2: ({"Incidents": 0.6, "Units": 0.4},),
    3: ({"Incidents": 1.0}, {"Units": 1.0}),
}
MONITORS = tuple(_LAYOUTS)


class _SideScreen(QMainWindow):
    closed = Signal()

    def __init__(self, parent: QMainWindow, shares: Mapping[QDockWidget, float], banner: QToolBar) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setWindowTitle(" and ".join(dock.objectName() for dock in shares))
        self.setDockNestingEnabled(True)
        self.addToolBar(banner)
        self.shares = shares
        for dock in shares:
            parent.removeDockWidget(dock)
            dock.setFloating(False)
            self.addDockWidget(LEFT, dock, Qt.Orientation.Horizontal)
            dock.show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        widths = [round(share * self.width()) for share in self.shares.values()]
        self.resizeDocks(list(self.shares), widths, Qt.Orientation.Horizontal)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closed.emit()


class SideScreens(QObject):
    """What is on another monitor stays there in every view. Each of those monitors has the emergency banner too."""

    changed = Signal()

    def __init__(
        self, window: QMainWindow, docks: Mapping[str, QDockWidget], make_banner: Callable[[], QToolBar]
    ) -> None:
        super().__init__(window)
        self._window = window
        self._docks = docks
        self._make_banner = make_banner
        self.wanted = 1  # monitors. It is kept while one is unplugged
        self.windows: list[_SideScreen] = []
        self._placings: dict[str, QByteArray] = {}  # where each window was last left, by its title
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.screenAdded.connect(self._screens_changed, Qt.ConnectionType.QueuedConnection)
        application.screenRemoved.connect(self._screens_changed, Qt.ConnectionType.QueuedConnection)

    @property
    def monitors(self) -> int:
        """How many are in use."""
        return len(self.windows) + 1

    def _screens_changed(self) -> None:
        self.use(self.wanted)

    def use(self, wanted: int) -> None:
        """Takes up the layout for that many monitors, or for as many as there are."""
        self.wanted = wanted
        was_active = self._window.isActiveWindow()
        main_screen = self._window.screen()
        others = sorted(set(QGuiApplication.screens()) - {main_screen}, key=lambda screen: screen.geometry().left())
        self._put_away()
        for shares, screen in zip(_LAYOUTS[min(wanted, len(others) + 1)], others, strict=False):
            self._open(shares, screen)
        self.changed.emit()
        if was_active:
            self._window.activateWindow()

    def _open(self, shares: Mapping[str, float], screen: QScreen) -> None:
        side = _SideScreen(
            self._window, {self._docks[title]: each for title, each in shares.items()}, self._make_banner()
        )
        side.closed.connect(lambda: self.use(1), Qt.ConnectionType.QueuedConnection)
        self.windows.append(side)
        placing = self._placings.get(side.windowTitle())
        if placing is None or not side.restoreGeometry(placing) or side.screen() is self._window.screen():
            side.setGeometry(screen.availableGeometry())
            side.setWindowState(Qt.WindowState.WindowMaximized)
        side.show()

    def _put_away(self) -> None:
        self._note_placings()
        for side in self.windows:
            for dock in side.shares:
                side.removeDockWidget(dock)
                dock.setFloating(False)
                self._window.addDockWidget(LEFT, dock)
            side.hide()
            side.deleteLater()
        self.windows = []

    def shutdown(self) -> None:
        self.wanted = 1
        self._put_away()

    def _note_placings(self) -> None:
        self._placings |= {side.windowTitle(): side.saveGeometry() for side in self.windows}

    def restore(self, stored: QSettings) -> None:
        """Reads what `save` wrote. Call `use` with `wanted` once the main window is on its monitor."""
        self.wanted = next((count for count in MONITORS if str(count) == str(stored.value("monitors"))), 1)
        titles = [" and ".join(shares) for layout in _LAYOUTS.values() for shares in layout]
        kept = {title: stored.value(f"side/{title}") for title in titles}
        self._placings = {title: placing for title, placing in kept.items() if isinstance(placing, QByteArray)}

    def save(self, stored: QSettings) -> None:
        self._note_placings()
        stored.setValue("monitors", self.wanted)
        for title, placing in self._placings.items():
            stored.setValue(f"side/{title}", placing)
