"""The one Qt application."""

import os
import sys

from PySide6.QtWidgets import QApplication

from boxalarm.base.display import has_display


def application(*, needs_screen: bool = True) -> QApplication:
    """Returns the application, and starts it if need be: off screen, if there is no display and none is needed."""
    running = QApplication.instance()
    if isinstance(running, QApplication):
        app = running
    else:
        if not needs_screen and not has_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        app = QApplication(sys.argv[:1])
    app.setApplicationName("Boxalarm")
    app.setDesktopFileName("boxalarm")
    app.setStyle("Fusion")
    return app
