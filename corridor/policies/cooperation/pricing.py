"""The prices that hubs charge themselves, and the rules that follow from them."""

from typing import NamedTuple

from corridor.arrays import Bytes
from corridor.policies.fitting import Fitting
from corridor.simulation.rules import Rule


class Pricing(NamedTuple):
    """What one queue charges itself for a platoon."""

    prices: tuple[float, ...]  # by the queue's stake
    stakes: Bytes | None = None  # by destination. None if there is one price


class Cooperation(NamedTuple):
    rules: tuple[Rule, ...]
    pricings: list[Pricing]  # by site
    fitting: Fitting  # which has every site's laws
