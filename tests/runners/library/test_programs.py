"""A call leaves the program as it found it, on whatever system and beside whatever files."""

import os
import subprocess
import sys
import tempfile

import pytest

from tests.runners.support import ROOT, SHORT, short_file

STATE = """
import faulthandler, logging, multiprocessing, os, resource, signal, sys
import runners
def state():
    return (
        dict(os.environ), list(sys.path), sys.stdout, sys.excepthook, faulthandler.is_enabled(),
        logging.getLogRecordFactory(), resource.getrlimit(resource.RLIMIT_NOFILE),
        [signal.getsignal(number) for number in signal.valid_signals()],
    )
class Looks:
    information = "single-hub"
    def release(self, view):
        if view.step == 0:
            import ray
            from ray._private.authentication.authentication_utils import is_token_auth_enabled
            assert is_token_auth_enabled() and ray.cluster_resources()["CPU"] == 1
        return view.queue
def run():
    return runners.run(sys.argv[1], Looks, episodes=1, engine="tasks").finished_share

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
resource.setrlimit(resource.RLIMIT_NOFILE, (64, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
signal.signal(signal.SIGTERM, lambda *_: print("handled"))
before = state()
assert run() == 1
assert state() == before
signal.raise_signal(signal.SIGTERM)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
with multiprocessing.get_context("fork").Pool(1) as pool:
    try:
        pool.apply(run)
    except runners.RunError as error:
        print(error)
"""
WITHOUT_POSIX = """
import os, signal, sys
for name in ("fcntl", "termios", "resource", "grp", "pwd"):
    sys.modules[name] = None
for name in ("getuid", "fork", "killpg", "setsid", "sched_getaffinity"):
    delattr(os, name)
del signal.SIGKILL, signal.SIGPIPE, signal.SIGHUP
from pathlib import Path
import runners.cli
from corridor.compiling.cache import cache_root
from runners.output.files import locked

def status(line):
    return runners.cli.main(line.split())

run = "run short.toml --policy immediate --engine local --out out --episodes"
assert status(f"{run} 1 --trace platoons.csv") == 0
with locked(Path("out")):
    assert status(f"{run} 2") == 2
os.environ["CORRIDOR_REPORT"] = "0"
assert status(f"{run} 2") == 0
os.environ["CORRIDOR_CACHE"] = "short.toml"
assert cache_root.__wrapped__().name.startswith("platoon-corridor-")
"""


def python(script, folder, *arguments, **variables):
    (folder / "script.py").write_text(script, encoding="utf-8")
    return subprocess.run(
        [sys.executable, "script.py", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | variables,
        capture_output=True,
        text=True,
    )


@pytest.mark.skipif(sys.platform != "linux", reason="sets the affinity, and forks")
def test_a_run_on_ray_suits_itself_to_the_program_and_leaves_it_as_it_was(tmp_path):
    with tempfile.TemporaryDirectory(prefix="å", dir="/tmp") as short:
        ended = python(
            STATE, tmp_path, short_file(tmp_path), TMPDIR=short, RAY_AUTH_MODE="disabled"
        )
        assert os.listdir(short) == []
    assert (ended.returncode, ended.stderr) == (0, "")
    assert ended.stdout.startswith("handled\nThis process was forked")
    assert 'get_context("spawn")' in ended.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="has none of them to take away")
def test_folders_reports_and_traces_need_no_posix_call(tmp_path):
    short_file(tmp_path)
    ended = python(
        WITHOUT_POSIX, tmp_path, TMPDIR=str(tmp_path), CORRIDOR_REPORT="1", USERNAME="me"
    )
    assert ended.returncode == 0, ended.stderr
    assert "another process is writing" in ended.stderr
    assert "<svg" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert len((tmp_path / "platoons.csv").read_bytes().splitlines()) > 1


@pytest.mark.parametrize("name", ["corridor.py", "actors.py", "actors/__init__.py"])
def test_a_file_that_hides_one_of_the_packages_is_named(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    ended = python(f"import runners; runners.run({SHORT}, 'immediate', engine='tasks')", tmp_path)
    assert f"{tmp_path / name.removesuffix('/__init__.py')} hides the package" in ended.stderr
