"""Where compiled kernels are kept.

Each has a file of its own, named after all that its machine code depends on. The file begins with
a checksum, so that a damaged one counts as missing.
"""

import contextlib
import functools
import getpass
import hashlib
import os
import platform
import sys
import tempfile
from pathlib import Path

from corridor.compiling.sources import compiled_sources, source_text

PACKAGE = Path(__file__).parents[1]
CHECKSUM_BYTES = 32


@functools.cache
def cache_root() -> Path:
    """CORRIDOR_CACHE, else the user's cache folder, else a private temporary one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    wanted = Path(os.environ.get("CORRIDOR_CACHE") or Path(user_cache, "platoon-corridor"))
    with contextlib.suppress(OSError):
        wanted.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=wanted).close()
        return wanted.absolute()
    with contextlib.suppress(OSError, KeyError, ImportError):
        fallback = Path(tempfile.gettempdir(), f"platoon-corridor-{getpass.getuser()}")
        fallback.mkdir(mode=0o700, exist_ok=True)
        if _is_private(fallback):  # the cache holds code
            return fallback
    return Path(tempfile.mkdtemp(prefix="platoon-corridor-"))


@functools.cache
def cache_folder() -> Path:
    """The folder for this Python, this Numba and this kind of processor."""
    import llvmlite
    import numba  # only now, so that bad input is refused without waiting for it

    tools = (sys.version, numba.__version__, llvmlite.__version__, _target())
    return cache_root() / digest(repr(tools))


@functools.cache
def source_digest(kernels: Path) -> str:
    """Changes with the file that holds some kernels, and with all that they may call."""
    return digest(*map(source_text, compiled_sources(PACKAGE, kernels)))


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def read_checked(file: Path) -> bytes | None:
    """What `write_checked` wrote, or None if the file is missing or damaged."""
    try:
        stored = file.read_bytes()
    except FileNotFoundError:
        return None
    checksum, content = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
    return content if checksum == hashlib.sha256(content).digest() else None


def write_checked(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(hashlib.sha256(content).digest() + content)


def has_wide_registers() -> bool:
    """Whether kernels are compiled for AVX-512."""
    return "+avx512f" in str(_target())


def _target() -> tuple[object, ...]:
    """What Numba compiles for. Nodes of several kinds often share one home folder."""
    import numba
    from llvmlite.binding import get_host_cpu_name
    from numba.core.codegen import get_host_cpu_features

    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    return (
        platform.machine(),
        get_host_cpu_name() if name is None else name,
        get_host_cpu_features() if features is None else features,
    )


def _is_private(folder: Path) -> bool:
    if not hasattr(os, "getuid"):
        return True  # on Windows, each user has a temporary folder of their own
    found = folder.lstat()
    return found.st_uid == os.getuid() and not found.st_mode & 0o077
