"""Folders that release 74af597 began with few counts go on with the flows that it estimated."""

import json
import shutil
from pathlib import Path

import pytest

import runners
from tests.released.few_counts import run, search

ESTIMATED = Path(__file__).parent / "estimated"
PROFITS = json.loads((ESTIMATED / "profits.json").read_bytes())


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Copies a folder that the release wrote. Never write those again."""
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    return lambda name: shutil.copytree(ESTIMATED / name, tmp_path / name)


def test_entropy_gives_the_released_rows_and_the_default_does_not():
    entropy = run(None, 3, settings={"network.estimator": "entropy"})
    assert entropy.profits("single-hub").tolist() == PROFITS
    assert run(None, 3).profits("single-hub").tolist() != PROFITS


def test_a_study_opens_and_resumes_by_the_same_call(stored, caplog):
    folder = stored("run")
    assert runners.open_results(folder).profits("single-hub").tolist() == PROFITS[:2]
    assert run(folder, 3).profits("single-hub").tolist() == PROFITS
    assert 'was begun with estimator = "entropy", and goes on with it' in caplog.text


def test_a_search_resumes_by_the_same_call(stored):
    folder = stored("search")
    before = json.loads((folder / "evaluations.json").read_bytes())["evaluations"]
    search(folder)
    after = json.loads((folder / "evaluations.json").read_bytes())["evaluations"]
    assert before
    assert all(after[key][0] == earnings[0] for key, earnings in before.items())


@pytest.mark.parametrize("settings", [{"network.estimator": "gravity"}, {"network.flow_sample": 1}])
def test_other_flows_that_are_asked_for_are_not_mixed_with_the_stored_ones(settings, stored):
    with pytest.raises(runners.InputError, match="the estimated flows are not the same"):
        run(stored("run"), 3, settings=settings)
