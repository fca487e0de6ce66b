"""A network as read depends on its files alone, and preparing it changes nothing but times."""

import random
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.sparse import csgraph

import runners
from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.scenario.schema import CORRIDOR_KEYS, Scenario
from corridor.scenario.settings import READING_KEYS
from runners.studies.request.preparing import prepare
from tests.corridor.networks.drawn import flow, geojson, zones


def town(draw):
    """A grid of streets, many shorter than a step, and some with a speed of their own."""
    width, height = draw.randint(3, 5), draw.randint(3, 5)
    roads = []
    for x in range(width):
        for y in range(height):
            for other in ((x + 1, y), (x, y + 1)):
                if other[0] < width and other[1] < height:
                    km = draw.uniform(0.1, draw.choice([0.6, 0.6, 9]))
                    ends = {"from": f"{x}-{y}", "to": "{}-{}".format(*other)}
                    speed = draw.choice([None, 50])
                    roads.append(ends | {"km": km, "two_way": True, "speed_kmh": speed})
    return {"roads": roads, "simplify": True}


def places(network):
    return sorted({road[end] for road in network["roads"] for end in ("from", "to")})


def some_flows(network, draw):
    pairs = draw.sample(list(permutations(places(network), 2)), 8)
    return [flow(*pair, draw.uniform(50, 900)) for pair in pairs]


@pytest.mark.parametrize("seed", range(20))
def test_every_route_keeps_its_length(seed):
    network = town(draw := random.Random(seed))
    network["flows"], names = some_flows(network, draw), places(network)
    streets = np.zeros((len(names), len(names)))
    for road in network["roads"]:
        streets[names.index(road["from"]), names.index(road["to"])] = road["km"]
    true_km = csgraph.shortest_path(streets, directed=False)
    step = draw.choice([0.5, 1, 2, 5])
    model = build_model(load_scenario({"network": network, "step_minutes": step}))
    for one in network["flows"]:
        ends = one["from"], one["to"]
        route = model.routes.roads_between(*(model.routes.numbers[end] for end in ends))
        km = sum(model.queues[road].road.km for road in route)
        assert km == pytest.approx(true_km[names.index(ends[0]), names.index(ends[1])])


@pytest.mark.parametrize("seed", range(10))
def test_the_network_as_read_ignores_the_step_and_the_speed(seed):
    network = town(draw := random.Random(seed))
    scenario = {"network": network | {"flows": some_flows(network, draw)}}
    read = load_scenario(scenario)
    assert load_scenario(scenario, {"step_minutes": 5, "speed_kmh": 30}).network == read.network
    assert load_scenario(read.as_dict()) == read


def test_a_joined_road_drives_its_untimed_part_at_the_scenarios_speed():
    roads = [{"from": "A", "to": "B", "km": 30, "minutes": 45}, {"from": "B", "to": "C", "km": 40}]
    scenario = {"network": {"roads": roads, "simplify": True}}
    assert load_scenario(scenario).leg_minutes == (75,)
    assert load_scenario(load_scenario(scenario), {"speed_kmh": 40}).leg_minutes == (105,)


@pytest.mark.parametrize("seed", range(6))
def test_a_schedule_ignores_the_step_and_the_demand(seed):
    network = town(draw := random.Random(seed))
    network["hubs"] = hubs = draw.sample(places(network), 4)
    trips = [
        {"truck": f"T{n}", "start": "08:00", "origin": hubs[origin], "destination": hubs[to]}
        for n, (origin, to) in enumerate([(0, 1), (0, 1), (0, 2), (3, 1)])
    ]

    def profit(flows, **keys):
        scenario = {"network": network | {"flows": flows}, **keys}
        return runners.schedule(scenario, trips, method="by-fleet").as_dict()["profit"]

    without_demand = profit([])
    assert without_demand > 0
    for step in (1, 5):
        found = profit(some_flows(network, draw), step_minutes=step, demand_scale=step)
        assert found == pytest.approx(without_demand)


def highway(draw):
    """A chain with a fork at each end. Its lengths take whole seconds at 80 km/h."""
    ends = [("W", "0"), ("X", "0"), *pairwise("012345"), ("5", "Y"), ("5", "Z")]
    return [{"from": a, "to": b, "km": draw.randint(5, 40), "two_way": True} for a, b in ends]


def scheduled(network, trips, **options):
    keys = {"network": network, "max_wait_minutes": 3}  # so that every further hub helps
    return runners.schedule(keys, trips, method="by-fleet", **options)


