"""Where Ray cannot work, or not safely, it is not started, and the message names the mend."""

import subprocess
import sys

import pytest

from actors.engines import TaskEngine
from corridor.errors import RunError
from tests.actors.support import ROOT


def test_windows_is_sent_to_the_local_engine(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(RunError, match=r"on Windows\. Take --engine local"), TaskEngine():
        pass


def test_a_low_limit_on_open_files_is_named(monkeypatch):
    monkeypatch.setattr(pytest.importorskip("resource"), "getrlimit", lambda _: (64, 64))
    with pytest.raises(RunError, match=r"may have 64 \(ulimit -n\)"), TaskEngine():
        pass


def test_a_ray_that_cannot_be_imported_is_reported(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(RunError, match=r"Ray cannot be loaded.*--engine local"), TaskEngine():
        pass


def test_a_ray_without_the_method_that_is_replaced_does_not_start():
    script = """
import os, sys, ray
from ray._private.node import Node
from actors.cluster import supervisor
del Node.start_api_server
ray.init = lambda **_: sys.exit("started")
sys.argv[1:] = [str(os.getppid())]
supervisor.main()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, text=True, **pipes) as process:
        report = process.stdout.readline()
    assert "has no Node.start_api_server" in report
