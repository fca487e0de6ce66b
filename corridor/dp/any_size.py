"""Theorem 1's recursion where leaders save too, so that any release size can be the best.

    V_t(n) = max over u of  G_t(u) + K_t(n - u),   K_t(m) = -c m + E V_{t+1}(m + A_{t+1})

G is what a release saves. With a leader's saving it is not convex: a pair earns b + l, and a third
truck adds only b. It can then pay to keep one truck back as a partner for a truck that would
otherwise leave alone. Few sizes need trying, because G repeats: past the first few trucks, one more
truck adds b, and under a cap one more full platoon adds what a full platoon saves. A tie releases.
"""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Floats, Shorts
from corridor.compiling.kernels import inner, kernel
from corridor.dp.theorem1 import SingleHubSolution
from corridor.model.rewards import TIE, Reward
from corridor.model.savings import release_saving
from corridor.model.timeline import Timeline


class SizeProblem(NamedTuple):
    gain: Floats  # (hours, queue lengths) G
    pmfs: Floats  # (hours, counts) of one step's arrivals
    waiting_cost: float
    cap: int  # 0 for none
    steps_per_hour: int
    tie: float


def solve(reward: Reward, arrival_pmfs: Floats, timeline: Timeline) -> SingleHubSolution:
    """The decisions are release sizes, by step and queue length."""
    most_kept = reward.most_kept
    lengths = np.arange(most_kept + arrival_pmfs.shape[1] + 2)
    problem = SizeProblem(
        gain=release_saving(reward.benefit[:, None], reward.leader_benefit, lengths, reward.cap),
        pmfs=arrival_pmfs,
        waiting_cost=reward.waiting_cost,
        cap=reward.cap,
        steps_per_hour=timeline.steps_per_hour,
        tie=float(TIE * (reward.benefit.max() + reward.waiting_cost)),
    )
    sizes = np.empty((timeline.steps, len(lengths)), np.int16)
    profit = _backward(
        sizes, problem, np.empty(len(lengths)), np.full(len(lengths), -np.inf), most_kept
    )
    return SingleHubSolution(sizes, float(profit))


@kernel
def _backward(
    sizes: Shorts, problem: SizeProblem, value: Floats, keeping: Floats, most_kept: int
) -> float:
    """Fill in `sizes`, and return the expected profit. `value` holds V, and `keeping` holds K."""
    profit, keeping[0] = 0.0, 0.0  # At the last step no truck may be kept.
    for step in range(len(sizes) - 1, -1, -1):
        hour = step // problem.steps_per_hour
        if problem.cap:
            _choose_under_cap(sizes[step], value, problem.gain[hour], keeping, problem)
        else:
            _choose(sizes[step], value, problem.gain[hour], keeping, problem.tie)
        for kept in range(most_kept + 1):
            keeping[kept] = -problem.waiting_cost * kept
            for count, chance in enumerate(problem.pmfs[hour]):
                keeping[kept] += chance * value[kept + count]
        # Only differences decide, so the part that all queues share is set aside.
        shared = keeping[0]
        profit += shared
        for kept in range(most_kept + 1):
            keeping[kept] -= shared
    return profit


@inner
def _choose(sizes: Shorts, value: Floats, gain: Floats, keeping: Floats, tie: float) -> None:
    """The best platoon is a pair, or one truck more than the best from a queue one shorter."""
    platoon = 0
    for length in range(len(sizes)):
        best, size = keeping[length], 0
        if length >= 1 and gain[1] + keeping[length - 1] >= best - tie:
            best, size = gain[1] + keeping[length - 1], 1
        if length >= 2:
            platoon = max(platoon + 1, 2)
            if gain[2] + keeping[length - 2] > gain[platoon] + keeping[length - platoon] + tie:
                platoon = 2
            if gain[platoon] + keeping[length - platoon] >= best - tie:
                best, size = gain[platoon] + keeping[length - platoon], platoon
        value[length], sizes[length] = best, size


@inner
def _choose_under_cap(
    sizes: Shorts, value: Floats, gain: Floats, keeping: Floats, problem: SizeProblem
) -> None:
    """Try each size up to the cap and one more, and a full platoon more than a shorter queue."""
    cap, tie = problem.cap, problem.tie
    for length in range(len(sizes)):
        best, best_size = -np.inf, 0
        for size in range(min(length, cap + 1) + 1):
            if gain[size] + keeping[length - size] >= best - tie:
                best, best_size = gain[size] + keeping[length - size], size
        if length > cap and sizes[length - cap] > 1:
            size = cap + sizes[length - cap]
            if gain[size] + keeping[length - size] >= best - tie:
                best, best_size = gain[size] + keeping[length - size], size
        value[length], sizes[length] = best, best_size
