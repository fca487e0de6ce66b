"""Reads the lines that a served hub is given, and refuses those that it cannot use."""

import json
import os
import queue
import threading
from collections.abc import Iterator
from typing import Any

from corridor.errors import InputError, suggest
from corridor.phrases import quoted

MOST_BYTES = 65_536  # of a line
LONGEST_NAME = 200
KINDS = ("arrive", "leave", "time", "hear", "status")
_OF_AN_ARRIVAL = {
    "destination": (str, "text"),
    "came_from": (str, "text"),
    "left_step": (int, "a whole number"),
    "shares": (bool, "true or false"),
}


class InputLines:
    """Reads in a thread, so that the hub can also attend to its peers and its clock."""

    def __init__(self, descriptor: int) -> None:
        self._lines: queue.Queue[bytes | None] = queue.Queue(maxsize=100)
        threading.Thread(target=self._read, args=[descriptor], daemon=True).start()

    def take(self, seconds: float) -> bytes | None:
        """The next line, or None if none comes in time. Raises EOFError after the last."""
        try:
            line = self._lines.get(timeout=seconds)
        except queue.Empty:
            return None
        if line is None:
            raise EOFError
        return line

    def _read(self, descriptor: int) -> None:
        try:
            for line in _split(descriptor):
                self._lines.put(line)
        finally:
            self._lines.put(None)


def _split(descriptor: int) -> Iterator[bytes]:
    """Of a line that is too long, only enough is kept to tell that it is."""
    begun = b""
    while chunk := os.read(descriptor, MOST_BYTES):
        *whole, rest = (begun + chunk).split(b"\n")
        yield from whole
        begun = rest[: MOST_BYTES + 1]
    if begun:
        yield begun


def event_in(line: bytes) -> tuple[str, Any, dict[str, Any]]:
    """A line's kind, the value under that key, and the other fields of an arrival."""
    if len(line) > MOST_BYTES:
        raise InputError(f"The line is longer than {MOST_BYTES:,} bytes.")
    try:
        fields = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The line is not JSON in UTF-8: {error}.") from None
    kinds = [kind for kind in KINDS if isinstance(fields, dict) and kind in fields]
    if len(kinds) != 1:
        raise InputError(
            f"A line must be an object with exactly one of the keys {', '.join(KINDS)}, such as "
            '{"arrive": "ABC 123"}.'
        )
    kind, value = kinds[0], fields.pop(kinds[0])
    for key, given in fields.items():
        if kind != "arrive":
            raise InputError(f"A line with '{kind}' has no other key, and this has {quoted(key)}.")
        if key not in _OF_AN_ARRIVAL:
            raise InputError(f"Unknown key {quoted(key)}. {suggest(key[:60], _OF_AN_ARRIVAL)}")
        wanted, in_words = _OF_AN_ARRIVAL[key]
        if given is not None and type(given) is not wanted:
            raise InputError(f"'{key}' must be {in_words}, or null.")
    if kind in ("arrive", "leave"):
        value = _name(value)
    return kind, value, {key: given for key, given in fields.items() if given is not None}


def _name(value: object) -> str:
    name = str(value) if type(value) is int else value
    if not (isinstance(name, str) and 0 < len(name) <= LONGEST_NAME):
        raise InputError(f"A truck's name must be text of 1 to {LONGEST_NAME} characters.")
    return name
