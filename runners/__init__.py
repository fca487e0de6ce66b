"""The Python API of platoon-corridor. The names listed here are public, and no others.

`compare`, `run` and `sweep` simulate release policies, `thresholds` gives a policy's decisions,
`locate` chooses hubs to build, `schedule` plans known trips, and `coordinator` runs one hub. The
classes are what these return: use them in annotations, but do not construct them.

>>> import runners
>>> results = runners.compare("e4", ["immediate", "two-hub"], episodes=5)
>>> results.difference("two-hub", "immediate").mean > 0
True
"""

import importlib
from typing import TYPE_CHECKING, Any

from runners.package_names import clash as _clash

if TYPE_CHECKING:
    from corridor.coordinating.coordinator import Coordinator as Coordinator
    from corridor.coordinating.coordinator import Release as Release
    from corridor.errors import InputError as InputError
    from corridor.errors import RunError as RunError
    from corridor.loading import load_scenario as load_scenario
    from corridor.scenario.schema import Scenario as Scenario
    from runners.api import compare as compare
    from runners.api import locate as locate
    from runners.api import run as run
    from runners.api import schedule as schedule
    from runners.api import sweep as sweep
    from runners.api import thresholds as thresholds
    from runners.estimates import Bound as Bound
    from runners.estimates import Estimate as Estimate
    from runners.learning.api import environment as environment
    from runners.locating.location import Location as Location
    from runners.scheduling.schedule import Schedule as Schedule
    from runners.serving.api import coordinator as coordinator
    from runners.studies.execution.threshold_rows import RoadThreshold as RoadThreshold
    from runners.studies.execution.threshold_rows import Threshold as Threshold
    from runners.studies.results import Results as Results
    from runners.studies.results import open_results as open_results
    from runners.studies.statistics.summaries import Summary as Summary

# Each is imported on first use, because the command line starts here too and must start at once.
_MODULES = {
    "compare": "runners.api",
    "run": "runners.api",
    "sweep": "runners.api",
    "schedule": "runners.api",
    "locate": "runners.api",
    "thresholds": "runners.api",
    "environment": "runners.learning.api",
    "coordinator": "runners.serving.api",
    "open_results": "runners.studies.results",
    "load_scenario": "corridor.loading",
    "Results": "runners.studies.results",
    "Summary": "runners.studies.statistics.summaries",
    "Estimate": "runners.estimates",
    "Bound": "runners.estimates",
    "Threshold": "runners.studies.execution.threshold_rows",
    "RoadThreshold": "runners.studies.execution.threshold_rows",
    "Schedule": "runners.scheduling.schedule",
    "Location": "runners.locating.location",
    "Coordinator": "corridor.coordinating.coordinator",
    "Release": "corridor.coordinating.coordinator",
    "Scenario": "corridor.scenario.schema",
    "InputError": "corridor.errors",
    "RunError": "corridor.errors",
}

__all__ = list(_MODULES)

if _problem := _clash("corridor"):
    raise ImportError(_problem, name="corridor")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'runners' has no attribute '{name}'")
        return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return list(_MODULES)
