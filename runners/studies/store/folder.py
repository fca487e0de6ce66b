"""A result folder: reading what it holds, and adding to it.

The files in `episodes/` are the only record of progress.
"""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from corridor.errors import InputError, RunError
from corridor.version import VERSION
from runners.output import files
from runners.output.folder_kinds import STUDY, refuse_other_work
from runners.output.folders import claimed
from runners.studies.store.chunks import Chunks, Coverage, EncodedFile, Encoder, StoredFile
from runners.studies.store.drafts import remove_drafts
from runners.studies.store.episode_files import coverage_of, decoded, encoded, is_intact
from runners.studies.store.manifest import MANIFEST, Manifest, differences, digest, read_manifest

EPISODES = "episodes"
BOUND = "bound.json"
SUMMARY = "summary.csv"
ROAD_SUMMARY = "summary-roads.csv"  # not roads.csv, which is likely to be the name of an input

# A new folder of more cells gets format 3. Smaller ones stay readable by earlier releases.
MOST_UNBUNDLED_CELLS = 100
_MOST_NAMED = 5  # differences or files, in one message

log = logging.getLogger("corridor")


class Folder:
    """The intact chunks that a folder held when it was opened, and those saved since."""

    def __init__(self, path: Path) -> None:
        self.path, self.chunks = path, Chunks()
        self._unsynced: list[str] = []
        self.damaged: list[str] = []  # the files that are damaged, or repeat another's episodes
        self._episodes = str(path.absolute() / EPISODES)
        # Listed first, because a writer extends the manifest before it adds chunks.
        names = sorted(os.listdir(self._episodes)) if os.path.isdir(self._episodes) else []
        self.manifest = read_manifest(path)
        self.bounds = _read_bounds(path, self.manifest)
        foreign = []
        for name in names:
            if coverage := coverage_of(self.manifest, name):
                self._add_if_intact(name, coverage)
            elif not name.startswith((".", "_")):
                foreign.append(name)
        if foreign:
            log.warning(
                "%s holds files that are no part of the results, which other programs may read "
                "as such. Move them away: %s.",
                *(path / EPISODES, _some(foreign)),
            )

    @property
    def encoder(self) -> Encoder:
        return partial(encoded, self.manifest)

    def save(self, file: EncodedFile) -> None:
        if self.chunks.overlaps(file.coverage):
            return
        if file.draft:
            files.rename(file.draft.path, f"{self._episodes}/{file.name}")
        else:  # Its checksum would show damage by a power cut, so it need not wait for the disk.
            files.write_unsynced(self._episodes, file.name, file.view)
            self._unsynced.append(file.name)
        self._add(file.name, file.coverage)

    def sync(self) -> None:
        """Make all that was saved survive a power cut."""
        files.sync(Path(self._episodes), self._unsynced)

    def save_bound(self, profit: float) -> None:
        self.bounds.append(profit)
        data = {"episode_profits": self.bounds, "checksum": digest([self.manifest.id, self.bounds])}
        files.write_whole(self.path / BOUND, json.dumps(data).encode())

    def warn_of_damage(self, consequence: str) -> None:
        if self.damaged:
            log.warning(
                "Damaged or repeated in %s, and %s: %s.",
                *(self.path / EPISODES, consequence, _some(self.damaged)),
            )

    def _add_if_intact(self, name: str, coverage: Coverage) -> None:
        try:
            is_good = coverage.episodes.stop <= self.manifest.episodes and self._read(name)
        except FileNotFoundError:  # a writer has just removed it
            return
        if is_good and not self.chunks.overlaps(coverage):
            self._add(name, coverage)
        else:
            self.damaged.append(name)

    def _add(self, name: str, coverage: Coverage) -> None:
        self.chunks.add(StoredFile(coverage, partial(self._read_again, name), decoded))

    def _read(self, name: str) -> bytes | None:
        with open(f"{self._episodes}/{name}", "rb", buffering=0) as file:
            data = file.readall()
        return data if is_intact(self.manifest, name, data) else None

    def _read_again(self, name: str) -> bytes:
        with suppress(FileNotFoundError):
            if (data := self._read(name)) is not None:
                return data
        raise RunError(
            f"{self.path / EPISODES / name} was changed or removed while the folder was open."
        )


