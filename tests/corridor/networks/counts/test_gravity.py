"""Flows from a few counts: the best estimate, its samples, and the roads to count next."""

import random

import numpy as np
import pytest

from corridor.networks.counts import trips
from tests.corridor.networks.drawn import flow, read, recorded, refused, trucks

# A spine from 0 to 5, with a spur from each of its inner places.
SPINE = [(str(n), str(n + 1)) for n in range(5)]
SPURS = [(str(n), f"S{n}") for n in range(1, 5)]
ROADS = [{"from": a, "to": b, "km": 50, "two_way": True} for a, b in SPINE + SPURS]
FEW = [flow("0", "1", 3000), flow("4", "5", 200), flow("2", "S2", 100)]
KEYS = {"roads": ROADS, "counts": FEW, "mean_trip_km": 120}


def leaving(network, place):
    return sum(amount for (origin, _), amount in trucks(network).items() if origin == place)


def arriving(network, place):
    return sum(amount for (_, to), amount in trucks(network).items() if to == place)


def test_gravity_is_the_default_only_where_few_roads_are_counted():
    assert read(**KEYS).estimated.estimator == "gravity"
    every = KEYS | {"counts": [flow(a, b, 500) | {"two_way": True} for a, b in SPINE + SPURS]}
    assert read(**every) == read(**every, estimator="entropy") == read(**every, flow_sample=0)
    assert read(**every, flow_sample=1).estimated.estimator == "gravity"


@pytest.mark.parametrize("sample", range(4))
def test_every_sample_meets_the_counts_and_the_mean_trip(sample):
    network = read(**KEYS, flow_sample=sample)
    assert leaving(network, "0") == pytest.approx(3000, rel=0.01)
    assert arriving(network, "5") == pytest.approx(200, rel=0.02)
    assert network.estimated.mean_trip_km == pytest.approx(120, abs=1)


def test_a_count_tells_of_the_opposite_direction():
    network = read(**KEYS)
    assert arriving(network, "0") == pytest.approx(3000, rel=0.15)
    assert leaving(network, "5") == pytest.approx(200, rel=0.15)


def test_directions_that_differ_are_both_met():
    network = read(**KEYS | {"counts": [*FEW, flow("1", "0", 750)]}, estimator="gravity")
    assert (leaving(network, "0"), arriving(network, "0")) == pytest.approx((3000, 750), rel=0.01)


def test_samples_differ_on_uncounted_roads_and_each_is_the_same_every_time():
    first, again, second = (read(**KEYS, flow_sample=sample) for sample in (1, 1, 2))
    assert first == again
    assert leaving(first, "S3") != pytest.approx(leaving(second, "S3"), rel=0.05)


def test_no_sample_has_a_place_of_absurd_size():
    counts = [flow(a, b, 1000) | {"two_way": True} for a, b in SPINE[:2]]
    networks = [read(**KEYS | {"counts": counts}, flow_sample=sample) for sample in range(1, 21)]
    assert max(leaving(one, end) for one in networks for end in ("5", "S3", "S4")) < 3000


def test_a_sample_follows_neither_the_order_of_the_rows_nor_their_unit():
    counts = [one | {"trucks_per_day": 10 * one["trucks_per_day"]} for one in reversed(FEW)]
    other = read(**KEYS | {"roads": ROADS[::-1], "counts": counts}, flow_sample=3)
    tenfold = {pair: 10 * amount for pair, amount in trucks(read(**KEYS, flow_sample=3)).items()}
    assert trucks(other) == pytest.approx(tenfold, rel=0.001)


def test_with_zones_trips_run_between_the_zones_alone():
    zones = [{"name": f"Zone {place}", "place": place} for place in ("0", "5", "S2", "S3")]
    network = read(**KEYS | {"mean_trip_km": 200}, zones=zones, flow_sample=1)
    assert {place for pair in trucks(network) for place in pair} == {"0", "5", "S2", "S3"}
    assert leaving(network, "0") == pytest.approx(3000, rel=0.02)


def test_on_a_large_network_gravity_meets_counts_that_a_sample_of_places_cannot(monkeypatch):
    monkeypatch.setattr("corridor.networks.estimating.MOST_ENDS_OF_ALL_PAIRS", 10)
    monkeypatch.setattr(trips, "MOST_ENDS_OF_ALL_PAIRS", 10)
    monkeypatch.setattr(trips, "_SAMPLED_PAIRS", 150)
    draw, ends = random.Random(0), [(str(n), str(n + 1)) for n in range(40)]
    roads = [{"from": a, "to": b, "km": 10, "two_way": True} for a, b in ends]
    counts = [flow(a, b, draw.randint(300, 900)) | {"two_way": True} for a, b in ends]
    keys = {"roads": roads, "counts": counts, "mean_trip_km": 35}
    assert read(**keys).estimated.error_percent > 10
    network = read(**keys, estimator="gravity")
    assert network.estimated.error_percent < 2
    assert len(network.flows) < 500  # of 1,640 pairs


def test_the_roads_to_count_are_five_uncounted_ones_and_a_busy_one_comes_first():
    roads = recorded(**KEYS).roads_to_count
    pairs = [frozenset((road.origin, road.to)) for road in roads]
    assert len(set(pairs)) == 5
    assert not {(road.origin, road.to) for road in roads} & {(c["from"], c["to"]) for c in FEW}
    assert pairs[0] in map(frozenset, SPINE[1:4])
    assert roads[0].trucks >= np.median([road.trucks for road in roads])


def test_no_road_is_named_if_all_are_counted():
    counts = [flow(a, b, 500) | {"two_way": True} for a, b in SPINE + SPURS]
    assert not recorded(**KEYS | {"counts": counts}).roads_to_count


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (KEYS | {"estimator": "entropy", "flow_sample": 1}, "gives only one set of flows"),
        (KEYS | {"estimator": "best"}, "'entropy' or 'gravity'"),
        (KEYS | {"flow_sample": 1.5}, "flow_sample must be a whole number"),
        (KEYS | {"flow_sample": -1}, "flow_sample must be at least 0"),
        ({"roads": ROADS, "flows": FEW, "flow_sample": 1}, "flow_sample serves only with counts"),
    ],
)
def test_keys_that_give_no_estimate_are_refused(keys, said):
    assert said in refused(**keys)
