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

Function = TypeVar("Function", bound=Callable[..., Any])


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
        if b"kernel" in (source := file.read_bytes()):
            digest.update(source)
    return cache_root() / digest.hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile a function on first use. There is no fast-math: every processor gets the same bits.

    A kernel allocates nothing: its caller owns every array. That lets Numba leave out reference
    counting (`_nrt`), which would otherwise cost more than the short loops do.
    """
    return _compile(function, fastmath=False)


def fused_kernel(function: Function) -> Function:
    """A kernel that may use fused multiply-add, so that its last bits depend on the processor."""
    return _compile(function, fastmath={"contract"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
        return cast(
            Function, numba.njit(function, cache=True, nogil=True, fastmath=fastmath, **options)
        )
    finally:
        numba.config.CACHE_DIR = users_folder


def warm_up() -> None:
    """Compile every kernel, unless that was done. Other processes wait, then share the result."""
    done = _cache_folder() / "compiled"
    if done.exists():
        return
    with _locked(done.with_name("lock")):
        if not done.exists():
            from corridor.rehearsal import rehearse  # which imports every kernel

            logging.getLogger("corridor").warning(
                "Compiling the simulation, which takes about 20 s and is done only once."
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
