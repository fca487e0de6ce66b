"""Has the kernels of some policies compiled before the work starts, once for all processes."""

from collections.abc import Iterable

from corridor.compiling.ahead import TinyCase, compile_ahead
from corridor.policies.catalogue import BUILT_IN_POLICIES, DEFAULT_POLICIES
from corridor.scenario.schema import Scenario


def compile_kernels(
    policies: Iterable[str] = DEFAULT_POLICIES, scenario: Scenario | None = None
) -> None:
    """For the scenario's kind of roads, or else a corridor. A user's policy has no kernels."""
    names = dict.fromkeys(["immediate", *(name for name in policies if name in BUILT_IN_POLICIES)])
    is_network = bool(scenario and scenario.network)
    compile_ahead([TinyCase(f"{__package__}.tiny_cases:run", (name, is_network)) for name in names])
