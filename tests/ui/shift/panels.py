"""What the tests of the panels share."""

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication

from boxalarm.dispatch.commands import parse


def give(seat, *lines):
    """Gives the commands without moving the cursor. None may be refused."""
    refusals = []
    for line in lines:
        seat.window.desk.do(parse(line), otherwise=refusals.append)
    seat.wait()
    QApplication.processEvents()
    assert refusals == []


def torn_off(seat, panel, width, height):
    """Floats the panel's dock, with the panel at that size."""
    seat.wait(lambda: seat.window.desk.board)
    dock = panel.parentWidget()
    if not dock.isFloating():
        dock.setFloating(True)
    QApplication.processEvents()
    dock.resize(width + dock.width() - panel.width(), height + dock.height() - panel.height())
    dock.activateWindow()
    seat.wait(dock.isActiveWindow)
    QApplication.processEvents()
    assert (panel.width(), panel.height()) == (width, height)
    return panel


def has_color(widget, color, box=None):
    image = (widget.grab(box) if box else widget.grab()).toImage()
    wanted = QColor(color).rgb()
    return any(image.pixel(x, y) == wanted for y in range(0, image.height(), 3) for x in range(0, image.width(), 3))
