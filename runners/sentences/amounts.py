"""How amounts and their units are written."""

import math
from collections.abc import Iterable

from corridor.scenario.schema import Scenario
from runners.statistics.estimates import Estimate
from runners.store.manifest import Manifest


def per_episode(scenario: Scenario) -> str:
    return "a day" if scenario.hours == 24 else f"in {scenario.hours:g} h"


def money_unit(scenario: Scenario) -> str:
    return f"{scenario.currency} {per_episode(scenario)}"


def sweep_unit(manifest: Manifest) -> str:
    """The unit of money that suits every cell."""
    scenario = manifest.scenario
    return f"{scenario.currency} an episode" if "hours" in manifest.axes else money_unit(scenario)


def amount(estimate: Estimate, decimals: int | None = None) -> str:
    """Such as "1,512 ± 120". By default, with decimals only where the numbers are small."""
    if decimals is None:
        decimals = decimals_for(max(abs(estimate.mean), estimate.margin or 0))
    mean = f"{estimate.mean:z,.{decimals}f}"
    return mean if estimate.margin is None else f"{mean} ± {estimate.margin:,.{decimals}f}"


def percent(share: Estimate, decimals: int) -> str:
    """Without the sign, and with one more decimal where the margin would read as zero."""
    scaled = share.scaled(100)
    return amount(scaled, decimals + (0 < (scaled.margin or 0) < 0.5 * 10**-decimals))


def decimals_for(size: float) -> int:
    """How many decimals show three digits of a number."""
    return min(6, max(0, 2 - math.floor(math.log10(size)))) if size else 0


def three_digits(value: float) -> str:
    return f"{value:,.{decimals_for(abs(value))}f}"


def column_decimals(profits: Iterable[Estimate]) -> int:
    """Those that show four digits of the largest."""
    return decimals_for(max(abs(profit.mean) for profit in profits) / 10)
