"""A policy with edits that are not saved yet, and saving it. It knows nothing of Qt."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import replacing
from boxalarm.dispatch.policy_mistakes import PolicyMistake, mistakes
from boxalarm.workspace.policy import Policy, parse_policy
from boxalarm.workspace.policy_file import PolicyFile, edited_file, read_policy_file
from boxalarm.workspace.policy_shapes import shape_at
from boxalarm.workspace.policy_text import STRAIGHTENED, explain
from boxalarm.workspace.toml_tree import (
    DropValue,
    KeyPath,
    PutValue,
    TreeEdit,
    begins,
    edited_tree,
    value_at,
    without_empty_tables,
)


@dataclass(frozen=True)
class PolicyDraft:
    """Each change returns another draft. None reads a file or checks the policy, so all are quick."""

    file: PolicyFile  # as it was read
    tree: dict[str, Any]  # with the edits made
    edits: tuple[TreeEdit, ...] = ()

    @classmethod
    def of(cls, file: PolicyFile) -> "PolicyDraft":
        return cls(file, file.tree)

    def is_changed(self, path: KeyPath = ()) -> bool:
        """Says whether anything at the path, or under it, differs from the file."""
        return bool(self.edits) and differs(self.tree, self.file.tree, path)

    def value(self, path: KeyPath) -> Any:
        """Returns what the draft says at the path, or else the default."""
        own = value_at(self.tree, path)
        if own is not None:
            return own
        if path[-1] == "text" and (bare := self._bare_item(path)) is not None:
            return bare
        shape = shape_at(path)
        return shape.default if shape else None

    def _bare_item(self, path: KeyPath) -> str | None:
        """Returns the checklist's item that the path leads into, if it is written as a text and not as a table."""
        item = value_at(self.tree, path[:3])
        return item if len(path) > 3 and path[0] == "checklists" and isinstance(item, str) else None

    def with_edit(self, edit: TreeEdit) -> "PolicyDraft":
        tree = edited_tree(self.tree, edit)
        if not differs(tree, self.file.tree):
            return PolicyDraft(self.file, tree)
        return PolicyDraft(self.file, tree, (*_not_overtaken(self.edits, edit), edit))

    def with_setting(self, path: KeyPath, value: Any) -> "PolicyDraft":
        """Sets what a form's field says, in the file's own manner. A default is not written where none was."""
        if (bare := self._bare_item(path)) is not None:
            if path[-1] == "text":
                return self.with_edit(PutValue(path[:3], value))
            return self.with_edit(PutValue(path[:3], {"text": bare})).with_setting(path, value)
        shape = shape_at(path)
        holder = shape_at(path[:-1])
        saved = value_at(self.file.tree, path)
        is_empty = value in ("", [], {})
        if shape is None or holder is None or value is None:
            is_dropped = value is None
        elif is_empty and shape.default is None:
            is_dropped = holder.kind == "record" and value != saved  # it is required, or it is off without a value
        elif value == shape.default:
            is_dropped = saved is None or (is_empty and holder.name == "when" and value != saved)
        else:
            is_dropped = False
        if is_dropped:
            return self.with_edit(DropValue(path))
        if isinstance(value, list) and len(value) == 1 and isinstance(saved, str | int):
            value = value[0]
        return self.with_edit(PutValue(path, value))

    def on_top_of(self, file: PolicyFile) -> "PolicyDraft | None":
        """Returns these edits made to a newer file, or None if it has changes of its own in an edited section."""
        if any(differs(file.tree, self.file.tree, edit.path[:1]) for edit in self.edits):
            return None
        draft = PolicyDraft.of(file)
        for edit in self.edits:
            draft = replace(draft, tree=edited_tree(draft.tree, edit), edits=(*draft.edits, edit))
        return draft


def differs(ours: Any, theirs: Any, path: KeyPath = ()) -> bool:
    """Says whether two trees say different things at the path."""

    def said(tree: Any) -> Any:
        value = without_empty_tables(value_at(tree, path))
        return None if value == {} else value

    return bool(said(ours) != said(theirs))


def _sets_a_key(edit: TreeEdit) -> bool:
    return isinstance(edit, PutValue | DropValue) and isinstance(edit.path[-1], str)


def _not_overtaken(edits: tuple[TreeEdit, ...], newest: TreeEdit) -> tuple[TreeEdit, ...]:
    """Leaves out an earlier edit of the same setting, so that one that is typed back is written as it was."""
    for index in reversed(range(len(edits))):
        earlier = edits[index]
        if not (_sets_a_key(earlier) and _sets_a_key(newest)):
            break
        if earlier.path == newest.path:
            return edits[:index] + edits[index + 1 :]
        if begins(earlier.path, newest.path) or begins(newest.path, earlier.path):
            break
    return edits


def first_mistake(draft: PolicyDraft) -> PolicyMistake | None:
    """Returns what `parse_policy` would refuse, with the path to it."""
    try:
        return next(mistakes(Policy.model_validate(draft.tree)), None)
    except ValidationError as invalid:
        return explain(invalid, Policy)


def _loosely(tree: Any) -> Any:
    """Returns the tree without the differences that reading a file may make in it."""
    if isinstance(tree, dict):
        return {_loosely(key).lower(): _loosely(value) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_loosely(entry) for entry in tree]
    if isinstance(tree, str):
        return unicodedata.normalize("NFC", tree).translate(STRAIGHTENED).replace("\ufeff", "")
    return tree


class PolicyConflict(BoxalarmError):
    """The file was changed, since it was read, in a section that has been edited here too."""


def save_policy(draft: PolicyDraft, *, overwrite: bool = False) -> PolicyFile:
    """Writes the draft, whole or not at all, and returns the file as it then is.

    A mistake is refused. What somebody else has saved meanwhile in other sections is kept. In the same section it is a
    conflict, unless `overwrite` is given, which gives up all that they saved.
    """
    path = draft.file.path
    found = path.read_bytes() if path.exists() else None
    if found != draft.file.content and not overwrite:
        draft = _with_their_changes(draft)
        found = draft.file.content
    if mistake := first_mistake(draft):
        raise BoxalarmError(mistake.cause)
    saved = edited_file(draft.file, draft.edits)
    if differs(_loosely(saved.tree), _loosely(draft.tree)):
        raise BoxalarmError(f"{path.name} is written in a way that this cannot change safely. Use a text editor.")
    parse_policy(saved.text, path.name)
    if saved.content != found:
        with replacing(path) as scratch:
            scratch.write_bytes(saved.content)
            if found is not None:
                scratch.chmod(path.stat().st_mode | 0o200)
                if not overwrite and path.read_bytes() != found:
                    raise PolicyConflict(f"{path.name} was changed by somebody else just now. Save again.")
    return saved


def _with_their_changes(draft: PolicyDraft) -> PolicyDraft:
    path = draft.file.path
    try:
        merged = draft.on_top_of(read_policy_file(path))
    except BoxalarmError as error:
        raise PolicyConflict(f"{path.name} was changed by somebody else, and cannot be read. {error}") from None
    if merged is None:
        raise PolicyConflict(f"{path.name} was changed by somebody else, in a section that you have edited too.")
    return merged
