"""The widgets that settings are typed in: one for each kind of value."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QCompleter, QLineEdit, QPlainTextEdit, QWidget

from boxalarm.workspace.policy_captions import caption_of, choice_caption
from boxalarm.workspace.policy_shapes import SettingShape
from boxalarm.workspace.policy_typing import as_typed, has_pairs, is_seconds, value_typed

_LONGEST_LINE = 100_000
_MOST_LINES = 10
_BOX_MARGINS_PX = 20
_NUMBER_WIDTH_PX = 100


class LinesInput(QPlainTextEdit):
    """Grows with its text. Tab leaves it."""

    def __init__(self, text: str, *, least_lines: int) -> None:
        super().__init__()
        self._least_lines = least_lines
        self.setTabChangesFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setPlainText(text)
        self.document().setDocumentMargin(2)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        lines = round(self.document().size().height())  # a plain document measures itself in lines
        shown = max(self._least_lines, min(_MOST_LINES, lines))
        self.setFixedHeight(shown * self.fontMetrics().lineSpacing() + _BOX_MARGINS_PX)


class _NamesInput(QLineEdit):
    """Names with commas between. The last is completed as it is typed, and Down lists all that it may be."""

    def __init__(self, offered: Sequence[str]) -> None:
        super().__init__()
        self._completer = QCompleter(self)
        self._completer.setModel(QStringListModel(list(offered), self))
        self._completer.setWidget(self)
        self._completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self._completer.setMaxVisibleItems(14)
        self._completer.activated.connect(self._take)
        self._offered = {name.lower() for name in offered}
        self.textEdited.connect(self._follow_typing)

    def _last_name(self) -> str:
        return self.text().rpartition(",")[2].strip()

    def _offer(self, prefix: str) -> None:
        self._completer.setCompletionPrefix(prefix)
        self._completer.complete()

    def _follow_typing(self) -> None:
        last = self._last_name()
        if last and last.lower() not in self._offered:
            self._offer(last)
        elif popup := self._completer.popup():
            popup.hide()

    def _take(self, name: str) -> None:
        names = [part.strip() for part in self.text().split(",")]
        if self._completer.completionPrefix():
            names.pop()
        self.setText(", ".join(dict.fromkeys(filter(None, [*names, name]))))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self._completer.popup()
        is_listing = popup is not None and popup.isVisible()
        if is_listing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab, Qt.Key.Key_Escape):
            event.ignore()  # the list takes it
        elif event.key() == Qt.Key.Key_Down and not is_listing:
            self._offer("")
        else:
            super().keyPressEvent(event)


class _ChoiceInput(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form must not change a setting


def unit_of(shape: SettingShape) -> str:
    if is_seconds(shape):
        return "minutes:seconds, or seconds"
    return "metres" if shape.kind == "number" and shape.name.endswith("_m") else ""


def input_for(shape: SettingShape, value: Any, offered: Sequence[str], tell: Callable[[Any], None]) -> QWidget:
    """Returns a widget that shows the value, and calls `tell` with each new one. None stands for the default."""
    widget: QWidget
    if shape.kind == "switch":
        widget = _switch(value, tell)
    elif shape.kind == "choice":
        widget = _choice(shape, value, tell)
    elif shape.kind == "lines" or shape.name == "texts" or has_pairs(shape):
        widget = _lines(shape, value, tell)
    else:
        widget = _line(shape, value, offered, tell)
    widget.setAccessibleName(caption_of(shape).label)
    widget.setAccessibleDescription(caption_of(shape).help)
    widget.setProperty("takes_fields", shape.is_template)
    return widget


def _switch(value: Any, tell: Callable[[Any], None]) -> QCheckBox:
    box = QCheckBox()
    box.setProperty("role", "switch")
    box.setChecked(str(value).lower() in ("true", "yes", "on", "y", "t", "1"))  # all that the reader takes for true

    def toggled(is_on: bool) -> None:
        box.setText("Yes" if is_on else "No")
        tell(is_on)

    box.setText("Yes" if box.isChecked() else "No")
    box.toggled.connect(toggled)
    return box


def _choice(shape: SettingShape, value: Any, tell: Callable[[Any], None]) -> QComboBox:
    box = _ChoiceInput()
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    if shape.default is None and not shape.is_required:
        box.addItem("Not set", None)
    for choice in shape.choices:
        box.addItem(choice_caption(choice), choice)
    box.setCurrentIndex(0 if value is None and not shape.is_required else box.findData(str(value).strip().lower()))
    box.currentIndexChanged.connect(lambda _: tell(box.currentData()))
    return box


def _lines(shape: SettingShape, value: Any, tell: Callable[[Any], None]) -> LinesInput:
    edit = LinesInput(as_typed(shape, value), least_lines=4 if shape.kind == "text" else 2)
    edit.textChanged.connect(lambda: tell(value_typed(shape, edit.toPlainText())))
    return edit


def _line(shape: SettingShape, value: Any, offered: Sequence[str], tell: Callable[[Any], None]) -> QLineEdit:
    edit = _NamesInput(offered) if offered else QLineEdit()
    edit.setMaxLength(_LONGEST_LINE)
    edit.setText(as_typed(shape, value))
    edit.setCursorPosition(0)
    if shape.kind != "words":
        edit.setPlaceholderText(as_typed(shape, shape.default))
    if shape.kind in ("number", "time"):
        edit.setFixedWidth(_NUMBER_WIDTH_PX)

    def typed(text: str) -> None:
        means_default = not text.strip() and edit.placeholderText()
        tell(None if means_default else value_typed(shape, text))

    edit.textChanged.connect(typed)
    return edit
