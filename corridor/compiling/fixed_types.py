"""Calls a kernel without working out the types of its arguments again.

It is apart from `kernels.py`, because a change to any file that imports that one compiles all
kernels again.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def with_fixed_types(function: Function) -> Function:
    """A kernel for one caller's many calls, whose arguments must keep the types of the first.

    Numba would otherwise work out those types every time, which takes longer than a short call.
    """
    compiled: Any = inspect.unwrap(function, stop=numba.extending.is_jitted)
    entry: Callable[..., object] | None = None

    def call(*arguments: object) -> object:
        nonlocal entry
        if entry:
            return entry(*arguments)
        result = function(*arguments)
        if len(getattr(compiled, "overloads", ())) == 1:  # none with NUMBA_DISABLE_JIT
            (entry,) = (overload.entry_point for overload in compiled.overloads.values())
        return result

    return cast(Function, call)
