"""Arranges the buttons and the legend in the map's top right corner."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from boxalarm.ui.map import buttons
from boxalarm.ui.map.buttons import BUTTON_PX, MapButton
from boxalarm.ui.map.legend import Legend
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.view import Box

_EDGE_PX = 8
_TOPS_PX = (8, 44, 74, 104)


class Controls(QObject):
    zoomed = Signal(float)
    changed = Signal()

    def __init__(self, canvas: QWidget, look: Look) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.layers = MapButton(canvas, "Legend and layers", "L", buttons.SHEETS)
        self.legend = Legend(canvas, look)
        self.zoom_in = MapButton(canvas, "Zoom in", "+", buttons.PLUS)
        self.zoom_out = MapButton(canvas, "Zoom out", "-", buttons.MINUS)
        self.home = MapButton(canvas, "Whole map", "Home", buttons.HOUSE)
        self._buttons = self.layers, self.zoom_in, self.zoom_out, self.home
        # These have keys on the map itself; as tab stops they would only lengthen the way round the console.
        for button in self._buttons[1:]:
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.layers.setCheckable(True)
        self.layers.toggled.connect(self._open_legend)
        self.legend.dismissed.connect(self.layers.toggle)
        self.zoom_in.clicked.connect(self._zoom)
        self.zoom_out.clicked.connect(self._zoom)

    def set_look(self, look: Look) -> None:
        self.legend.set_look(look)
        for button in self._buttons:
            button.theme = look.theme
            button.update()

    def arrange(self) -> None:
        left = self._canvas.width() - _EDGE_PX - BUTTON_PX
        for button, top in zip(self._buttons, _TOPS_PX, strict=True):
            button.move(left, top)
        size = self.legend.sizeHint()
        width, height = min(size.width(), left - 12), min(size.height(), self._canvas.height() - _EDGE_PX - 22)
        self.legend.setGeometry(left - 6 - width, _EDGE_PX, width, height)

    def boxes(self) -> list[Box]:
        """Where labels would be hidden."""
        right = self._canvas.width()
        boxes: list[Box] = [(right - _EDGE_PX - BUTTON_PX, 0, right, _TOPS_PX[-1] + BUTTON_PX)]
        if self.layers.isChecked():
            rect = self.legend.geometry()
            boxes.append((rect.left(), rect.top(), rect.right(), rect.bottom()))
        return boxes

    def _zoom(self) -> None:
        self.zoomed.emit(1.0 if self.sender() is self.zoom_in else -1.0)

    def _open_legend(self, opened: bool) -> None:
        self.arrange()
        if opened:
            self.legend.show()
            if self._canvas.hasFocus() or self.layers.hasFocus():
                next(iter(self.legend.switches.values())).setFocus(Qt.FocusReason.TabFocusReason)
        else:
            if any(switch.hasFocus() for switch in self.legend.switches.values()):
                self._canvas.setFocus()
            self.legend.hide()
        self.changed.emit()
