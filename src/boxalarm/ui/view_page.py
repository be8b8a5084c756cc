"""One of the console's views besides Dispatch."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QToolBar, QWidget

from boxalarm.ui.setup.job_bar import JobBar

LEFT, RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea


class ViewPage(QWidget):
    """It goes in the middle of the window, with its own docks around it."""

    said = Signal(str, str)  # a message, and its role

    def __init__(self) -> None:
        super().__init__()
        self.docks: Sequence[tuple[str, QWidget, Qt.DockWidgetArea]] = ()
        self.bar = QToolBar()
        self.bar.setObjectName("tools")

    def tool(self, text: str, keys: str, act: Callable[[], object], tip: str = "") -> QAction:
        """Its keys work only while this view is shown."""
        action = QAction(text, self, shortcut=QKeySequence(keys), toolTip=f"{tip or text} {f'({keys})' * bool(keys)}")
        action.triggered.connect(lambda: act())
        self.bar.addAction(action)
        return action

    def enter(self) -> None:
        """It has just been shown."""

    def set_dark(self, dark: bool) -> None:
        """The theme has changed."""

    def is_drawn(self) -> bool:
        return not any(bar.is_running for bar in self.findChildren(JobBar))

    def shutdown(self) -> None:
        """Ends its threads."""
