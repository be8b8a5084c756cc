"""The File menu: making and opening workspaces, drills, signing in and the health check."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from boxalarm.ui.desk import Desk
from boxalarm.ui.header import Header
from boxalarm.ui.setup.doctor_dialog import DoctorDialog
from boxalarm.ui.sign_in import SignIn

if TYPE_CHECKING:
    from boxalarm.ui.setup.import_dialogs import Wizard


class FileMenu(QObject):
    """Adds the menu to the header, and opens the dialogs that its items lead to."""

    refused = Signal(str)

    def __init__(self, window: QWidget, desk: Desk, header: Header, *, import_layer: Callable[[], object]) -> None:
        super().__init__(window)
        self._window = window
        self._desk = desk
        menu = header.add_menu("&File")
        header.add_item(menu, "&New workspace…", "Ctrl+Shift+N", self.open_wizard)
        header.add_item(menu, "&Open workspace…", "Ctrl+O", self._choose_workspace)
        header.add_item(menu, "&Import a layer…", "Ctrl+I", import_layer)
        header.add_item(menu, "Start a &drill…", "", self._choose_drill)
        self.end_drill = header.add_item(menu, "&End the drill", "", self._end_drill)
        header.add_item(menu, "&Sign in…", "", self._sign_in_here)
        header.add_item(menu, "Check the &health…", "", self._check_health)
        header.add_item(menu, "&Quit", "Ctrl+Q", window.close)

    @property
    def _folder(self) -> str:
        """The folder of the workspace that is open. It is empty until one is."""
        overview = self._desk.overview
        return str(overview.workspace.folder) if overview else ""

    def open_wizard(self) -> "Wizard":
        """Shows the dialog that makes a new workspace, which is then opened."""
        from boxalarm.ui.setup.import_dialogs import Wizard  # the file readers would slow every launch

        wizard = Wizard(self._window)
        wizard.created.connect(self._desk.open)
        wizard.show()
        return wizard

    def _choose_workspace(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Open a workspace"):
            self._desk.open(Path(folder), drill=True)

    def _has_real_calls(self) -> bool:
        overview = self._desk.overview
        if overview and overview.drill:
            return False
        return bool(self._desk.board and self._desk.board.calls)

    def _choose_drill(self) -> None:
        if self._has_real_calls():
            self.refused.emit(
                "Real incidents are open, and a drill would hide them. Close them first, or use another console."
            )
            return
        scenario, _ = QFileDialog.getOpenFileName(self._window, "Choose a scenario", self._folder)
        if scenario:
            self._desk.open(Path(self._folder), drill=Path(scenario))

    def _end_drill(self) -> None:
        self._desk.open(Path(self._folder), drill=False)

    def sign_in(self, folder: Path, *, was_refused: bool) -> None:
        """Asks for a name and a password, and then opens the workspace in that folder with them."""
        dialog = SignIn(self._window, was_refused=was_refused)
        dialog.accepted.connect(lambda: self._desk.open(folder))
        dialog.show()

    def _sign_in_here(self) -> None:
        self.sign_in(Path(self._folder), was_refused=False)

    def _check_health(self) -> None:
        DoctorDialog(self._window, Path(self._folder)).show()
