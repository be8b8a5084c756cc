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
    """A label that takes no room while it is empty. Its role picks its look from the style sheet."""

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
        """Shows the text. It keeps the role that it has unless another is given."""
        self.setText(text)
        self.setVisible(bool(text))
        if role is not None and role != self.property("role"):
            self.setProperty("role", role)
            self.style().polish(self)


class Panel(QWidget):
    """A widget with the theme's panel colour behind it."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)


def field(name: str, hint: str = "", *, most: int = 500, role: str = "") -> QLineEdit:
    """Returns a field for up to `most` characters. A screen reader says `name`; `hint` is shown while it is empty."""
    edit = QLineEdit(placeholderText=hint, maxLength=most)
    edit.setAccessibleName(name)
    edit.setProperty("role", role)
    return edit


def button(text: str, act: Callable[[], object], *, role: str = "") -> QPushButton:
    """Returns a button that calls `act` with no arguments, and that Enter does not press by default."""
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", role)
    made.clicked.connect(lambda: act())
    return made


def on_menu(widget: QAbstractScrollArea, fill: Callable[[QMenu], object]) -> None:
    """Gives the widget a context menu that is filled afresh each time, and does not hold up the event loop."""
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
            continue
        stretch = 1 if part is grow else 0
        if isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)


def column(*parts: QWidget | QLayout | None, grow: object = None, margin: int = 0, gap: int = 6) -> QVBoxLayout:
    """Lays the parts out from top to bottom. `grow` is the one that takes spare room; None is space that stretches."""
    layout = QVBoxLayout()
    _fill(layout, parts, grow, margin, gap)
    return layout


def row(*parts: QWidget | QLayout | None, grow: object = None, margin: int = 0, gap: int = 6) -> QHBoxLayout:
    """Lays the parts out from left to right, as `column` does from top to bottom."""
    layout = QHBoxLayout()
    _fill(layout, parts, grow, margin, gap)
    return layout


def tooltip(text: str) -> str:
    """Returns markup that shows the text as it is. Given bare text, Qt would guess whether it is markup."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    """Returns text that a menu shows as it is. A lone ampersand would underline the next letter."""
    return text.replace("&", "&&")


def with_suffix(name: str, kind: str) -> Path:
    """Gives a name that has no suffix that of the kind of file chosen, which Qt's own file dialog does not do.

    >>> with_suffix("boxes", "GeoPackage (*.gpkg)").name, with_suffix("boxes.csv", "Excel (*.xlsx)").name
    ('boxes.gpkg', 'boxes.csv')
    """
    if Path(name).suffix:
        return Path(name)
    _, _, after_star = kind.rpartition("*")
    return Path(name + after_star.removesuffix(")"))


def fit_height(dialog: QWidget) -> None:
    """Gives a dialog the height that its text needs. Qt guesses badly for labels that wrap."""
    dialog.resize(dialog.width(), dialog.heightForWidth(dialog.width()))
