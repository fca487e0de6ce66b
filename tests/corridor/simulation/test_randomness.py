"""The drawn trucks and travel times follow their distributions."""

import numpy as np
import pytest
from scipy import stats

from corridor.model.estimator import Histograms, empirical_pmfs
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch, arrival_steps, bits
from tests.corridor.support import corridor

BATCH = Batch(0, range(2000))


def fits(samples, pmf):
    expected = np.asarray(pmf) * samples.size
    seen = np.bincount(samples.ravel(), minlength=len(pmf))[: len(pmf)]
    common = expected > 20
    misfit = ((seen - expected)[common] ** 2 / expected[common]).sum()
    return stats.chi2.sf(misfit, common.sum()) > 1e-3


@np.errstate(over="ignore")
def test_the_generator_is_splitmix64():
    # The published first outputs for the seed 1234567.
    assert [bits(np.uint64(1234567), index) for index in range(2)] == [
        6457827717110365317,
        3203168211198807973,
    ]


def test_joiners_are_independent_poisson_counts_at_each_hour_s_rate():
    counts = draw_joiners(corridor(rates=[6, 0, 200] * 8, hours=2.5).queues[0], BATCH).counts
    assert fits(counts[:, :60], stats.poisson.pmf(range(9), 0.1))
    assert not counts[:, 60:120].any()
    assert fits(counts[:, 120:], stats.poisson.pmf(range(20), 200 / 60))
    assert fits(counts[:, 120:].sum(axis=1), stats.poisson.pmf(range(200), 100))
    assert abs(np.corrcoef(counts[:, 120:-1].ravel(), counts[:, 121:].ravel())[0, 1]) < 0.015


def test_trucks_leave_each_road_with_its_own_probability():
    hubs = [
        {"name": name, "km_to_next": 9, "trucks_per_hour": 9, "leave_probability": leave}
        for name, leave in zip("ABCD", (0.2, 0.5, 0.0, 0.9), strict=True)
    ]
    last_hubs = draw_joiners(corridor(hubs=hubs).queues[0], BATCH).destinations[:-1] - 1
    assert fits(last_hubs, [0.2, 0.4, 0.0, 0.4])
    assert not (last_hubs == 2).any()


def test_hubs_seeds_and_fitting_episodes_have_streams_of_their_own():
    first, second, _ = corridor().queues
    days = [
        draw_joiners(first, BATCH),
        draw_joiners(second, BATCH),
        draw_joiners(first, BATCH._replace(seed=1)),
        draw_joiners(first, BATCH._replace(fitting=True)),
    ]
    assert len({row.tobytes() for day in days for row in day.counts}) == 4 * 2000


@pytest.mark.parametrize(("km", "shortest"), [(80, 20), (8, 1)])
def test_travel_times_are_a_truncated_gaussian(km, shortest):
    queue = corridor(km=(km, 9), travel_time_sd_minutes=10).queues[0]
    episodes, steps = np.indices((2000, 50), np.int32).reshape(2, -1)
    travel = arrival_steps(queue, BATCH, episodes, steps) - steps
    nominal = km * 60 / 80
    pmf = stats.truncnorm((shortest - 0.5 - nominal) / 10, 4.05, nominal, 10)
    assert shortest <= travel.min() < travel.max() <= nominal + 40
    assert fits(travel, np.diff(pmf.cdf(np.arange(-0.5, 110))))


def test_the_estimator_pools_the_steps_of_an_hour_over_all_episodes():
    arrivals = np.array([[0, 1, 0], [0, 0, 0], [1, 0, 3], [0, 0, 0]])
    assert empirical_pmfs(arrivals, 2).tolist() == [[0.75, 0.25, 0, 0], [0.75, 0, 0, 0.25]]
    counts = Histograms()
    counts.add(np.array([[[3, 1]], [[4, 0]]]))
    counts.add(np.array([[[2, 0, 2]], [[4, 0, 0]]]))
    assert [counts.pmfs(stream).tolist() for stream in (0, 1)] == [[[0.625, 0.125, 0.25]], [[1.0]]]
