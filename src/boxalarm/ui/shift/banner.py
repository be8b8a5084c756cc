"""The banner across every view while there is an emergency."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QToolBar

from boxalarm.centre.board import Board
from boxalarm.ui.desk import Desk
from boxalarm.ui.parts import Label


class EmergencyBanner(QToolBar):
    """Takes no room while there is none. Whether it is shown is not left to a stored layout."""

    pointed = Signal(str)  # the incident of one that was clicked

    def __init__(self, desk: Desk) -> None:
        super().__init__("Emergencies", movable=False)
        self.setObjectName("Emergencies")
        self.toggleViewAction().setVisible(False)
        self.text = Label(" ", role="banner", wrap=False)
        self.addWidget(self.text)
        desk.pulsed.connect(self._show_board)

    def _show_board(self, board: Board) -> None:
        self.text.say("  ".join(alert.text for alert in board.state.emergencies()))
        self.setVisible(bool(board.state.emergencies()))
