"""The prices that a queue charges itself for a platoon when it plans, and Theorem 1 under them."""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes
from corridor.model.model import Queue
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting, Trial
from corridor.simulation.information import Information
from corridor.simulation.rules import TableRule


class Pricing(NamedTuple):
    prices: tuple[float, ...] = (0.0,)  # by the queue's priority
    priorities: Bytes | None = None  # by destination. None if there is one price

    def scaled(self, factor: float) -> "Pricing":
        prices = tuple(factor * price for price in self.prices)
        return Pricing(prices, self.priorities) if factor else Pricing()


class Cooperation(NamedTuple):
    """The rules of `cooperative`, with the prices and fitting that the informed policies reuse."""

    trial: Trial  # which holds the rules
    pricings: list[Pricing]  # by queue
    fitting: Fitting  # which has every queue's distributions


def priced_table(
    fitting: Fitting, queue: Queue, pricing: Pricing, information: Information
) -> TableRule:
    """Theorem 1 for each priority, as one table by step and priority."""
    if not queue.is_hub:
        return single_hub.rule(fitting, queue, information)
    tables = [single_hub.rule(fitting, queue, information, price) for price in pricing.prices]
    flat, first = np.column_stack([table.flat for table in tables]), tables[0].first * len(tables)
    sizes = [table.sizes for table in tables if table.sizes is not None]
    if sizes:
        flat += len(flat) * np.arange(len(tables), dtype=np.int32)
    stacked = np.vstack(sizes) if sizes else None
    return TableRule(information, first, flat.ravel(), stacked, priorities=pricing.priorities)
