"""Cutting a TOML file into its statements, so that one can be changed and the rest copied as they are.

tomlkit is given single values and never the file: it takes a comment above a header to belong to the table before,
and cannot read the curly quotes that a policy may have.
"""

import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from boxalarm.workspace.policy_text import STRAIGHTENED
from boxalarm.workspace.toml_tree import KeyPath

_BASIC = r'"(?:\\.|[^"\\\n])*"'
_LITERAL = r"'[^'\n]*'"
_LONG_STRING = r'"""(?:\\.|[^\\])*?"{3,5}' + r"|'''.*?'{3,5}"
_TOKEN = re.compile(rf"{_LONG_STRING}|{_BASIC}|{_LITERAL}|#[^\n]*|[\[\]{{}},\n]", re.DOTALL)
KEY = re.compile(rf"[A-Za-z0-9_-]+|{_BASIC}|{_LITERAL}")
_DOTTED = rf"(?:{KEY.pattern})(?:[ \t]*\.[ \t]*(?:{KEY.pattern}))*"
_START = re.compile(rf"(?P<before>\s*(?P<brackets>\[*)[ \t]*)(?P<keys>{_DOTTED})(?P<after>[ \t]*=?[ \t]*)")


@dataclass(frozen=True)
class Statement:
    """A header, a `key = value` of one line or more, a comment or a blank line."""

    written: str  # as the file has it
    plain: str  # as the reader takes it, without its last line ending
    table: KeyPath = ()  # the table that it is in, or that it opens
    path: KeyPath = ()  # empty for a comment or a blank line
    is_header: bool = False
    keys_span: tuple[int, int] = (0, 0)
    value_span: tuple[int, int] = (0, 0)

    @property
    def is_pair(self) -> bool:
        return bool(self.path) and not self.is_header

    @property
    def is_blank(self) -> bool:
        return not self.plain.strip()

    @property
    def is_comment(self) -> bool:
        return not self.path and not self.is_blank

    @property
    def value(self) -> str:
        return self.plain[slice(*self.value_span)]

    def with_value(self, value: str) -> str:
        start, end = self.value_span
        return self.plain[:start] + value + self.plain[end:]


def outer_marks(text: str) -> Iterator[re.Match[str]]:
    """Yields the commas, comments and line endings that are outside all strings and brackets."""
    depth = 0
    for token in _TOKEN.finditer(text):
        first = token.group()[0]
        if first in "[{":
            depth += 1
        elif first in "]}":
            depth -= 1
        elif depth == 0 and first in ",#\n":
            yield token


def keys_in(dotted: str) -> tuple[str, ...]:
    """
    >>> keys_in('full_alarm . "*"')
    ('full_alarm', '*')
    """
    return tuple(next(iter(tomllib.loads(f"{key} = 0"))) for key in KEY.findall(dotted))


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("\r\n?", "\n", text).replace("\ufeff", ""))


def needs_straightening(text: str) -> bool:
    """Says whether the reader straightens every curly quote in this file, as it does if that is what makes it TOML."""
    try:
        tomllib.loads(_tidied(text))
    except tomllib.TOMLDecodeError:
        return True
    return False


def statements_in(text: str, *, is_curly: bool = False) -> list[Statement]:
    """Returns the statements of valid TOML that ends with a line ending. Joined, they are the text again."""
    lines = iter(re.findall(r"[^\r\n]*(?:\r\n?|\n)", text))
    whole = _tidied(text).translate(STRAIGHTENED if is_curly else {})
    entry_counts: Counter[KeyPath] = Counter()  # of each array of tables so far
    table: KeyPath = ()
    statements = []
    start = 0
    for end in (mark.start() for mark in outer_marks(whole) if mark.group() == "\n"):
        plain = whole[start:end]
        start = end + 1
        written = "".join(next(lines) for _ in plain.split("\n"))
        found = _START.match(plain)
        if found is None:
            statements.append(Statement(written, plain, table))
            continue
        keys = keys_in(found["keys"])
        if found["brackets"]:
            table = _opened_table(keys, entry_counts, is_entry=found["brackets"] == "[[")
            statements.append(Statement(written, plain, table, table, is_header=True, keys_span=found.span("keys")))
        else:
            comment_at = next((mark.start() for mark in outer_marks(plain)), len(plain))
            value_span = found.end(), len(plain[:comment_at].rstrip())
            path = (*table, *keys)
            statements.append(
                Statement(written, plain, table, path, keys_span=found.span("keys"), value_span=value_span)
            )
    return statements


def _opened_table(keys: tuple[str, ...], entry_counts: Counter[KeyPath], *, is_entry: bool) -> KeyPath:
    path: KeyPath = ()
    for depth, key in enumerate(keys, start=1):
        path = (*path, key)
        if is_entry and depth == len(keys):
            entry_counts[path] += 1
        if path in entry_counts:
            path = (*path, entry_counts[path] - 1)
    return path
