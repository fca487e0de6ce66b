"""`--vary`: the hubs that do best on average, and their shortfall under each setting."""

import json
import shlex

import numpy as np
import pytest

import runners
from runners.locating import report
from runners.locating.answer import Findings
from runners.locating.folder import open_journal
from runners.output.pages.blocks import Code
from tests.runners.locating.support import FORK, QUICK, with_sites, words_of
from tests.runners.studies.report.pages import blocks
from tests.runners.support import command

pytestmark = pytest.mark.usefixtures("_no_report")

# Three separate roads. A is best if it has spaces, and B is nearly as good under either setting.
APART = {
    "hours": 6,
    "fitting_episodes": 4,
    "network": {
        "roads": [{"from": hub, "to": f"{hub} end", "km": 100} for hub in "ABC"],
        "flows": [
            {"from": hub, "to": f"{hub} end", "trucks_per_day": trucks}
            for hub, trucks in zip("ABC", (900, 700, 400), strict=True)
        ],
        "sites": [{"name": hub} for hub in "ABC"],
    },
}
SPACES = "network.sites.A.spaces"


def test_the_choice_is_best_on_average_and_each_setting_has_its_own_best():
    options = QUICK | {"episodes": 20, "search_days": 20}
    found = runners.locate(APART, 1, vary={SPACES: [0, 20]}, **options)
    profits = {
        hub: [
            runners.run(
                APART, "single-hub", episodes=20, settings={SPACES: spaces, "network.hubs": [hub]}
            ).profits("single-hub")
            for spaces in (0, 20)
        ]
        for hub in "ABC"
    }
    assert found.hubs == [max(profits, key=lambda hub: np.mean(profits[hub]))] == ["B"]
    assert found.profit.mean == pytest.approx(np.mean(profits["B"]))
    assert [cell.best_hubs for cell in found.cells] == [["B"], ["A"]]
    shortfalls = [0, np.mean(profits["A"][1] - profits["B"][1])]
    assert [cell.shortfall.mean for cell in found.cells] == pytest.approx(shortfalls)
    assert found.as_dict()["cells"][1]["settings"] == {SPACES: 20}
    assert f"At {SPACES}=20, the best set has A in place of B." in words_of(found)


def test_one_value_gives_what_set_gives():
    varied = runners.locate(FORK, 2, vary={"demand_scale": [3]}, **QUICK)
    fixed = runners.locate(FORK, 2, settings={"demand_scale": 3}, **QUICK)
    assert (varied.hubs, varied.profit, varied.added) == (fixed.hubs, fixed.profit, fixed.added)


def test_a_key_that_acts_while_the_network_is_read_can_be_varied(tmp_path, caplog):
    found = runners.locate(with_sites(), 1, vary={"network.snap_km": "5,1"}, out=tmp_path, **QUICK)
    assert "Far" not in found.all_hubs.hubs
    assert "so are no candidates: 'Far'" in caplog.text
    for cell in found.cells:
        settings = cell.settings | {"network.simplify": True}
        alone = runners.load_scenario(with_sites(), settings)
        network = alone.network.model_copy(update={"hubs": tuple(found.hubs)})
        again = runners.run(alone.model_copy(update={"network": network}), "single-hub", episodes=4)
        assert cell.profit.mean == pytest.approx(again.profits("single-hub").mean())
    assert len(open_journal(tmp_path).manifest.networks) == 1
    with pytest.raises(runners.InputError, match="which some settings of --vary leave out"):
        runners.locate(with_sites(), 1, keep="Far", vary={"network.snap_km": "5,1"}, **QUICK)


def test_an_interrupted_search_resumes_and_repeats_nothing(tmp_path, evaluations):
    options = QUICK | {"vary": {"demand_scale": [1, 2]}}
    whole = runners.locate(FORK, 2, **options).as_dict()
    needed = len(evaluations)
    evaluations.clear()
    evaluations.stop_at = needed - 3
    with pytest.raises(KeyboardInterrupt):
        runners.locate(FORK, 2, out=tmp_path, **options)
    evaluations.stop_at = None
    assert runners.locate(FORK, 2, out=tmp_path, **options).as_dict() == whole
    assert len(evaluations) == needed
    with pytest.raises(runners.InputError, match="--vary demand_scale is 1,2 there and 1,3 here"):
        runners.locate(FORK, 2, out=tmp_path, vary={"demand_scale": [1, 3]}, **QUICK)


def test_the_commands_in_the_report_give_the_same_figures(tmp_path, monkeypatch, capsys):
    found = runners.locate(FORK, 1, vary={"demand_scale": [1, 2]}, out=tmp_path, **QUICK)
    journal = open_journal(tmp_path)
    manifest = found._manifest
    page = report.report_page(manifest, Findings.model_validate(journal.answer))
    monkeypatch.chdir(tmp_path)
    swept, repeated = (
        json.loads(command(capsys, *shlex.split(code.text)[1:], "--engine=local", "--json").out)
        for code in blocks(page, Code)[-2:]
    )
    assert repeated | {"search": None} == found.as_dict() | {"search": None}
    profits = [cell["policies"]["single-hub"]["profit"]["mean"] for cell in swept["cells"]]
    assert profits == pytest.approx([cell.profit.mean for cell in found.cells])
