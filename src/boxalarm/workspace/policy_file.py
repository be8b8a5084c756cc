"""policy.toml as it is on disk, and writing it back in the encoding that it was saved in."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from boxalarm.base.errors import BoxalarmError
from boxalarm.base.textfile import check_size, decode
from boxalarm.workspace.policy import MAX_POLICY_MB
from boxalarm.workspace.policy_text import read_toml
from boxalarm.workspace.toml_rewriting import rewritten
from boxalarm.workspace.toml_tree import TreeEdit

# Each of these leaves a byte-order mark in the text, so that it is written back.
_CODECS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252", "mac_roman", "cp850")
_MARK = "\ufeff"
_END_MARKS = "\x1a\0"


@dataclass(frozen=True)
class PolicyFile:
    """It is TOML, but it may not be a valid policy."""

    path: Path
    content: bytes
    text: str  # as the reader takes it
    tree: dict[str, Any]


class _Exact(NamedTuple):
    text: str  # with nothing tidied away
    codec: str


def _policy_file(path: Path, content: bytes) -> PolicyFile:
    text = decode(content, path.name).text.replace("\r\n", "\n").replace("\r", "\n")
    return PolicyFile(path, content, text, read_toml(text, path.name))


def read_policy_file(path: Path) -> PolicyFile:
    check_size(path, MAX_POLICY_MB)
    return _policy_file(path, path.read_bytes())


def _as_read(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace(_MARK, "").rstrip(_END_MARKS))


def _exact(file: PolicyFile) -> _Exact:
    read = decode(file.content, file.path.name).text
    for codec in _CODECS:
        with suppress(UnicodeError):
            text = file.content.decode(codec)
            if _as_read(text) == read:
                return _Exact(text, codec)
    return _Exact(read, "utf-8")


def _encoded(text: str, codec: str) -> bytes:
    """Returns the text in that encoding; but in UTF-8 if a code page lacks a letter, or would be read as another."""
    with suppress(UnicodeError, BoxalarmError):
        content = text.encode(codec)
        if decode(content, "").text == _as_read(text):
            return content
    return text.encode("utf-8", "replace")


def edited_file(file: PolicyFile, edits: Iterable[TreeEdit]) -> PolicyFile:
    """Returns what the file would be after the edits. Nothing is written."""
    whole, codec = _exact(file)
    mark = _MARK if whole.startswith(_MARK) else ""
    text = whole.removeprefix(mark).rstrip(_END_MARKS)
    end_marks = whole[len(mark) + len(text) :]
    for edit in edits:
        text = rewritten(text, edit)
    content = _encoded(mark + text + end_marks, codec)
    if len(content) > MAX_POLICY_MB * 2**20:
        raise BoxalarmError(f"{file.path.name} would be larger than the limit of {MAX_POLICY_MB} MB.")
    return _policy_file(file.path, content)
