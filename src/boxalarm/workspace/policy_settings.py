"""Reading and changing one setting by its dotted name, for scripts."""

import re
from collections.abc import Iterator
from typing import Any

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.wording import closest
from boxalarm.workspace.folder import Workspace
from boxalarm.workspace.policy import read_policy
from boxalarm.workspace.policy_editing import PolicyDraft, first_mistake, save_policy
from boxalarm.workspace.policy_file import read_policy_file
from boxalarm.workspace.policy_shapes import SettingShape, as_tree, shape_at
from boxalarm.workspace.policy_typing import toml_or_text, value_typed
from boxalarm.workspace.toml_tree import DropValue, KeyPath, value_at
from boxalarm.workspace.toml_values import written_keys

_PART = r'"[^"]+"|[^."]+'


def dotted(path: KeyPath) -> str:
    """
    >>> dotted(("timers", "no-response", "steps", 0, "after_s"))
    'timers.no-response.steps.1.after_s'
    """
    return ".".join(str(part + 1) if isinstance(part, int) else written_keys((part,)) for part in path)


def _shape(path: KeyPath) -> SettingShape:
    shape = shape_at(path)
    if shape is None:
        holder = shape_at(path[:-1])
        meant = closest(str(path[-1]).lower(), list(holder.fields), least_score=60) if holder else None
        advice = f"Is it {dotted((*path[:-1], meant))}?" if meant else "With no SETTING, all are listed."
        raise BoxalarmError(f"There is no setting {dotted(path)}. {advice}")
    return shape


def _path_of(name: str) -> KeyPath:
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", name):
        raise BoxalarmError(f'"{name}" is not the name of a setting. Write one such as dispatch.turnout_s.')
    path: KeyPath = ()
    shape = _shape(path)
    for part in (part.strip('"').strip() for part in re.findall(_PART, name)):
        if shape.kind == "named":
            path = (*path, part)
        elif shape.entry and re.fullmatch(r"[1-9][0-9]{0,5}", part):
            path = (*path, int(part) - 1)
        else:
            path = (*path, part.lower())
        shape = _shape(path)
    return path


def read_setting(workspace: Workspace, name: str = "") -> Any:
    """Returns what policy.toml comes to for a setting or a section, defaults included; with no name, for all."""
    path = _path_of(name) if name else ()
    tree = as_tree(read_policy(workspace.policy_path))
    for depth in range(1, len(path) + 1):
        if value_at(tree, path[:depth]) is None and _shape(path[: depth - 1]).kind != "record":
            raise BoxalarmError(f"The policy has no {dotted(path[:depth])}.")
    return value_at(tree, path)


def each_setting(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Yields the name and the value of each setting in what `read_setting` returned for `name`."""
    inside: list[tuple[str | int, Any]] = []
    if isinstance(value, dict):
        inside = list(value.items())
    elif isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
        inside = list(enumerate(value))
    if not inside:
        yield name, value
    for part, held in inside:
        yield from each_setting(held, f"{name}.{dotted((part,))}" if name else dotted((part,)))


def _value_given(shape: SettingShape, typed: str) -> Any:
    """A text is taken as it is. Anything else is TOML, or what the console's form would take."""
    if shape.kind != "text" and typed.lstrip().startswith(("[", "{")):
        value = toml_or_text(typed)
        if not isinstance(value, str):
            return value
        if not shape.is_template:
            raise BoxalarmError('That is not a list or a table. Write one such as ["a", "b"], or { name = "a" }.')
    return value_typed(shape, typed.lower() if shape.kind == "switch" else typed)


def change_setting(workspace: Workspace, name: str, typed: str | None) -> None:
    """Saves policy.toml with the setting changed, or with None taken out. A mistake is refused."""
    draft = PolicyDraft.of(read_policy_file(workspace.policy_path))
    if typed is None:
        draft = draft.with_edit(DropValue(_path_to_unset(draft, name)))
    else:
        path = _path_of(name)
        _check_entries(draft, path)
        draft = draft.with_setting(path, _value_given(_shape(path), typed))
    if mistake := first_mistake(draft):
        raise BoxalarmError(f"Nothing was changed. At {dotted(tuple(mistake.path))}: {mistake.cause}")
    save_policy(draft)


def _path_to_unset(draft: PolicyDraft, name: str) -> KeyPath:
    """A misspelt key that is in the file can be taken out, though it is no setting."""
    as_written = tuple(name.split("."))
    if value_at(draft.tree, as_written) is not None:
        return as_written
    path = _path_of(name)
    if value_at(draft.tree, path) is None:
        read_setting(Workspace(draft.file.path.parent), name)  # refuses a name that the policy does not have
        _check_entries(draft, path)
    return path


def _check_entries(draft: PolicyDraft, path: KeyPath) -> None:
    """Refuses a number that is not that of an entry in the file, or of the next one to be added."""
    for depth, part in enumerate(path):
        if not isinstance(part, int):
            continue
        entries = value_at(draft.tree, path[:depth])
        if entries is None and not draft.value(path[:depth]):
            entries = []
        if not isinstance(entries, list):
            raise BoxalarmError(f"policy.toml has no list at {dotted(path[:depth])}. Set the whole of it.")
        if part > len(entries) or (part == len(entries) and depth < len(path) - 1):
            raise BoxalarmError(f"The policy has no {dotted(path[: depth + 1])}.")
