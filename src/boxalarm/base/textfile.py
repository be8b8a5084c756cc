"""Decoding the text files that people save, and writing files whole or not at all."""

import codecs
import os
import re
import time
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from boxalarm.base.errors import BoxalarmError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS 850"}
_USUAL_SIGNS = "‘’“”–—…€°½¼¾ºª«»·•®©™\xa0"
_HEAD_BYTES = 2000


class Decoded(NamedTuple):
    text: str
    warning: str  # empty unless the encoding had to be guessed


def check_size(path: Path, limit_mb: int) -> None:
    """Refuses a file that is missing or too large, without reading it."""
    if not path.exists():
        raise BoxalarmError(f"There is no file {path}.")
    size_mb = path.stat().st_size / 2**20 if path.is_file() else 0
    if size_mb > limit_mb:
        raise BoxalarmError(f"{path.name} is {size_mb:,.0f} MB; the limit is {limit_mb:,} MB. Cut it down or split it.")


def read_text(path: Path) -> str:
    """Returns a file's text, in whatever encoding it was saved."""
    return decode(path.read_bytes(), path.name).text


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Reads the bytes of the file called `name`. What is not text, or cannot be told for sure, is refused."""
    declared = encoding or _marked_encoding(data)
    warning = ""
    try:
        text = data.decode(declared or "utf-8")
    except LookupError:
        raise BoxalarmError(f"There is no encoding named {encoding}. Try utf-8, cp1252 or utf-16.") from None
    except UnicodeDecodeError as error:
        text, warning = _decode_legacy(data, name, declared, error.start)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise BoxalarmError(f"{name} is not a text file.")
    return Decoded(unicodedata.normalize("NFC", text), warning)


def _marked_encoding(data: bytes) -> str | None:
    """Returns the encoding that a byte-order mark names, or UTF-16 where every other byte is zero."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    head = data[:_HEAD_BYTES]
    if head.count(0) > len(head) // 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return None


def _decode_legacy(data: bytes, name: str, declared: str | None, first_bad: int) -> Decoded:
    """Reads a file that did not decode at byte `first_bad` in a Western code page, if that is what it is in."""
    line = data.count(b"\n", 0, first_bad) + 1
    if b"\0" in data[:_HEAD_BYTES] and not declared:
        raise BoxalarmError(f"{name} is not a text file.") from None
    if declared or _is_mostly_utf8(data):
        raise BoxalarmError(
            f"{name}, line {line}: this is not valid {declared or 'UTF-8'} like the rest of the file. "
            "Type that line again, and save the file as UTF-8."
        ) from None
    # Whole words of such bytes are another alphabet, and not accents.
    if re.search(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\xff]){4}", data.replace(b"\xa0", b" ")):
        raise BoxalarmError(
            f"{name}, line {line}: the text is in a code page that cannot be told for sure. "
            "Save the file as UTF-8, or give --encoding, such as cp1251."
        ) from None
    # Western text has few accents, too few for statistics: take the code page that makes them letters.
    codec = min(_CODE_PAGES, key=lambda codec: _count_unlikely(data[:200_000].decode(codec, "replace")))
    text = data.decode(codec, "replace")
    lines_around = text[max(0, first_bad - 12) : first_bad + 12].split("\n")
    sample = max(lines_around, key=_count_non_ascii).strip()
    return Decoded(
        text,
        f"{name} does not say its encoding. It was read as {_CODE_PAGES[codec]}, so line {line} has "
        f'"{sample}". If that is wrong, save it as UTF-8 or give --encoding.',
    )


def _is_mostly_utf8(data: bytes) -> bool:
    sound = _count_non_ascii(data.decode("utf-8", "ignore"))
    broken = data.decode("utf-8", "replace").count("\ufffd")
    return sound > 2 * broken


def _count_non_ascii(text: str) -> int:
    return sum(not character.isascii() for character in text)


def _count_unlikely(text: str) -> int:
    """Counts the characters that Western text would hardly have where they stand."""
    with_neighbours = zip(" " + text, text, text[1:] + " ", strict=False)
    return sum(
        (not character.isalpha() and character not in _USUAL_SIGNS)
        or character in "ŠšŽžƒˆ"
        or (character.isupper() and before.islower())
        or (character in "–—…•“”‘" and before.isalpha() and after.isalpha())
        for before, character, after in with_neighbours
        if not character.isascii()
    )


def check_folder(path: Path) -> None:
    """Refuses a path to write to whose folder does not exist."""
    if not path.parent.is_dir():
        raise BoxalarmError(f"There is no folder {path.parent}.")


def put_in_place(scratch: Path, path: Path) -> None:
    """Renames `scratch` over `path`, trying again for a moment.

    Windows replaces no file that is open. A virus scanner or another console soon lets go; Excel does not.
    """
    for wait_s in (0.05, 0.2, 0.5, 0):
        try:
            scratch.replace(path)
            return
        except PermissionError:
            time.sleep(wait_s)
    raise BoxalarmError(f"{path} cannot be replaced. Close any program that has it open, and try again.")


def sync_file(path: Path) -> None:
    """Returns once the file's content is on the disk."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that takes the file's place, durably, once the block ends without an error."""
    check_folder(path)
    scratch = path.with_name(f".part-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        sync_file(scratch)
        put_in_place(scratch, path)
        if os.name == "posix":
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding, newline="")
