"""The strip across the top: menus, views, what is left to send, what the whole room should know, and the clock."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QToolBar, QToolButton, QWidget

from boxalarm.centre.board import Board
from boxalarm.dispatch.clock import local
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import Label, column, row, tooltip
from boxalarm.ui.shift.gauges import FreeUnits, LinkLamps
from boxalarm.ui.shift.link_health import links
from boxalarm.ui.shift.unit_types import free_counts, unit_types

_GAP_PX = 6
_BAR_STYLE = "QToolBar { padding: 2px; }"
_MARK_STYLE = "QLabel { margin: 1px 0; }"
_CLOCK_STYLE = "QLabel { padding: 0 2px; }"


def _conditions_line(overview: Overview, board: Board) -> str:
    known = overview.policy.conditions
    titles = [known[name].title if name in known else name for name in board.state.conditions]
    return " · ".join(titles).upper()


class Header(QToolBar):
    """One row where all of it fits. Otherwise as little as need be goes down to a second."""

    def __init__(self, desk: Desk) -> None:
        super().__init__("Header", movable=False)
        self.setObjectName("Header")
        self.toggleViewAction().setVisible(False)
        self._desk = desk
        self._types: dict[str, frozenset[str]] = {}
        self._menus = QMenuBar(nativeMenuBar=False)
        self._menus.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Maximum)
        self.free = FreeUnits()
        self.waiting = Label(role="muted", wrap=False)
        self.drill = Label(role="banner", wrap=False)
        self.conditions = Label(role="banner", wrap=False)
        self.trouble = Label(role="banner", wrap=False)
        self.health = LinkLamps()
        self.release = Label(role="muted", wrap=False)
        self.clock = Label(role="clock", wrap=False)
        self._lay_out()
        desk.opened.connect(self._show_overview)
        desk.pulsed.connect(self._show_board)
        desk.logged.connect(self._count)

    def _lay_out(self) -> None:
        for mark in (self.drill, self.conditions, self.trouble):
            mark.setStyleSheet(_MARK_STYLE)
            mark.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.clock.setStyleSheet(_CLOCK_STYLE)
        self.setStyleSheet(_BAR_STYLE)
        self.waiting.setContentsMargins(0, 0, _GAP_PX, 0)
        self.drill.setToolTip("These calls are not real.")
        self._lowered: list[QWidget] = []
        self._news = (self.free, self.waiting, self.trouble, self.conditions, self.drill, self.health)
        self._controls = row(self._menus, gap=0)
        self._upper = row(*self._news, grow=self.free, gap=_GAP_PX)
        self._lower = row(gap=_GAP_PX)
        top = row(self._controls, self._upper, self.release, self.clock, grow=self._upper, gap=_GAP_PX)
        self._body = QWidget()
        self._body.setLayout(column(top, self._lower, gap=0))
        # A tool bar hides a widget that asks for more than there is.
        self._body.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._body.setMinimumWidth(1)
        self._body.installEventFilter(self)
        self.addWidget(self._body)

    def add_menu(self, title: str) -> QMenu:
        return self._menus.addMenu(title)

    def add_view_button(self, action: QAction) -> None:
        """Adds a button after the menus and the buttons that are there already."""
        button = QToolButton(autoRaise=True)
        button.setDefaultAction(action)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._controls.addWidget(button)

    def add_item(self, menu: QMenu, text: str, keys: str, act: Callable[[], object]) -> QAction:
        """Adds an item to a menu. Its keys work from a dock that has been torn off, too."""
        action = QAction(text, self, shortcut=QKeySequence(keys), autoRepeat=False)
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        action.triggered.connect(lambda: act())
        menu.addAction(action)
        self.window().addAction(action)
        return action

    # One row or two

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._share_rows()
        return False

    def _spare_px(self, parts: Sequence[QWidget]) -> int:
        """Returns the width that the first row would have left, with those parts between the buttons and the clock."""
        # Measured as zeros, so that nothing changes rows as the clock ticks.
        digits = self.clock.fontMetrics()
        clock_px = self.clock.sizeHint().width() - digits.horizontalAdvance(self.clock.text())
        clock_px += digits.horizontalAdvance("00:00:00")
        room_px = self._body.width() - self._controls.sizeHint().width() - clock_px - _GAP_PX
        return room_px - sum(part.sizeHint().width() + _GAP_PX for part in parts)

    def _left_over(self) -> list[QWidget]:
        """Returns the parts that the first row has no room for. The counts are the last to leave it."""
        leaving = [self.trouble, self.conditions, self.health, self.drill, self.waiting, self.free]
        staying = [part for part in leaving if not part.isHidden()]
        lowered = []
        while staying and self._spare_px(staying) < 0:
            lowered.append(staying.pop(0))
        return lowered

    def _share_rows(self) -> None:
        lowered = self._left_over()
        upper = [part for part in self._news if not part.isHidden() and part not in lowered]
        self.release.setVisible(self._spare_px([*upper, self.release]) >= 0)  # it is not worth a second row
        if lowered == self._lowered:
            return
        self._lowered = lowered
        for layout in (self._upper, self._lower):
            while layout.count():
                layout.takeAt(0)
        without_counts = self._upper if self.free in lowered else self._lower
        without_counts.addStretch(1)
        for part in self._news:
            layout = self._lower if part in lowered else self._upper
            layout.addWidget(part, 1 if part is self.free else 0)

    # What it shows

    def _show_overview(self, overview: Overview) -> None:
        self._types = unit_types(overview.agency)
        self.drill.say("DRILL" if overview.drill else "")
        self.release.setText(f"map {overview.release}")
        self.clock.setToolTip(tooltip(f"{overview.name}, map {overview.release}"))
        self._count()

    def _count(self) -> None:
        board = self._desk.board
        if board is None:
            return
        self.free.show_counts(free_counts(self._types, board.units))
        waiting = sum(listed.phase == "waiting" for listed in board.calls)
        self.waiting.say(f"Waiting {waiting}", "bad" if waiting else "muted")
        self._share_rows()

    def _show_board(self, board: Board) -> None:
        overview = self._desk.overview
        if overview is None:
            return
        self.health.show_links(links(overview, board))
        self.trouble.say(board.trouble or board.warning)
        self.conditions.say(_conditions_line(overview, board))
        self.clock.say(f"{local(board.now, overview.zone):%H:%M:%S}")
