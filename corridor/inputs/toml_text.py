"""TOML as people save it: from word processors, web pages and Windows, with errors they can use."""

import re
import tomllib
from typing import Any

from corridor.errors import InputError
from corridor.phrases import printable

_CURLY = "\u201c\u201d\u201e"
_CURLY_SINGLE = "\u2018\u2019"
# What comes along when text is pasted from a word processor or a web page.
_PASTED = re.compile(
    # Comments and proper strings are matched only so that they stay as they are.
    r'''(?P<kept>#.*|"""[\s\S]*?"""|"(?:\\.|[^"\\\n])*"|'{3}[\s\S]*?'{3}|'[^'\n]*')'''
    rf"""|["{_CURLY}](?P<double>[^"{_CURLY}\n]*)["{_CURLY}]"""
    rf"|[{_CURLY_SINGLE}](?P<single>[^{_CURLY_SINGLE}\n]*)[{_CURLY_SINGLE}]"
    r"|(?P<space>[\xa0\u2000-\u200f\u202f\u2060\u3000\ufeff]|^```\w*$)",
    re.MULTILINE,
)
_PATH = re.compile(r'(?P<key>\bfile[ \t]*=[ \t]*")(?P<path>[^"\n]*)"')
_HINTS = (
    (r"=\s*-?\d+,\d+\s*(#|$)", "Write decimals with a point, and no thousands separator"),
    (r"=\s*[\d.]+\s*%", "Write a share as a number: 0.1 for 10%"),
    (r"=\s*\.\d", "Write a zero before the point"),
    (r"=\s*[\d.]+ +[^\W\d]", "Write the number without a unit"),
    (r"=\s*(#|$)", "Give the key a value, or remove the line"),
    (r"\{[^}]*$", "Close the { on the same line"),
    (r"=\s*(?!true\b|false\b)[^\W\d]", 'Put text in "quotes"'),
    (r"^\s*\[hubs\]", "Start each hub with [[hubs]], in double brackets"),
    (r"^\s*\w+\s*:", "Write key = value"),
    (r"\\", "Write / for \\, or put the text in 'single quotes'"),
)


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """The file's data. Curly quotes, odd spaces and Windows paths are read as they were meant."""
    try:
        try:
            return tomllib.loads(_PATH.sub(_windows_path, text))
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_PATH.sub(_windows_path, _PASTED.sub(_straightened, text)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{place} is not valid TOML: {error}.{_advice(error, text)}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{place} has brackets nested too deeply, or a number too long, to be read. "
            "Check that it is a scenario."
        ) from None


def _straightened(found: re.Match[str]) -> str:
    if found.lastgroup == "kept":
        return found[0]
    return " " if found.lastgroup == "space" else f'"{found["double"] or found["single"] or ""}"'


def _windows_path(found: re.Match[str]) -> str:
    r"""In "data\trucks.csv" the backslash ends a folder's name. TOML would make a tab of it."""
    if "\\" not in re.sub(r"\\(\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})", "", found["path"]):
        return found[0]
    return found["key"] + found["path"].replace("\\", "\\\\") + '"'


def _advice(error: tomllib.TOMLDecodeError, text: str) -> str:
    if not (at := re.search(r"at line (\d+)", str(error))):
        return " Check that every bracket and quotation mark is closed."
    line = text.split("\n")[int(at[1]) - 1].strip()[:120]
    hint = next((f" {hint}." for pattern, hint in _HINTS if re.search(pattern, line)), "")
    if not hint and "overwrite" in str(error):
        hint = " Give each key once."
    return f"{hint} The line is: {printable(line)}"
