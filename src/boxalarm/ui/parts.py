"""Small widgets that every panel uses. Text is always shown as text, never as markup."""

import html
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)


class Label(QLabel):
    """Takes no room while it is empty."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = True) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setProperty("role", role)
        if wrap:
            self.setMinimumWidth(1)  # one long word must not widen the dock
        if not text:
            self.hide()

    def say(self, text: str, role: str | None = None) -> None:
        self.setText(text)
        self.setVisible(bool(text))
        if role is not None and role != self.property("role"):
            self.setProperty("role", role)
            self.style().polish(self)


class Panel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)


def field(name: str, hint: str = "", *, most: int = 500, role: str = "") -> QLineEdit:
    edit = QLineEdit(placeholderText=hint, maxLength=most)
    edit.setAccessibleName(name)
    edit.setProperty("role", role)
    return edit


def button(text: str, act: Callable[[], object], *, role: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", role)
    made.clicked.connect(lambda: act())
    return made


def on_menu(widget: QAbstractScrollArea, fill: Callable[[QMenu], object]) -> None:
    """A context menu that is made afresh each time, and does not hold up the event loop."""
    menu = QMenu(widget)

    def pop_up(at: QPoint) -> None:
        fill(menu)
        menu.popup(widget.viewport().mapToGlobal(at))

    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    widget.customContextMenuRequested.connect(pop_up)


def _fill(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], grow: object, margin: int, gap: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))


def column(*parts: QWidget | QLayout | None, grow: object = None, margin: int = 0, gap: int = 6) -> QVBoxLayout:
    """None is empty space that stretches."""
    _fill(layout := QVBoxLayout(), parts, grow, margin, gap)
    return layout


def row(*parts: QWidget | QLayout | None, grow: object = None, margin: int = 0, gap: int = 6) -> QHBoxLayout:
    _fill(layout := QHBoxLayout(), parts, grow, margin, gap)
    return layout


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so it is always given markup with the text escaped."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def with_suffix(name: str, kind: str) -> Path:
    """Qt's own file dialog does not add the one that was chosen.

    >>> with_suffix("boxes", "GeoPackage (*.gpkg)").name, with_suffix("boxes.csv", "Excel (*.xlsx)").name
    ('boxes.gpkg', 'boxes.csv')
    """
    return Path(name if Path(name).suffix else name + kind.rpartition("*")[2][:-1])
