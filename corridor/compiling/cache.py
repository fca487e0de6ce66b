"""Where compiled kernels are kept, and how lost or damaged files there are noticed.

A folder's inventory lists the files that it held when it was complete, with their checksums.
"""

import contextlib
import functools
import getpass
import hashlib
import io
import json
import os
import pickletools
import platform
import sys
import tempfile
import zlib
from collections import deque
from contextlib import suppress
from pathlib import Path

from corridor.compiling.sources import compiled_sources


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
def cache_folder(apart: bool = False) -> Path:
    """A folder for this version of the kernels and this processor, free of damaged files.

    Numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    import numba  # only now, so that a private Ray can be started first

    package = Path(__file__).parents[1]
    digest = hashlib.sha256(repr((package, sys.version, numba.__version__, _target())).encode())
    for file in compiled_sources(package, apart):
        digest.update(file.read_bytes())
    folder = cache_root() / digest.hexdigest()[:16]
    if not is_as_recorded(folder):
        remove_damaged(folder)
    return folder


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


INVENTORY = "compiled"

_PICKLES_IN = {".nbi": 2, ".nbc": 1}  # Numba's indexes and its machine code


def record_inventory(folder: Path) -> None:
    (folder / INVENTORY).write_text(json.dumps(_checksums(folder)), encoding="utf-8")


def is_as_recorded(folder: Path) -> bool:
    return _recorded(folder) == _checksums(folder)


def is_complete(folder: Path) -> bool:
    """Whether every recorded file is there. Numba may have added to them since."""
    recorded = _recorded(folder)
    return recorded is not None and all((folder / name).exists() for name in recorded)


def remove_damaged(folder: Path) -> None:
    """Numba compiles what is missing, but fails on a file that is empty or cut."""
    for name, data in _contents(folder).items():
        stream = io.BytesIO(data)
        try:
            for _ in range(_PICKLES_IN[Path(name).suffix]):
                deque(pickletools.genops(stream), maxlen=0)
        except ValueError:
            (folder / name).unlink(missing_ok=True)


def _recorded(folder: Path) -> dict[str, int] | None:
    try:
        return dict(json.loads((folder / INVENTORY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _checksums(folder: Path) -> dict[str, int]:
    return {name: zlib.crc32(data) for name, data in _contents(folder).items()}


def _contents(folder: Path) -> dict[str, bytes]:
    contents = {}
    for file in folder.glob("*/*.nb[ic]"):
        with suppress(FileNotFoundError):  # another process has just removed it
            contents[file.relative_to(folder).as_posix()] = file.read_bytes()
    return contents
