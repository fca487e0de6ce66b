import errno
import subprocess
import sys
from pathlib import Path

import pytest

from corridor.locks import file_lock

HOLDER = """
import pathlib, sys
from corridor.locks import file_lock
with file_lock(pathlib.Path(sys.argv[1]), wait=True):
    print(flush=True)
    input()
"""


def test_a_lock_holds_until_its_process_is_killed(tmp_path):
    command = [sys.executable, "-c", HOLDER, tmp_path / "lock"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(TimeoutError), file_lock(tmp_path / "lock", wait=False):
            pass
        holder.kill()
    with file_lock(tmp_path / "lock", wait=False) as is_held:
        assert is_held


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_no_error(number, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with file_lock(tmp_path / "lock", wait=False) as is_held:
        assert not is_held


def test_a_file_that_cannot_be_made_is_an_error(tmp_path):
    (tmp_path / "lock").mkdir()
    with pytest.raises(OSError, match="lock"), file_lock(tmp_path / "lock", wait=False):
        pass
