"""What announcements are worth when they are late, lost or partial, or the forecast is wrong."""

from collections.abc import Iterator
from typing import Any

import runners
from benchmarks.measure import Figure
from benchmarks.networks import SCENARIOS, on_published_networks
from runners.output.amounts import amount

SWEDEN = {"demand_scale": 0.02, "warm_up_hours": 12}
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
    scenario = runners.load_scenario(SCENARIOS / "sweden.toml", SWEDEN)
    for settings, trial in TRIAL_PROFITS:
        summary = runners.compare(scenario, POLICIES, episodes=100, settings=settings).summary()
        found = ", ".join(amount(one.profit) for one in summary.values())
        aim = f"the last at least {trial:,}" if trial else "all alike"
        yield Figure(f"Sweden {settings}: {', '.join(POLICIES)}", found, aim)


def forecast_figures() -> Iterator[Figure]:
    """A day with a quarter of the usual trucks, which the hubs do or do not expect."""
    days = {
        "a usual day": {},
        "a quiet day, expected": {"demand_scale": 0.025},
        "a quiet day, unexpected": {"demand_scale": 0.025, "assumed.demand_scale": 0.1},
    }
    for name, settings in days.items():
        steady = {"platoons_form": "at-hubs", "warm_up_hours": 6} | settings
        results = runners.compare("hwy401", POLICIES[:2], episodes=1000, settings=steady)
        profits = (amount(one.profit) for one in results.summary().values())
        yield Figure(f"`hwy401` on {name}: {', '.join(POLICIES[:2])}", ", ".join(profits))
