"""Folders whose networks release 74af597 fitted to the scenario open, and are never mixed."""

import json
import shutil
from pathlib import Path

import pytest

import runners
from tests.released.fitted_networks import MERGED, PARTLY_TIMED, run, sweep

FITTED = Path(__file__).parent / "fitted"
PROFITS = json.loads((FITTED / "profits.json").read_bytes())


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Copies a folder that the release wrote. Never write those again."""
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    return lambda name: shutil.copytree(FITTED / name, tmp_path / name)


@pytest.mark.parametrize(("name", "study"), [("merged", run), ("speeds", sweep)])
def test_a_folder_opens_and_goes_on_from_its_resolved_scenario(name, study, stored):
    folder = stored(name)
    assert runners.open_results(folder).profits("immediate").tolist() == PROFITS[name][:2]
    resumed = study(folder / "resolved.toml", folder, 3)
    assert resumed.profits("immediate").tolist() == PROFITS[name]


def test_merged_places_are_not_mixed_with_the_true_ones(stored):
    with pytest.raises(runners.InputError, match=r"earlier version merged \d of the places"):
        run(MERGED, stored("merged"), 3)


def test_a_partly_timed_road_goes_on_from_its_own_scenario(stored):
    resumed = run(PARTLY_TIMED, stored("partly_timed"), 3)
    assert resumed.profits("immediate").tolist() == PROFITS["partly_timed"]


def test_speeds_that_were_not_varied_are_not_mixed_with_those_that_are(stored):
    with pytest.raises(runners.InputError, match="earlier version did not vary speed_kmh"):
        sweep(PARTLY_TIMED, stored("speeds"), 3)
