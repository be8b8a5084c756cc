"""The legend: the choice of areas, a switch for each layer beside a sample of it, and the keys to the symbols."""

import time
from collections.abc import Collection, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QGridLayout, QScrollArea, QVBoxLayout, QWidget

from boxalarm.ui.keyboard import key_of
from boxalarm.ui.map.area_picker import ZONE_CHOICES
from boxalarm.ui.map.hydrants import FLOW_CLASSES
from boxalarm.ui.map.layer_switches import LAYERS, PLAIN_LAYERS, zone_layer_in
from boxalarm.ui.map.legend_rows import AreaRadio, FlowLine, LayerSwitch, LegendHeading, LegendLine
from boxalarm.ui.map.mark_key import MarkKey
from boxalarm.ui.map.palette import Look

_Row = AreaRadio | LayerSwitch | LegendLine
_GAP_PX = 8  # between groups
_FLOW_ROWS = 3
_WORD_PAUSE_S = 1.0  # a letter this soon after the L that opened it shows that to have begun a word, such as "lake"


def _column(*groups: Sequence[QWidget]) -> QVBoxLayout:
    column = QVBoxLayout()
    column.setSpacing(0)
    for group in groups:
        if column.count():
            column.addSpacing(_GAP_PX)
        for row in group:
            column.addWidget(row)
    column.addStretch()
    return column


def _flow_key(heading: LegendLine, lines: Sequence[LegendLine]) -> QWidget:
    key = QWidget()
    grid = QGridLayout(key)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(0)
    grid.addWidget(heading, 0, 0, 1, 2)
    for number, line in enumerate(lines):
        column, row = divmod(number, _FLOW_ROWS)
        grid.addWidget(line, row + 1, column)
    return key


class Legend(QScrollArea):
    switched = Signal(str, bool)  # a layer, and whether it is to be shown
    chosen = Signal(str)  # a kind of area, or `NO_ZONES`
    dismissed = Signal()  # by a key
    typed = Signal(str)  # text that it has no use for

    def __init__(self, parent: QWidget, look: Look) -> None:
        super().__init__(parent)
        self.radios = {choice: AreaRadio(choice, title, look) for choice, title in ZONE_CHOICES.items()}
        self.switches = {layer: LayerSwitch(layer, LAYERS[layer], look) for layer in PLAIN_LAYERS}
        areas: list[_Row] = [LegendHeading("Areas", look), *self.radios.values()]
        layers: list[_Row] = [LegendHeading("Layers", look), *self.switches.values()]
        flow_heading = LegendHeading("Hydrant flow, gpm", look)
        flows = [FlowLine(flow, look) for flow in FLOW_CLASSES]
        self._key = MarkKey(look)
        self._focused_at = 0.0
        self._rows: list[_Row] = [*areas, *layers, flow_heading, *flows]
        self._body = QWidget()
        self._body.setObjectName("legendBody")
        self._columns = QBoxLayout(QBoxLayout.Direction.LeftToRight, self._body)
        self._columns.setContentsMargins(5, 5, 5, 5)
        self._columns.setSpacing(_GAP_PX)
        self._columns.addLayout(_column(areas, layers))
        self._columns.addLayout(_column([_flow_key(flow_heading, flows), self._key]))
        for radio in self.radios.values():
            radio.clicked.connect(self._report_choice)
        for switch in self.switches.values():
            switch.clicked.connect(self._report_switch)
        self.setWidget(self._body)
        self.setWidgetResizable(True)
        self.setAccessibleName("Legend and layers")
        self.setFrameShape(QFrame.Shape.Box)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.set_look(look)
        self.hide()

    def show_layers(self, drawn: frozenset[str], zone_choices: Collection[str], *, has_imagery: bool) -> None:
        """Ticks the layers that are drawn, and offers only what the map has."""
        for choice, radio in self.radios.items():
            radio.setEnabled(choice in zone_choices)
        self.radios[zone_layer_in(drawn)].setChecked(True)
        for layer, switch in self.switches.items():
            switch.setChecked(layer in drawn)
        self.switches["imagery"].setVisible(has_imagery)

    def set_look(self, look: Look) -> None:
        for row in self._rows:
            row.look = look
            row.updateGeometry()
        self._key.set_look(look)
        self.setStyleSheet(
            f"QScrollArea {{ border: 1px solid {look.theme.border}; background: {look.theme.panel}; }}"
            f"#legendBody {{ background: {look.theme.panel}; }} #legendBody * {{ background: transparent; }}"
        )

    def fit_within(self, room: QSize) -> None:
        """Takes the size that it needs, with its columns side by side if they fit. What is too tall scrolls."""
        for direction in (QBoxLayout.Direction.LeftToRight, QBoxLayout.Direction.TopToBottom):
            self._columns.setDirection(direction)
            self._columns.activate()
            size = self._body.sizeHint() + QSize(2, 2) * self.frameWidth()
            if size.height() > room.height():
                size += QSize(self.verticalScrollBar().sizeHint().width(), 0)
            if size.width() <= room.width():
                break
        self.resize(size.boundedTo(room))

    def focus_first(self) -> None:
        chosen = next(radio for radio in self.radios.values() if radio.isChecked())
        chosen.setFocus(Qt.FocusReason.TabFocusReason)
        self._focused_at = time.monotonic()

    def holds_focus(self) -> bool:
        return any(row.hasFocus() for row in self._rows)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_L):
            self.dismissed.emit()
        elif (text := key_of(event).text).isalnum():
            is_mid_word = text.isalpha() and time.monotonic() - self._focused_at < _WORD_PAUSE_S
            self.dismissed.emit()
            self.typed.emit(f"l{text}" if is_mid_word else text)
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # Enter would reach the map, as a click
            super().keyPressEvent(event)

    def _report_choice(self) -> None:
        self.chosen.emit(self.sender().objectName())

    def _report_switch(self, shown: bool) -> None:
        self.switched.emit(self.sender().objectName(), shown)
