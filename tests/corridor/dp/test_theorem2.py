import collections
import functools

import numpy as np
import pytest

from corridor.dp import filter as filtering
from corridor.dp import theorem2
from corridor.policies import two_hub
from corridor.policies.fitting import Fitting
from corridor.simulation.episodes import layouts_of, run_partition
from corridor.simulation.partition import Partition
from corridor.simulation.queues.queueing import left_behind
from corridor.simulation.randomness import Batch
from tests.corridor import reference
from tests.corridor.support import convex_reward, corridor, planned, shipped


class FixedPmfs:
    def __init__(self, model, pmfs):
        self.model, self.pmfs = model, pmfs

    def arrival_pmfs(self, queue):
        return self.pmfs


def upstream_size(upstream, step, queue):
    decision = upstream.decisions[step]
    if upstream.constant:
        return queue - left_behind(queue, decision[0], upstream.cap)
    return int(decision[queue])


TINY = {
    "plain": {},
    "most leave": {"leave_probability": 0.8},
    "none leave": {"leave_probability": 0.0},
    "two steps apart": {"speed_kmh": 150},
    "rising benefit": {"fuel_saving": [0.05, 0.12, 0.07] * 8},
    "convex reward": {"reward": convex_reward},
    "one space": {"spaces": 1},
}


@pytest.mark.parametrize("keys", TINY.values(), ids=TINY)
def test_decisions_equal_exhaustive_optimisation_over_observation_histories(keys):
    keys = {"speed_kmh": 300, "hours": 7 / 3, "step_minutes": 20, "leave_probability": 0.4} | keys
    model = corridor(km=(100, 90), rates=2, waiting_cost_per_hour=25, **keys)
    first, second = model.queues
    there = np.array([[0.5, 0.3, 0.2], [0.3, 0.6, 0.1], [0.6, 0.2, 0.2]])
    here = np.array([[0.8, 0.2], [0.6, 0.4], [0.9, 0.1]])
    upstream, prices = (
        two_hub.upstream_model(FixedPmfs(model, there), second.main_turn),
        second.reward.prices(),
    )
    solution = theorem2.solve(prices, here, upstream)
    travel, stay = first.road.travel_steps, second.main_turn.share

    @functools.cache
    def joint(history):
        """P(this history of arrivals, and the upstream hub kept i), summed over all its paths."""
        step = len(history) - 1 - travel
        if step < 0:
            return {} if any(history) else {0: 1.0}
        found = collections.Counter()
        for kept, chance in joint(history[:-1]).items():
            for count, p_count in enumerate(there[step // 3]):
                size = upstream_size(upstream, step, kept + count)
                if history[-1] <= size and (p := reference.binomial(size, stay)[history[-1]]):
                    found[kept + count - size] += chance * p_count * p
        return found

    @functools.cache
    def later(history, left):
        return sum(
            sum(joint(longer).values()) * p * best(longer, left + joiners + trucks)[0]
            for trucks in range(15)
            if joint(longer := (*history, trucks))
            for joiners, p in enumerate(here[len(history) // 3])
        ) / sum(joint(history).values())

    decided = {}

    @functools.cache
    def best(history, queue):
        step = len(history) - 1
        if step == 6:
            return reference.reward(second, step, queue, queue), queue
        totals = [
            reference.reward(second, step, queue, size) + later(history, queue - size)
            if queue - size <= second.reward.spaces
            else -np.inf
            for size in range(queue + 1)
        ]
        size = max(u for u, total in enumerate(totals) if total >= max(totals) - reference.TIE)
        decided[history, queue] = size
        return max(totals), size

    best((0,), 3)
    by_w = collections.defaultdict(set)
    for (history, queue), size in decided.items():
        step = len(history) - 1
        last = max((t for t, trucks in enumerate(history) if trucks), default=travel - 1)
        entry = solution.first[step] + max(0, step - last)
        assert entry < solution.first[step + 1]
        decision = solution.decisions[solution.flat[entry]]
        assert size == (queue * (queue >= decision[0]) if prices.constant else decision[queue])
        by_w[step, queue].add(size)
    assert any(len(sizes) > 1 for sizes in by_w.values()), "w must matter, or this shows little"


@pytest.mark.parametrize(
    "keys", [{}, {"leave_probability": 0.85}, {"fuel_saving": [0.1, 0.13] * 12}]
)
def test_filter_matches_simulated_frequencies(keys):
    model, episodes, step = corridor(km=(131, 50), speed_kmh=800, **keys), 20_000, 66
    first, second = model.queues
    upstream = two_hub.upstream_model(Fitting(model, 0), second.main_turn)
    beliefs = filtering.new_beliefs(upstream, step, 200)
    filtering.advance(beliefs, filtering.new_transitions(upstream), upstream, 0, step)

    layouts = layouts_of(model.stages, planned(model, "two-hub"))
    before, here = (Partition(layout, Batch(1, range(episodes))) for layout in layouts)
    here.receive(*run_partition(before, []))
    here.advance(step + 1)
    w, (hub,) = here.queue_state.marks[0], before.histories()
    until = step - first.road.travel_steps + 1
    kept = (hub.arrivals - hub.released)[:, :until].sum(axis=1)
    for silence in range(25):
        for trucks in range(beliefs.depths[step]):
            chance = beliefs.chance[silence] * beliefs.kept[step, trucks, silence]
            seen = np.sum((w == silence) & (kept == trucks))
            assert abs(seen - chance * episodes) <= 4.5 * np.sqrt(chance * episodes) + 1


def test_the_cap_on_w_is_almost_never_reached_on_the_e4():
    model = shipped()
    upstream = two_hub.upstream_model(Fitting(model, 0), model.queues[1].main_turn)
    queue = model.queues[1]
    solution = theorem2.solve(queue.reward.prices(), queue.demand.step_pmfs, upstream)
    assert 0 < solution.merge_probability < 1440 * filtering.UNLIKELY_W
    assert np.diff(solution.first).max() < 1440


def test_a_table_too_small_for_w_is_warned_of(monkeypatch, caplog):
    monkeypatch.setattr(theorem2, "MAX_TABLE_CELLS", 120 * 5)
    planned(corridor(km=(40, 40)), "two-hub")
    assert "B: the two-hub table stops at w = 4 steps" in caplog.text


def test_the_upstream_hub_is_modelled_with_its_own_upstream_arrivals():
    model = corridor(km=(10, 10, 10), rates=(60, 6, 6), leave_probability=0, hours=3)
    fitting = Fitting(model, 0)
    fitting.rules.update(enumerate(planned(model, "two-hub").rules))
    pmf = two_hub.upstream_model(fitting, model.queues[2].main_turn).arrival_pmfs[1]
    assert 60 * pmf @ np.arange(len(pmf)) == pytest.approx(66, rel=0.1)
