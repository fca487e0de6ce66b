"""What announcements are worth when they are late, lost or partial, or the forecast is wrong."""

from collections.abc import Iterator
from typing import Any

import runners
from benchmarks.measure import Figure
from benchmarks.networks import AT_HUBS, on_published_networks, steady_days
from runners.output.amounts import amount

THIN = {"demand_scale": 0.02}  # 2% of the trucks are equipped
HEADLINE_FAULTS: list[dict[str, Any]] = [
    {"announcing_share": 0.5},
    {"announcement_loss": 0.5},
    {"announcement_delay_minutes": 15},
]
# Settings, and what a myopic rule that knows destinations earned in an independent trial.
TRIAL_PROFITS: list[tuple[dict[str, Any], int | None]] = [
    ({}, 26_792),
    ({"announcing_share": 0.5}, 19_973),
    ({"announcing_share": 0.25}, 15_768),
    ({"announcing_share": 0}, None),
    ({"announcement_loss": 0.2}, 24_767),
    ({"announcement_loss": 0.5}, 20_992),
    ({"announcement_loss": 1}, None),
    ({"announcement_delay_minutes": 5}, 26_007),
    ({"announcement_delay_minutes": 15}, 24_937),
]
POLICIES = ["cooperative", "cooperative-distributed", "routed-distributed"]


@on_published_networks
def imperfect_figures() -> Iterator[Figure]:
    """The headline cases under `at-hubs`, and all cases under the default, as the trial had it."""
    yield from _gains_left()
    for settings, trial in TRIAL_PROFITS:
        summary = steady_days("sweden", POLICIES, THIN | settings).summary()
        found = ", ".join(amount(one.profit) for one in summary.values())
        aim = f"the last at least {trial:,}" if trial else "all alike"
        yield Figure(f"Sweden {settings}: {', '.join(POLICIES)}", found, aim)


def _gains_left() -> Iterator[Figure]:
    """How much of the gain from perfect announcements with destinations each fault leaves."""
    pair, perfect_gain = ["cooperative", "routed-distributed"], None
    for settings in ({}, *HEADLINE_FAULTS):
        summary = steady_days("sweden", pair, THIN | AT_HUBS | settings).summary()
        silent, informed = (summary[policy].profit for policy in pair)
        gain = informed.mean - silent.mean
        if perfect_gain is None:
            perfect_gain = gain
        found = f"{amount(silent)}, {amount(informed)}: {gain / perfect_gain:.0%} of the gain"
        yield Figure(f"Sweden at-hubs {settings}: {', '.join(pair)}", found)


def forecast_figures() -> Iterator[Figure]:
    """A day with a quarter of the usual trucks, which the hubs do or do not expect."""
    days = {
        "a usual day": {},
        "a quiet day, expected": {"demand_scale": 0.025},
        "a quiet day, unexpected": {"demand_scale": 0.025, "assumed.demand_scale": 0.1},
    }
    for name, settings in days.items():
        steady = AT_HUBS | {"warm_up_hours": 6} | settings
        results = runners.compare("hwy401", POLICIES[:2], episodes=1000, settings=steady)
        profits = (amount(one.profit) for one in results.summary().values())
        yield Figure(f"`hwy401` on {name}: {', '.join(POLICIES[:2])}", ", ".join(profits))
