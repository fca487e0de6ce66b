import json
import re
from pathlib import Path

import pytest

from corridor.errors import InputError
from corridor.loading import load_scenario
from corridor.scenario.settings import parse_settings, with_settings
from tests.corridor.networks.samples import FLOWS, ROADS

SHARED = Path(__file__).parents[4] / "shared"
SCENARIO = '[network]\nroads = "roads.csv"\nflows = { file = "flows.csv", per = "day" }\n'


@pytest.fixture
def scenario(tmp_path):
    for name, text in {"roads.csv": ROADS, "flows.csv": FLOWS, "a.toml": SCENARIO}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "a.toml"


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared networks")
@pytest.mark.parametrize(
    ("name", "places", "trucks"),
    [("sweden", 80, 44_137), ("netherlands", 125, 136_205), ("bai-sweden", 104, 0)],
)
def test_published_networks_have_their_published_sizes(name, places, trucks):
    network = load_scenario(SHARED / "scenarios" / f"{name}.toml").network
    assert len(network.place_names) == len(network.places) == places
    assert round(sum(flow.trucks_per_day for flow in network.flows)) == trucks


def test_a_stored_network_needs_no_file(scenario):
    loaded = load_scenario(scenario, {"network.hubs": ["Berg"], "network.no_through": "New Dal"})
    assert load_scenario(json.loads(json.dumps(loaded.as_dict()))) == loaded


def test_settings_reach_the_network_and_its_files(scenario):
    pairs = ["network.hubs=åby, New Dal", "network.flows.per=hour", "network.roads.unit=m"]
    pairs += ["network.roads.two_way=True", f"network.day_profile={'1,' * 23}2"]
    loaded = load_scenario(scenario, parse_settings(pairs))
    network = loaded.network
    assert (network.hubs, network.day_profile[-1]) == (("New Dal", "Åby"), 2)
    assert (network.flows[0].trucks_per_day, network.legs[0].km, len(network.legs)) == (
        28_800,
        0.08,
        6,
    )
    assert with_settings(loaded, parse_settings(["network.hubs=none"])).network.hubs is None


def test_a_file_can_replace_a_shipped_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text("from,to,trucks\nAlderport,Ironbay,7\n")
    settings = parse_settings(["network.flows.per=day", "network.flows.file=mine.csv"])
    assert [f.trucks_per_day for f in load_scenario("lakeland", settings).network.flows] == [7]


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ("leave_probability=0.2", "leave_probability is a corridor's key"),
        ("hubs.1.km_to_next=3", "hubs.1.km_to_next is a corridor's key"),
        ("hubs=Ironbay", "Write network.hubs."),
        ("flows.per=day", "Write network.flows.per."),
        ("network.hub=Ironbay", "Did you mean 'network.hubs'?"),
        ("network.demand_scale=2", "Did you mean 'demand_scale'?"),
        ("network.hubs=Ironbey", "network.hubs: no road begins or ends at 'Ironbey'. Did you"),
        ("network.hubs.1=Ironbay", "Set it as a whole"),
        ("network.flows.per=hour", "this network's flows come from none"),
        ("network.day_profile=1,2", "day_profile has 2 values. Give 24"),
        ("network.day_profile=1", "day_profile needs 24 weights"),
    ],
)
def test_a_faulty_setting_is_refused(pair, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_scenario("lakeland", parse_settings([pair]))


def test_a_corridor_has_no_network_to_set():
    with pytest.raises(InputError, match=r"has no \[network\]"):
        load_scenario("e4", {"network.hubs": ["Umeå"]})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "hours = 3\nleave_probability = 0.3\n" + SCENARIO,
            "a.toml, line 2: leave_probability is a",
        ),
        (SCENARIO + "[[hubs]]\nname = 'A'", "a.toml, line 4: hubs is a corridor's key"),
        (SCENARIO + "counted = 'passing'", "It is a corridor's key"),
        (SCENARIO + "demand_scale = 2", "move it above [network]"),
        (SCENARIO + "two_way = true", 'write roads = { file = "NAME.csv", two_way = ... }'),
        ("day_profile = 1\n" + SCENARIO, "put it under [network]"),
        (SCENARIO + "places = 5", "network.places: write a list, or { file"),
        ("[[network]]\nroads = 'roads.csv'", "network must be a table"),
    ],
)
def test_a_key_in_the_wrong_place_is_refused(scenario, text, words):
    scenario.write_text(text)
    with pytest.raises(InputError, match=re.escape(words)):
        load_scenario(scenario)