def _some(items: list[str], separator: str = ", ") -> str:
    more = [f"and {len(items) - _MOST_NAMED:,} more"] if len(items) > _MOST_NAMED else []
    return separator.join(items[:_MOST_NAMED] + more)


def resumable(path: Path, wanted: Manifest) -> Folder | None:
    """The folder if it holds this study, None if it is free, or an InputError. Writes nothing."""
    if not os.path.exists(path / MANIFEST):
        refuse_other_work(path, STUDY)
        return None
    folder = Folder(path)
    if found := list(differences(folder.manifest, wanted, set(folder.chunks.by_policy))):
        raise InputError(
            f"{path} holds results of other settings: {_some(found, '; ')}. Give the same "
            "settings to resume it, or name another --out."
        )
    return folder


@contextmanager
def writing(path: Path, wanted: Manifest) -> Iterator[Folder]:
    """Lock the folder, and begin, resume or extend it."""
    if not os.path.exists(path / files.LOCK):
        resumable(path, wanted)  # a folder that is refused does not even gain a lock file
    with claimed(path, STUDY):
        if folder := resumable(path, wanted):
            _resume(folder, wanted)
        else:
            new = replace(wanted, has_bundles=len(wanted.cells) > MOST_UNBUNDLED_CELLS)
            files.write_whole(path / MANIFEST, replace(new, id=new.new_id()).as_json())
            folder = Folder(path)
        files.make_folder(path / EPISODES)
        for leftover in (path / EPISODES).glob(files.UNFINISHED):
            leftover.unlink(missing_ok=True)
        remove_drafts(path / EPISODES)
        files.sync(path)
        try:
            yield folder
        except BaseException as first:
            try:
                folder.sync()
            except RunError as second:
                first.add_note(str(second))
            raise
        folder.sync()


def _resume(folder: Folder, wanted: Manifest) -> None:
    stored = folder.manifest
    folder.warn_of_damage("recomputed where episodes are missing")
    for name in folder.damaged:
        (folder.path / EPISODES / name).unlink(missing_ok=True)
    if stored.product_version != VERSION and folder.chunks.episodes < wanted.total_episodes:
        log.warning(
            "%s was begun by version %s, and is continued by %s.",
            *(folder.path, stored.product_version, VERSION),
        )
    fingerprints = dict(wanted.policy_fingerprints)
    for name, own in wanted.own_policies.items():
        if name in folder.chunks.by_policy and stored.policy_fingerprints[name] == own.narrow:
            log.warning(
                "%s records the code of %s but not all the values that it uses, which are taken "
                "to be unchanged.",
                *(folder.path, name),
            )
            if own.doubt:  # With a doubtful fingerprint, the folder could not be resumed again.
                fingerprints[name] = own.narrow
    folder.manifest = replace(
        stored,
        episodes=wanted.episodes,
        policy_fingerprints=fingerprints,
        policy_information=wanted.policy_information,
    )
    if folder.manifest != stored:
        files.write_whole(folder.path / MANIFEST, folder.manifest.as_json())


def _read_bounds(folder: Path, manifest: Manifest) -> list[float]:
    """The hindsight bound of the folder's first episodes, as far as it was solved."""
    try:
        data = json.loads((folder / BOUND).read_bytes())
        if data["checksum"] == digest([manifest.id, data["episode_profits"]]):
            return list(data["episode_profits"][: manifest.episodes])
    except FileNotFoundError:
        return []
    except (OSError, ValueError, TypeError, KeyError):
        pass
    log.warning(
        "%s is damaged or from other results, and is left out. --bound solves it again.",
        folder / BOUND,
    )
    return []
