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


class Header(QToolBar):
    def __init__(self, desk: Desk) -> None:
        super().__init__("Header", movable=False)
        self.setObjectName("Header")
        self.toggleViewAction().setVisible(False)
        self._desk, self.menus = desk, QMenuBar(nativeMenuBar=False)
        self.menus.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Maximum)
        self.drill, self.conditions = Label(role="banner", wrap=False), Label(role="banner", wrap=False)
        self.health, self.clock = Label(role="muted", wrap=False), Label(role="clock", wrap=False)
        self.trouble = Label(role="banner", wrap=False)
        news = QWidget()
        news.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        news.setLayout(row(None, self.trouble, self.drill, self.conditions, None, self.health, self.clock))
        self.addWidget(self.menus)
        self.news = self.addWidget(news)
        desk.opened.connect(self._show_overview)
        desk.pulsed.connect(self._show_board)

    def command(self, menu: QMenu, text: str, keys: str, act: Callable[[], object]) -> QAction:
        """Its keys work from a dock that has been torn off, too."""
        action = QAction(text, self, shortcut=QKeySequence(keys), autoRepeat=False)
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        action.triggered.connect(lambda: act())
        menu.addAction(action)
        self.window().addAction(action)
        return action

    def _show_overview(self, overview: Overview) -> None:
        self.drill.say("DRILL: these calls are not real" * bool(overview.drill))

    def _show_board(self, board: Board) -> None:
        if overview := self._desk.overview:
            store = "database" * (overview.is_shared and not overview.drill and not board.trouble)
            paging = f"{len(board.state.outbox)} pages waiting" * bool(board.state.outbox and not overview.drill)
            facts = (overview.name[:26] * (not board.trouble), f"map {overview.release}", store, board.avl, paging)
            self.health.say("  ·  ".join(filter(None, facts)), "bad" if board.avl == "AVL DOWN" else "muted")
            self.trouble.say(board.trouble)
            known = overview.policy.conditions
            self.conditions.say(" · ".join(known[n].title if n in known else n for n in board.state.conditions).upper())
            self.clock.say(f"{local(board.now, overview.zone):%H:%M:%S}")
