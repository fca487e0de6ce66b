"""Drafts: result files that workers write themselves, and that count once the driver renames them.

Each run has a hidden folder of drafts, with a random name. Writing there is the probe for a shared
file system: it works only if the worker sees the folder that this very run has made, and the draft
is taken only if the driver sees it in turn.

The driver renames the drafts of one answer to each task. So a worker that dies while it writes,
repeats a task or outlives its driver can leave drafts, but never a result.
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from runners.output import files
from runners.studies.store.chunks import Draft, EncodedFile

_PREFIX = ".drafts-"  # Parquet readers pass over names that begin with a dot


@contextmanager
def drafts_folder(parent: Path) -> Iterator[str]:
    """The absolute path of a new folder of drafts, which is removed at the end."""
    folder = parent.absolute() / f"{_PREFIX}{secrets.token_hex(8)}"
    files.make_folder(folder)
    try:
        yield str(folder)
    finally:
        remove_drafts(parent)


def remove_drafts(parent: Path) -> None:
    for folder in list(parent.glob(f"{_PREFIX}*")):
        with suppress(OSError):
            # Renamed first, so that workers which are still running cannot add to it.
            shutil.rmtree(folder.rename(f"{folder}-ended"), ignore_errors=True)


def drafted(folder: str, file: EncodedFile) -> EncodedFile:
    """Write the file as a draft, and return it without its bytes. Raises OSError.

    It is synced here, because the driver's sync does not reach another node's memory.
    """
    path = f"{folder}/{secrets.token_hex(8)}"
    files.write_new(path, [file.view], synced=True)
    return file._replace(data=b"", draft=Draft(path, len(file.data)))


def is_visible(draft: Draft) -> bool:
    """Whether this process can read the whole draft. The worker may have written to a copy."""
    try:
        with open(draft.path, "rb", buffering=0) as file:
            return os.fstat(file.fileno()).st_size == draft.size
    except OSError:
        return False
