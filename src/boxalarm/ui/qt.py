"""The one Qt application."""

import os
import sys

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtGui import QFont, QFontDatabase
from PySide6.QtWidgets import QApplication

from boxalarm.base.display import has_display
from boxalarm.ui.theme import USUAL_TEXT_PT

_FACES = ("Segoe UI", "Inter", "Noto Sans")  # the first that is installed is used


def _installed_face() -> str:
    return next(filter(QFontDatabase.hasFamily, _FACES), "")


def _started() -> QApplication:
    """Starts Qt. Where it cannot load its platform plugin or reach the display, says why and ends the process."""
    if not sys.platform.startswith("linux"):
        return QApplication(sys.argv[:1])
    said: list[str] = []

    def listen(kind: QtMsgType, _: QMessageLogContext, text: str) -> None:
        said.append(text)
        if kind == QtMsgType.QtFatalMsg:
            from boxalarm.base.qt_libraries import uses_x11, why_qt_cannot_start

            print(why_qt_cannot_start(said[0], windowed=uses_x11()), file=sys.stderr, flush=True)
            os._exit(1)  # Qt aborts as soon as this returns, so no exception could get out

    usual_handler = qInstallMessageHandler(listen)
    app = QApplication(sys.argv[:1])
    qInstallMessageHandler(usual_handler)
    for text in said:
        print(text, file=sys.stderr)
    return app


def application(*, needs_screen: bool = True) -> QApplication:
    """Returns the application, and starts it if need be: off screen, if there is no display and none is needed."""
    running = QApplication.instance()
    if isinstance(running, QApplication):
        app = running
    else:
        if not needs_screen and not has_display():
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        app = _started()
    if app.applicationName() != "Boxalarm":
        app.setApplicationName("Boxalarm")
        app.setDesktopFileName("boxalarm")
        app.setStyle("Fusion")
        app.setFont(QFont(_installed_face() or app.font().family(), USUAL_TEXT_PT))
    return app
