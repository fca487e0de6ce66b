"""Format 3: a large sweep keeps many cells in one file."""

import json
import pickle
import shutil

import pytest

import runners
from runners.studies.request.preparing import prepare
from runners.studies.store import folder
from tests.runners.studies.execution.clusters import Cluster, run_on
from tests.runners.support import SHORT, assert_same_results, chunk_files, small_network

pytestmark = pytest.mark.usefixtures("_no_report")

POLICIES, VARY = ["immediate", "periodic"], {"hours": [1, 2], "demand_scale": [0.5, 1, 1.5]}


def sweep(out, scenario=SHORT, episodes=4, most_unbundled=5):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "MOST_UNBUNDLED_CELLS", most_unbundled)
        return runners.sweep(scenario, VARY, POLICIES, episodes=episodes, out=out)


def format_of(out):
    return json.loads((out / "manifest.json").read_bytes())["format"]


@pytest.mark.parametrize(("scenario", "lowest"), [(SHORT, 1), (small_network(), 2)])
def test_bundles_hold_what_single_files_do(tmp_path, scenario, lowest):
    single = sweep(tmp_path / "single", scenario, most_unbundled=6)
    out = sweep(tmp_path / "bundled", scenario).folder
    assert (format_of(single.folder), format_of(out)) == (lowest, 3)
    assert len(chunk_files(out)) < len(chunk_files(single.folder)) == 12
    assert chunk_files(out)[-1].name.startswith("cells000")
    assert_same_results(out, single.folder)
    opened = runners.open_results(out)
    assert opened.to_arrow().equals(single.to_arrow())
    assert pickle.loads(pickle.dumps(opened)).as_dict()["cells"] == single.as_dict()["cells"]


def test_an_extended_folder_keeps_its_format(tmp_path):
    sweep(tmp_path, episodes=2, most_unbundled=6)
    sweep(tmp_path)
    assert (format_of(tmp_path), len(chunk_files(tmp_path))) == (1, 24)


def test_a_damaged_or_repeated_bundle_is_left_out_and_the_workers_sum_the_rest(
    tmp_path, monkeypatch, caplog
):
    whole, out = sweep(tmp_path / "whole").folder, sweep(tmp_path / "out", episodes=2).folder
    damaged = next(file for file in chunk_files(out) if file.name.startswith("cells00000"))
    damaged.write_bytes(damaged.read_bytes()[:-1])
    assert runners.open_results(out).summary(0) == {}
    sweep(out)
    assert damaged.name in caplog.text
    assert_same_results(out, whole)
    for file in chunk_files(whole):  # the same episodes, cut differently
        shutil.copy(file, out / "episodes")
    monkeypatch.setattr("runners.studies.execution.runner.FEW_CELLS", 0)
    run_on(Cluster(2), prepare(SHORT, POLICIES, episodes=4, vary=VARY), out)
    assert_same_results(out, whole)
