"""How amounts, their units and a scenario's size are written."""

import math
from collections.abc import Iterable

from corridor.phrases import counted
from corridor.scenario.schema import Scenario
from runners.estimates import Estimate


def per_episode(scenario: Scenario) -> str:
    return "a day" if scenario.hours == 24 else f"in {scenario.hours:g} h"


def money_unit(scenario: Scenario) -> str:
    return f"{scenario.currency} {per_episode(scenario)}"


def amount(estimate: Estimate, decimals: int | None = None) -> str:
    """Such as "1,512 ± 120". By default, with decimals only where the numbers are small."""
    if decimals is None:
        decimals = decimals_for(max(abs(estimate.mean), estimate.margin or 0))
    mean = f"{estimate.mean:z,.{decimals}f}"
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin:,.{decimals}f}"


def percent(share: Estimate, decimals: int) -> str:
    """A share in percent, without the % sign. A margin that would read as zero gets a decimal."""
    scaled = share.scaled(100)
    if scaled.margin and scaled.margin < 0.5 * 10**-decimals:
        decimals += 1
    return amount(scaled, decimals)


def decimals_for(size: float) -> int:
    """How many decimals show three digits of a number."""
    return min(6, max(0, 2 - math.floor(math.log10(size)))) if size else 0


def three_digits(value: float) -> str:
    return f"{value:,.{decimals_for(abs(value))}f}"


def column_decimals(profits: Iterable[Estimate]) -> int:
    """The decimals that show four digits of the largest profit."""
    return decimals_for(max(abs(profit.mean) for profit in profits) / 10)


def extent(scenario: Scenario) -> str:
    """Such as "3 hubs", or "12 places, 5 hubs, 28 roads"."""
    if not (network := scenario.network):
        return counted(len(scenario.hubs), "hub")
    places, hubs = len(network.place_names), len(scenario.waiting_places)
    text = f"{counted(hubs, 'hub')}, {counted(len(network.legs), 'road')}"
    return f"{counted(places, 'place')}, {text}" if hubs < places else text
