"""Nothing finished is lost, and nothing wrong is kept."""

import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import runners
from corridor.engine.work import LocalEngine
from corridor.scenario.schema import Scenario
from runners import InputError, RunError
from runners.output.files import locked
from runners.studies.store import manifest
from runners.studies.store.folder import Folder
from tests.runners.support import SHORT, assert_same_results, chunk_files, chunks_of, rows

pytestmark = pytest.mark.usefixtures("_no_report")

FORMAT_1 = Path(__file__).with_name("format_1")
VARY = {"leave_probability": [0.2, 0.8]}
POLICIES = ["immediate", "single-hub"]


def sweep(out, scenario=SHORT, vary=VARY, policies=POLICIES, **options):
    return runners.sweep(scenario, vary, policies, **({"episodes": 12, "out": out} | options))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def whole(tmp_path):
    sweep(tmp_path / "whole")
    return tmp_path / "whole"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def fail_after(patch, owner, name, calls, error):
    real, made = getattr(owner, name), []

    def failing(*arguments):
        made.append(arguments)
        if len(made) > calls:
            raise error
        return real(*arguments)

    patch.setattr(owner, name, failing)


def interrupted(out, chunks):
    with pytest.MonkeyPatch.context() as patch:
        chunks_of(patch, 4)
        fail_after(patch, Folder, "save", chunks, KeyboardInterrupt)
        with pytest.raises(KeyboardInterrupt):
            sweep(out)


@pytest.mark.parametrize("chunks", [0, 1, 5, 11])
def test_a_moved_folder_resumes_with_another_chunk_size(whole, out, chunks, monkeypatch):
    interrupted(out, chunks)
    moved = out.rename(out.with_name("moved"))
    before = {path: path.stat().st_mtime_ns for path in chunk_files(moved)}
    chunks_of(monkeypatch, 5)
    sweep(moved)
    assert_same_results(moved, whole)
    assert len(before) == chunks
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_more_episodes_extend_the_folder(whole, out):
    sweep(out, episodes=5)
    sweep(out, episodes=12)
    assert_same_results(out, whole)
    assert (out / "manifest.json").read_bytes() == (whole / "manifest.json").read_bytes()


def test_a_finished_folder_starts_no_engine(whole, monkeypatch):
    monkeypatch.delattr(LocalEngine, "__enter__")
    summary = (whole / "summary.csv").read_bytes()
    (whole / "summary.csv").unlink()
    sweep(whole)
    assert (whole / "summary.csv").read_bytes() == summary


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed is 0 there and 1 here"),
        ({"episodes": 11}, "episodes is 12 there"),
        ({"policies": ["immediate"]}, "policies is immediate,single-hub there and immediate here"),
        ({"vary": {"leave_probability": [0.2]}}, "leave_probability is 0.2,0.8 there and 0.2 here"),
        ({"vary": {"demand_scale": [0.2, 0.8]}}, "--vary is leave_probability there"),
        ({"settings": {"max_platoon_size": 3}}, "max_platoon_size is not set there and 3 here"),
        ({"settings": {"hubs.Bro.km_to_next": 61}}, "hubs.2.km_to_next is 60.0 there and 61.0"),
        ({"reward": lambda hub, queue, released: released**2}, "reward function is not the same"),
    ],
)
def test_other_settings_are_refused_by_name(whole, change, named):
    before = contents(whole)
    with pytest.raises(InputError, match=named):
        sweep(whole, **change)
    assert contents(whole) == before


def test_a_reward_function_is_known_by_its_values(out):
    def reward(cost):
        return lambda hub, queue, released: 9 * max(0, released - 1) - cost * (queue - released)

    runners.run(SHORT, "immediate", episodes=2, reward=reward(1), out=out)
    assert runners.run(SHORT, "immediate", episodes=3, reward=reward(1.0), out=out).summary()
    with pytest.raises(InputError, match="reward function is not the same"):
        runners.run(SHORT, "immediate", episodes=3, reward=reward(2), out=out)


def test_a_policy_may_be_mended_until_it_has_rows(tmp_path, out):
    def run(answer):
        file = tmp_path / "mine.py"
        head = "class Mine:\n  information = 'single-hub'\n  def release(self, view):\n"
        file.write_text(f"{head}    return {answer}\n")
        runners.compare(SHORT, ["immediate", f"{file}:Mine"], episodes=2, out=out)

    with pytest.raises(RunError, match="ZeroDivisionError"):
        run("1 / 0")
    run("view.queue")
    with pytest.raises(InputError, match="code of the policy Mine has changed"):
        run("0")
    assert str(tmp_path) not in (out / "manifest.json").read_text(encoding="utf-8")


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 5] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_bit,
        lambda path: path.write_bytes(path.read_bytes()[:-9]),
        lambda path: path.write_bytes(b""),
        lambda path: shutil.copy(chunk_files(path.parents[1])[0], path),
    ],
)
def test_a_damaged_chunk_is_left_out_and_then_recomputed(whole, out, damage, caplog):
    shutil.copytree(whole, out)
    damage(victim := chunk_files(out)[1])
    assert runners.open_results(out).finished_share == 0.75
    caplog.clear()
    sweep(out)
    assert victim.name in caplog.text
    assert_same_results(out, whole)


