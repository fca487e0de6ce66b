"""Compiles kernels with Numba, and keeps them on disk so that it is done once.

A process that finds all its kernels on disk never loads the compiler, which takes half a second.
"""

import contextlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler, registry, serialize
from numba.core.runtime import rtsys

from corridor.compiling import cache
from corridor.locks import file_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing: its caller owns every array. That lets Numba leave out reference
# counting (`_nrt`), which would cost more than the short loops do. There is no fast-math, so every
# processor gets the same bits.
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_declarations: list[Callable[[], None]] = []  # what the compiler has yet to be told
_on_missing = ContextVar[Callable[[], None] | None]("on_missing", default=None)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use.

    Where several processes come to need it, one compiles it while the others wait. With
    NUMBA_DISABLE_JIT=1 it runs as Python.
    """
    if numba.config.DISABLE_JIT:
        return _as_python(function)
    return cast(Function, _Kernel(function))


def inner(function: Function) -> Function:
    """Let kernels call a function. It is compiled into them, and stays plain Python for others."""
    before_compiling(lambda: _declare(function, always_inline=False))
    return function


def inlined(function: Function) -> Function:
    """As `inner`, but never a call: passing large bundles would cost more than a short window."""
    before_compiling(lambda: _declare(function, always_inline=True))
    return function


def before_compiling(declare: Callable[[], None]) -> None:
    """Put off a declaration to Numba until a kernel has to be compiled, if one ever has to."""
    _declarations.append(declare)


@contextlib.contextmanager
def without_waiting(on_missing: Callable[[], None]) -> Iterator[None]:
    """Run a kernel as Python if another process is compiling it, and so get on to the next.

    This is only for tiny cases. `on_missing` is called for each kernel that is not on disk.
    """
    token = _on_missing.set(on_missing)
    try:
        yield
    finally:
        _on_missing.reset(token)


def _declare(function: Callable[..., Any], *, always_inline: bool) -> None:
    from corridor.compiling.linking import allow_in_kernels

    allow_in_kernels(function, _OPTIONS, always_inline=always_inline)


def _as_python(function: Function) -> Function:
    """Machine code overflows and divides by zero without a warning, and so must this."""
    return np.errstate(all="ignore")(function)


def _compiler(*arguments: object) -> Any:
    """Numba calls this when it begins to compile a kernel."""
    from corridor.compiling.linking import KernelCompiler

    while _declarations:
        _declarations.pop()()
    return KernelCompiler(*arguments)


class _Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(
            function, targetoptions=_OPTIONS | {"nogil": True}, pipeline_class=_compiler
        )
        self._cache = _KernelFiles(function)

    def _compile_for_args(self, *arguments: object) -> Any:
        """Numba calls this for types that it has no code for, and then calls what it returns."""
        signature = tuple(map(self.typeof_pyval, arguments))
        file, on_missing = self._cache.file(signature), _on_missing.get()
        if cache.read_checked(file):
            return self.compile(signature)  # which only loads it
        if on_missing:
            on_missing()
        file.parent.mkdir(parents=True, exist_ok=True)
        try:  # Where the file system has no locks, work is merely repeated.
            with file_lock(file.with_suffix(".lock"), wait=not on_missing):
                return self.compile(signature)
        except TimeoutError:
            return _as_python(self.py_func)


class _KernelFiles(caching.NullCache):  # type: ignore[misc]
    """Takes the place of Numba's cache, which misses a change to a function that a kernel calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._sources = cache.source_digest(Path(inspect.getfile(function)))

    def file(self, signature: tuple[object, ...]) -> Path:
        version = cache.digest(self._sources, *map(str, signature))
        return cache.cache_folder() / f"{self._name}-{version}.kernel"

    def load_overload(self, signature: tuple[object, ...], context: Any) -> Any:
        stored = cache.read_checked(self.file(signature))
        if stored is None:
            return None
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: tuple[object, ...], result: Any) -> None:
        cache.write_checked(self.file(signature), serialize.dumps(result._reduce()))
