"""A search's folder: its settings, every evaluation so far, and the latest answer.

An evaluation does not depend on the number of hubs that was asked for, on those that are kept, or
on their cost. One folder therefore serves all such questions, and each reuses the earlier work.
"""

import json
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from corridor.errors import InputError, RunError
from corridor.locating.evaluation import Earnings
from corridor.phrases import counted
from corridor.version import VERSION
from runners.output import files
from runners.output.folder_kinds import SEARCH, holds
from runners.output.folders import claimed, note_kept_work
from runners.studies.store.manifest import Manifest, differences, digest, read_manifest

SETTINGS, EVALUATIONS, CHOSEN = SEARCH.marker, "evaluations.json", "chosen.toml"
SAVING_SECONDS = 1.0  # A kill loses at most the evaluations that came so soon after a save.

log = logging.getLogger("corridor")


class SearchJournal:
    """The evaluations by their keys, and the answer. Without a folder they stay in memory."""

    def __init__(self, manifest: Manifest, folder: Path | None = None) -> None:
        self.manifest, self.folder, self._saved_at = manifest, folder, 0.0
        self.evaluations: dict[str, Earnings] = {}
        self.answer: dict[str, Any] | None = None
        self._has_unsaved = False
        if folder:
            self._read(folder / EVALUATIONS)

    def add(self, found: dict[str, Earnings]) -> None:
        self.evaluations |= found
        self._has_unsaved = True
        if time.monotonic() > self._saved_at + SAVING_SECONDS:
            self.save()

    def save(self) -> None:
        """Store any new evaluations, beside the answer that the folder had when it was opened."""
        if self.folder and self._has_unsaved:
            self.write(self.folder, self.answer)
        self._saved_at, self._has_unsaved = time.monotonic(), False

    def write(self, folder: Path, answer: dict[str, Any] | None) -> None:
        data = {"evaluations": self.evaluations, "answer": answer}
        text = json.dumps(data | {"checksum": digest([self.manifest.id, data])})
        files.write_whole(folder / EVALUATIONS, text.encode())

    def _read(self, path: Path) -> None:
        try:
            data = json.loads(path.read_bytes())
            if data.pop("checksum") == digest([self.manifest.id, data]):
                self.evaluations = {key: Earnings(*one) for key, one in data["evaluations"].items()}
                self.answer = data["answer"]
                return
        except FileNotFoundError:
            return
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        log.warning("%s is damaged or from another search, and is left out.", path)


def open_journal(folder: Path) -> SearchJournal:
    return SearchJournal(read_manifest(folder, SETTINGS), folder)


@contextmanager
def writing(folder: Path, wanted: Manifest) -> Iterator[SearchJournal]:
    """Lock the folder, and begin or resume it."""
    wanted = replace(wanted, episodes=1)  # An evaluation's key has its days.
    if not os.path.exists(folder / files.LOCK):
        _resumable(folder, wanted)  # a folder that is refused does not even gain a lock file
    with claimed(folder, SEARCH):
        if not (manifest := _resumable(folder, wanted)):
            manifest = replace(wanted, id=wanted.new_id())
            files.write_whole(folder / SETTINGS, manifest.as_json())
        journal = SearchJournal(manifest, folder)
        if done := len(journal.evaluations):
            log.info("Resuming %s, which holds %s.", folder, counted(done, "evaluation"))
            if manifest.product_version != VERSION:
                log.warning("%s was begun by version %s.", folder, manifest.product_version)
        try:
            yield journal
        except (KeyboardInterrupt, RunError) as error:
            if journal.evaluations:
                journal.save()
                note_kept_work(error, folder)
            raise


def _resumable(folder: Path, wanted: Manifest) -> Manifest | None:
    """The folder's settings if they are these, None if it is free, or an InputError."""
    if not holds(folder, SEARCH):
        return None
    stored = read_manifest(folder, SETTINGS)
    begun = set(stored.policies) if os.path.exists(folder / EVALUATIONS) else set()
    if found := list(differences(stored, wanted, begun)):
        raise InputError(
            f"{folder} holds a search with other settings: {'; '.join(found[:5])}. Give the same "
            "settings to resume it, or name another --out."
        )
    return stored if begun else None
