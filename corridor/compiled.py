"""Compiles kernels with Numba, and keeps them on disk so that it is done once."""

import contextlib
import functools
import getpass
import hashlib
import logging
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing: its caller owns every array. That lets Numba leave out reference
# counting (`_nrt`), which would cost more than the short loops do. There is no fast-math, so every
# processor gets the same bits.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Files without kernels whose bundles or constants are compiled into some.
_READ_BY_KERNELS = ("laws.py", "outcome.py", "rewards.py", "timeline.py", "traffic.py")


@functools.cache
def cache_root() -> Path:
    """CORRIDOR_CACHE, else the user's cache folder, else a private temporary one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    wanted = Path(os.environ.get("CORRIDOR_CACHE") or Path(user_cache, "platoon-corridor"))
    with contextlib.suppress(OSError):
        wanted.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted).close()
        return wanted.absolute()
    with contextlib.suppress(OSError, KeyError):
        fallback = Path(tempfile.gettempdir(), f"platoon-corridor-{getpass.getuser()}")
        fallback.mkdir(mode=0o700, exist_ok=True)
        found = fallback.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077:  # the cache holds code
            return fallback
    return Path(tempfile.mkdtemp(prefix="platoon-corridor-"))


@functools.cache
def _cache_folder() -> Path:
    """A folder for this version of the kernels.

    Numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    package = Path(__file__).parent
    tools = (package, sys.version, numba.__version__, platform.machine())
    digest = hashlib.sha256(repr(tools).encode())
    for file in sorted(package.rglob("*.py")):
        source = file.read_bytes()
        if b"corridor.compiled" in source or file.name in _READ_BY_KERNELS:
            digest.update(source)
    return cache_root() / digest.hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = users_folder


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it, which is quicker than making it one."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def fused(function: Function) -> Function:
    """As `inner`, but with fused multiply-add, so that the last bits depend on the processor."""
    return cast(Function, register_jitable(fastmath={"contract"}, **_OPTIONS)(function))


def warm_up() -> None:
    """Compile every kernel, unless that was done. Other processes wait, then share the result."""
    done = _cache_folder() / "compiled"
    if done.exists():
        return
    with _locked(done.with_name("lock")):
        if not done.exists():
            from corridor.rehearsal import rehearse  # which imports every kernel

            logging.getLogger("corridor").warning(
                "Compiling the simulation, which takes about half a minute and is done only once."
            )
            rehearse()
            done.touch()


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        with contextlib.suppress(ImportError, OSError):  # without locks, work is merely repeated
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield
