"""What results say of imperfect messages and of a wrong forecast."""

import numpy as np
import pytest

import runners
from corridor.simulation.accounts.outcome import EpisodeRows, HourlyTotals, Tally
from runners.studies.results import Results
from runners.studies.sentences.communication import what_is_left
from runners.studies.store.buffer import Buffer
from runners.studies.store.chunks import SimulatedChunk
from runners.studies.store.manifest import Manifest
from tests.runners.studies.report.pages import charts, page_of
from tests.runners.support import SHORT

DAYS = np.array([-30.0, 0, 30])  # what every policy earns more or less on each day


def said(key, values, profits):
    """The sentence for a sweep in which each policy has these mean profits, value by value."""
    store = Buffer(Manifest(runners.load_scenario(SHORT), {key: values}, tuple(profits), 0, 3))
    ones = EpisodeRows(*np.ones((len(EpisodeRows._fields), 3), np.int64))
    for policy, means in profits.items():
        for cell, mean in enumerate(means):
            by_hub = (ones._replace(profit=profit) for profit in (mean + DAYS, 0 * DAYS))
            outcome = tuple(Tally(rows, HourlyTotals(*[0] * 5), []) for rows in by_hub)
            store.save(*store.encoder([SimulatedChunk(cell, policy, range(3), outcome)]))
    (sentence,) = what_is_left(Results(store))
    return sentence


def test_a_sweep_says_what_is_left_and_where_half_is_gone_in_any_order_of_values():
    profits = {"cooperative": [100] * 3, "distributed": [220, 300, 140], "centralized": [900] * 3}
    assert said("announcement_loss", (0.4, 0, 0.8), profits) == (
        "At announcement_loss=0, communication is worth 200 ± 0 SEK in 2 h (distributed over "
        "cooperative). What is left of that is 60 ± 0% at 0.4, 20 ± 0% at 0.8. Half is gone at "
        "about announcement_loss=0.5, by a straight line from 0.4 to 0.8."
    )


@pytest.mark.parametrize(
    ("key", "values", "profits", "words"),
    [
        (
            "announcing_share",
            (0.2, 0.6),
            {"two-hub": [100, 100], "distributed": [100, 300]},
            ["At announcing_share=0.6 (the sweep lacks the perfect 1)", "announcing_share=0.4,"],
        ),
        (
            "announcement_delay_minutes",
            (0, 5),
            {"two-hub": [100, 100], "distributed": [300, 280]},
            ["90 ± 0% at 5.", "more than half is still left at announcement_delay_minutes=5."],
        ),
        (
            "announcement_loss",
            (0, 0.5, 1),
            {"distributed": [300, 150, 100]},
            ["200 ± 0 SEK in 2 h (distributed over itself at announcement_loss=1)", "25 ± 0% at"],
        ),
        (
            "announcement_loss",
            (0, 0.5),
            {"immediate": [10, 10], "distributed": [300, 150]},
            ["distributed loses 150 ± 0 SEK", "add a policy that needs no messages"],
        ),
        (
            "announcement_loss",
            (0, 0.5),
            {"two-hub": [300, 300], "distributed": [290, 280]},
            ["has no clear worth that could be lost: -10.0"],
        ),
        ("announcing_share", (0, 1), {"two-hub": [3, 3]}, ["None of these policies uses messages"]),
    ],
)
def test_a_sweep_that_lacks_something_still_says_what_it_can(key, values, profits, words):
    sentence = said(key, values, profits)
    assert [some for some in words if some not in sentence] == []


def test_the_terminal_the_report_and_the_json_give_the_conditions(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIDOR_REPORT", "0")
    settings = {"announcing_share": 0.7, "announcement_loss": 0.9, "assumed.demand_scale": 2}
    vary, policies = {"announcement_loss": [0, 1]}, ["two-hub", "distributed"]
    results = runners.sweep(
        runners.load_scenario(SHORT, settings), vary, policies, episodes=2, out=tmp_path
    )
    conditions = [
        "Messages are imperfect: 70% of the trucks share.",
        "The hubs assume demand_scale=2 (it is really 1).",
    ]
    page, text = page_of(tmp_path), " ".join(str(results).split())
    assert page.subtitles[-2:] == conditions
    assert " ".join(conditions) in text
    (left,) = what_is_left(results)
    assert left in text
    assert left in page.sections[0].blocks
    assert charts(page)["sweep-1"].panels[0].x_label == "announcement_loss (share of messages)"
    data = results.as_dict()
    assert data["imperfect_messages"] == {"announcing_share": 0.7}
    assert data["assumed"] == {"demand_scale": 2}
    plain = runners.run(SHORT, "immediate", episodes=1).as_dict()
    assert not plain.keys() & {"imperfect_messages", "assumed", "policy_parameters"}
