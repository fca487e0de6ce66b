"""The kernels that move a hub's queue through a window of steps.

In a step, trucks from upstream join the line in the order of their release, then the hub's own
joiners. The hub then releases from the front, and those left pay for waiting.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Ints, Longs, Shorts
from corridor.compiling.kernels import inner, kernel
from corridor.model.sites import Site
from corridor.simulation.joiners import Joiners
from corridor.simulation.randomness import Keys, invert, uniform
from corridor.simulation.traffic import Platoons


class Queues(NamedTuple):
    """A hub's queue in each episode of a batch."""

    arrivals: Ints  # (episodes, steps)
    released: Ints  # (episodes, steps)
    came: Ints  # (episodes,) trucks so far
    waiting: Ints  # (episodes,)
    overdue: Ints  # (episodes,) trucks that came so long ago that they must have left
    cap: int  # 0 for none
    max_wait_steps: int


def new_queues(site: Site, arrivals: Ints) -> Queues:
    """Empty queues. A step's column of `arrivals` need not be complete until that step."""
    came, waiting, overdue = np.zeros((3, len(arrivals)), np.int32)
    released = np.empty_like(arrivals)
    return Queues(arrivals, released, came, waiting, overdue, site.reward.cap, site.max_wait_steps)


@kernel
def follow(queues: Queues, decisions: Ints, are_sizes: bool, start: int, places: Ints) -> None:
    """Advance through the steps that `decisions` has columns for: thresholds, or release sizes.

    Whatever the decision, everyone leaves at the last step, and when a truck may wait no longer.
    `places` receives the place in line of each step's first arrival.
    """
    steps, window = queues.arrivals.shape[1], decisions.shape[1]
    is_plain = not are_sizes and queues.cap == 0 and queues.max_wait_steps >= steps
    for episode in range(len(queues.came)):
        decision, place = decisions[episode % len(decisions)], places[episode % len(places)]
        arrivals, released = queues.arrivals[episode, start:], queues.released[episode, start:]
        came, queue = queues.came[episode], queues.waiting[episode]
        for offset in range(window):
            place[offset] = came
            came += arrivals[offset]
            queue += arrivals[offset]
            if is_plain:
                left = queue & ((queue - decision[offset]) >> 63)  # no branch to mispredict
            else:
                left = queue - decision[offset]
                left = left if are_sizes else left_behind(queue, decision[offset], queues.cap)
                long_ago = start + offset - queues.max_wait_steps
                if long_ago >= 0:
                    queues.overdue[episode] += queues.arrivals[episode, long_ago]
                    left = 0 if came - left < queues.overdue[episode] else left
            released[offset] = queue - left
            queue = left
        if start + window == steps:
            released[window - 1] += queue
            queue = 0
        queues.came[episode], queues.waiting[episode] = came, queue


@inner
def left_behind(queue: int, threshold: int, cap: int) -> int:
    """Full platoons go, and the remainder faces the threshold."""
    remainder = queue % cap if 0 < cap <= queue else queue
    return 0 if remainder >= threshold else remainder


class Line(NamedTuple):
    """The last hub of each truck that has come, and how far departures have got."""

    last_hubs: Shorts  # (episodes, places) 0 marks a truck that joined here
    gone: Ints  # (episodes,) the place of the next truck to leave
    next_joiner: Longs  # (episodes,) the next joiner's entry in Joiners.last_hubs


@kernel
def list_releases(platoons: Platoons, released: Ints, start: int, stop: int) -> int:
    """Fill in the episode, step and size of each release in a window. Returns their number."""
    count = 0
    for episode in range(len(released)):
        first, sizes = count, released[episode, start:stop]
        for offset in range(len(sizes)):
            # Written at every step and kept only after a release, as a branch would mispredict.
            platoons.released_step[np.uint64(count)] = start + offset
            platoons.size[np.uint64(count)] = sizes[offset]
            count += sizes[offset] > 0
        platoons.episode[first:count] = episode
    return count


@kernel
def board(platoons: Platoons, line: Line, joiners: Joiners, hub: int) -> int:
    """Take each release from the front of the line and list who stays on. Returns their number."""
    count = 0
    for record in range(len(platoons.episode)):
        episode, first = platoons.episode[record], count
        trucks = line.last_hubs[episode, line.gone[episode] :]
        joiner = line.next_joiner[episode]
        for truck in range(platoons.size[record]):
            joined_here = trucks[truck] == 0
            last_hub = trucks[truck] + joined_here * joiners.last_hubs[np.uint64(joiner)]
            joiner += joined_here
            platoons.last_hubs[np.uint64(count)] = last_hub
            count += last_hub > hub
        platoons.staying[record] = count - first
        line.gone[episode] += platoons.size[record]
        line.next_joiner[episode] = joiner
    return count


@kernel
def add_delays(arrival_steps: Ints, episodes: Ints, steps: Ints, cdf: Floats, keys: Keys) -> None:
    """Add to each earliest arrival the delay drawn for that episode and release step."""
    for record in range(len(steps)):
        arrival_steps[record] += invert(cdf, uniform(keys[episodes[record]], steps[record]))
