"""Arranges the buttons, the choice of areas and the legend in the map's top right corner."""

from PySide6.QtCore import QObject, QSize, Qt, Signal
from PySide6.QtWidgets import QWidget

from boxalarm.geometry.scene import Scene
from boxalarm.ui.map import buttons
from boxalarm.ui.map.area_picker import AreaPicker
from boxalarm.ui.map.buttons import BUTTON_PX, MapButton
from boxalarm.ui.map.furniture import credit_height_px
from boxalarm.ui.map.layer_switches import NO_ZONES, zone_layer_in, zones_by_layer
from boxalarm.ui.map.legend import Legend
from boxalarm.ui.map.palette import Look
from boxalarm.ui.map.view import Extent

_EDGE_PX = 8
_TOPS_PX = (8, 44, 74, 104)  # of the buttons
_LEGEND_GAP_PX = 6  # on each side of it
_MOST_PICKER_SHARE = 0.7  # of the map's width. On a narrower map, the legend and the key still choose


class Controls(QObject):
    zoomed = Signal(float)  # by how much
    zones_chosen = Signal(str)  # a kind of area, or `NO_ZONES`
    changed = Signal()  # the legend was opened or closed

    def __init__(self, canvas: QWidget, look: Look) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.look = look
        self._zone_choices = [NO_ZONES]
        self._zone_layer = NO_ZONES
        self.areas = AreaPicker(canvas, look)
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
        self.legend.chosen.connect(self.zones_chosen)
        self.areas.chosen.connect(self.zones_chosen)
        self.zoom_in.clicked.connect(self._zoom)
        self.zoom_out.clicked.connect(self._zoom)

    def set_look(self, look: Look) -> None:
        self.look = look
        self.areas.set_look(look)
        self.legend.set_look(look)
        for button in self._buttons:
            button.theme = look.theme
            button.update()
        self.arrange()

    def show_layers(self, scene: Scene, drawn: frozenset[str]) -> None:
        """Shows which layers are drawn, and offers those that the scene has."""
        self._zone_choices = [*zones_by_layer(scene), NO_ZONES]
        self._zone_layer = zone_layer_in(drawn)
        self.areas.show_choice(self._zone_layer, self._zone_choices)
        self.legend.show_layers(drawn, self._zone_choices, has_imagery=bool(scene.imagery))
        self.arrange()

    def choose_next_zones(self) -> None:
        """Goes on to the next kind of area that the scene has, then to none, and then round again."""
        choices = self._zone_choices
        if len(choices) > 1:
            self.zones_chosen.emit(choices[(choices.index(self._zone_layer) + 1) % len(choices)])

    def arrange(self) -> None:
        """Moves everything to suit the size of the map."""
        left = self._canvas.width() - _EDGE_PX - BUTTON_PX
        for button, top in zip(self._buttons, _TOPS_PX, strict=True):
            button.move(left, top)
        right = left - _LEGEND_GAP_PX
        is_legend_open = self.layers.isChecked()
        if is_legend_open:
            height = self._canvas.height() - _EDGE_PX - credit_height_px(self.look) - 1
            self.legend.fit_within(QSize(right - _LEGEND_GAP_PX, height))
            self.legend.move(right - self.legend.width(), _EDGE_PX)
        self.areas.adjustSize()
        self.areas.move(right - self.areas.width(), _EDGE_PX)
        fits = self.areas.width() <= self._canvas.width() * _MOST_PICKER_SHARE
        self.areas.setVisible(fits and len(self._zone_choices) > 1 and not is_legend_open)

    def boxes(self) -> list[Extent]:
        """Returns the parts of the map that the controls hide."""
        right = self._canvas.width()
        boxes: list[Extent] = [(right - _EDGE_PX - BUTTON_PX, 0, right, _TOPS_PX[-1] + BUTTON_PX)]
        for panel in (self.areas, self.legend):
            if not panel.isHidden():
                rect = panel.geometry()
                boxes.append((rect.left(), rect.top(), rect.right(), rect.bottom()))
        return boxes

    def _zoom(self) -> None:
        self.zoomed.emit(1.0 if self.sender() is self.zoom_in else -1.0)

    def _set_legend_open(self, opened: bool) -> None:
        self.arrange()
        if opened:
            self.legend.show()
            if self._canvas.hasFocus() or self.layers.hasFocus():
                self.legend.focus_first()
        else:
            if self.legend.holds_focus():
                self._canvas.setFocus()
            self.legend.hide()
        self.changed.emit()
