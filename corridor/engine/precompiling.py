"""Has the kernels of some policies compiled before the work starts, once for all processes."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from corridor.compiling.ahead import TinyCase, compiling
from corridor.policies.catalogue import BUILT_IN_POLICIES, DEFAULT_POLICIES


def compiling_for(policies: Iterable[str], *, is_network: bool) -> AbstractContextManager[None]:
    """Compile during a block, and finish after it. A user's policy needs only the simulation."""
    names = dict.fromkeys(["immediate", *(name for name in policies if name in BUILT_IN_POLICIES)])
    function = f"{__package__}.tiny_cases:run"
    return compiling([TinyCase(function, (name, is_network)) for name in names])


def compile_kernels(
    policies: Iterable[str] = DEFAULT_POLICIES, *, is_network: bool = False
) -> None:
    with compiling_for(policies, is_network=is_network):
        pass
