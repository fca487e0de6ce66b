"""The prices on a corridor, where each hub follows `two-hub` under its price.

Trucks that leave together arrive together, so one release more upstream is one more group that
the next hub must hold or send alone. The price per platoon is chosen on the fitting episodes. It
is a share of the next hub's benefit: first one share for all hubs, then refined hub by hub. No
price at all, which is `two-hub`, is always among the candidates.
"""

from collections.abc import Sequence
from itertools import pairwise

from corridor.model.model import Model, Queue
from corridor.policies import two_hub
from corridor.policies.fitting import Fitting, Trial
from corridor.policies.pricing import Cooperation, Pricing

COMMON_SHARES = (0.0, 0.15, 0.35, 0.6, 1.0)
REFINEMENTS = (1.0, 0.7, 1.4)
HUBS_SCORED = 3  # a refinement is judged on its own hub and the next ones, to keep work linear


def cooperate(model: Model, seed: int) -> Cooperation:
    queues, fitting = model.queues, Fitting(model, seed)
    hubs = [queue.index for queue in queues if queue.reward.spaces]  # the others are only passed
    benefits = [0.0] * len(queues)
    for hub, following in pairwise(hubs):
        benefits[hub] = float(queues[following].reward.benefit.mean())
    scored_until = dict(zip(hubs, hubs[HUBS_SCORED:], strict=False))
    prices = max(
        ([share * benefit for benefit in benefits] for share in COMMON_SHARES),
        key=lambda prices: _extend(fitting.fork(), queues, prices),
    )
    for queue in queues:
        if prices[queue.index]:
            nearby = queues[queue.index : scored_until.get(queue.index)]
            prices = max(
                (_scaled(prices, queue.index, factor) for factor in REFINEMENTS),
                key=lambda prices: _extend(fitting.fork(), nearby, prices),
            )
        _extend(fitting, [queue], prices)
    rules = tuple(fitting.rules[queue.index] for queue in queues)
    return Cooperation(Trial(fitting, rules), [Pricing((price,)) for price in prices], fitting)


def _scaled(prices: list[float], hub: int, factor: float) -> list[float]:
    return [price * factor if index == hub else price for index, price in enumerate(prices)]


def _extend(fitting: Fitting, queues: Sequence[Queue], prices: list[float]) -> float:
    """Plan the next hubs under these prices. Returns what they truly earn, prices aside."""
    profit = 0.0
    for queue in queues:
        fitting.rules[queue.index] = two_hub.rule(fitting, queue, prices)
        profit += fitting.profit(queue.stage)
    return profit
