"""Claims a result folder, and replaces the answer in it whole.

A new answer's files are first written to a hidden folder inside it. Renaming that one is the moment
from which the new answer counts. Its files are then moved out, and a process that finds it there
finishes the move. The kind's summary is removed first and moved last, so it never stands beside the
files of another answer.
"""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from corridor.errors import PolicyError, RunError
from runners.output.files import LOCK, UNFINISHED, locked, make_folder, sync, write_whole
from runners.output.folder_kinds import CONTENTS, RESULT_KINDS, FolderKind, holds, refuse_other_work


@contextmanager
def claimed(folder: Path, kind: FolderKind) -> Iterator[None]:
    """Be the folder's only writer, or raise an InputError if it holds other work.

    It tidies up after a writer that was killed. A new folder that gets no file is removed again.
    """
    refuse_other_work(folder, kind)  # so that a refused folder does not even gain a lock file
    is_new = not folder.exists()
    make_folder(folder)
    with locked(folder):
        refuse_other_work(folder, kind)  # Another process may have begun in the meantime.
        _warn_if_shared(folder, kind)
        _move_out(folder, kind)
        _remove_unfinished(folder)
        try:
            yield
        finally:
            if is_new and all(file.name == LOCK for file in folder.glob("*")):
                shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(folder: Path, kind: FolderKind) -> Iterator[Path]:
    """Gives an empty folder to write an answer in, which then replaces the claimed folder's.

    The kind's files that the new answer lacks are removed, since they would show the earlier one.
    """
    draft = folder / kind.draft
    make_folder(draft)
    try:
        yield draft
        written = [path.relative_to(draft) for path in draft.rglob("*") if path.is_file()]
        names = sorted(path.as_posix() for path in written)
        unknown = set(names) - {*kind.files, *kind.yielding_files}
        assert not unknown, f"Add {unknown} to the files of a {kind.name}."
        write_whole(draft / CONTENTS, json.dumps(names).encode())
        with _failing_clearly(folder, kind):
            draft.rename(folder / kind.ready)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    try:
        _move_out(folder, kind)
    except KeyboardInterrupt:
        _move_out(folder, kind)
        raise


def finish_replacing(folder: Path, kind: FolderKind) -> None:
    """If a process ended while it moved an answer's files into place, move the rest."""
    if (folder / kind.ready).is_dir():
        with locked(folder):
            _move_out(folder, kind)


def note_kept_work(error: BaseException, folder: Path) -> None:
    """Add to an error's message that the work so far is safe, and how to go on if that can help."""
    note = f"Finished work is kept in {folder}."
    if not isinstance(error, PolicyError):
        note += " Run the same command to resume."
    error.add_note(note)


def _move_out(folder: Path, kind: FolderKind) -> None:
    """Move a complete answer's files into place, if there is one. It can be repeated."""
    ready = folder / kind.ready
    with _failing_clearly(folder, kind):
        if kind.summary and (ready / kind.summary).exists():
            new_names = json.loads((ready / CONTENTS).read_bytes())
            (folder / kind.summary).unlink(missing_ok=True)
            for name in kind.files:
                if name not in new_names and name != kind.marker:
                    with suppress(FileNotFoundError, NotADirectoryError):
                        (folder / name).unlink()
            others = [name for name in (*kind.files, *kind.yielding_files) if name != kind.summary]
            for name in [*others, kind.summary]:
                if (ready / name).exists():
                    (folder / name).parent.mkdir(exist_ok=True)
                    (ready / name).replace(folder / name)
            sync(folder)
    shutil.rmtree(ready, ignore_errors=True)


def _remove_unfinished(folder: Path) -> None:
    for path in folder.glob(UNFINISHED):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)


def _warn_if_shared(folder: Path, kind: FolderKind) -> None:
    """Earlier releases let two kinds into one folder, and both may go on there."""
    for other in RESULT_KINDS:
        if other is not kind and holds(folder, other):
            logging.getLogger("corridor").warning(
                "%s also holds a %s. The two have one report.html, which the later command "
                "replaces. To keep both reports, go on with one of them in a copy of the folder.",
                *(folder, other.name),
            )


@contextmanager
def _failing_clearly(folder: Path, kind: FolderKind) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        file = error.filename2 or error.filename
        raise RunError(
            f"Cannot put the {kind.name} in {folder}: {error.strerror} ({file}). "
            f"Mend that, and then run corridor report {folder} to finish it."
        ) from error
