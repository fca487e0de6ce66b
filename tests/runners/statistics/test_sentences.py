"""The words under the table claim no more than the paired intervals show."""

import numpy as np
import pytest

import runners
from corridor.simulation.outcome import EpisodeRows, HourlyTotals, Tally
from runners.results import Results
from runners.statistics.sentences import why_few_platoons, worth_of_information
from runners.store.manifest import Manifest
from runners.store.spool import Spool
from tests.runners.studies import SHORT


def said(profits, scenario=SHORT):
    """The sentences for made-up profits, which the first hub earns."""
    scenario, count = runners.load_scenario(scenario), len(next(iter(profits.values())))
    store = Spool(Manifest(scenario, {}, tuple(profits), 0, count))
    ones = EpisodeRows(*np.ones((8, count), np.int64))
    for policy, values in profits.items():
        outcome = tuple(
            Tally(ones._replace(profit=np.array(values) * (hub == 0)), HourlyTotals(*[0] * 5), [])
            for hub in range(len(scenario.hubs))
        )
        store.save(0, policy, range(count), outcome)
    return list(worth_of_information(Results(store)))


@pytest.mark.parametrize(
    ("distributed", "words"),
    [
        ([109, 210, 311], "pay here: distributed earns 10.0 ± 2.5 SEK in 2 h (5.0%) more than"),
        ([91, 190, 289], "do harm here: distributed earns 10.0 ± 2.5 SEK in 2 h (5.0%) less than"),
        ([120, 190, 302], "make no clear difference here"),
        ([100, 200, 300], "change nothing here: distributed earns exactly what two-hub does"),
    ],
)
def test_the_verdict_follows_the_paired_interval(distributed, words):
    (sentence,) = said({"two-hub": [100, 200, 300], "distributed": distributed})
    assert sentence.startswith(f"Announcements {words}")


def test_one_episode_settles_nothing():
    (sentence,) = said({"distributed": [100], "centralized": [900]})
    assert sentence.startswith("Full schedules cannot be judged from one episode")


def test_other_policies_are_ranked_with_the_same_care():
    (sentence,) = said({"immediate": [100, 200], "periodic": [130, 190]})
    assert sentence.startswith("periodic earns")
    assert sentence.endswith("more than immediate, which may be chance.")


def test_a_lone_hub_has_no_announcements_to_credit():
    profits = {"two-hub": [100, 200, 300], "distributed": [91, 190, 289]}
    (sentence,) = said(profits, SHORT | {"hubs": SHORT["hubs"][:1]})
    assert sentence.startswith("Announcements play no part with one hub")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"demand_scale": 0}, "no truck comes"),
        ({"demand_scale": 0.02}, "waiting for the next truck costs more than following it saves"),
        ({"waiting_cost_per_hour": 1e5}, "Only trucks that arrive together form platoons"),
        ({"max_platoon_size": 1}, "max_platoon_size = 1"),
        ({"max_wait_minutes": 0}, "max_wait_minutes = 0"),
        ({"fuel_saving": 0}, "following saves nothing"),
    ],
)
def test_a_lack_of_platoons_is_explained(settings, words):
    results = runners.compare(SHORT, "immediate,single-hub", episodes=20, settings=settings)
    assert words in why_few_platoons(results)
    assert words in " ".join(str(results).split())


def test_platoons_that_form_need_no_explaining():
    assert why_few_platoons(runners.run(SHORT, "single-hub", episodes=3)) is None
