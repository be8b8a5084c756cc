"""Arranges the buttons and the legend in the map's top right corner."""

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from boxalarm.ui.map import buttons
from boxalarm.ui.map.buttons import BUTTON_PX, MapButton
from boxalarm.ui.map.legend import Legend
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.view import Extent

_EDGE_PX = 8
_TOPS_PX = (8, 44, 74, 104)  # of the buttons
_LEGEND_GAP_PX = 6  # on each side of it
_CREDIT_ROOM_PX = 22  # left under the legend


class Controls(QObject):
    zoomed = Signal(float)  # by how much
    changed = Signal()  # the legend was opened or closed

    def __init__(self, canvas: QWidget, look: Look) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.layers = MapButton(canvas, "Legend and layers", "L", buttons.LAYER_STACK)
        self.legend = Legend(canvas, look)
        self.zoom_in = MapButton(canvas, "Zoom in", "+", buttons.PLUS)
        self.zoom_out = MapButton(canvas, "Zoom out", "-", buttons.MINUS)
        self.home = MapButton(canvas, "Whole map", "Home", buttons.HOUSE)
        self._buttons = self.layers, self.zoom_in, self.zoom_out, self.home
        # These have keys on the map itself; as tab stops they would only lengthen the way round the console.
        for button in (self.zoom_in, self.zoom_out, self.home):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.layers.setCheckable(True)
        self.layers.toggled.connect(self._set_legend_open)
        self.legend.dismissed.connect(self.layers.toggle)
        self.zoom_in.clicked.connect(self._zoom)
        self.zoom_out.clicked.connect(self._zoom)

    def set_look(self, look: Look) -> None:
        self.legend.set_look(look)
        for button in self._buttons:
            button.theme = look.theme
            button.update()

    def arrange(self) -> None:
        """Moves the buttons and the legend to suit the size of the map."""
        left = self._canvas.width() - _EDGE_PX - BUTTON_PX
        for button, top in zip(self._buttons, _TOPS_PX, strict=True):
            button.move(left, top)
        size = self.legend.sizeHint()
        width = min(size.width(), left - 2 * _LEGEND_GAP_PX)
        height = min(size.height(), self._canvas.height() - _EDGE_PX - _CREDIT_ROOM_PX)
        self.legend.setGeometry(left - _LEGEND_GAP_PX - width, _EDGE_PX, width, height)

    def boxes(self) -> list[Extent]:
        """Returns the parts of the map that the buttons and the open legend hide."""
        right = self._canvas.width()
        boxes: list[Extent] = [(right - _EDGE_PX - BUTTON_PX, 0, right, _TOPS_PX[-1] + BUTTON_PX)]
        if self.layers.isChecked():
            rect = self.legend.geometry()
            boxes.append((rect.left(), rect.top(), rect.right(), rect.bottom()))
        return boxes

    def _zoom(self) -> None:
        self.zoomed.emit(1.0 if self.sender() is self.zoom_in else -1.0)

    def _set_legend_open(self, opened: bool) -> None:
        self.arrange()
        if opened:
            self.legend.show()
            if self._canvas.hasFocus() or self.layers.hasFocus():
                first_switch = next(iter(self.legend.switches.values()))
                first_switch.setFocus(Qt.FocusReason.TabFocusReason)
        else:
            if any(switch.hasFocus() for switch in self.legend.switches.values()):
                self._canvas.setFocus()
            self.legend.hide()
        self.changed.emit()
