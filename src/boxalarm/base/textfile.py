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


def check_size(path: Path, limit_mb: int) -> None:
    if not path.exists():
        raise BoxalarmError(f"There is no file {path}.")
    if path.is_file() and (size := path.stat().st_size) > limit_mb * 2**20:
        raise BoxalarmError(
            f"{path.name} is {size / 2**20:,.0f} MB; the limit is {limit_mb:,} MB. Cut it down or split it."
        )


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and a warning if its encoding had to be guessed."""
    declared = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if not declared and data[:2000].count(0) > len(data[:2000]) // 4:
        declared = "utf-16-be" if data[:2000:2].count(0) > data[1:2000:2].count(0) else "utf-16-le"
    warning = ""
    try:
        text = data.decode(declared or "utf-8")
    except LookupError:
        raise BoxalarmError(f"There is no encoding named {encoding}. Try utf-8, cp1252 or utf-16.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        is_mostly_utf8 = _oddness(data.decode("utf-8", "ignore")) > 2 * data.decode("utf-8", "replace").count("\ufffd")
        if b"\0" in data[:2000] and not declared:
            raise BoxalarmError(f"{name} is not a text file.") from None
        if declared or is_mostly_utf8:
            raise BoxalarmError(
                f"{name}, line {line}: this is not valid {declared or 'UTF-8'} like the rest of the file. "
                "Type that line again, and save the file as UTF-8."
            ) from None
        if re.search(rb"[\x80-\xff]{4}|(?:[\x80-\xff][\x40-\xff]){4}", data.replace(b"\xa0", b" ")):
            raise BoxalarmError(
                f"{name}, line {line}: the text is in a code page that cannot be told for sure. "
                "Save the file as UTF-8, or give --encoding, such as cp1251."
            ) from None
        text, page = _legacy(data)
        sample = text[max(0, error.start - 12) : error.start + 12].split("\n")
        warning = (
            f"{name} does not say its encoding. It was read as {page}, so line {line} has "
            f'"{max(sample, key=_oddness).strip()}". If that is wrong, save it as UTF-8 or give --encoding.'
        )
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise BoxalarmError(f"{name} is not a text file.")
    return unicodedata.normalize("NFC", text), warning


def _oddness(text: str) -> int:
    return sum(not character.isascii() for character in text)


def _legacy(data: bytes) -> tuple[str, str]:
    """Western text has few accents, too few for statistics: take the code page that makes them letters."""

    def blots(codec: str) -> int:
        text = data[:200_000].decode(codec, "replace")
        return sum(
            (not c.isalpha() and c not in _USUAL_SIGNS)
            or c in "ŠšŽžƒˆ"
            or (c.isupper() and before.islower())
            or (c in "–—…•“”‘" and before.isalpha() and after.isalpha())
            for before, c, after in zip(" " + text, text, text[1:] + " ", strict=False)
            if not c.isascii()
        )

    codec = min(_CODE_PAGES, key=blots)
    return data.decode(codec, "replace"), _CODE_PAGES[codec]


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise BoxalarmError(f"There is no folder {path.parent}.")


def put_in_place(scratch: Path, path: Path) -> None:
    """Windows replaces no file that is open. A virus scanner or another console lets go in a moment; Excel does not."""
    for wait_s in (0.05, 0.2, 0.5, 0):
        try:
            scratch.replace(path)
            return
        except PermissionError:
            time.sleep(wait_s)
    raise BoxalarmError(f"{path} cannot be replaced. Close any program that has it open, and try again.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that takes the file's place, durably, once the block ends without an error."""
    check_folder(path)
    scratch = path.with_name(f".part-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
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
