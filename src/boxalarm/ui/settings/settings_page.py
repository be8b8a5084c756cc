"""The Settings view."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QToolButton
from shiboken6 import isValid

from boxalarm.ui.desk import Desk
from boxalarm.ui.entries import EntryList
from boxalarm.ui.open_shift import Overview
from boxalarm.ui.parts import column, fit_height
from boxalarm.ui.settings.policy_notice import PolicyNotice, SessionAct, trouble_of
from boxalarm.ui.settings.policy_session import PolicySession
from boxalarm.ui.settings.section_editor import SectionEditor, marked_entry
from boxalarm.ui.settings.unsaved_dialog import UnsavedDialog
from boxalarm.ui.view_page import ViewPage
from boxalarm.ui.worker import Worker
from boxalarm.workspace.policy_captions import section_caption, section_names
from boxalarm.workspace.policy_shapes import is_built_in
from boxalarm.workspace.toml_tree import value_at


class SettingsPage(ViewPage):
    retitled = Signal(str)  # the view's name, marked while there are unsaved edits

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.worker = Worker("settings", self)
        self.session: PolicySession | None = None
        self._sessions: dict[Path, PolicySession] = {}  # one that has unsaved edits outlives its workspace's closing
        self._asking: UnsavedDialog | None = None
        self.sections = EntryList("Sections")
        self.notice = PolicyNotice(act=self._act, show_mistake=self._show_mistake)
        self.editor = SectionEditor(self.notice, self.sections)
        self._make_tools()
        self.setLayout(column(self.bar, self.notice, self.editor, grow=self.editor, gap=4))
        self.panels = {"Settings": self.sections}
        self.own_letters = {self.sections: ""}
        self.sections.moved.connect(self._show_section)
        self.sections.chosen.connect(lambda _: self._enter_section())
        self.editor.moved.connect(self._enable_tools)
        self._has_announced = False
        self.editor.warned.connect(lambda warning: self.said.emit(warning, "warn"))

    def _make_tools(self) -> None:
        editor = self.editor
        self.save = self.tool("Save", "Ctrl+S", self._save)
        self.publish = self.tool("Publish", "Ctrl+P", self._publish, "Save, and send the policy to every console")
        self.undo = self.tool("Undo", "Ctrl+Z", lambda: self._act(PolicySession.undo))
        self.revert = self.tool(
            "Revert", "Ctrl+Shift+R", lambda: self._act(PolicySession.revert), "Give up all unsaved changes"
        )
        self.bar.addSeparator()
        self.add = self.tool("Add", "Ctrl+E", editor.add, "Add an entry to this section")
        self.rename = self.tool("Rename", "Ctrl+R", editor.rename)
        self.remove = self.tool("Remove", "Ctrl+D", editor.remove, "Remove the entry, or reset one that is built in")
        self.up = self.tool("Move up", "Ctrl+Up", lambda: editor.move_entry(-1))
        self.down = self.tool("Move down", "Ctrl+Down", lambda: editor.move_entry(1))
        QShortcut(QKeySequence("Ctrl+Space"), self).activated.connect(editor.fields.enter)
        for action in (self.save, self.publish):
            if isinstance(main := self.bar.widgetForAction(action), QToolButton):
                main.setProperty("role", "main")
        self._enable_tools()

    def _act(self, act: SessionAct) -> None:
        if self.session:
            act(self.session)

    # Following the workspace and the draft

    def take_overview(self, overview: Overview) -> None:
        folder = overview.workspace.folder.absolute()
        before = self.session
        if folder not in self._sessions:
            session = PolicySession(overview.workspace, self.worker, is_shared=overview.is_shared)
            session.updated.connect(self._refresh)
            session.replaced.connect(self._show_section)
            session.done.connect(self._announce)
            self._sessions[folder] = session
        self.session = self._sessions[folder]
        self.session.is_shared = overview.is_shared
        self.editor.agency = overview.agency
        if self.session is not before:
            self._refresh()
            self._show_section()
            if before and before.is_unsaved:
                name = before.workspace.folder.name
                warning = f"The settings of {name} are not saved. Open it again to go on with them."
                # After the window has cleared the last workspace's message.
                QTimer.singleShot(0, self, lambda: self.said.emit(warning, "warn"))
        if self.isVisible() or self.session.draft:
            self.session.read()

    def enter(self) -> None:
        self.sections.setFocus()
        if self.session:
            self.session.read()

    def _show_section(self) -> None:
        if self.session and self.sections.current:
            self.editor.show_section(self.session, self.sections.current_key)

    def _enter_section(self) -> None:
        if self.editor.list.isVisible():
            self.editor.list.setFocus()
        else:
            self.editor.go_to(self.editor.path)

    def _unsaved(self) -> list[PolicySession]:
        return [session for session in self._sessions.values() if session.is_unsaved]

    def _refresh(self) -> None:
        if self._has_announced and self.session and self.session.is_unsaved:
            self._has_announced = False
            self.said.emit("", "good")  # "Saved" is no longer true
        session = self.session
        if session is None:
            return
        rows = [marked_entry(session, (name,), section_caption(name).label) for name in section_names()]
        self.sections.show_entries(rows)
        if self.sections.current is None:
            self.sections.select(0)
        self.editor.refresh()
        self.notice.show_session(session)
        self._enable_tools()
        self.retitled.emit("Settings •" if self._unsaved() else "Settings")
        if self._asking and isValid(self._asking):
            self._asking.message.say(next(filter(None, map(trouble_of, self._unsaved())), ""))
            fit_height(self._asking)

    def _enable_tools(self) -> None:
        session = self.session
        draft = session.draft if session else None
        is_unsaved = session is not None and session.is_unsaved
        self.save.setEnabled(is_unsaved)
        self.revert.setEnabled(is_unsaved)
        self.undo.setEnabled(session is not None and session.can_undo)
        self.publish.setVisible(session is not None and session.is_shared)
        self.publish.setEnabled(session is not None and session.is_shared and (is_unsaved or bool(session.unpublished)))
        path = self.editor.path
        kind = self.editor.kind
        is_written = len(path) > 1 and draft is not None and value_at(draft.tree, path) is not None
        row = self.editor.list.current_row
        self.add.setEnabled(draft is not None and kind in ("named", "list") and self.editor.section != "texts")
        self.rename.setEnabled(is_written and kind == "named" and not is_built_in(path))
        self.remove.setEnabled(is_written)
        self.remove.setText("Reset to default" if is_built_in(path) else "Remove")
        self.up.setEnabled(kind == "list" and row > 0)
        self.down.setEnabled(kind == "list" and 0 <= row < len(self.editor.list.entries) - 1)

    # Saving

    def _show_mistake(self) -> None:
        mistake = self.session.mistake if self.session else None
        if mistake and mistake.path and mistake.path[0] in section_names():
            self.sections.select_key(str(mistake.path[0]))
            self.editor.go_to(tuple(mistake.path))

    def _point_out_any_mistake(self, _: None) -> None:
        if self.session and self.session.mistake:
            self.said.emit("Not saved: there is a mistake to put right first.", "bad")
            self._show_mistake()

    def _save(self) -> None:
        if self.session:
            self.session.save()
            self.worker.ask(lambda: None, self._point_out_any_mistake)  # answered once the saving has been

    def _publish(self) -> None:
        if self.session and self.session.is_unsaved:
            self.session.save(then=self.session.publish)
            self.worker.ask(lambda: None, self._point_out_any_mistake)
        elif self.session:
            self.session.publish()

    def _announce(self, message: str) -> None:
        self.said.emit(message, "good")
        self._has_announced = True
        self._desk.pulse()  # which takes up the new policy

    # Closing

    def may_close(self) -> bool:
        """Returns whether nothing would be lost. If something would, it asks, and closes the window when it may."""
        unsaved = self._unsaved()
        if not unsaved:
            return True
        if self._asking and isValid(self._asking):
            self._asking.close()
        folders = [session.workspace.folder.name for session in unsaved]
        self._asking = UnsavedDialog(self.window(), folders, save=self._save_and_close, discard=self._discard_and_close)
        if any(session.is_shared for session in unsaved):
            self._asking.lead.say(f"{self._asking.lead.text()} Saving does not publish them.")
        self._asking.show()
        return False

    def _save_and_close(self) -> None:
        if unsaved := self._unsaved():
            unsaved[0].save(then=self._save_and_close)
        else:
            self.window().close()

    def _discard_and_close(self) -> None:
        self._sessions.clear()
        self.window().close()

    def is_drawn(self) -> bool:
        return not self.worker.is_busy()

    def own_undo(self) -> Callable[[], object]:
        return self.undo.trigger

    def shutdown(self) -> None:
        self.worker.stop()
