"""`most_waiting` against a plain count from each queue's arrivals and releases."""

import numpy as np
import pytest

from corridor.simulation import episodes
from corridor.simulation.accounts.occupancy import Occupancy
from tests.corridor.support import corridor, hubs_after, network, outcome, ring


def two_way(**keys):
    """A hub's two directions lie in different stages, and no truck takes the road to Z."""
    roads = [("A", "B", 60), ("B", "C", 45), ("C", "D", 80)]
    roads += [(end, start, km) for start, end, km in roads] + [("B", "Z", 5), ("Z", "Y", 5)]
    return network(roads, [("A", "D", 500), ("D", "A", 400), ("B", "D", 300)], **keys)


MODELS = {
    "corridor": corridor,
    "steps that fill no vector": lambda: corridor(hours=1.15),
    "ring": ring,
    "two ways": two_way,
    "warm-up": lambda: two_way(warm_up_hours=1, hours=0.1, max_platoon_size=4),
}


def counted(model, policy, days):
    waiting, timeline = {}, model.simulated
    for ran in hubs_after(model, policy, days):
        own = np.cumsum(ran.arrivals - ran.released, axis=1)[:, timeline.midnight : timeline.end]
        waiting[ran.queue.place] = waiting.get(ran.queue.place, 0) + own
    return [waiting[queue.place].max(axis=1).tolist() for queue in model.queues]


@pytest.mark.parametrize("policy", ["single-hub", "periodic"])
@pytest.mark.parametrize("name", MODELS)
def test_a_hub_counts_all_its_queues_at_the_same_moment(name, policy, monkeypatch):
    model = MODELS[name]()
    expected = counted(model, policy, 7)
    assert np.max(expected) > 1
    for buffered_steps in (episodes.BUFFERED_STEPS, 9 * model.simulated.steps):
        monkeypatch.setattr(episodes, "BUFFERED_STEPS", buffered_steps)
        assert [one.rows.most_waiting.tolist() for one in outcome(model, policy, 7)] == expected


def test_nobody_waits_under_immediate():
    assert not np.any([one.rows.most_waiting for one in outcome(two_way(), "immediate")])


def test_hubs_share_a_buffer_unless_their_queues_lie_in_different_stages():
    def buffers(model):
        return Occupancy([queue for stage in model.stages for queue in stage], 1).buffers

    assert buffers(corridor()) == buffers(ring()) == 1 < buffers(two_way())
