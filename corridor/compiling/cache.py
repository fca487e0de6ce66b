"""Where compiled kernels are kept."""

import contextlib
import functools
import getpass
import hashlib
import os
import platform
import sys
import tempfile
from pathlib import Path

import numba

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
def cache_folder() -> Path:
    """A folder for this version of the kernels.

    Numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    package = Path(__file__).parents[1]
    tools = (package, sys.version, numba.__version__, platform.machine())
    digest = hashlib.sha256(repr(tools).encode())
    for file in sorted(package.rglob("*.py")):
        source = file.read_bytes()
        if b"corridor.compiling" in source or file.name in _READ_BY_KERNELS:
            digest.update(source)
    return cache_root() / digest.hexdigest()[:16]
