"""One of the console's views besides Dispatch."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QToolBar, QWidget

from boxalarm.ui.open_shift import Overview
from boxalarm.ui.setup.job_bar import JobBar

LEFT = Qt.DockWidgetArea.LeftDockWidgetArea
RIGHT = Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
Dock = tuple[str, Qt.DockWidgetArea]  # its title, and where it starts


class ViewPage(QWidget):
    """A page goes in the middle of the window, with its own docks around it."""

    said = Signal(str, str)  # a message, and its role

    def __init__(self) -> None:
        super().__init__()
        self.panels: Mapping[str, QWidget] = {}  # by the title of the dock that each goes in
        # The widgets in which typing begins a call, each with the letters that it uses itself.
        self.own_letters: Mapping[QWidget, str] = {}
        self.bar = QToolBar()
        self.bar.setObjectName("tools")

    def tool(self, text: str, keys: str, act: Callable[[], object], tip: str = "") -> QAction:
        """Adds a button to the page's tool bar. Its keys work only while this view is shown."""
        keys_note = f"({keys})" if keys else ""
        action = QAction(text, self, shortcut=QKeySequence(keys), toolTip=f"{tip or text} {keys_note}")
        action.triggered.connect(lambda: act())
        self.bar.addAction(action)
        return action

    def take_overview(self, overview: Overview) -> None:
        """Is called for the workspace that is open, and after each change of workspace, map or policy."""

    def may_close(self) -> bool:
        """Returns whether nothing would be lost by quitting."""
        return True

    def enter(self) -> None:
        """Is called each time that the page has been shown."""

    def set_dark(self, dark: bool) -> None:
        """Is called each time that the theme has been set."""

    def own_undo(self) -> Callable[[], object] | None:
        """Returns what Ctrl+Z does here just now, in place of taking back the last command; or None."""
        return None

    def is_drawn(self) -> bool:
        """Returns whether the page has no work in hand that would change what it shows."""
        return not any(bar.is_running for bar in self.findChildren(JobBar))

    def shutdown(self) -> None:
        """Ends the page's threads."""
