"""Routed policies, maps, counts, learning and stored folders give what release 74af597 gave."""

import json
import shutil
from pathlib import Path

import pytest

import runners
from tests.released import maps_and_plans as released
from tests.released.networks import NETWORKS, rows_of
from tests.released.test_program import assert_holds
from tests.runners.support import command

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "maps_and_plans.json").read_bytes())


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Copies a folder that the release wrote. Never write those again."""
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    return lambda name: shutil.copytree(HERE / name, tmp_path / name)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_routed_policies_give_their_released_rows(name):
    assert rows_of(NETWORKS[name], released.ROUTED) == PINNED[name]


def test_lines_with_sites_give_their_released_rows(tmp_path):
    assert rows_of(released.drawn(tmp_path), released.ON_MAPS) == PINNED["drawn"]


def test_flows_from_counts_give_their_released_rows(tmp_path):
    assert rows_of(released.counted(tmp_path), released.ON_MAPS) == PINNED["counted"]


@pytest.mark.parametrize("information", released.STRUCTURES)
def test_learners_see_and_earn_what_they_did(information):
    assert released.played(information) == PINNED[f"environment/{information}"]


@pytest.mark.parametrize("name", ["format_3", "search", "schedule"])
def test_a_stored_folder_gets_its_report(name, stored, capsys):
    folder = stored(name)
    assert command(capsys, "report", folder).status == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<svg" in page
    assert "could not be drawn" not in page


def test_a_folder_of_format_3_opens_whole_and_resumes(stored):
    folder = stored("format_3")
    assert json.loads((folder / "manifest.json").read_bytes())["format"] == 3
    assert released.sweep_profits(runners.open_results(folder)) == PINNED["format 3"]
    kept = {file: file.read_bytes() for file in (folder / "episodes").iterdir()}
    resumed, fresh = released.sweep(folder, 3), released.sweep(None, 3)
    assert released.sweep_profits(resumed) == released.sweep_profits(fresh)
    assert {file: file.read_bytes() for file in kept} == kept


def test_a_stored_search_gives_its_answer_and_goes_on_to_more_hubs(stored, caplog):
    folder = stored("search")
    with caplog.at_level("INFO", "corridor"):
        assert_holds(released.fields(released.search(folder, 1)), PINNED["search"])
    assert "Resuming" in caplog.text
    assert "damaged" not in caplog.text
    assert_holds(released.fields(released.search(folder, 2)), PINNED["search for more"])


def test_the_hubs_that_a_stored_search_chose_are_a_scenario(stored):
    chosen = runners.load_scenario(stored("search") / "chosen.toml")
    assert list(chosen.network.hubs) == PINNED["search"]["hubs"]


def test_trips_with_rests_get_their_released_schedule():
    assert_holds(released.plan_fields(released.schedule(None)), PINNED["schedule"])


def test_a_stored_schedule_is_replanned_as_it_was(stored):
    folder = stored("schedule")
    assert_holds(released.plan_fields(released.replanned(folder)), PINNED["replanned"])
    assert (folder / "changes.csv").is_file()
