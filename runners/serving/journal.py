"""What has happened at a served hub, on disk: a JSON object a line.

The first line has the format, the hub, its terms and its whole state. Each further line is an event
since then. The file is begun anew from time to time, in one rename, so it stays short.
"""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from corridor.coordinating.terms import difference
from corridor.errors import InputError, RunError
from corridor.phrases import quoted
from runners.output import files

FORMAT = 1
JOURNAL = "journal.jsonl"
MOST_EVENT_BYTES = 4_000_000


class Journal:
    """Opening one reads and checks it, and changes nothing."""

    def __init__(self, folder: Path, hub: str, terms: Mapping[str, Any]) -> None:
        self.path = folder / JOURNAL
        self._head = {"format": FORMAT, "hub": hub, "terms": terms}
        self._file: BinaryIO | None = None
        self._state_bytes = self._bytes = 0
        self.state: dict[str, Any] | None = None  # None in a new folder
        self.events: list[dict[str, Any]] = []  # as read
        if self.path.exists():
            self._read(hub, terms)

    @property
    def is_long(self) -> bool:
        return self._bytes - self._state_bytes > max(MOST_EVENT_BYTES, self._state_bytes)

    def begin(self, state: Mapping[str, Any]) -> None:
        """Put a state in the place of all that is there."""
        self.close()
        line = _line(self._head | {"state": state})
        for stray in self.path.parent.glob(files.UNFINISHED.replace("*", f"{JOURNAL}.*")):
            stray.unlink()
        files.write_whole(self.path, line)
        files.sync(self.path.parent)
        self._state_bytes = self._bytes = len(line)

    def add(self, event: Mapping[str, Any], *, synced: bool = True) -> None:
        """An event survives the end of this process, and a power cut too if it is `synced`."""
        line = _line(event)
        try:
            if self._file is None:
                os.truncate(self.path, self._bytes)  # drops a last line that was cut short
                self._file = self.path.open("ab", buffering=0)
            rest = line
            while rest:
                rest = rest[self._file.write(rest) :]
            if synced:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise RunError(
                f"Cannot write {self.path}: {error.strerror}. The hub stops, as it acts on nothing "
                "that is not on disk. Mend that, and start it again with the same command."
            ) from error
        self._bytes += len(line)

    def close(self) -> None:
        if self._file:
            self._file.close()
            self._file = None

    def damaged(self, line: int) -> InputError:
        return InputError(
            f"{self.path} is damaged at line {line}. Restore it, or name a new --state and report "
            "the waiting trucks again."
        )

    def _read(self, hub: str, terms: Mapping[str, Any]) -> None:
        *lines, _cut_short = self.path.read_bytes().split(b"\n")
        head = self._parsed(lines[0] if lines else b"", 1)
        if head.get("format") != FORMAT:
            raise InputError(
                f"{self.path} has format {head.get('format')!r:.20}, and this version reads format "
                f"{FORMAT}. Upgrade platoon-corridor, or name a new --state."
            )
        reason = difference(terms, head.get("terms"))
        if head.get("hub") != hub:
            reason = f"it is that of the hub {quoted(str(head.get('hub')))}"
        if reason:
            raise InputError(
                f"Cannot go on from {self.path}, because {reason}. Give the command that began it, "
                "or name a new --state."
            )
        if not isinstance(head.get("state"), dict):
            raise self.damaged(1)
        self.state = head["state"]
        self.events = [self._parsed(line, number) for number, line in enumerate(lines[1:], 2)]
        self._state_bytes, self._bytes = len(lines[0]) + 1, sum(len(line) + 1 for line in lines)

    def _parsed(self, line: bytes, number: int) -> dict[str, Any]:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise self.damaged(number)
        return record


def _line(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"
