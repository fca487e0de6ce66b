"""Algorithm 2: each hub follows Theorem 2, as if the hub before it followed Theorem 1.

At a merge, the hub before is the one on the road that brings most trucks. Those from the other
roads are fitted as independent, like the joiners.
"""

import logging
from collections.abc import Sequence

import numpy as np

from corridor.dp import theorem1, theorem2
from corridor.dp.filter import UNLIKELY_W, Upstream
from corridor.model import pmfs
from corridor.model.model import Model, Queue, Turn
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, TableRule

LONGEST_W_MINUTES = 40  # on a network, whose many quiet roads would make the tables huge


def plan(model: Model, seed: int) -> tuple[Rule, ...]:
    return Fitting(model, seed).plan(rule, stand_in=single_hub.rule)


def rule(fitting: Fitting, queue: Queue, release_prices: Sequence[float] | None = None) -> Rule:
    """`release_prices` is what each queue charges itself per platoon."""
    price, turn = release_prices[queue.index] if release_prices else 0.0, queue.main_turn
    # Where nobody waits, here or upstream, w can change nothing.
    has_hubs = turn is not None and queue.is_hub and fitting.model.queues[turn.source].is_hub
    if turn is None or turn.share == 0 or not has_hubs:
        return single_hub.rule(fitting, queue, Information.TWO_HUB, price)
    upstream = upstream_model(fitting, turn, release_prices[turn.source] if release_prices else 0)
    prices, is_network = queue.reward.prices(price), fitting.model.scenario.network is not None
    if is_network and (upstream.most_kept == 0 or (prices.constant and prices.states <= 2)):
        return single_hub.rule(fitting, queue, Information.TWO_HUB, price)  # w can change nothing
    longest_w = queue.timeline.nearest_steps(LONGEST_W_MINUTES) if is_network else None
    others = fitting.arrival_pmfs(queue, but=turn)
    first, flat, decisions, merged = theorem2.solve(prices, others, upstream, longest_w)
    if merged > 10 * UNLIKELY_W * queue.timeline.steps and not is_network:
        logging.getLogger("corridor").warning(
            "%s: the two-hub table stops at w = %d steps, which an episode exceeds with a "
            "probability of at most %.2g. Longer silences are planned as one.",
            *(queue.name, np.diff(first).max() - 1, min(merged, 1)),
        )
    flat, sizes = (decisions[flat, 0], None) if prices.constant else (flat, decisions)
    return TableRule(
        Information.TWO_HUB, first.astype(np.int32), flat.astype(np.int32), sizes, True
    )


def upstream_model(fitting: Fitting, turn: Turn, release_price: float = 0.0) -> Upstream:
    """A queue as the next one models it. Its arrivals are its joiners and its own upstream's."""
    queue = fitting.model.queues[turn.source]
    prices, arrival_pmfs = queue.reward.prices(release_price), fitting.arrival_pmfs(queue)
    decisions = theorem1.solve(prices, arrival_pmfs, queue.timeline).decisions
    largest = (decisions.max() if prices.constant else prices.states) + arrival_pmfs.shape[1]
    return Upstream(
        arrival_pmfs=arrival_pmfs,
        decisions=decisions,
        thinning=pmfs.thinning(turn.share, int(largest)),
        constant=prices.constant,
        cap=prices.cap,
        travel_steps=turn.road.travel_steps,
        steps_per_hour=prices.steps_per_hour,
    )
