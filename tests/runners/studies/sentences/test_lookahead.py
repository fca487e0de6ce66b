"""The warning of a look-ahead that is too short."""

import pytest

from runners.studies.request.preparing import prepare
from runners.studies.sentences.advice import lookahead_warnings
from tests.corridor.support import shipped
from tests.runners.support import command

CHEAP_WAITING = {"waiting_cost_per_hour": 10, "step_minutes": 5}


@pytest.mark.parametrize("name", ["e4", "hwy401", "lakeland"])
def test_the_shipped_scenarios_look_far_enough(name):
    assert lookahead_warnings(shipped(name)) == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (CHEAP_WAITING, "30 minutes is shorter than the waits that pay"),
        ({"step_minutes": 15, "lookahead_minutes": 7}, "rounds to zero"),
        ({"lookahead_minutes": 0}, "is 0"),
    ],
)
def test_the_value_that_a_warning_names_ends_it(settings, words):
    (warning,) = lookahead_warnings(shipped(**settings))
    assert words in warning
    enough = float(warning.split()[-3])
    assert lookahead_warnings(shipped(**settings | {"lookahead_minutes": enough})) == []


def test_waits_that_are_not_allowed_need_no_look_ahead():
    assert lookahead_warnings(shipped(**CHEAP_WAITING, max_wait_minutes=20)) == []


@pytest.mark.parametrize(("policies", "times"), [("distributed,centralized", 1), ("two-hub", 0)])
def test_a_study_warns_once_and_only_if_a_policy_looks_ahead(policies, times, caplog):
    prepare("e4", policies, settings=CHEAP_WAITING)
    assert caplog.text.count("shorter than the waits") == times


def test_check_warns(capsys):
    assert "is 0" in command(capsys, "check", "e4", "--set", "lookahead_minutes=0").err
