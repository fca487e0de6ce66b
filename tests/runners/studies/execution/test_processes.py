"""The command as a real process: engines, signals, pipes, encodings and what it imports."""

import signal
import subprocess
import sys
import time

import pytest

import runners
from tests.runners.support import (
    ROOT,
    assert_same_results,
    chunk_files,
    command,
    rows,
    short_file,
    start,
)

pytestmark = pytest.mark.usefixtures("_no_report")


def test_all_engines_store_identical_rows_and_resume_one_another(capsys, tmp_path):
    sweep = ("sweep", short_file(tmp_path), "--vary=travel_time_sd_minutes=0,3")
    sweep += ("--policies=two-hub,distributed",)
    for engine, episodes in (("actors", 4), ("tasks", 8)):
        options = (f"--engine={engine}", f"--episodes={episodes}", "--workers=1")
        process = start(*sweep, *options, "--out", tmp_path / "ray")
        _, err = process.communicate()
        assert process.returncode == 0, err
    command(capsys, *sweep, "--engine=local", "--episodes=8", "--out", tmp_path / "local")
    assert_same_results(tmp_path / "ray", tmp_path / "local")


def test_a_sweep_resumes_after_ctrl_c_sigterm_and_sigkill(capsys, tmp_path):
    out = tmp_path / "out"
    sweep = ("sweep", short_file(tmp_path), "--vary=demand_scale=0.02:1:0.02", "--engine=local")
    sweep += ("--policies=immediate", "--episodes=500", "--out")
    for number, status in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        before, process = len(chunk_files(out)), start(*sweep, out, text=True)
        while len(chunk_files(out)) == before and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(number)
        _, err = process.communicate()
        assert process.returncode == status, err
        assert "Traceback" not in err
        assert number == signal.SIGKILL or "Run the same command to resume" in err
        assert rows(out).num_rows == 1000 * len(chunk_files(out))
    assert 0 < runners.open_results(out).finished_share < 1
    assert "Resuming" in command(capsys, *sweep, out).err
    command(capsys, *sweep, tmp_path / "whole")
    assert_same_results(out, tmp_path / "whole")


def test_a_closed_pipe_ends_the_command_quietly():
    process = start("sweep", "e4", "--vary=hours=1,2", "--dry-run")
    process.stdout.close()
    with process.stderr:
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_each_stage_imports_only_what_it_needs(tmp_path):
    script = f"""
import sys
from runners.cli import main

def stage(line, status, *absent):
    assert main(line.split()) == status, line
    assert not (loaded := sys.modules.keys() & absent), (line, loaded)

stage("--help", 0, "numpy", "pydantic", "rich")
stage("sweep e4 --vary leave_probability=0,2 --out {tmp_path}", 2, "numba", "ray", "scipy")
stage("run e4 --policy immediate --engine local", 0, "ray", "zmq", "pyarrow", "matplotlib")
"""
    ended = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True)
    assert ended.returncode == 0, ended.stderr
