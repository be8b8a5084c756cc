"""The strip across the top: menus, views, what the whole room should know, and the clock."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QToolBar, QWidget

from boxalarm.centre.board import Board
from boxalarm.dispatch.clock import local
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import Label, row

_LONGEST_NAME = 26


def _health_line(overview: Overview, board: Board) -> str:
    """Returns the agency, the map, the store, AVL and paging. The agency and the store make room for banners."""
    facts = []
    if not board.trouble and not board.state.conditions:
        facts.append(overview.name[:_LONGEST_NAME])
    facts.append(f"map {overview.release}")
    if overview.is_shared and not overview.drill and not board.trouble:
        facts.append("database")
    facts.append(board.avl)
    if board.state.outbox and not overview.drill:
        facts.append(f"{len(board.state.outbox)} pages waiting")
    return "  ·  ".join(filter(None, facts))


def _conditions_line(overview: Overview, board: Board) -> str:
    known = overview.policy.conditions
    titles = [known[name].title if name in known else name for name in board.state.conditions]
    return " · ".join(titles).upper()


class Header(QToolBar):
    def __init__(self, desk: Desk) -> None:
        super().__init__("Header", movable=False)
        self.setObjectName("Header")
        self.toggleViewAction().setVisible(False)
        self._desk = desk
        self._menus = QMenuBar(nativeMenuBar=False)
        self._menus.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Maximum)
        self.drill = Label(role="banner", wrap=False)
        self.conditions = Label(role="banner", wrap=False)
        self.health = Label(role="muted", wrap=False)
        for label in (self.health, self.conditions):
            label.setMinimumWidth(1)  # cut short, rather than push the clock out of the header
        self.clock = Label(role="clock", wrap=False)
        self.trouble = Label(role="banner", wrap=False)
        news = QWidget()
        news.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        news.setLayout(row(None, self.trouble, self.drill, self.conditions, None, self.health, self.clock))
        self.addWidget(self._menus)
        self._news = self.addWidget(news)
        desk.opened.connect(self._show_overview)
        desk.pulsed.connect(self._show_board)

    def add_menu(self, title: str) -> QMenu:
        return self._menus.addMenu(title)

    def add_view_button(self, action: QAction) -> None:
        """Adds a button after the menus and the buttons that are there already."""
        self.insertAction(self._news, action)

    def add_item(self, menu: QMenu, text: str, keys: str, act: Callable[[], object]) -> QAction:
        """Adds an item to a menu. Its keys work from a dock that has been torn off, too."""
        action = QAction(text, self, shortcut=QKeySequence(keys), autoRepeat=False)
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        action.triggered.connect(lambda: act())
        menu.addAction(action)
        self.window().addAction(action)
        return action

    def _show_overview(self, overview: Overview) -> None:
        self.drill.say("DRILL: these calls are not real" if overview.drill else "")

    def _show_board(self, board: Board) -> None:
        overview = self._desk.overview
        if overview is None:
            return
        self.health.say(_health_line(overview, board), "bad" if board.avl == "AVL DOWN" else "muted")
        self.trouble.say(board.trouble)
        self.conditions.say(_conditions_line(overview, board))
        self.clock.say(f"{local(board.now, overview.zone):%H:%M:%S}")
