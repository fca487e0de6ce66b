"""The spaces that hubs need, from the rows to the report, and waits that are far too long."""

import numpy as np
import pytest

import runners
from runners.estimates import estimate
from runners.output.amounts import amount
from runners.studies.sentences.waiting import about_long_waits, spaces_needed, what_a_space_earns
from tests.runners.support import SHORT, chunks_of, rows, small_network

LONELY = {
    "hours": 12,
    "fitting_episodes": 5,
    "waiting_cost_per_hour": 5,
    "hubs": [{"name": "Heath", "km_to_next": 200, "trucks_per_hour": 0.5}],
}


@pytest.mark.parametrize("scenario", [SHORT, small_network()], ids=["corridor", "network"])
@pytest.mark.usefixtures("_no_figures")
def test_summaries_and_the_report_follow_from_the_rows(scenario, tmp_path, monkeypatch):
    chunks_of(monkeypatch, 25)
    runners.run(scenario, "single-hub", episodes=60, out=tmp_path)
    results, stored = runners.open_results(tmp_path), rows(tmp_path).to_pylist()
    summary = results.summary()["single-hub"]
    for hub, as_json in zip(summary.hubs, summary.as_dict()["hubs"], strict=True):
        days = sorted(row["most_waiting"] for row in stored if row["hub"] == hub.name)
        assert (hub.most_waiting, hub.most_waiting_95) == (days[-1], days[56])
        assert (as_json["most_waiting"], as_json["most_waiting_95"]) == (days[-1], days[56])
    fullest = max(summary.hubs, key=lambda hub: hub.most_waiting_95)
    assert summary.most_waiting == np.max([row["most_waiting"] for row in stored])
    assert summary.most_waiting_95 == fullest.most_waiting_95 > 1
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{fullest.most_waiting_95} spaces at {fullest.name} suffice on 95% of episodes" in page
    assert f"{fullest.most_waiting_95} ({fullest.most_waiting})" in page


def test_nothing_is_said_of_spaces_where_nobody_waits():
    assert spaces_needed(runners.run(SHORT, "immediate", episodes=2)) == ""


def test_a_sweep_says_what_one_more_space_earns():
    vary = {"demand_scale": [2, 1], "hubs.all.spaces": [3, 0, 1]}
    results = runners.sweep(SHORT, vary, ["single-hub"], episodes=5)
    most, none, one = (results.profits("single-hub", cell) for cell in range(3))
    gains = amount(estimate(one - none)), amount(estimate((most - one) / 2))
    sentence = what_a_space_earns(results)
    assert sentence.startswith("Under single-hub and demand_scale=2, one more space everywhere")
    assert sentence.endswith("{} from 0 to 1; {} from 1 to 3.".format(*gains))
    assert sentence in " ".join(str(results).split())


def test_no_spaces_are_named_as_the_reason_for_no_waiting():
    results = runners.run(SHORT, "single-hub", episodes=2, settings={"hubs.all.spaces": 0})
    assert "because no hub has a space to wait in" in " ".join(str(results).split())


def test_an_absurd_wait_is_named_with_its_remedy():
    results = runners.compare(LONELY, ["immediate", "single-hub"], episodes=5)
    minutes = results.summary()["single-hub"].longest_wait_minutes
    assert f"single-hub, a truck waited {minutes:.0f} minutes at Heath" in about_long_waits(results)
    assert "max_wait_minutes" in str(results)


@pytest.mark.parametrize("scenario", [SHORT, LONELY | {"max_wait_minutes": 300}])
def test_short_waits_and_those_that_the_user_allows_are_not(scenario):
    assert about_long_waits(runners.run(scenario, "single-hub", episodes=5)) == ""
