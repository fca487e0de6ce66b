"""The prices that a queue charges itself for a platoon when it plans, and Theorem 1 under them."""

from typing import NamedTuple

import numpy as np

from corridor.arrays import Bytes
from corridor.model.sites import Site
from corridor.policies import single_hub
from corridor.policies.fitting import Fitting
from corridor.simulation.information import Information
from corridor.simulation.rules import Rule, Table


class Pricing(NamedTuple):
    prices: tuple[float, ...] = (0.0,)  # by the queue's stake
    stakes: Bytes | None = None  # by destination. None if there is one price

    def scaled(self, factor: float) -> "Pricing":
        prices = tuple(factor * price for price in self.prices)
        return Pricing(prices, self.stakes) if factor else Pricing()


class Cooperation(NamedTuple):
    """Planned rules, with what better informed ones can be planned from."""

    rules: tuple[Rule, ...]
    pricings: list[Pricing]  # by site
    fitting: Fitting  # which has every site's laws


def priced_table(fitting: Fitting, site: Site, pricing: Pricing, information: Information) -> Table:
    """Theorem 1 for each stake, as one table by step and stake."""
    tables = [single_hub.rule(fitting, site, information, price) for price in pricing.prices]
    flat, first = np.column_stack([table.flat for table in tables]), tables[0].first * len(tables)
    sizes = [table.sizes for table in tables if table.sizes is not None]
    if sizes:
        flat += len(flat) * np.arange(len(tables), dtype=np.int32)
    stacked = np.vstack(sizes) if sizes else None
    return Table(information, first, flat.ravel(), stacked, stakes=pricing.stakes)
