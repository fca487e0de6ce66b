"""The words under the table claim no more than the paired intervals show."""

import numpy as np
import pytest

import runners
from corridor.policies.catalogue import BUILT_IN_POLICIES
from corridor.simulation.accounts.outcome import EpisodeRows, HourlyTotals, Tally
from runners.studies.results import Results
from runners.studies.sentences.findings import why_few_platoons
from runners.studies.sentences.worth import about_the_policies, worth_of_information
from runners.studies.store.buffer import Buffer
from runners.studies.store.chunks import SimulatedChunk
from runners.studies.store.manifest import Manifest
from tests.corridor.support import corridor, planned
from tests.runners.support import SHORT


def made_up(profits, scenario=SHORT, **manifest):
    """Results with these profits, which the first hub earns."""
    scenario, count = runners.load_scenario(scenario), len(next(iter(profits.values())))
    store = Buffer(Manifest(scenario, {}, tuple(profits), 0, count, **manifest))
    ones = EpisodeRows(*np.ones((len(EpisodeRows._fields), count), np.int64))
    for policy, values in profits.items():
        outcome = tuple(
            Tally(ones._replace(profit=np.array(values) * (hub == 0)), HourlyTotals(*[0] * 5), [])
            for hub in range(len(scenario.hubs))
        )
        store.save(*store.encoder([SimulatedChunk(0, policy, range(count), outcome)]))
    return Results(store)


def said(profits, scenario=SHORT, **manifest):
    return list(worth_of_information(made_up(profits, scenario, **manifest)))


def steady(means):
    return {
        name: [mean, mean + 1, mean + 2 + at / 10] for at, (name, mean) in enumerate(means.items())
    }


@pytest.mark.parametrize(
    ("distributed", "words"),
    [
        ([109, 210, 311], "pay here: distributed earns 10.0 ± 2.5 SEK in 2 h (5.0%) more than"),
        ([91, 190, 289], "add nothing under these policies: distributed earns 10.0 ± 2.5 SEK in"),
        ([120, 190, 302], "make no clear difference here"),
        ([100, 200, 300], "change nothing here: distributed earns exactly what two-hub does"),
    ],
)
def test_the_verdict_follows_the_paired_interval(distributed, words):
    (sentence,) = said({"two-hub": [100, 200, 300], "distributed": distributed})
    assert sentence.startswith(f"Announcements {words}")


def test_a_structure_is_worth_what_its_best_policy_adds_to_the_best_below():
    means = {"two-hub": 100, "cooperative": 120, "distributed": 110, "centralized": 150}
    announcements, schedules = said(steady(means))
    assert announcements.endswith("less than cooperative.")
    assert schedules.endswith("more than cooperative.")
    announcements, schedules = said(steady(means | {"cooperative-distributed": 130}))
    assert announcements.startswith("Announcements pay here: cooperative-distributed earns 10.1")
    assert schedules.endswith("more than cooperative-distributed.")


def test_destinations_and_notice_are_each_set_against_what_they_include():
    means = {"cooperative": 100, "cooperative-distributed": 110, "cooperative-centralized": 125}
    profits = steady(means | {"routed-distributed": 130, "routed-centralized": 150})
    assert [(one.split(" pay here")[0], one.split(" than ")[1]) for one in said(profits)] == [
        ("Announcements", "cooperative. That asks carriers for times."),
        ("Destinations", "cooperative-distributed. That asks carriers for destinations."),
        ("Full schedules", "cooperative-distributed. That asks carriers for advance notice."),
        (
            "Schedules with destinations",
            "routed-distributed. That asks carriers for notice and destinations.",
        ),
    ]
    text = " ".join(str(made_up(profits)).split())
    assert "two-hub nothing - 101.0" in text
    assert "distributed-routes destinations distributed 20.1 ± 0.3" in text


def test_never_waiting_does_not_stand_for_a_hub_that_hears_nothing():
    (sentence,) = said(steady({"immediate": 10, "distributed": 100}))
    assert sentence.startswith("distributed earns")


def test_a_users_policy_stands_for_the_structure_that_the_folder_tells(tmp_path, monkeypatch):
    class Told:
        information = "distributed"

        def release(self, view):
            return view.queue

    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    runners.compare(SHORT, [Told, "two-hub"], episodes=3, out=tmp_path)
    results = runners.open_results(tmp_path)
    assert next(worth_of_information(results)).startswith("Announcements add nothing")
    assert "Told loses because its own rule" in about_the_policies(results)
    older = made_up(steady({"Told": 1, "two-hub": 9}), policy_fingerprints={"Told": "0"})
    assert next(worth_of_information(older)).startswith("two-hub earns")


@pytest.mark.parametrize(
    ("other", "settings", "cause"),
    [
        ("two-hub", {"step_minutes": 15, "lookahead_minutes": 7}, "7 rounds to zero steps of 15"),
        ("two-hub", {"lookahead_minutes": 2}, "look-ahead of 2 minutes is shorter than the waits"),
        ("two-hub", {"travel_time_sd_minutes": 4}, "travel times vary"),
        ("cooperative", {}, "each hub counts only its own road"),
        ("two-hub", {}, "each hub plans as if the trucks that it expects were certain"),
    ],
)
def test_a_loss_is_blamed_on_its_cause_alone(other, settings, cause):
    scenario = SHORT | {"lookahead_minutes": 30} | settings
    results = made_up(steady({other: 100, "distributed": 80, "centralized": 90}), scenario)
    text = " ".join(str(results).split())
    assert "distributed and centralized lose because" in text
    assert cause in text
    assert "--policies best" in text
    assert about_the_policies(results).count("because") == 1
    assert "harm" not in text


@pytest.mark.parametrize(
    ("policies", "reference"),
    [
        ("centralized,cooperative-centralized", "centralized"),
        ("cooperative,cooperative-distributed,cooperative-centralized", "cooperative-centralized"),
        ("distributed,two-hub", "two-hub"),
    ],
)
def test_losses_are_against_centralized_or_else_the_last_named(policies, reference):
    assert made_up(steady(dict.fromkeys(policies.split(","), 1))).reference == reference


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_no_built_in_policy_knows_more_than_it_is_credited_with(policy):
    declared = BUILT_IN_POLICIES[policy].information
    rules = planned(corridor(hours=1, fitting_episodes=2), policy).rules
    assert all(declared.includes(rule.information) for rule in rules)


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
