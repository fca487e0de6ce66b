import json
import re
from pathlib import Path

import pytest

from corridor.errors import InputError
from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.scenario.schema import Scenario
from corridor.scenario.settings import parse_settings, with_settings
from tests.corridor.support import corridor, shipped

SHARED = Path(__file__).parents[4] / "shared" / "scenarios"
HUB = '[[hubs]]\nname = "Åre"\nkm_to_next = 50\n'


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared scenarios and counts")
@pytest.mark.parametrize("name", ["e4", "hwy401"])
def test_shipped_scenarios_equal_those_that_read_the_real_files(name):
    assert load_scenario(name, {"source": None}) == load_scenario(SHARED / f"{name}.toml")


def test_defaults_are_the_e4_s_values():
    e4 = load_scenario("e4")
    assert Scenario(name=e4.name, source=e4.source, hubs=e4.hubs) == e4
    assert "illustrative" in e4.name


def test_a_scenario_survives_json():
    scenario = load_scenario("hwy401", {"fuel_saving": [0.1, 0.2] * 12, "max_platoon_size": 4})
    assert load_scenario(json.loads(json.dumps(scenario.as_dict()))) == scenario


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("leave_probabilty = 0.2\n{hub}", "'leave_probabilty'. Did you mean 'leave_probability'?"),
        ("leave_probability = 1.2\n{hub}", "leave_probability must be at most 1, not 1.2"),
        ("speed_kmh = nan\n{hub}", "speed_kmh must be a finite number"),
        ("speed_kmh = '80'\n{hub}", "speed_kmh must be a number"),
        ("speed_kmh = true\n{hub}", "speed_kmh must be a number"),
        ("waiting_cost_per_hour = 0\n{hub}", "waiting_cost_per_hour must be more than 0"),
        ("counted = 'pasing'\n{hub}", "'joining' or 'passing'"),
        ("step_minutes = 7\n{hub}", "does not divide an hour"),
        ("hours = 0.51\n{hub}", "not a whole number of 1-minute steps"),
        ("max_platoon_size = 2.5\n{hub}", "max_platoon_size must be a whole number"),
        ("fuel_saving = 10\n{hub}", "fuel_saving must be a number from 0 to 1"),
        ("hours = 700\nstep_minutes = 0.1\n{hub}", "420,000 steps"),
        ('name = "a\\u001b[31m"\n{hub}', "without control characters"),
        ("{hub}hours = 3", "move it above the first [[hubs]]"),
        ("{hub}km_to_nxt = 3", "hub 1 (Åre): unknown key 'km_to_nxt'"),
        ("{hub}{hub}", "two hubs are named 'Åre'"),
        (HUB + "trucks_per_hour = -3", "hub 1 (Åre): trucks_per_hour must be a number from 0"),
        (HUB + "trucks_per_hour = nan", "not nan"),
        (HUB + f"trucks_per_hour = {[1] * 23}", "has 23 values. Give one number, or 24"),
        (HUB + f"trucks_per_hour = {[1] * 23 + [-1]}", "at 23:00 must be"),
        (HUB, "needs exactly one of trucks_per_hour, counts and arrivals"),
        (HUB + "counts = {{ file = 'gone.csv', column = 'n' }}", "gone.csv"),
        (HUB + "counts = {{ file = 'a.csv', colum = 'n' }}", "Did you mean 'column'?"),
        ("[hubs]\nname = 'A'", "[[hubs]], in double brackets"),
        ("hours = 3", "Add at least one [[hubs]] table"),
        ("hours = = 3", "line 1"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place_and_mend(tmp_path, text, words):
    file = tmp_path / "road.toml"
    file.write_text(text.format(hub=HUB + "trucks_per_hour = 9\n"), encoding="utf-8")
    with pytest.raises(InputError, match=re.escape(words)) as caught:
        load_scenario(file)
    assert "road.toml" in str(caught.value)


def test_a_missing_scenario_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'hwy401'"):
        load_scenario("hwy410")


def test_settings_reach_the_top_level_and_hubs_by_name_or_number():
    pairs = ["demand_scale=.5", "name=4", "hubs.Umeå.km_to_next=9", "hubs.1.trucks_per_hour=7"]
    scenario = with_settings(load_scenario("e4"), parse_settings(pairs))
    assert scenario == load_scenario("e4", parse_settings(pairs))
    assert (scenario.demand_scale, scenario.name) == (0.5, "4")
    assert (scenario.hubs[2].km_to_next, scenario.hubs[0].trucks_per_hour) == (9, 7)


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ("hours", "write KEY=VALUE"),
        ("huors=3", "Did you mean 'hours'?"),
        ("km_to_next=3", "hubs.1.km_to_next"),
        ("hubs.Umea.km_to_next=3", "Did you mean 'Umeå'?"),
        ("hubs.0.km_to_next=3", "from 1 to 3"),
        ("leave_probability=0,5", "decimal point"),
    ],
)
def test_a_faulty_setting_is_refused(pair, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_scenario("e4", parse_settings([pair]))


def test_the_e4_has_the_paper_s_benefits_and_travel_times():
    queues = shipped().queues
    assert [queue.reward.benefit[0] for queue in queues] == pytest.approx([65.5, 68, 131.5])
    assert [queue.road.travel_steps for queue in queues] == [98, 102, 197]


def test_passing_counts_become_joining_rates_shifted_round_midnight():
    late = [0] * 23 + [40]
    model = corridor(km=(120, 9), rates=(late, [30, 4] + [6] * 22), counted="passing")
    # Half of the 40 stay on and take 90 minutes: ten pass in each of the first two hours.
    assert model.queues[1].demand.trucks_per_hour.tolist() == [20, 0] + [6] * 22
    assert len(model.warnings) == 1
    assert re.match(r"B: .* hours 01:00-02:00, so none", model.warnings[0])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"demand_scale": 1e6}, "trucks an hour at A"),
        ({"rates": 900, "step_minutes": 60}, "trucks a step at A"),
        ({"speed_kmh": 1e-9}, "steps of travel after A"),
        ({"hours": 99, "lookahead_minutes": 5000}, "steps of look-ahead"),
        ({"hours": 99, "rates": 99, "waiting_cost_per_hour": 1e-3}, "queue lengths to plan for"),
        ({"hubs": [{}] * 501}, "501 hubs"),
    ],
)
def test_sizes_past_the_limits_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        corridor(**keys)


def test_a_hundred_hubs_for_a_week_of_ten_second_steps_are_within_the_limits():
    hubs = [{"name": f"H{n}", "km_to_next": 150, "trucks_per_hour": 200} for n in range(100)]
    model = build_model(load_scenario({"hours": 168, "step_minutes": 0.1667, "hubs": hubs}))
    assert model.timeline.steps == 60_480
    assert model.timeline.clock(8641) == "00:00:10"


@pytest.mark.parametrize(
    ("reward", "words"),
    [
        (lambda hub, queue, released: released + 1, "0 for an empty hub"),
        (lambda queue, released: 0, r"called as reward\(hub, queue, released\)"),
        (lambda hub, queue, released: float("nan"), "it returned nan"),
    ],
)
def test_a_faulty_reward_function_is_refused(reward, words):
    with pytest.raises(InputError, match=words):
        corridor(reward=reward)
