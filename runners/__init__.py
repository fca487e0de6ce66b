"""The Python API of platoon-corridor. The names listed here are public, and no others.

>>> import runners
>>> print(runners.compare("e4", episodes=100))  # doctest: +SKIP
"""

import importlib
from typing import TYPE_CHECKING, Any

from runners.package_names import clash as _clash

if TYPE_CHECKING:
    from corridor.errors import InputError as InputError
    from corridor.errors import RunError as RunError
    from corridor.inputs.loading import load_scenario as load_scenario
    from runners.api import compare as compare
    from runners.api import run as run
    from runners.api import schedule as schedule
    from runners.api import sweep as sweep
    from runners.api import thresholds as thresholds
    from runners.results import Results as Results
    from runners.results import open_results as open_results

# Each is imported on first use, because the command line starts here too and must start at once.
_HOMES = {
    "compare": "runners.api",
    "run": "runners.api",
    "sweep": "runners.api",
    "schedule": "runners.api",
    "thresholds": "runners.api",
    "open_results": "runners.results",
    "load_scenario": "corridor.inputs.loading",
    "Results": "runners.results",
    "InputError": "corridor.errors",
    "RunError": "corridor.errors",
}

__all__ = list(_HOMES)

if _problem := _clash("corridor"):
    raise ImportError(_problem, name="corridor")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'runners' has no attribute '{name}'")
        return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(_HOMES)
