"""The Settings view's line to one workspace's policy. Files are read, checked and written on a worker."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import read_text, write_text
from boxalarm.dispatch.policy_mistakes import PolicyMistake
from boxalarm.journal.sharing import publish_policy
from boxalarm.ui.worker import Worker
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy_captions import section_caption
from boxalarm.workspace.policy_editing import PolicyConflict, PolicyDraft, differs, first_mistake, save_policy
from boxalarm.workspace.policy_file import PolicyFile, read_policy_file
from boxalarm.workspace.toml_tree import KeyPath, TreeEdit

_Change = Callable[[PolicyDraft], PolicyDraft]
_MOST_UNDONE = 200


class _OnDisk(NamedTuple):
    file: PolicyFile
    unpublished: list[str]


def _on_disk(workspace: Workspace) -> _OnDisk:
    file = read_policy_file(workspace.policy_path)
    live = read_policy_file(workspace.live_policy_path).tree
    sections = dict.fromkeys(name.lower() for name in (*file.tree, *live))
    return _OnDisk(file, [section_caption(name).label for name in sections if differs(file.tree, live, (name,))])


def _save(draft: PolicyDraft, *, overwrite: bool) -> PolicyFile | PolicyConflict:
    try:
        return save_policy(draft, overwrite=overwrite)
    except PolicyConflict as conflict:
        return conflict


def _publish(workspace: Workspace, seen: PolicyFile) -> int:
    if read_policy_file(workspace.policy_path).content != seen.content:
        raise BoxalarmError("Somebody else has changed policy.toml. Look it over, and publish again.")
    return publish_policy(workspace)


def _withdraw(workspace: Workspace) -> None:
    write_text(workspace.policy_path, read_text(workspace.live_policy_path))


class PolicySession(QObject):
    replaced = Signal()  # the draft has changed, other than by typing in a form
    updated = Signal()  # anything has changed
    done = Signal(str)  # the policy has been saved or published

    def __init__(self, workspace: Workspace, worker: Worker, *, is_shared: bool) -> None:
        super().__init__(worker)
        self.workspace = workspace
        self.is_shared = is_shared
        self.draft: PolicyDraft | None = None  # until the file has been read
        self.mistake: PolicyMistake | None = None
        self.refusal = ""  # why the last saving or publishing failed
        self.unreadable = ""  # why the file, as it now is, cannot be read
        self.conflict = ""  # what stands between the draft and the file as it now is
        self.unpublished: list[str] = []  # the sections in which the saved policy differs from the centre's
        self._worker = worker
        self._before: list[PolicyDraft] = []
        self._last_typed: KeyPath = ()
        self._during_save: list[_Change] | None = None

    @property
    def is_unsaved(self) -> bool:
        return self.draft is not None and self.draft.is_changed()

    @property
    def can_undo(self) -> bool:
        return bool(self._before)

    # Editing

    def type_in(self, path: KeyPath, value: object) -> None:
        """Takes what a form's field now says. A run of keys in one field is undone as one."""
        self._change(lambda draft: draft.with_setting(path, value), is_new_step=path != self._last_typed)
        self._last_typed = path

    def edit(self, *edits: TreeEdit) -> None:
        """Makes edits that are undone as one, and that the form has to be built again for."""
        self._change(lambda draft: reduce(PolicyDraft.with_edit, edits, draft), is_new_step=True)
        self._last_typed = ()
        self.replaced.emit()

    def undo(self) -> None:
        if self._before and self._during_save is None:
            self._replace(self._before.pop())
            self.read()  # the file may have moved on since that draft

    def revert(self) -> None:
        """Gives up the edits, though they can be had back with `undo`."""
        if self.draft and self._during_save is None:
            self._before.append(self.draft)
            self._replace(PolicyDraft.of(self.draft.file))
            self.read()

    def _change(self, change: _Change, *, is_new_step: bool) -> None:
        if self.draft is None:
            return
        if is_new_step or not self._before:
            self._before = [*self._before[-_MOST_UNDONE:], self.draft]
        if self._during_save is not None:
            self._during_save.append(change)
        self.refusal = ""
        self._take(change(self.draft))

    def _take(self, draft: PolicyDraft) -> None:
        self.draft = draft
        self._worker.ask(partial(first_mistake, draft), self._checked, key=(self, "check"), otherwise=self._refused)
        self.updated.emit()

    def _replace(self, draft: PolicyDraft) -> None:
        is_different = self.draft is None or differs(self.draft.tree, draft.tree)
        self._last_typed = ()
        self.conflict = ""
        self._take(draft)
        if is_different:
            self.replaced.emit()

    def _checked(self, mistake: PolicyMistake | None) -> None:
        self.mistake = mistake
        self.updated.emit()

    def _refused(self, message: str) -> None:
        self.refusal = message
        self.updated.emit()

    # The file

    def read(self) -> None:
        """Looks at the file again. Unsaved edits are carried over to a newer one, or else the conflict is shown."""

        def refused(message: str) -> None:
            self.unreadable = message
            self.updated.emit()

        self._worker.ask(partial(_on_disk, self.workspace), self._found, key=(self, "read"), otherwise=refused)

    def _found(self, on_disk: _OnDisk) -> None:
        self.unpublished = on_disk.unpublished
        self.unreadable = ""
        if self.draft is None:
            self._replace(PolicyDraft.of(on_disk.file))
        elif self.draft.file.content == on_disk.file.content:
            self.conflict = ""
        elif merged := self.draft.on_top_of(on_disk.file):
            self._replace(merged)
        else:
            self.conflict = "policy.toml was changed by somebody else, in a section that you have edited too."
        self.updated.emit()

    def save(self, *, overwrite: bool = False, then: Callable[[], object] | None = None) -> None:
        """Saves the draft, and calls `then` if that succeeds. What is typed meanwhile stays, unsaved."""
        if self.draft is None or self._during_save is not None:
            return

        def ended(outcome: PolicyFile | PolicyConflict) -> None:
            later = self._during_save or []
            self._during_save = None
            if isinstance(outcome, PolicyConflict):
                self.conflict = str(outcome)
                self.updated.emit()
                return
            draft = PolicyDraft.of(outcome)
            for change in later:
                draft = change(draft)
            self._before.clear()
            self._replace(draft)
            self.read()
            self.done.emit("Saved. Publish it to make it live." if self.is_shared else "Saved. The policy is live.")
            if then:
                then()

        def refused(message: str) -> None:
            self._during_save = None
            self._refused("" if self.mistake else f"Not saved. {message}")

        self._during_save = []
        self.refusal = ""
        self._worker.ask(partial(_save, self.draft, overwrite=overwrite), ended, otherwise=refused)

    def publish(self) -> None:
        """Sends the saved policy to every console of the centre."""

        def published(number: int) -> None:
            self.read()
            self.done.emit(f"Policy {number} is live on every console.")

        def refused(message: str) -> None:
            self.read()
            advice = " Sign in as a supervisor, from the File menu." if "your role" in message else ""
            self._refused(f"Not published. {message}{advice}")

        if self.draft:
            self.refusal = ""
            work = partial(_publish, self.workspace, self.draft.file)
            self._worker.ask(work, published, key=(self, "publish"), otherwise=refused)

    def withdraw(self) -> None:
        """Puts the centre's policy back in place of one that was saved here and not published."""
        self.refusal = ""
        self._worker.ask(partial(_withdraw, self.workspace), lambda _: self.read(), otherwise=self._refused)
