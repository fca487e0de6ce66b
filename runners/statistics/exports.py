"""Results as JSON fields, and as the rows of the summaries in CSV."""

from collections.abc import Iterable, Iterator
from typing import Any

from corridor.scenario.schema import Scenario
from corridor.version import VERSION
from runners.statistics.estimates import Estimate
from runners.statistics.fuel import Fuel
from runners.statistics.statistics import Statistics
from runners.store.manifest import Manifest

_FIGURES = (
    "trucks_per_episode",
    "mean_platoon_size",
    "follower_share",
    "mean_wait_minutes",
    "largest_platoon",
    "longest_wait_minutes",
    "platoon_messages",
    "announcement_messages",
)


def about(manifest: Manifest, engine: str | None) -> dict[str, Any]:
    """The fields that say what a study is of."""
    scenario = manifest.scenario
    data = {
        "product_version": VERSION,
        "scenario": {key: getattr(scenario, key) for key in ("name", "source", "currency")},
        "episodes": manifest.episodes,
        "seed": manifest.seed,
        "engine": engine,
    }
    if manifest.axes:
        data["axes"] = [{"key": key, "values": list(some)} for key, some in manifest.axes.items()]
    return data | _logged_days(manifest.cell_scenario(0), manifest.episodes)


def _logged_days(scenario: Scenario, episodes: int) -> dict[str, Any]:
    if not (days := scenario.logged_days):
        return {}
    return {
        "fitting_days": [day.isoformat() for day in sorted(days.fitting)],
        "scoring_days": [day.isoformat() for day in sorted(days.scoring)[:episodes]],
    }


def as_dict(results: Statistics) -> dict[str, Any]:
    data = about(results.manifest, results.engine) | {"loss_against": results.reference}
    if results.bound:
        data["bound"] = results.bound.as_dict()
    if not results.manifest.axes:
        return data | {"policies": _policies(results, 0)}
    cells = [
        {"cell": cell, "settings": dict(settings), "policies": _policies(results, cell)}
        for cell, settings in enumerate(results.cells)
    ]
    return data | {"cells": cells}


def _policies(results: Statistics, cell: int) -> dict[str, Any]:
    return {
        policy: {
            name: estimate and estimate.as_dict()
            for name, estimate in _estimates(results, policy, cell).items()
        }
        | summary.as_dict()
        for policy, summary in results.summary(cell).items()
    }


def _estimates(results: Statistics, policy: str, cell: int) -> dict[str, Estimate | None]:
    reference = results.reference
    return {
        "profit": results.summary(cell)[policy].profit,
        "loss": results.difference(reference, policy, cell) if reference else None,
        "loss_percent": results.loss_percent(policy, reference, cell) if reference else None,
    } | ({"share_of_bound": results.share_of_bound(policy)} if results.bound else {})


def summary_rows(results: Statistics) -> Iterator[list[object]]:
    """The header, then a row for each cell and policy that has episodes."""
    estimated = ["profit", "loss", "loss_percent"] + ["share_of_bound"] * bool(results.bound)
    last = {
        "loss_against": results.reference,
        "currency": results.scenario.currency,
        "scenario": results.scenario.name,
        "source": results.scenario.source,
    }
    yield [
        *results.manifest.axes,
        "policy",
        "episodes",
        *_headings(estimated),
        *_FIGURES,
        "cell",
        *last,
        *_headings(Fuel._fields),
    ]
    for cell, settings in enumerate(results.cells):
        for policy, summary in results.summary(cell).items():
            row: list[object] = [*settings.values(), policy, summary.episodes]
            row += _ends(_estimates(results, policy, cell).values())
            row += [getattr(summary, name) for name in _FIGURES]
            yield [*row, cell, *last.values(), *_ends(summary.fuel)]


def road_rows(results: Statistics) -> Iterator[list[object]]:
    """The header, then a row for each cell, policy and road."""
    keys = [*results.manifest.axes, "policy", "from", "to", "km", "episodes"]
    yield [*keys, *_headings(["profit"]), *_FIGURES, "cell", "currency"]
    for cell, settings in enumerate(results.cells):
        for policy, summary in results.summary(cell).items():
            for road in summary.roads:
                row = [*settings.values(), policy, *(road.leg or ()), road.episodes]
                figures = [*_ends([road.profit]), *(getattr(road, name) for name in _FIGURES)]
                yield [*row, *figures, cell, results.scenario.currency]


def _headings(names: Iterable[str]) -> list[str]:
    return [f"{name}_{end}" for name in names for end in ("mean", "ci_low", "ci_high")]


def _ends(estimates: Iterable[Estimate | None]) -> list[float | None]:
    ends: list[float | None] = []
    for estimate in estimates:
        ends += [estimate.mean, *(estimate.ci95 or [None] * 2)] if estimate else [None] * 3
    return ends