def trips_between(*ends, minutes_apart):
    return [
        {"truck": f"T{n}", "start": f"08:{n * minutes_apart:02}", "origin": a, "destination": b}
        for n, (a, b) in enumerate(ends)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_a_schedule_ignores_where_flows_and_counts_end(seed):
    network = {"roads": highway(draw := random.Random(seed)), "simplify": True}
    trips = trips_between("WY", "WZ", minutes_apart=8)
    without_demand = scheduled(network, trips).as_dict()["profit"]
    counts = [flow(*ends, draw.uniform(50, 900)) for ends in pairwise("012345")]
    for demand in ({"flows": some_flows(network, draw)}, {"counts": counts, "mean_trip_km": 50}):
        found = scheduled(network | demand, trips).as_dict()["profit"]
        assert found == pytest.approx(without_demand)


def test_trips_may_name_the_ends_of_flows_and_wait_there():
    network = {"roads": highway(random.Random(0)), "simplify": True}
    trips = trips_between("24", "24", minutes_apart=2)
    profits = [
        scheduled(network | {"flows": flows}, trips).as_dict()["profit"]
        for flows in ([flow("2", "4")], [flow("1", "2"), flow("3", "4")])
    ]
    assert profits[0] == pytest.approx(profits[1])
    assert profits[0] > 0


def named_line(folder):
    pytest.importorskip("pyogrio")
    roads = geojson(folder / "roads.geojson", [[0, 0], [0.3, 0], [0.6, 0], [0.9, 0]])
    return {"roads": roads, "places": zones(A=(0, 0), B=(0.3, 0), C=(0.6, 0), D=(0.9, 0))}


def test_the_named_places_of_a_line_are_hubs_whatever_the_flows(tmp_path):
    network, trips = named_line(tmp_path), trips_between("AD", "AD", minutes_apart=5)
    without_demand = scheduled(network, trips)
    assert without_demand.as_dict()["profit"] > 0
    assert scheduled(network | {"flows": [flow("A", "D")]}, trips).legs() == without_demand.legs()


def test_a_schedule_on_a_studys_roads_is_replanned_on_those(tmp_path):
    network = named_line(tmp_path) | {"flows": [flow("A", "D")]}
    trips = trips_between("AD", "AD", minutes_apart=2)
    as_released = scheduled(load_scenario({"network": network}).as_dict()["network"], trips)
    assert scheduled(network, trips, replan=as_released, now="08:10").legs() == as_released.legs()


NOT_NUMERIC = {
    "name",
    "source",
    "currency",
    "network",
    "platoons_form",
    "assumed",
    "policy",
    *CORRIDOR_KEYS,
}
NUMERIC_KEYS = [key for key in Scenario.model_fields if key not in NOT_NUMERIC]
SHARES = {"fuel_saving", "leader_saving", "announcing_share", "announcement_loss"}


def assert_vary_equals_set(scenario, key, values):
    swept = prepare(scenario, ["immediate"], vary={key: values}).manifest
    for cell, value in enumerate(values):
        alone = prepare(scenario, ["immediate"], settings={key: value}).manifest
        assert swept.cell_scenario(cell) == alone.scenario


@pytest.mark.parametrize("key", [*NUMERIC_KEYS, "network.spaces", "assumed.demand_scale"])
def test_vary_equals_set(key):
    network = town(draw := random.Random(key))
    scenario = {"network": network | {"flows": some_flows(network, draw)}}
    scenario |= {"litres_per_100_km": 30}
    assert_vary_equals_set(scenario, key, [0.02, 0.05] if key in SHARES else [2, 5])


@pytest.mark.parametrize("key", [*READING_KEYS, "network.sites.all.spaces"])
def test_vary_equals_set_for_the_keys_of_files(key, tmp_path):
    pytest.importorskip("pyogrio")
    lines = [[0, 0], [0.05, 0]], [[0.05003, 0], [0.1, 0]]  # with a gap of three metres
    counts = tmp_path / "counts.csv"
    counts.write_text("lon,lat,trucks\n0.02,0,800\n0.08,0,500\n")
    network = {
        "roads": geojson(tmp_path / "roads.geojson", *lines),
        "counts": {"file": str(counts), "per": "day"},
        "mean_trip_km": 6,
        "sites": [
            {"name": "Near", "lon": 0.01, "lat": 0},
            {"name": "Far", "lon": 0.07, "lat": 0.03},
        ],
    }
    assert_vary_equals_set({"network": network}, key, [2, 5])


def test_a_sweep_over_the_step_gives_the_rows_of_single_runs():
    network = town(draw := random.Random(0))
    scenario = {"hours": 1, "network": network | {"flows": some_flows(network, draw)}}
    swept = runners.sweep(scenario, {"step_minutes": [1, 5]}, ["immediate"], episodes=2)
    alone = runners.run(scenario, "immediate", episodes=2, settings={"step_minutes": 5})
    assert swept.summary(1) == alone.summary()
