"""Keeping the call taker in step with the desk and the disk."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import counted
from boxalarm.centre.board import Board
from boxalarm.seat.ali_screens import AliScreens
from boxalarm.seat.call_draft import CallDraft
from boxalarm.seat.call_taker import CallTaker
from boxalarm.seat.draft_store import DraftStore
from boxalarm.ui.desk import Desk
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.worker import Worker


class TakerLink(QObject):
    warned = Signal(str)
    rang = Signal()  # an ALI screen has opened a tab beneath the call being taken

    def __init__(self, desk: Desk, taker: CallTaker, parent: QObject) -> None:
        super().__init__(parent)
        self._desk = desk
        self._taker = taker
        self._screens = AliScreens(taker)
        self._opened: tuple[Path, str] | None = None  # the workspace's folder, and the drill
        self.keeps_calls = True
        self._store: DraftStore | None = None  # None until what it held has been brought back
        self._written: list[CallDraft] = []
        self._failure = ""
        self.worker = Worker("half-taken", self)
        taker.listeners.append(self._write)
        desk.opened.connect(self._take_overview)
        desk.not_opened.connect(self._go_on_without_map)
        desk.pulsed.connect(self._take_board)
        desk.decided.connect(taker.take_decision)
        desk.commanded.connect(taker.take_command)
        desk.outdated.connect(taker.take_command)

    @property
    def is_keeping(self) -> bool:
        """Whether half-taken calls are reaching the disk."""
        return self._store is not None and not self._failure

    def _take_overview(self, overview: Overview) -> None:
        opened = (overview.workspace.folder, overview.drill)
        if opened != self._opened:
            self._close_store()
            if self._opened:
                self._taker.forget_all()  # they stay on the other workspace's disk
            self._opened = opened
            if self.keeps_calls:
                self._open_store(DraftStore(overview.workspace.folder, is_drill=bool(overview.drill)))
        self._taker.open(overview.agency.natures)

    def _go_on_without_map(self) -> None:
        if not self._taker.is_open:
            self._taker.open({})

    def _open_store(self, store: DraftStore) -> None:
        """It is read here and now, which takes a moment, so that no key can come between the map and the calls."""
        try:
            drafts = store.open()
        except BoxalarmError as error:
            store.close()
            self.warned.emit(str(error))
            return
        self._store = store
        self._written = drafts
        self._taker.restore(drafts)
        if store.damaged:
            self.warned.emit(f"Half-taken calls could not be read from {store.damaged[0]}, which has been set aside.")
        elif drafts:
            self.warned.emit(f"Back as it was left: {counted(len(drafts), 'half-taken call')}. Ctrl+W discards one.")

    def _write(self) -> None:
        drafts = [draft.not_looked_up() for draft in self._taker.half_taken]
        if self._store and drafts != self._written:
            self._written = drafts
            self.worker.ask(partial(self._store.write, drafts), self._wrote, key=self._store, otherwise=self._fail)

    def _wrote(self, _: None) -> None:
        self._failure = ""

    def _fail(self, why: str) -> None:
        if why != self._failure:
            self.warned.emit(why)
        self._failure = why

    def _take_board(self, board: Board) -> None:
        self._taker.take_board(board, has_news=self._desk.has_news)
        if self._desk.overview:
            tabs_before = len(self._taker.stack.drafts)
            for message in self._screens.take(board, self._desk.overview.seat):
                self.warned.emit(message)
            if len(self._taker.stack.drafts) > tabs_before:
                self.rang.emit()

    def _close_store(self) -> None:
        if self._store:
            self.worker.ask(self._store.close)
        self._store = None

    def shutdown(self) -> None:
        self._close_store()
        self.worker.stop()
