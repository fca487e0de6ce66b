"""Workers write their own files, and no fault loses an episode or counts it twice.

A real worker is killed in tests/actors/engines, and a real node has another folder in
tests/actors/cluster.
"""

import errno
import os
import pickle
import shutil
import subprocess
import sys

import pytest

import runners
from runners.output import files
from runners.studies.execution import sizing
from runners.studies.request.preparing import prepare
from runners.studies.store import folder
from runners.studies.store.folder import Folder
from tests.runners.studies.execution.clusters import Cluster, run_on
from tests.runners.support import ROOT, SHORT, assert_same_results, chunk_files, chunks_of, rows

pytestmark = pytest.mark.usefixtures("_no_report")

POLICIES, VARY = ["immediate", "periodic"], {"demand_scale": "0.5:1.2:0.1"}
THROUGH_THE_DRIVER = "so results pass through the command"


def study():
    return prepare(SHORT, POLICIES, episodes=6, vary=VARY)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CORRIDOR_REPORT", "0")
        out = tmp_path_factory.mktemp("whole")
        return runners.sweep(SHORT, VARY, POLICIES, episodes=6, out=out).folder


@pytest.fixture(params=["bundles", "large cells"])
def out(request, tmp_path, monkeypatch):
    if request.param == "bundles":
        monkeypatch.setattr(folder, "MOST_UNBUNDLED_CELLS", 1)
    else:
        chunks_of(monkeypatch, 4)
    return tmp_path / "out"


def assert_complete(out, whole):
    assert_same_results(out, whole)
    assert sorted((out / "episodes").iterdir()) == chunk_files(out)
    opened = Folder(out)
    assert (opened.damaged, opened.chunks.episodes) == ([], opened.manifest.total_episodes)


def test_no_byte_of_a_file_passes_through_the_driver(out, whole, caplog):
    def call(work):
        result, plans = work()
        assert not any(len(file.data) for file in result.files)
        return result, plans

    run_on(Cluster(1, call=call), study(), out)
    assert_complete(out, whole)
    assert THROUGH_THE_DRIVER not in caplog.text


def test_a_task_that_runs_twice_counts_once(out, whole):
    def twice(work):
        return work() and work()

    run_on(Cluster(1, call=twice), study(), out)
    assert_complete(out, whole)


def test_a_folder_does_not_take_episodes_that_it_has(out, whole, monkeypatch):
    def save_again(self, file):
        save(self, file)
        save(self, file._replace(name=f"again-{file.name}"))

    save = Folder.save
    monkeypatch.setattr(Folder, "save", save_again)
    assert run_on(Cluster(1), study(), out).finished_share == 1
    assert_complete(out, whole)


def test_workers_that_outlive_a_killed_driver_add_nothing(tmp_path, whole, monkeypatch):
    out, orphan = tmp_path / "out", tmp_path / "orphan"
    script = f"""
import os, pathlib, pickle, signal
from tests.runners.studies.execution.test_drafts import Cluster, run_on, study

def call(work):
    if len(engine.tasks) == 2:
        pathlib.Path({str(orphan)!r}).write_bytes(pickle.dumps(work))
        os.kill(os.getpid(), signal.SIGKILL)
    return work()

run_on(engine := Cluster(1, call=call), study(), {str(out)!r})
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == -9
    task, next_stop, kept = pickle.loads(orphan.read_bytes()), sizing.next_stop, rows(out)

    def go_on():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sizing, "next_stop", next_stop)
            return task()[0]

    assert go_on().files[-1].draft
    assert rows(out).equals(kept)
    assert 0 < runners.open_results(out).finished_share < 1
    # The next driver cuts the same episodes differently, while the orphan is still at work.
    engine = Cluster(1, call=lambda work: go_on() and work())
    chunks_of(monkeypatch, 5)
    run_on(engine, study(), out)
    assert go_on().write_failure
    assert_complete(out, whole)


def fill_the_disk(patch, is_full):
    write_new, write = files.write_new, os.write

    def half_and_no_more(descriptor, data):
        write(descriptor, data[: len(data) // 2])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def writing(path, *arguments, **options):
        with pytest.MonkeyPatch.context() as inner:
            if is_full(path):
                inner.setattr(os, "write", half_and_no_more)
            write_new(path, *arguments, **options)

    patch.setattr(files, "write_new", writing)


def test_a_full_disk_ends_the_run_and_keeps_what_was_finished(out, whole):
    with pytest.MonkeyPatch.context() as patch:
        fill_the_disk(patch, lambda _: chunk_files(out))
        with pytest.raises(runners.RunError, match=r"The disk is full(.|\n)*Finished work is kept"):
            run_on(Cluster(1), study(), out)
    assert sorted((out / "episodes").iterdir()) == chunk_files(out) != []
    run_on(Cluster(1), study(), out)
    assert_complete(out, whole)


def test_a_worker_that_cannot_write_sends_its_files(out, whole, monkeypatch, caplog):
    fill_the_disk(monkeypatch, lambda path: ".drafts" in path)
    run_on(Cluster(1), study(), out)
    assert_complete(out, whole)
    assert caplog.text.count(f"(No space left on device), {THROUGH_THE_DRIVER}") == 1


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("earlier results", "does not see the result folder"), ("live copy", "cannot read what")],
)
def test_a_node_with_another_folder_at_the_same_path(out, whole, caplog, kind, cause):
    ours, theirs = out.with_name("ours"), out.with_name("theirs")

    def on_the_other_node(work):
        out.rename(ours)
        shutil.copytree(ours if kind == "live copy" else whole, out)
        before = {path: path.stat().st_mtime_ns for path in chunk_files(out)}
        answer = work()
        assert before == {path: path.stat().st_mtime_ns for path in chunk_files(out)}
        shutil.rmtree(out.rename(theirs))
        ours.rename(out)
        return answer

    def call(work):
        return on_the_other_node(work) if len(engine.tasks) % 3 else work()

    run_on(engine := Cluster(1, call=call), study(), out)
    assert_complete(out, whole)
    assert caplog.text.count(THROUGH_THE_DRIVER) == 1
    assert cause in caplog.text
