"""Objects packed for another process, with the user's own code inside.

A node has the installed packages but none of the user's files. Classes and functions from such
files therefore travel by value, and everything else by name. It all goes only through Ray,
which runs whatever its token's holder sends anyway, and never over the hubs' sockets.
"""

import io
import pickle
import site
import sys
import sysconfig
from functools import cache, lru_cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import ray
from ray import cloudpickle

from corridor.errors import InputError, RunError
from corridor.version import VERSION

OWN_PACKAGES = ("corridor", "actors", "runners")


def pack(content: object) -> bytes:
    buffer = io.BytesIO()
    buffer.write(VERSION.encode() + b"\n")
    packer = _Packer(buffer)
    try:
        packer.dump(content)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"The work cannot be sent to another process: {error}. If your policy holds an open "
            "file, a lock or the like, create it inside a method, or use --engine local."
        ) from error
    finally:
        for module in packer.by_value:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def unpack(packed: bytes) -> Any:
    buffer = io.BytesIO(packed)
    if (version := buffer.readline().decode().strip()) != VERSION:  # A node that joined late.
        raise RunError(
            f"Node {ray.util.get_node_ip_address()} has platoon-corridor {VERSION}, but the run "
            f"uses {version}. Install the same version on every node."
        )
    try:
        return pickle.load(buffer)
    except ImportError as error:
        raise InputError(
            f"A worker cannot load the work: {error}. Install what your policy imports on "
            "every node."
        ) from error


class Shared:
    """What many calls need. It crosses to a node once, and a process unpacks it once."""

    def __init__(self, content: object) -> None:
        self._reference = ray.put(pack(content))

    def open(self) -> Any:
        return _open(self._reference)


@lru_cache(maxsize=2)
def _open(reference: Any) -> Any:
    return unpack(ray.get(reference))


class _Packer(cloudpickle.CloudPickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=pickle.HIGHEST_PROTOCOL)
        self.by_value: list[ModuleType] = []

    def reducer_override(self, obj: object) -> Any:
        module = sys.modules.get(obj.__module__) if isinstance(obj, type | FunctionType) else obj
        if (
            isinstance(module, ModuleType)
            and _is_loose(module)
            and module.__name__ not in cloudpickle.cloudpickle.list_registry_pickle_by_value()
        ):
            cloudpickle.register_pickle_by_value(module)
            self.by_value.append(module)
        return super().reducer_override(obj)


@cache
def _is_loose(module: ModuleType) -> bool:
    """Whether the module is Python source that belongs to no installed package."""
    file = getattr(module, "__file__", None) or ""
    if not file.endswith(".py") or module.__name__.partition(".")[0] in OWN_PACKAGES:
        return False
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    if module.__name__ not in sys.modules or any(map(Path(file).is_relative_to, installed)):
        return False
    # Compute centres often put each installed package on the path in a folder of its own.
    roots = [root for root in map(Path, sys.path) if Path(file).is_relative_to(root)]
    return not any(next(root.glob("*.dist-info"), None) for root in roots)
