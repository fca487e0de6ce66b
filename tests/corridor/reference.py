"""The model written plainly and slowly, sharing no recursion or queue with the product."""

import collections
import functools
import math

import numpy as np

from corridor.model.rewards import HubTerms
from corridor.simulation.hub import arrival_steps
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch

TIE = 1e-7


def reward(site, step, queue, released):
    terms = site.reward
    benefit = terms.benefit[step // site.timeline.steps_per_hour]
    if terms.function:
        hub = HubTerms(site.name, terms.km_to_next, benefit, terms.waiting_cost)
        return terms.function(hub, queue, released)
    platoons = math.ceil(released / terms.cap) if terms.cap else min(released, 1)
    return benefit * (released - platoons) - terms.waiting_cost * (queue - released)


def poisson(mean, counts=16):
    return np.array([math.exp(-mean) * mean**k / math.factorial(k) for k in range(counts)])


def binomial(trials, chance):
    ks = range(trials + 1)
    return np.array([math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in ks])


@functools.lru_cache(maxsize=64)
def _reward_table(site, hour, states):
    step = hour * site.timeline.steps_per_hour
    return np.array(
        [
            [reward(site, step, n, u) if u <= n else -np.inf for u in range(states)]
            for n in range(states)
        ]
    )


def brute_force(site, first_step, laws, states):
    """Try every release size, from first_step to first_step + len(laws), where everyone leaves.

    laws[i] is the law of arrivals at first_step + i + 1. Queues are cut at `states`, which must be
    out of reach. Returns the best sizes by step and queue, and the first step's values.
    """
    queues = np.arange(states)
    left = np.maximum(queues[:, None] - queues, 0)
    hour = (first_step + len(laws)) // site.timeline.steps_per_hour
    value, sizes = _reward_table(site, hour, states).diagonal(), [queues]
    for ahead in reversed(range(len(laws))):
        reached = np.minimum(queues[:, None] + np.arange(len(laws[ahead])), states - 1)
        later = value[reached] @ laws[ahead]
        hour = (first_step + ahead) // site.timeline.steps_per_hour
        totals = _reward_table(site, hour, states) + later[left]
        value = totals.max(axis=1)
        sizes.insert(0, np.where(totals >= value[:, None] - TIE, queues, -1).max(axis=1))
    return np.array(sizes), value


Truck = collections.namedtuple("Truck", "since last_hub")
Release = collections.namedtuple("Release", "step arrival trucks")


def run_episode(model, seed, episode, decide):
    """Each hub's releases. decide(site, step, queue, joining, upstream releases) gives a size."""
    batch, steps = Batch(seed, range(episode, episode + 1)), model.timeline.steps
    every_step = np.arange(steps, dtype=np.int32)
    upstream, result = [], []
    for site in model.sites:
        joiners = draw_joiners(site, batch)
        last_hubs, joining = iter(joiners.last_hubs.tolist()), joiners.counts[0].tolist()
        arrivals = arrival_steps(site, batch, np.zeros_like(every_step), every_step).tolist()
        queue, releases = [], []
        for step in range(steps):
            for release in upstream:
                if release.arrival == step:
                    staying = [truck for truck in release.trucks if truck.last_hub >= site.index]
                    queue += [Truck(step, truck.last_hub) for truck in staying]
            queue += [Truck(step, next(last_hubs)) for _ in range(joining[step])]
            size = decide(site, step, len(queue), joining, upstream) if queue else 0
            is_overdue = any(step - truck.since >= site.max_wait_steps for truck in queue[size:])
            if is_overdue or step == steps - 1:
                size = len(queue)
            if size:
                releases.append(Release(step, arrivals[step], queue[:size]))
                queue = queue[size:]
        result.append(upstream := releases)
    return result


def sizes_by_step(releases, steps):
    sizes = {release.step: len(release.trucks) for release in releases}
    return [sizes.get(step, 0) for step in range(steps)]
