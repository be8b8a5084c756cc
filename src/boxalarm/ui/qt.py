"""The one Qt application."""

import os
import sys

from PySide6.QtGui import QFont, QFontDatabase
from PySide6.QtWidgets import QApplication

from boxalarm.base.display import has_display
from boxalarm.ui.theme import USUAL_TEXT_PT

_FACES = ("Segoe UI", "Inter", "Noto Sans")  # the first that is installed is used


def _installed_face() -> str:
    return next(filter(QFontDatabase.hasFamily, _FACES), "")


def application(*, needs_screen: bool = True) -> QApplication:
    """Returns the application, and starts it if need be: off screen, if there is no display and none is needed."""
    running = QApplication.instance()
    if isinstance(running, QApplication):
        app = running
    else:
        if not needs_screen and not has_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        app = QApplication(sys.argv[:1])
    if app.applicationName() != "Boxalarm":
        app.setApplicationName("Boxalarm")
        app.setDesktopFileName("boxalarm")
        app.setStyle("Fusion")
        app.setFont(QFont(_installed_face() or app.font().family(), USUAL_TEXT_PT))
    return app
