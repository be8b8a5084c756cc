"""Making an edit in the text of a TOML file. Each statement that it does not concern is copied as it is."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from boxalarm.workspace import toml_values
from boxalarm.workspace.policy_text import STRAIGHTENED
from boxalarm.workspace.toml_statements import KEY, Statement, needs_straightening, statements_in
from boxalarm.workspace.toml_tree import (
    DropValue,
    KeyPath,
    PutValue,
    RenameKey,
    SwapWithNext,
    TreeEdit,
    begins,
    spelt,
    value_at,
)
from boxalarm.workspace.toml_values import written_keys, written_value

_Lines = Sequence[Statement | str]  # a text is a statement that is new, or has been changed
_DEEPEST_NEW_HEADER = 2  # [timers.par] has a header of its own, and its `when` does not


def rewritten(text: str, edit: TreeEdit, *, is_inline: bool = False) -> str:
    """Returns the text with the edit made. With `is_inline`, it is the pairs of an inline table, and has no headers."""
    ending = re.search(r"\r\n?|\n", text)
    newline = ending.group() if ending else "\n"
    is_curly = needs_straightening(text)
    is_unended = bool(text) and not text.endswith(("\n", "\r"))
    statements = statements_in(text + newline if is_unended else text, is_curly=is_curly)
    tree = tomllib.loads("\n".join(statement.plain for statement in statements))
    edit = replace(edit, path=spelt(tree, edit.path))
    old = value_at(tree, edit.path)
    if isinstance(edit, PutValue):
        parts = _smaller_edits(edit, old, value_at(tree, edit.path[:-1]))
        if parts is not None:
            for part in parts:
                text = rewritten(text, part, is_inline=is_inline)
            return text
    elif old is None:
        return text

    def written(line: Statement | str) -> str:
        if isinstance(line, Statement):
            return line.written
        if is_curly:  # the reader would straighten the quotes in the new value too
            line = line.translate({code: f"\\u{code:04x}" for code in STRAIGHTENED})
        return (line + "\n").replace("\n", newline)

    result = "".join(map(written, _edited(statements, edit, is_inline=is_inline)))
    return result.removesuffix(newline) if is_unended else result


def _smaller_edits(edit: PutValue, old: Any, parent: Any) -> list[TreeEdit] | None:
    """Returns edits that come to the same and disturb less, or None if this one is to be made as it is."""
    path = edit.path
    new = edit.value
    if old == new and type(old) is type(new):
        return []
    if isinstance(path[-1], int) and not isinstance(parent, list):
        return [PutValue(path[:-1], [new])]
    if isinstance(old, dict) and isinstance(new, dict):
        drops = [DropValue((*path, key)) for key in old if key not in new]
        return [*drops, *(PutValue((*path, key), value) for key, value in new.items())]
    if isinstance(old, list) and isinstance(new, list) and old and new:
        missing = [index for index, entry in enumerate(old) if entry not in new]
        if [entry for entry in old if entry in new] != new:
            missing = list(range(len(new), len(old)))
        drops = [DropValue((*path, index)) for index in reversed(missing)]
        return [*drops, *(PutValue((*path, index), entry) for index, entry in enumerate(new))]
    return None


def _edited(statements: list[Statement], edit: TreeEdit, *, is_inline: bool) -> _Lines:
    path = edit.path
    for index, statement in enumerate(statements):
        is_inside = begins(path, statement.path) and (path != statement.path or isinstance(edit, PutValue))
        if statement.is_pair and is_inside:
            value = _edited_value(statement.value, replace(edit, path=path[len(statement.path) :]))
            is_emptied = isinstance(edit, DropValue) and value in ("{}", "[]")
            changed = [] if is_emptied else [statement.with_value(value)]
            return [*statements[:index], *changed, *statements[index + 1 :]]
    if isinstance(edit, RenameKey):
        return [_renamed(each, edit) if begins(each.path, path) else each for each in statements]
    if isinstance(edit, SwapWithNext):
        return _swapped(statements, path)
    kept = _without(statements, path)
    return _added(kept, path, edit.value, is_inline=is_inline) if isinstance(edit, PutValue) else kept


def _edited_value(value: str, edit: TreeEdit) -> str:
    """Returns a value as it is written after an edit whose path starts from that value."""
    path = edit.path
    if not path:
        assert isinstance(edit, PutValue)
        return written_value(edit.value, may_wrap=True)
    index = path[0]
    if isinstance(index, str):
        pairs = toml_values.pairs_in(value) if value.startswith("{") else []
        text = rewritten("".join(f"{pair}\n" for pair in pairs), edit, is_inline=True)
        return toml_values.inline_table([statement.plain for statement in statements_in(text)])
    entries = toml_values.entries_in(value)
    if len(path) > 1:
        return toml_values.with_entry(value, index, _edited_value(entries[index], replace(edit, path=path[1:])))
    if isinstance(edit, PutValue):
        return toml_values.with_entry(value, index, written_value(edit.value))
    if isinstance(edit, SwapWithNext):
        return toml_values.with_entries_swapped(value, index)
    return toml_values.with_entry(value, index, None) if len(entries) > 1 else "[]"


def _renamed(statement: Statement, edit: RenameKey) -> Statement | str:
    unwritten = () if statement.is_header else statement.table
    if len(edit.path) <= len(unwritten):
        return statement  # the name is in its header
    position = sum(isinstance(part, str) for part in edit.path[len(unwritten) : -1])
    key = list(KEY.finditer(statement.plain, *statement.keys_span))[position]
    return statement.plain[: key.start()] + written_keys((edit.name,)) + statement.plain[key.end() :]


def _places(statements: list[Statement], path: KeyPath) -> list[int]:
    """Returns the index of each header and pair that is at the path, or under it."""
    return [index for index, each in enumerate(statements) if each.path and begins(each.path, path)]


def _block(statements: list[Statement], header: int) -> range:
    """Returns the lines of a table, from its header to its last pair."""
    table = statements[header].table
    return range(header, max(index for index, each in enumerate(statements) if each.path and each.table == table) + 1)


def _without(statements: list[Statement], path: KeyPath) -> list[Statement]:
    """Leaves out what is at the path. A comment above a header stays, since it may be about more than that table."""
    gone = set(_places(statements, path))
    for header in [index for index in gone if statements[index].is_header]:
        gone.update(_block(statements, header))
        if header and statements[header - 1].is_blank:
            gone.add(header - 1)
    return [each for index, each in enumerate(statements) if index not in gone]


def _swapped(statements: list[Statement], path: KeyPath) -> _Lines:
    """Changes over two entries of an array of tables. Each takes the comment that is right above it."""

    def lines_of(entry: KeyPath) -> list[int]:
        headers = [index for index in _places(statements, entry) if statements[index].is_header]
        start = headers[0]
        while start and statements[start - 1].is_comment:
            start -= 1
        lines = [*range(start, headers[0]), *_block(statements, headers[0])]
        for header in headers[1:]:
            above = [header - 1] if statements[header - 1].is_blank else []
            lines += [*above, *_block(statements, header)]
        return lines

    first = lines_of(path)
    second = lines_of((*path[:-1], int(path[-1]) + 1))
    instead: dict[int, list[int]] = {index: [] for index in (*first, *second)}
    instead[first[0]] = second
    instead[second[0]] = first
    return [statements[source] for index in range(len(statements)) for source in instead.get(index, [index])]


def _pair(keys: KeyPath, value: Any) -> str:
    return f"{written_keys(keys)} = {written_value(value, may_wrap=True)}"


def _table(path: KeyPath, pairs: dict[str, Any]) -> list[str]:
    header = f"[[{written_keys(path)}]]" if isinstance(path[-1], int) else f"[{written_keys(path)}]"
    return ["", header, *(_pair((key,), value) for key, value in pairs.items())]


def _added(statements: list[Statement], path: KeyPath, value: Any, *, is_inline: bool) -> _Lines:
    """Adds a value that the file lacks, beside its like and written as they are."""
    tables = [each.table for each in statements if each.is_header]
    host = max((table for table in tables if begins(path, table)), key=len, default=())
    keys = path[len(host) :]
    branch = (*host, keys[0])
    in_host = [index for index, each in enumerate(statements) if each.path and each.table == host]
    dotted_kin = [index for index in in_host if begins(statements[index].path, branch)]
    new_tables = [] if is_inline or dotted_kin else _new_tables(path, value, tables, host, len(in_host) > 1)
    if new_tables:
        at = _after_kin(statements, path)
        return [*statements[:at], *new_tables, *statements[at:]]
    at = max(dotted_kin or in_host, default=-1) + 1
    return [*statements[:at], _pair(keys, value), *statements[at:]]


def _new_tables(path: KeyPath, value: Any, tables: list[KeyPath], host: KeyPath, host_has_pairs: bool) -> list[str]:
    """Returns the lines that write a new value under a header of its own; none if it goes in the table `host`."""
    is_directly_in_host = len(path) == len(host) + 1
    if isinstance(path[-1], int):
        return _table(path, value)
    if len(path) == 1 and isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
        return [line for entry in value for line in _table((*path, 0), entry)]
    if isinstance(value, dict) and len(path) <= _DEEPEST_NEW_HEADER and not (host and host_has_pairs):
        return _table(path, value)
    has_headed_kin = any(begins(table, path[: len(host) + 1]) for table in tables)
    if is_directly_in_host or (host and not has_headed_kin):
        return []
    return _table(path[:-1], {path[-1]: value})


def _after_kin(statements: list[Statement], path: KeyPath) -> int:
    """Returns where a new table goes: after the last that shares the most of its path, or else at the end."""
    for depth in range(len(path) - 1, 0, -1):
        headers = [index for index in _places(statements, path[:depth]) if statements[index].is_header]
        if headers:
            end = _block(statements, headers[-1]).stop
            after_comments = end
            while after_comments < len(statements) and statements[after_comments].is_comment:
                after_comments += 1
            heads_next_table = after_comments < len(statements) and statements[after_comments].is_header
            return end if heads_next_table else after_comments
    return len(statements)
