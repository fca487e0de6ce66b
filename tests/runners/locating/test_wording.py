"""The sentences and the report, on profits that are made up."""

import numpy as np
import pytest

import runners
from runners.locating import report
from runners.locating.answer import Findings, Scored
from runners.locating.location import Location
from runners.output.pages.blocks import Code
from runners.studies.store.manifest import Manifest
from tests.runners.locating.support import words_of
from tests.runners.studies.report.pages import blocks, charts, records
from tests.runners.support import small_network

NOISE = np.array([-3, 3, -3, 3])


def made_up(runner_up=90, hub_cost=None, *, anyway=0, whole=220):
    """A and B earn 100 and 10 more than no hub, give or take a little. B alone earns 60."""

    def scored(hubs, added):
        added = added + np.zeros(4)
        litres, tonnes = (50 + 2 * added).tolist(), (added / 200).tolist()
        profits = (anyway + added).tolist()
        return Scored(hubs=tuple(hubs), profits=profits, litres=litres, co2_tonnes=tonnes)

    steps = [scored("", 0), scored("A", 100), scored("AB", 110 + NOISE)]
    findings = Findings(
        steps=steps,
        no_hubs=steps[0],
        all_hubs=scored("ABC", whole),
        busiest=steps[2],
        runner_up=scored("AC", runner_up),
        trucks={"A": 3, "B": 2, "C": 1},
        roads=[[3, 2, -50]] * 5,
        hub_cost=hub_cost,
        search_days=8,
        evaluations=9,
        curve_fitting_days=5,
        policy_source="",
        adds_simplify=False,
        without={"A": scored("B", 60), "B": steps[1]},
    )
    scenario = runners.load_scenario(small_network(hours=24))
    return Manifest(scenario, {}, ("cooperative",), 0, 4), findings


@pytest.mark.parametrize(
    ("runner_up", "hub_cost", "words"),
    [
        (90, None, "Build 2 hubs at A and B. Under cooperative, they add 110.0 ± 5.5 SEK a day, "),
        (90, None, "or about 40,200 SEK a year. They save 220 ± 11 litres of fuel and 0.550 ± "),
        (90, None, "tonnes of CO2 a day, or about 80,300 litres and 201 tonnes a year."),
        (90, None, "Lost without it, SEK a day A 50.0 ± 5.5 B 10.0 ± 5.5"),
        (90, None, "The runner-up has C in place of B. It earns 20.0 ± 5.5 SEK a day less."),
        (108, None, "It is as good within the noise (-2.0 ± 5.5 SEK a day)"),
        (130, None, "it earns 20.0 ± 5.5 SEK a day more, so the search could not tell them apart"),
        (90, 1, "2 hubs pay for themselves: A and B. After the cost, that gains 108.0 ± 5.5"),
        (90, 1, "More may pay too"),
        (90, 12, "1 hub pays for itself: A. After the cost, that gains 88.0 ± 0.0 SEK a day. One "),
        (90, 12, "One more is as good within the noise"),
        (90, 101, "no hub pays for itself"),
        (90, 101, "If you build 2 hubs, choose A and B"),
    ],
)
def test_the_sentences_follow_the_intervals(runner_up, hub_cost, words):
    text = words_of(Location(*made_up(runner_up, hub_cost)))
    assert words in text
    assert "proves no optimum" in text


@pytest.mark.parametrize("anyway", [0, 500])
def test_what_needs_no_hub_is_kept_out_of_the_answer(anyway):
    found = Location(*made_up(anyway=anyway))
    text = words_of(found)
    assert "they add 110.0 ± 5.5 SEK a day" in text
    assert "That is 50% of what opening all 3 candidates would add" in text
    assert ("Without any hub" in text) == bool(anyway)
    assert ("set platoons_form=at-hubs" in text) == bool(anyway)
    assert found.as_dict()["share_of_all"]["mean"] == (110 + anyway) / (220 + anyway)


@pytest.mark.parametrize(
    ("whole", "words"),
    [
        (100, "That is 110% of what opening all 3 candidates would add. The note below"),
        (100, "Fewer hubs earn up to 10.0 ± 5.5 SEK a day more than all 3 do. Opening all is no"),
        (108, "more than all 3 do, which may be chance."),
        (0, "a year. Hub Lost without it"),  # There is no share of nothing.
    ],
)
def test_earning_more_than_all_candidates_is_explained(whole, words):
    assert words in words_of(Location(*made_up(whole=whole)))


def test_the_report_opens_with_the_answer_and_a_map_of_what_each_hub_is_worth():
    page = report.report_page(*made_up(108, hub_cost=1))
    sentence, *_, where, table = page.sections[0].blocks
    assert (sentence[:12], where.name) == ("Build 2 hubs", "map")
    assert [row[:2] for row in table.rows] == [["A", "50.0 ± 5.5"], ["B", "10.0 ± 5.5"]]
    circles = {row["from"]: row["lost_without_from"] for row in records(where)}
    assert circles == {"A": 50, "B": 10, "C": None}
    assert "red ring" not in where.caption  # although the roads from each hub make a loss
    curve = records(charts(page)["hubs"])
    assert [(row["hubs"], row["net_gain_mean"]) for row in curve] == [(0, 0), (1, 99), (2, 108)]
    assert "--hubs 2 --hub-cost 1 --search-days 8" in blocks(page, Code)[-1].text
