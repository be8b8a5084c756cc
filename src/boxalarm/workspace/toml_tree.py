"""TOML as nested tables and lists, and the four edits that can be made to it. Keys match in any letter case."""

from dataclasses import dataclass
from typing import Any

KeyPath = tuple[str | int, ...]  # the keys and indexes that lead to a value


@dataclass(frozen=True)
class PutValue:
    """Sets a value, and makes the tables that lead to it. An index just past the end of a list adds to it."""

    path: KeyPath
    value: Any


@dataclass(frozen=True)
class DropValue:
    """Removes a value. A list goes with its last entry."""

    path: KeyPath


@dataclass(frozen=True)
class RenameKey:
    path: KeyPath
    name: str


@dataclass(frozen=True)
class SwapWithNext:
    path: KeyPath  # of an entry in a list


TreeEdit = PutValue | DropValue | RenameKey | SwapWithNext


def begins(path: KeyPath, start: KeyPath) -> bool:
    return path[: len(start)] == start


def _key_in(node: Any, part: str | int) -> str | int:
    if not isinstance(node, dict) or isinstance(part, int) or part in node:
        return part
    return next((key for key in node if key.strip().lower() == part.lower()), part)


def _under(node: Any, key: str | int) -> Any:
    if isinstance(node, dict):
        return node.get(key)
    if isinstance(node, list) and isinstance(key, int) and key < len(node):
        return node[key]
    return None


def value_at(tree: Any, path: KeyPath) -> Any:
    """Returns the value at the path, or None if there is none.

    >>> value_at({"Rules": [{"ON": "alarm"}]}, ("rules", 0, "on"))
    'alarm'
    """
    for part in path:
        tree = _under(tree, _key_in(tree, part))
    return tree


def spelt(tree: Any, path: KeyPath) -> KeyPath:
    """Returns the path with its keys as the tree spells them."""
    return tuple(_key_in(value_at(tree, path[:depth]), part) for depth, part in enumerate(path))


def without_empty_tables(tree: Any) -> Any:
    """Returns the tree in a form that can be compared: a table with nothing in it says nothing."""
    if isinstance(tree, list):
        return [without_empty_tables(entry) for entry in tree]
    if not isinstance(tree, dict):
        return tree
    children = {key: without_empty_tables(value) for key, value in tree.items()}
    return {key: value for key, value in children.items() if value != {}}


def _with(node: Any, path: KeyPath, value: Any) -> Any:
    """Returns a copy of the node with the value at the path. None removes what is there."""
    if not path:
        return value
    key = _key_in(node, path[0])
    child = _with(_under(node, key), path[1:], value)
    if isinstance(key, int):
        entries = list(node) if isinstance(node, list) else []
        entries[key : key + 1] = [] if child is None else [child]
        return entries or None
    table = (node if isinstance(node, dict) else {}) | {key: child}
    return {name: held for name, held in table.items() if held is not None}


def edited_tree(tree: dict[str, Any], edit: TreeEdit) -> dict[str, Any]:
    """Returns the tree as the edit leaves it. The one that was given is not changed."""
    path = spelt(tree, edit.path)
    edited: dict[str, Any]
    if isinstance(edit, PutValue):
        edited = _with(tree, path, edit.value)
    elif value_at(tree, path) is None:
        edited = tree
    elif isinstance(edit, DropValue):
        edited = _with(tree, path, None)
    elif isinstance(edit, RenameKey):
        table = value_at(tree, path[:-1])
        edited = _with(tree, path[:-1], {edit.name if key == path[-1] else key: table[key] for key in table})
    else:
        following = (*path[:-1], int(path[-1]) + 1)
        edited = _with(_with(tree, path, value_at(tree, following)), following, value_at(tree, path))
    return edited