def test_chunks_of_another_seed_or_split_are_not_counted(whole, out, tmp_path):
    interrupted(out, 4)
    sweep(tmp_path / "other", seed=1)
    for chunk in (chunk_files(whole)[0], chunk_files(tmp_path / "other")[-1]):
        shutil.copy(chunk, out / "episodes")
    sweep(out)
    assert_same_results(out, whole)


def test_a_killed_writers_draft_is_ignored_and_removed(whole):
    draft = whole / "episodes" / ".cell00000.parquet.7.unfinished"
    draft.write_bytes(b"PAR1")
    assert rows(whole).num_rows == 2 * 2 * 12 * 2
    sweep(whole)
    assert not draft.exists()


@pytest.mark.parametrize("writes", [0, 3, 6])
def test_a_full_disk_gives_a_clear_error_and_a_folder_that_resumes(whole, out, writes):
    with pytest.MonkeyPatch.context() as patch:
        chunks_of(patch, 4)
        fail_after(patch, os, "write", writes, OSError(errno.ENOSPC, "No space left on device"))
        with pytest.raises(RunError, match="The disk is full"):
            sweep(out)
    assert not list(out.rglob("*.unfinished"))
    sweep(out)
    assert_same_results(out, whole)


def test_a_folder_has_one_writer_and_any_number_of_readers(whole):
    with locked(whole):
        with pytest.raises(InputError, match="another process is writing"):
            sweep(whole)
        assert runners.open_results(whole).finished_share == 1


def test_an_unfinished_folder_pairs_only_the_episodes_that_both_policies_have(whole, out):
    interrupted(out, 5)  # each task of 4 episodes has a chunk of either policy
    chunk_files(out)[0].unlink()
    results, complete = runners.open_results(out), runners.open_results(whole)
    differences = complete.profits("single-hub") - complete.profits("immediate")
    difference = results.difference("single-hub", "immediate")
    assert (difference.episodes, difference.mean) == (4, pytest.approx(differences[4:8].mean()))
    assert results.outcome("immediate")[0].tolist() == list(range(4, 12))
    assert np.isnan(results.profits("immediate")[:4]).all()
    assert results.summary(1) == {}
    assert results.difference("single-hub", "immediate", 1) is None
    assert "Unfinished: 33%" in str(results)


def test_someone_elses_files_are_never_overwritten(out):
    out.mkdir()
    (out / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds summary\.csv, but no earlier study"):
        sweep(out)
    with pytest.raises(InputError, match="it is a file"):
        sweep(out / "summary.csv")
    assert contents(out) == {out / "summary.csv": b"mine"}


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda text: text.replace('"seed": 0', '"seed": 1'), "was edited"),
        (lambda text: text[:100], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 4'), "Upgrade"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_is_refused(whole, edit, named):
    path = whole / "manifest.json"
    path.write_text(edit(path.read_text(encoding="utf-8")), encoding="utf-8")
    before = contents(whole)
    with pytest.raises(InputError, match=named):
        sweep(whole)
    assert contents(whole) == before


def test_a_reformatted_manifest_still_opens(whole):
    path = whole / "manifest.json"
    text = json.dumps(json.loads(path.read_bytes()), sort_keys=True)
    path.write_text(text.replace('"hours": 2.0', '"hours": 2'))
    assert runners.open_results(whole).finished_share == 1


def test_a_folder_of_format_1_opens_and_resumes(out):
    """The folder was written by release 0.1.0. Never write it again."""
    results = runners.open_results(FORMAT_1)
    assert results.cells == ({"leave_probability": 0.2}, {"leave_probability": 0.8})
    assert results.finished_share == 0.75
    stored = rows(FORMAT_1).to_pylist()
    profit = sum(
        row["profit"] for row in stored if (row["cell"], row["policy"]) == (1, "immediate")
    )
    assert results.summary(1)["immediate"].profit.mean == pytest.approx(profit / 3)
    shutil.copytree(FORMAT_1, out)
    assert sweep(out, episodes=4).finished_share == 1
    assert all(row in rows(out).to_pylist() for row in stored)
    assert rows(out).num_rows == 2 * 2 * 4 * 2


def test_a_scenario_key_added_later_does_not_refuse_an_old_folder(monkeypatch):
    class LaterScenario(Scenario):
        toll_per_km: float = 0.0

    monkeypatch.setattr(manifest, "Scenario", LaterScenario)
    stored = manifest.read_manifest(FORMAT_1)

    def differences(**later):
        scenario = LaterScenario(**SHORT, **later)
        wanted = manifest.Manifest(scenario, stored.axes, stored.policies, 0, stored.episodes)
        return list(manifest.differences(stored, wanted, set(POLICIES)))

    assert differences() == []
    assert differences(toll_per_km=2) == ["toll_per_km is 0.0 there and 2.0 here"]
