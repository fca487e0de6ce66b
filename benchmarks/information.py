"""What the cooperative policies gain, on episodes that they were not fitted on."""

from collections.abc import Iterator
from typing import Any

import runners
from benchmarks.measure import Figure
from corridor.policies.catalogue import ROUTED_POLICIES

# Settings, and the gains in percent that an independent implementation found under them.
OVER_THE_PAPER: list[tuple[dict[str, Any], tuple[float, float]]] = [
    ({}, (0.46, 0.23)),
    ({"leave_probability": 0.1}, (0.8, 0.9)),
    ({"lookahead_minutes": 5}, (0.8, 3.5)),
]
GRID: list[tuple[str, dict[str, Any]]] = [
    ("e4", {}),
    ("e4", {"lookahead_minutes": 2}),
    ("e4", {"step_minutes": 15, "lookahead_minutes": 7}),
    ("e4", {"step_minutes": 5, "waiting_cost_per_hour": 10}),
    ("e4", {"travel_time_sd_minutes": 10}),
    ("e4", {"max_platoon_size": 3}),
    ("e4", {"max_wait_minutes": 5}),
    ("e4", {"demand_scale": 0.25}),
    ("e4", {"demand_scale": 8}),
    ("lakeland", {}),
    ("lakeland", {"lookahead_minutes": 2, "travel_time_sd_minutes": 5}),
    ("lakeland", {"network.spaces": 6}),
    ("lakeland-sites", {}),
    ("lakeland-sites", {"network.sites.all.spaces": 4}),
]
STEPS = [  # each policy, and one that knows less
    ("cooperative-distributed", "cooperative"),
    ("routed-distributed", "cooperative-distributed"),
    ("cooperative-centralized", "cooperative-distributed"),
    ("routed-centralized", "cooperative-centralized"),
    ("routed-centralized", "routed-distributed"),
]


def figures() -> Iterator[Figure]:
    for settings, aims in OVER_THE_PAPER:
        for structure, aim in zip(("distributed", "centralized"), aims, strict=True):
            pair = [f"cooperative-{structure}", structure]
            found = gain(runners.compare("e4", pair, episodes=1000, settings=settings), *pair)
            yield Figure(f"`e4` {settings}: {pair[0]} over {structure}", found, f"{aim}%")
    for name, settings in GRID:
        results = runners.compare(name, ROUTED_POLICIES[1:], episodes=100, settings=settings)
        gains = [gain(results, *step) for step in STEPS]
        yield Figure(f"`{name}` {settings}: each step up", ", ".join(gains), "no clear loss")


def gain(results: runners.Results, policy: str, other: str) -> str:
    """How much more the policy earns than the other, in percent, with its paired interval."""
    ratio = results.ratio(policy, other)
    assert ratio is not None
    assert ratio.margin is not None
    return f"{100 * (ratio.mean - 1):+.2f} ± {100 * ratio.margin:.2f}%"
