"""The View menu's choices that are kept between runs: the theme, the size of text, and the monitors."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QScreen
from PySide6.QtWidgets import QMainWindow, QMenu

from boxalarm.base.wording import counted
from boxalarm.ui.side_screens import MONITORS, SideScreens
from boxalarm.ui.theme import TEXT_SIZES_PT, USUAL_TEXT_PT, apply_theme

AddItem = Callable[[QMenu, str, str, Callable[[], object]], QAction]
_SCREEN_PX_PER_PT = 64  # of its height


def _largest_pt(screen: QScreen) -> int:
    """With larger text, a busy night would push the command line off the screen."""
    fitting_pt = screen.size().height() // _SCREEN_PX_PER_PT
    return max(USUAL_TEXT_PT, min(TEXT_SIZES_PT[-1], fitting_pt))


def kept_text_pt(stored: QSettings, screen: QScreen) -> int:
    """Returns the size of text that was last chosen, or as near to it as the screen has room for."""
    kept = str(stored.value("text_pt"))
    return min(next((size for size in TEXT_SIZES_PT if str(size) == kept), USUAL_TEXT_PT), _largest_pt(screen))


class Preferences(QObject):
    restyled = Signal(bool)  # the theme or the size of text has changed; true if the theme is dark
    said = Signal(str, str)  # a message, and its role

    def __init__(self, window: QMainWindow, screens: SideScreens, menu: QMenu, add: AddItem) -> None:
        super().__init__(window)
        self._window = window
        self._screens = screens
        self.text_pt = USUAL_TEXT_PT
        self.dark = add(menu, "Dark &theme", "Ctrl+T", self._restyle)
        self.dark.setCheckable(True)
        sizes = menu.addMenu("Text &size")
        add(sizes, "&Larger", "Ctrl+=", lambda: self._resize_text(self.text_pt + 1))
        add(sizes, "&Smaller", "Ctrl+-", lambda: self._resize_text(self.text_pt - 1))
        add(sizes, "&Usual", "Ctrl+0", lambda: self._resize_text(USUAL_TEXT_PT))
        layouts = menu.addMenu("&Monitors")
        one_at_a_time = QActionGroup(self)
        self.monitors: dict[int, QAction] = {}
        for count in MONITORS:
            action = add(layouts, f"&{counted(count, 'monitor')}", "", partial(self._use_monitors, count))
            action.setCheckable(True)
            self.monitors[count] = one_at_a_time.addAction(action)
        screens.changed.connect(self._tick_monitors)

    def restore(self, stored: QSettings) -> None:
        self.dark.setChecked(stored.value("theme", "dark") == "dark")
        self.text_pt = kept_text_pt(stored, self._window.screen())
        self._restyle()
        self._screens.restore(stored)
        self._tick_monitors()

    def save(self, stored: QSettings) -> None:
        stored.setValue("theme", "dark" if self.dark.isChecked() else "light")
        stored.setValue("text_pt", self.text_pt)
        self._screens.save(stored)

    def _restyle(self) -> None:
        apply_theme(self._window, dark=self.dark.isChecked(), text_pt=self.text_pt)
        self.restyled.emit(self.dark.isChecked())

    def _resize_text(self, size_pt: int) -> None:
        largest_pt = _largest_pt(self._window.screen())
        if TEXT_SIZES_PT[0] <= size_pt <= largest_pt:
            self.text_pt = size_pt
            self._restyle()
        self.said.emit(
            f"Text is {self.text_pt} pt. This screen has room for {TEXT_SIZES_PT[0]} to {largest_pt}.", "muted"
        )

    def _use_monitors(self, count: int) -> None:
        connected = len(QGuiApplication.screens())
        if count <= connected:
            self._screens.use(count)
        else:
            self.said.emit(f"That layout needs {count} monitors, and this computer shows {connected}.", "bad")
            self._tick_monitors()

    def _tick_monitors(self) -> None:
        self.monitors[self._screens.monitors].setChecked(True)
