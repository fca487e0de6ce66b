"""A sync that fails is an error, unless the file system has none."""

import ctypes
import errno
import os
import sys
from types import SimpleNamespace

import pytest

import runners
from runners.output import files
from runners.studies.store.folder import Folder
from tests.runners.support import SHORT

pytestmark = [
    pytest.mark.usefixtures("_no_report"),
    pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and syncfs"),
]


def run(out):
    return runners.run(SHORT, "immediate", episodes=2, out=out)


def fail_fsync(monkeypatch, number, ending=""):
    def fsync(descriptor):
        if os.readlink(f"/proc/self/fd/{descriptor}").endswith(ending):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("ending", [".parquet", "/episodes", "/out", ".unfinished"])
def test_an_io_error_ends_the_run_and_the_folder_resumes(tmp_path, monkeypatch, ending):
    fail_fsync(monkeypatch, errno.EIO, ending)
    with pytest.raises(runners.RunError, match=r"Input/output error\. The disk or its connection"):
        run(tmp_path / "out")
    monkeypatch.undo()
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    assert run(tmp_path / "out").finished_share == 1


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOTSUP, errno.ENOSYS])
def test_a_file_system_without_syncs_is_no_error(tmp_path, monkeypatch, number):
    fail_fsync(monkeypatch, number)
    assert run(tmp_path).finished_share == 1


def test_a_failed_sync_does_not_hide_an_earlier_error(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    fail_fsync(monkeypatch, errno.EIO, "/episodes")
    monkeypatch.setattr(Folder, "save", interrupt)
    with pytest.raises(KeyboardInterrupt, match="Input/output error"):
        run(tmp_path)


@pytest.mark.parametrize(
    ("number", "complaint"),
    [(errno.EIO, "out: Input/output error"), (errno.ENOSYS, "file: No space left")],
    ids=["failed", "not supported, so each file is synced"],
)
def test_the_result_of_syncfs_is_read(tmp_path, monkeypatch, number, complaint):
    def syncfs(_):
        ctypes.set_errno(number)
        return -1

    (out := tmp_path / "out").mkdir()
    (out / "file").touch()
    fail_fsync(monkeypatch, errno.ENOSPC, "file")
    monkeypatch.setattr(files, "_SYNCED_SINGLY", 0)
    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: SimpleNamespace(syncfs=syncfs))
    with pytest.raises(runners.RunError, match=complaint):
        files.sync(out, ["file"])
