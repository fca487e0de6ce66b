"""The answer does not depend on how the roads were cut into pieces."""

import random
from itertools import pairwise, permutations

import numpy as np
import pytest

from corridor.loading import load_scenario
from corridor.model.building import build_model
from corridor.policies.catalogue import BUILT_IN_POLICIES
from tests.corridor.networks.drawn import flow, geojson, read, trucks
from tests.corridor.support import profits


def road(origin, to, km, **keys):
    return {"from": origin, "to": to, "km": km, **keys}


def generated(draw):
    """A two-way tree, some one-way shortcuts and a few flows, so that some dead ends are unused."""
    names = [f"P{n}" for n in range(draw.randint(3, 9))]
    km = {}
    for at, name in enumerate(names[1:], 1):
        other = draw.choice(names[:at])
        km[name, other] = km[other, name] = draw.uniform(5, 90)
    for pair in draw.sample(list(permutations(names, 2)), draw.randint(0, 2)):
        km.setdefault(pair, draw.uniform(5, 90))
    roads = [road(*pair, length, speed_kmh=draw.choice([60, 90])) for pair, length in km.items()]
    flows = [flow(*pair, 400) for pair in draw.sample(list(permutations(names, 2)), 3)]
    hubs = {"hubs": draw.sample(names, 2)} if draw.random() < 0.5 else {}
    return {"roads": roads, "flows": flows, "simplify": True, **hubs}


def cut(network, draw):
    """Each direction of each road in up to 20 pieces of its own, in any order."""
    pieces = []
    for number, whole in enumerate(network["roads"]):
        marks = [0, *sorted(draw.random() for _ in range(draw.randint(0, 19))), 1]
        names = [whole["from"], *(f"cut {number} {mark}" for mark in marks[1:-1]), whole["to"]]
        for (origin, to), (start, end) in zip(pairwise(names), pairwise(marks), strict=True):
            pieces.append(whole | road(origin, to, whole["km"] * (end - start)))
    return network | {"roads": draw.sample(pieces, len(pieces))}


def model_of(network, **keys):
    return build_model(load_scenario({"network": network, **keys}))


@pytest.mark.parametrize("seed", range(25))
def test_roads_that_are_cut_at_random_give_the_same_model(seed):
    network = generated(draw := random.Random(seed))
    whole, pieces = model_of(network), model_of(cut(network, draw))
    assert pieces.routes.places == whole.routes.places
    for ours, theirs in zip(pieces.queues, whole.queues, strict=True):
        assert (ours.name, ours.to, ours.is_hub) == (theirs.name, theirs.to, theirs.is_hub)
        assert ours.road.travel_steps == theirs.road.travel_steps
        assert ours.reward.km_to_next == pytest.approx(theirs.reward.km_to_next)
        assert ours.flow == pytest.approx(theirs.flow)


@pytest.mark.parametrize("seed", range(8))
def test_roads_that_are_cut_at_random_give_the_same_flows_from_counts(seed):
    network = generated(draw := random.Random(seed))
    queues = model_of(network | {"simplify": False}).queues
    counts = [flow(queue.name, queue.to, queue.flow.sum() + 50) for queue in queues]
    network |= {"flows": None, "counts": counts, "mean_trip_km": 80}
    assert trucks(read(**cut(network, draw))) == pytest.approx(trucks(read(**network)), abs=0.5)


@pytest.mark.parametrize("policy", BUILT_IN_POLICIES)
def test_roads_that_are_cut_at_random_earn_what_the_whole_ones_do(policy):
    roads = [road("A", "B", 30), road("B", "C", 45), road("D", "B", 20)]
    network = {"roads": roads, "flows": [flow("A", "C", 400), flow("D", "C", 400)]}
    pieces = cut(network, random.Random(policy)) | {"simplify": True}
    quick = {"hours": 2, "step_minutes": 2, "lookahead_minutes": 10, "fitting_episodes": 3}
    found, true = (profits(model_of(one, **quick), policy, 2) for one in (pieces, network))
    assert np.sum(found) == pytest.approx(np.sum(true), rel=1e-6)
    assert np.sum(true) > 0


def test_lines_give_the_same_network_however_they_are_cut_and_ordered(tmp_path):
    main = [[x / 10, (x % 2) / 50] for x in range(11)]
    branch = [main[4], [0.4, 0.3], [0.5, 0.6]]
    pieces = [list(pair) for line in (main, branch) for pair in pairwise(line)]
    pieces = [piece[::-1] if at % 3 else piece for at, piece in enumerate(pieces)][::-1]
    whole = read(roads=geojson(tmp_path / "whole.geojson", main, branch))
    assert read(roads=geojson(tmp_path / "cut.geojson", *pieces)) == whole
    assert len(whole.place_names) == 4


def test_a_hub_plans_with_the_way_to_the_next_hub_as_far_as_two_trucks_share_it():
    roads = [road("A", "B", 10), road("B", "C", 100), road("B", "D", 40), road("D", "E", 500)]
    flows = [flow("A", "C", 300), flow("A", "E", 100)]
    model = model_of({"roads": roads, "flows": flows, "hubs": ["A", "D"], "simplify": True})
    assert model.queues[0].reward.km_to_next == pytest.approx(10 + 100 * 9 / 16 + 40 / 16)
    assert model.queues[0].road_reward.km_to_next == 10


def comb(lengths):
    """A road with a dead end at every joint, so that no chain can be joined."""
    names = [f"J{n}" for n in range(len(lengths) + 1)]
    roads = [road(*ends, km) for ends, km in zip(pairwise(names), lengths, strict=True)]
    roads += [road(name, f"{name} spur", 9) for name in names]
    return {"roads": roads, "flows": [flow(names[0], names[-1])], "simplify": True}


def driven(model):
    """The steps and the km of the only route."""
    used = [queue.road for queue in model.queues if queue.flow.any()]
    return sum(road.travel_steps for road in used), sum(road.km for road in used)


def test_ramps_borrow_their_steps_from_the_long_roads_of_their_route():
    model = model_of(comb([20, 0.1, 0.2, 0.1] * 5))
    assert driven(model) == (pytest.approx(60 * 102 / 80, rel=0.05), pytest.approx(102))
    assert model.warnings == ()


def test_a_town_keeps_its_length_and_warns_of_its_time_until_the_step_is_short_enough():
    model = model_of(comb([0.3] * 60))
    assert driven(model) == (60, pytest.approx(18))
    assert "they take 60 minutes for 13.5. Distances are not affected" in model.warnings[0]
    assert model_of(comb([0.3] * 60), step_minutes=0.2).warnings == ()


@pytest.mark.parametrize(
    ("km", "hubs", "said"),
    [
        (0.2, {}, "they take 30 minutes for 4.5. Add simplify = true"),
        (4, {"hubs": ["0"]}, "3.3% of the way that its trucks share to the next hub. Add simplify"),
        (4, {}, "29 of the 30 hubs that trucks leave are no junction"),
    ],
)
def test_a_table_keeps_its_pieces_and_gets_a_warning_where_they_matter(km, hubs, said):
    network = {"roads": [road(n, n + 1, km) for n in range(30)], "flows": [flow(0, 30)], **hubs}
    model = model_of(network)
    assert len(model.queues) == 30
    assert said in " ".join(model.warnings)
    assert model_of(network | {"simplify": True}).warnings == ()
