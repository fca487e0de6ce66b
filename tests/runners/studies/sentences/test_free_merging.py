"""The sentence on free merging, against what platoons_form = "at-hubs" really takes away."""

import re

import pytest

import runners
from runners.studies.sentences.advice import about_free_merging
from tests.runners.support import SHORT, small_network

CASES = {
    "corridor": SHORT | {"hours": 6, "step_minutes": 2},
    "few hubs": small_network({"hubs": ["B"], "simplify": True}, hours=12),
}


@pytest.mark.parametrize("case", CASES)
def test_the_share_is_about_what_real_platoons_lose(case):
    free = runners.run(CASES[case], "single-hub")
    real = runners.run(CASES[case] | {"platoons_form": "at-hubs"}, "single-hub")
    lost = 100 * (1 - real.profits("single-hub").mean() / free.profits("single-hub").mean())
    said = re.search(r"Roughly (\d+)% .* platoons_form=at-hubs", " ".join(str(free).split()))
    assert int(said[1]) == pytest.approx(lost, abs=8)
    assert about_free_merging(real) == ""


def test_short_steps_need_no_warning():
    assert about_free_merging(runners.run(SHORT | {"step_minutes": 0.1}, "single-hub")) == ""
