"""The model written plainly and slowly, sharing no recursion or queue with the product."""

import collections
import functools
import itertools
import math

import numpy as np

from corridor.model.rewards import HubTerms
from corridor.simulation.joiners import draw_joiners
from corridor.simulation.randomness import Batch, arrival_steps

TIE = 1e-7


def reward(queue, step, length, released):
    terms = queue.reward
    benefit = terms.benefit[step // queue.timeline.steps_per_hour]
    if terms.function:
        hub = HubTerms(queue.name, terms.km_to_next, benefit, terms.waiting_cost)
        return terms.function(hub, length, released)
    sizes = best_split(released, terms.cap, terms.leader_benefit > 0)
    return saved(terms, benefit, sizes) - terms.waiting_cost * (length - released)


def saved(terms, benefit, sizes):
    return sum(benefit * (size - 1) + terms.leader_benefit for size in sizes if size > 1)


@functools.cache
def best_split(trucks, cap, leaders_save):
    """The sizes of the platoons that earn most, by trying each. Of equal ones, large ones first."""
    if not cap or not trucks:
        return (trucks,) if trucks else ()
    splits = [
        (size, *best_split(trucks - size, cap, leaders_save))
        for size in range(1, min(cap, trucks) + 1)
    ]
    return max(splits, key=lambda sizes: (worth(sizes, leaders_save), sizes))


def worth(sizes, leaders_save):
    """What platoons save if a follower saves 2 and a leader 1."""
    return sum(2 * (size - 1) + leaders_save for size in sizes if size > 1)


def poisson(mean, counts=16):
    return np.array([math.exp(-mean) * mean**k / math.factorial(k) for k in range(counts)])


def binomial(trials, chance):
    ks = range(trials + 1)
    return np.array([math.comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in ks])


@functools.lru_cache(maxsize=64)
def _reward_table(queue, hour, states):
    step, spaces = hour * queue.timeline.steps_per_hour, queue.reward.spaces
    return np.array(
        [
            [reward(queue, step, n, u) if 0 <= n - u <= spaces else -np.inf for u in range(states)]
            for n in range(states)
        ]
    )


def brute_force(queue, first_step, pmfs, states, only_whole=False):
    """Try every release size, from first_step to first_step + len(pmfs), where everyone leaves.

    pmfs[i] is the pmf of arrivals at first_step + i + 1. Queues are cut at `states`, which must be
    out of reach. Returns the best sizes by step and queue, and the first step's values.
    """
    queues = np.arange(states)
    left = np.maximum(queues[:, None] - queues, 0)
    hour = (first_step + len(pmfs)) // queue.timeline.steps_per_hour
    value, sizes = _reward_table(queue, hour, states).diagonal(), [queues]
    for ahead in reversed(range(len(pmfs))):
        reached = np.minimum(queues[:, None] + np.arange(len(pmfs[ahead])), states - 1)
        later = value[reached] @ pmfs[ahead]
        hour = (first_step + ahead) // queue.timeline.steps_per_hour
        totals = _reward_table(queue, hour, states) + later[left]
        if only_whole:
            totals[(queues > 0) & (left > 0)] = -np.inf
        value = totals.max(axis=1)
        sizes.insert(0, np.where(totals >= value[:, None] - TIE, queues, -1).max(axis=1))
    return np.array(sizes), value


# A route is the queues that the truck has still to pass. `platoon` names the one that it came in.
Truck = collections.namedtuple("Truck", "since route platoon")
Release = collections.namedtuple("Release", "step arrival trucks platoons is_forming")


def platoons_of(model, queue, trucks):
    """A release's platoons as lists of trucks, and whether its trucks wait for them to form."""
    scenario, leaders_save = model.scenario, model.scenario.leader_saving > 0
    sizes = best_split(len(trucks), queue.reward.cap, leaders_save)
    formed = [trucks[sum(sizes[:at]) :][:size] for at, size in enumerate(sizes)]
    if scenario.platoons_form == "anywhere":
        return formed, False
    came = [list(some) for _, some in itertools.groupby(trucks, lambda truck: truck.platoon)]
    is_open = queue.name in scenario.waiting_places and scenario.spaces.get(queue.name) != 0
    if is_open and worth(sizes, leaders_save) > worth(map(len, came), leaders_save):
        return formed, True
    return came, False


def routes(model):
    """The queues between any two places, by trying every way. Of equal ones, the first by name."""
    closed = model.scenario.network.no_through if model.scenario.network else ()

    def ways(place, way):
        yield place, way
        for queue in model.queues:
            is_new = all(queue.head != model.queues[road].place for road in way)
            if queue.place == place and is_new and not (way and queue.name in closed):
                yield from ways(queue.head, (*way, queue.index))

    def length(way):
        return round(sum(model.queues[road].road.km for road in way), 6), len(way), way

    found = collections.defaultdict(list)
    for origin in {queue.place for queue in model.queues}:
        for destination, way in ways(origin, ()):
            found[origin, destination].append(way)
    return {ends: min(some, key=length) for ends, some in found.items()}


def run_episode(model, seed, episode, decide):
    """Each queue's releases. decide(queue, step, length, joining, all releases) gives a size."""
    batch, steps = Batch(seed, range(episode, episode + 1)), model.timeline.steps
    every_step, route = np.arange(steps, dtype=np.int32), routes(model)
    joiners = [draw_joiners(queue, batch) for queue in model.queues]
    destinations = [iter(some.destinations.tolist()) for some in joiners]
    arrivals = [arrival_steps(queue, batch, 0 * every_step, every_step) for queue in model.queues]
    lines, releases = [[] for _ in model.queues], [[] for _ in model.queues]
    for step in range(steps):
        for queue, line in zip(model.queues, lines, strict=True):
            for release in itertools.chain(*releases):
                if release.arrival == step:
                    for platoon in release.platoons:
                        onward = [truck.route[1:] for truck in platoon]
                        ways = [way for way in onward if way[:1] == (queue.index,)]
                        line += [Truck(step, way, id(platoon)) for way in ways]
            joining = joiners[queue.index].counts[0].tolist()
            for _ in range(joining[step]):
                way = route[queue.place, next(destinations[queue.index])]
                line.append(Truck(step, way, platoon=object()))
                assert line[-1].route[0] == queue.index
            size = decide(queue, step, len(line), joining, releases) if line else 0
            is_overdue = any(step - truck.since >= queue.max_wait_steps for truck in line[size:])
            if is_overdue or len(line) - size > queue.reward.spaces or step == steps - 1:
                size = len(line)
            if size:
                arrival, trucks = int(arrivals[queue.index][step]), line[:size]
                release = Release(step, arrival, trucks, *platoons_of(model, queue, trucks))
                releases[queue.index].append(release)
                del line[:size]
    return releases


def sizes_by_step(releases, steps):
    sizes = {release.step: len(release.trucks) for release in releases}
    return [sizes.get(step, 0) for step in range(steps)]
