"""Networks, schedules and folders of format 2 give what release db4e79d gave."""

import json
import shutil
from pathlib import Path

import pytest

import runners
from tests.released import networks
from tests.released.test_program import assert_holds
from tests.runners.support import assert_resumed_like, command, rows

HERE = Path(__file__).parent
NETWORKS = json.loads((HERE / "networks.json").read_bytes())
SCHEDULES = json.loads((HERE / "schedules.json").read_bytes())


@pytest.mark.parametrize("name", networks.NETWORKS)
def test_every_built_in_policy_gives_its_released_rows(name):
    assert networks.rows_of(networks.NETWORKS[name]) == NETWORKS[name]


def test_the_shipped_network_gives_its_released_rows():
    assert networks.rows_of("lakeland", list(NETWORKS["lakeland"])) == NETWORKS["lakeland"]


def test_thresholds_keep_their_fields_and_values():
    assert_holds(networks.thresholds(), NETWORKS["thresholds"])


@pytest.mark.parametrize("method", networks.METHODS)
@pytest.mark.parametrize("name", networks.SCHEDULES)
def test_trips_get_their_released_schedule(name, method):
    found = networks.schedule_of(name, method)
    assert_holds(json.loads(json.dumps(found)), SCHEDULES[f"{name}/{method}"])


def test_the_shipped_trips_earn_what_they_did():
    assert_holds(networks.shipped_schedule(), SCHEDULES["lakeland"])


@pytest.fixture
def stored(tmp_path):
    """The release wrote this folder. Never write it again."""
    return shutil.copytree(HERE / "format_2", tmp_path / "stored")


def test_a_folder_of_format_2_opens_whole(stored):
    results = runners.open_results(stored)
    assert results.finished_share == 1
    found = results.as_dict() | {"product_version": None}
    assert_holds(json.loads(json.dumps(found)), NETWORKS["format 2"])


def test_a_folder_of_format_2_gets_its_report_with_the_stored_details(stored, capsys):
    assert command(capsys, "report", stored).status == 0
    page = (stored / "report.html").read_text(encoding="utf-8")
    assert "<svg" in page
    assert "could not be drawn" not in page


@pytest.mark.usefixtures("_no_figures")
def test_a_folder_of_format_2_admits_that_it_has_no_most_waiting(stored, capsys):
    results = runners.open_results(stored)
    summary = results.summary()["cooperative"]
    assert {(one.most_waiting, one.most_waiting_95) for one in (summary, *summary.hubs)} == {
        (None, None)
    }
    assert set(results.to_arrow()["most_waiting"].to_pylist()) == {None}
    command(capsys, "report", stored)
    assert "do not say how many spaces" in (stored / "report.html").read_text(encoding="utf-8")


def test_a_folder_of_format_2_resumes_to_the_rows_of_a_fresh_run(stored, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    kept = {file: file.read_bytes() for file in (stored / "episodes").iterdir()}
    networks.sweep(stored, 5)
    networks.sweep(stored.with_name("fresh"), 5)
    assert rows(stored).num_rows == 2 * 2 * 5 * 4
    assert {file: file.read_bytes() for file in kept} == kept
    assert_resumed_like(stored, stored.with_name("fresh"))
