"""With routes = "fastest", studies, estimates and schedules all route by time."""

import random
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.sparse import csgraph

import runners
from corridor.errors import InputError
from corridor.loading import load_scenario
from corridor.model.roads.routes import routes_of
from tests.corridor.networks.drawn import flow, geojson, lengths, read, refused, trucks, zones


def road(origin, to, km, speed=None):
    return {"from": origin, "to": to, "km": km, "speed_kmh": speed, "two_way": True}


# 60 km take 72 minutes, and the 80 km by the motorway take 60.
DETOUR = [road("A", "B", 60, 50), road("A", "M", 40, 80), road("M", "B", 40, 80)]


def route(network, origin, to, **keys):
    routes = routes_of(load_scenario({"network": network, **keys}))
    roads = routes.roads_between(routes.numbers[origin], routes.numbers[to])
    return [origin, *(routes.places[head] for head in routes.heads[roads])]


def test_a_study_a_schedule_and_an_estimate_take_the_motorway():
    network = {"roads": DETOUR, "routes": "fastest"}
    assert route({"roads": DETOUR}, "A", "B") == ["A", "B"]
    assert route(network, "A", "B") == ["A", "M", "B"]
    trips = [{"truck": "T", "start": "08:00", "origin": "A", "destination": "B"}]
    legs = runners.schedule({"network": network}, trips, method="by-fleet").legs()
    assert [leg["to"] for leg in legs] == ["M", "B"]
    ends = [{"name": name, "place": name} for name in "AB"]
    counts = [flow("A", "M", 500), flow("M", "B", 500)]
    estimated = read(**network, zones=ends, counts=counts, mean_trip_km=80)
    assert trucks(estimated)["A", "B"] == pytest.approx(500, rel=0.02)
    assert estimated.estimated.mean_trip_km == 80


def test_a_trip_to_a_zone_ends_at_the_place_that_it_reaches_first():
    roads = [road("A", "Near", 30, 30), road("A", "Far", 40, 80)]
    network = {"roads": roads, "zones": [{"name": "Z", "place": end} for end in ("Near", "Far")]}
    trips = [{"truck": "T", "start": "08:00", "origin": "A", "destination": "Z"}]
    planned = runners.schedule(
        {"network": network | {"routes": "fastest"}}, trips, method="by-fleet"
    )
    assert planned.legs()[0]["to"] == "Far"


@pytest.mark.parametrize(("routes", "km"), [("shortest", 60), ("fastest", 80)])
def test_simplifying_keeps_the_better_of_parallel_roads(routes, km):
    network = read(roads=DETOUR, routes=routes, simplify=True, flows=[flow("A", "B")])
    assert lengths(network) == {("A", "B"): km, ("B", "A"): km}


def test_asking_for_the_shortest_stores_what_a_release_did():
    assert read(roads=DETOUR, routes="shortest") == read(roads=DETOUR)


def test_roads_without_a_speed_take_the_scenarios():
    network = {"roads": [road("A", "B", 60), *DETOUR[1:]], "routes": "fastest"}
    assert route(network, "A", "B", speed_kmh=70) == ["A", "B"]
    assert route(network, "A", "B", speed_kmh=50) == ["A", "M", "B"]
    scenario = load_scenario({"network": network | {"flows": [flow("A", "B")]}})
    assert load_scenario(scenario.as_dict()) == scenario
    with pytest.raises(InputError, match="once for each speed"):
        runners.sweep(scenario, {"speed_kmh": [50, 70]}, ["immediate"], episodes=2)


def test_without_any_speed_a_warning_says_that_nothing_changes(caplog):
    read(roads=[road("A", "B", 60)], routes="fastest")
    assert "no road has a speed" in caplog.text


def test_speeds_by_class(tmp_path, caplog):
    short, long = [[0, 0], [0.2, 0]], [[0, 0], [0.1, 0.05], [0.2, 0]]

    def kept(own="", **speeds):
        lines = (short, {"highway": "primary", "v": own}), (long, {"highway": "trunk", "v": ""})
        roads = {"file": geojson(tmp_path / "r.geojson", *lines), "speeds": speeds, "speed": "v"}
        one = read(roads=roads, routes="fastest", zones=zones(A=(0, 0), B=(0.2, 0))).roads[0]
        return round(one.km), round(60 * one.km / one.minutes)

    assert kept(trunk=85, primary=60, motorway=90) == (25, 85)
    assert "speeds names" not in caplog.text
    assert kept(own="84", trunk=85, primary=60) == (22, 84)
    assert kept(trunc=85, primary=90) == (22, 90)
    assert "Did you mean 'trunk'" in caplog.text


def test_a_table_names_its_column_of_classes(tmp_path):
    (path := tmp_path / "roads.csv").write_text("from,to,km,category\nA,B,60,Rural\n")
    roads = {"file": str(path), "speeds": {"rural": 40}}
    assert 'class = "NAME"' in refused(roads=roads)
    assert read(roads=roads | {"class": "category"}).roads[0].minutes == 90


def grid(draw):
    """Few lengths and speeds, so that many routes tie, with times that no float holds exactly."""
    cells = [(x, y) for x in range(4) for y in range(4)]
    return [
        road(f"{x}-{y}", "{}-{}".format(*other), draw.choice([10, 20]), draw.choice([35, 70, None]))
        for x, y in cells
        for other in ((x + 1, y), (x, y + 1))
        if other in cells
    ]


def cut(roads, draw):
    pieces = []
    for number, one in enumerate(roads):
        shares = [0, *sorted(draw.random() for _ in range(draw.randint(0, 3))), 1]
        names = [one["from"], *(f"cut {number} {n}" for n in range(len(shares) - 2)), one["to"]]
        for (origin, to), (start, end) in zip(pairwise(names), pairwise(shares), strict=True):
            pieces.append(road(origin, to, one["km"] * (end - start), one["speed_kmh"]))
    return pieces


def all_routes(roads, names):
    network = {"roads": roads, "routes": "fastest", "simplify": True, "hubs": names}
    scenario = load_scenario({"network": network, "speed_kmh": 70})
    routes = routes_of(scenario)
    pairs = permutations(range(len(names)), 2)
    return {pair: routes.roads_between(*pair) for pair in pairs}, np.array(scenario.leg_minutes)


@pytest.mark.parametrize("seed", range(10))
def test_routes_are_the_fastest_however_the_roads_are_ordered_and_cut(seed):
    roads = grid(draw := random.Random(seed))
    names = sorted({one[end] for one in roads for end in ("from", "to")})
    found, minutes = all_routes(roads, names)
    times = np.zeros((len(names), len(names)))
    for one in roads:
        ends = names.index(one["from"]), names.index(one["to"])
        times[ends] = 60 * one["km"] / (one["speed_kmh"] or 70)
    least = csgraph.shortest_path(times, directed=False)
    assert [minutes[way].sum() for way in found.values()] == pytest.approx(
        [least[pair] for pair in found]
    )
    pieces = cut(roads, draw)
    assert all_routes(draw.sample(pieces, len(pieces)), names)[0] == found


@pytest.mark.parametrize("seed", range(10))
def test_at_one_speed_ties_fall_as_on_shortest_routes(seed):
    draw = random.Random(seed)
    roads = [one | {"speed_kmh": 70, "km": draw.choice([1, 2, 3])} for one in grid(draw)]
    shortest, fastest = (
        routes_of(load_scenario({"network": {"roads": roads, "routes": routes}})).next_road
        for routes in ("shortest", "fastest")
    )
    assert np.array_equal(shortest, fastest)
