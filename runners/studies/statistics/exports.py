"""Results as JSON fields."""

from typing import Any

from corridor.scenario.schema import Scenario
from corridor.version import VERSION
from runners.estimates import Estimate
from runners.studies.statistics.statistics import Statistics
from runners.studies.store.manifest import Manifest


def about(manifest: Manifest, engine: str | None) -> dict[str, Any]:
    """The fields that identify a study: its scenario, episodes, seed and axes."""
    scenario = manifest.scenario
    data = {
        "product_version": VERSION,
        "scenario": {key: getattr(scenario, key) for key in ("name", "source", "currency")},
        "episodes": manifest.episodes,
        "seed": manifest.seed,
        "engine": engine,
    }
    if scenario.network and scenario.network.estimated:
        fit = scenario.network.estimated
        defaults = {"estimator": "entropy", "flow_sample": 0}
        data["flows_estimated"] = defaults | fit.model_dump(exclude_none=True)
    conditions = {
        "imperfect_messages": manifest.imperfect_messages,
        "assumed": manifest.fixed("assumed"),
        "policy_parameters": manifest.fixed("policy"),
    }
    data |= {name: keys for name, keys in conditions.items() if keys}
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
            for name, estimate in estimates_of(results, policy, cell).items()
        }
        | summary.as_dict()
        for policy, summary in results.summary(cell).items()
    }


def estimates_of(results: Statistics, policy: str, cell: int) -> dict[str, Estimate | None]:
    reference = results.reference
    return {
        "profit": results.summary(cell)[policy].profit,
        "loss": results.difference(reference, policy, cell) if reference else None,
        "loss_percent": results.loss_percent(policy, reference, cell) if reference else None,
    } | ({"share_of_bound": results.share_of_bound(policy)} if results.bound else {})
