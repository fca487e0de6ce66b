"""Compiles kernels with Numba, and keeps them on disk so that it is done once."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from corridor.compiling.cache import cache_folder
from corridor.compiling.sources import CACHED_APART
from corridor.locks import file_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing: its caller owns every array. That lets Numba leave out reference
# counting (`_nrt`), which would cost more than the short loops do. There is no fast-math, so every
# processor gets the same bits.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

IS_COMPILED = not numba.config.DISABLE_JIT  # with NUMBA_DISABLE_JIT=1, kernels run as Python


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use."""
    if not IS_COMPILED:  # Machine code overflows and divides by zero without a warning.
        return np.errstate(all="ignore")(function)
    users_folder = numba.config.CACHE_DIR
    is_apart = function.__module__.startswith(f"corridor.{CACHED_APART}.")
    numba.config.CACHE_DIR = str(cache_folder(apart=True) if is_apart else cache_folder())
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = users_folder


def rare_kernel(function: Function) -> Function:
    """A kernel that few runs need, and that is not compiled beforehand.

    Where several processes come to need it, one compiles it while the others wait.
    """
    compiled: Any = kernel(function)
    if not IS_COMPILED:
        return cast(Function, compiled)

    @functools.wraps(compiled, updated=())
    def call(*arguments: object) -> object:
        if compiled.overloads:
            return compiled(*arguments)
        cache_folder().mkdir(parents=True, exist_ok=True)
        with file_lock(cache_folder() / f"{function.__name__}.lock", wait=True):
            compiled.compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it, which is quicker than making it one."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """As `inner`, but never a call: passing large bundles would cost more than a short window."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
