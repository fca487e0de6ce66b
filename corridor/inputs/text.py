"""The one place where users' files become text, however an editor or spreadsheet saved them."""

import codecs
import stat
from pathlib import Path
from typing import NamedTuple

from corridor.errors import InputError

GUESSED_ENCODING = "cp1252"
"""Assumed for a file that is not Unicode. Nothing in such a file names its code page."""

# The mark of UTF-32-LE begins with that of UTF-16-LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Windows reads the five bytes that its code page leaves undefined as Latin-1 does.
_WINDOWS_TABLE = "".join(
    bytes([byte]).decode(GUESSED_ENCODING, "ignore") or chr(byte) for byte in range(256)
)


class DecodedText(NamedTuple):
    """A file's text, with every line ending in a line feed, and the encoding it was read in."""

    text: str
    encoding: str


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> DecodedText:
    """Read and decode a user's file."""
    return decode(read_bytes(path, max_bytes=max_bytes), str(path), encoding)


def read_bytes(path: Path, *, max_bytes: int) -> bytes:
    """Read a user's file, refusing one that is too large before any of it is read."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        data = b""
        if status.st_size <= max_bytes:
            with path.open("rb") as file:
                data = file.read(max_bytes + 1)  # A pipe reports no size.
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {cause}.") from None
    if max(status.st_size, len(data)) > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes / 1e6:.3g} MB. "
            "Check that it is the right file, or keep only the part that you need."
        )
    return data


def decode(data: bytes, place: str, encoding: str | None = None) -> DecodedText:
    """Decode by the byte-order mark, else as `encoding`, else as the bytes themselves suggest."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    used = marked or encoding or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(used)
    except LookupError:
        raise InputError(
            f"{place}: '{used}' is not an encoding. Try utf-8, utf-16, cp1252, cp1250 or cp850."
        ) from None
    except UnicodeError as error:
        if encoding or used != "utf-8":
            raise InputError(
                f"{place} is not valid {used} text ({getattr(error, 'reason', error)}). "
                "Save it again as UTF-8."
            ) from None
        text, used = _not_quite_utf8(data)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # DOS tools end a file with Ctrl-Z.
    if "\x00" in text:
        raise InputError(
            f"{place} is not a text file, or is damaged: it holds a zero byte. Save it as UTF-8."
        )
    return DecodedText(text.replace("\r\n", "\n").replace("\r", "\n"), used)


def _not_quite_utf8(data: bytes) -> DecodedText:
    """UTF-8 with some bytes pasted in from a legacy file, or else a legacy file."""
    text = data.decode("utf-8", "surrogateescape")
    valid = data.decode("utf-8", "ignore")
    stray = len(text) - len(valid)
    if len(valid) - len(valid.encode("ascii", "ignore")) >= stray:
        letters = {0xDC00 + byte: _WINDOWS_TABLE[byte] for byte in range(128, 256)}
        return DecodedText(text.translate(letters), "utf-8")
    return DecodedText(codecs.charmap_decode(data, "strict", _WINDOWS_TABLE)[0], GUESSED_ENCODING)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits, separators and Latin letters each have a zero byte on the same side."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 10 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
