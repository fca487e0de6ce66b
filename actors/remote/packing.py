"""Objects packed for another process, with the user's own code inside.

A node has the installed packages but none of the user's files. Classes and functions from such
files therefore travel by value, and everything else by name. It all goes only through Ray,
which runs whatever its token's holder sends anyway, and never over the hubs' sockets.
"""

import io
import pickle
import sys
from collections.abc import Callable
from functools import lru_cache, partial
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import ray
from ray import cloudpickle
from ray.exceptions import RayError

from actors.remote.installation import check_installation, own_installation
from corridor.errors import InputError
from corridor.own_policies.user_code import is_users_source

# For each class that was sent by value: True if it was defined here, and False for a copy.
_is_original: WeakKeyDictionary[type, bool] = WeakKeyDictionary()
_is_users_source = lru_cache(maxsize=1024)(is_users_source)


def pack(content: object) -> bytes:
    buffer = io.BytesIO()
    buffer.write(" ".join(own_installation()).encode() + b"\n")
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
    """Raises RunError if the sender has another version of our code.

    This is what checks a node that joins the cluster after the run has begun.
    """
    buffer = io.BytesIO(packed)
    version, _, source = buffer.readline().decode().strip().partition(" ")
    if (version, source) != own_installation():
        check_installation(ray.util.get_node_ip_address(), own_installation(), (version, source))
    try:
        return pickle.load(buffer)
    except ImportError as error:
        raise InputError(
            f"A worker cannot load the work: {error}. Install what your policy imports on "
            "every node."
        ) from error


class Shared:
    """An object that many calls need. It is sent to a node once, and a process unpacks it once."""

    def __init__(self, content: object) -> None:
        self._reference = ray.put(pack(content))

    def open(self) -> Any:
        return _open(self._reference)


class RemoteHandle(Shared):
    """An object that a worker has left on its node. It is lost if that worker dies or freezes."""

    def __init__(self, content: object, timeout_seconds: float) -> None:
        super().__init__(content)
        self._timeout_seconds = timeout_seconds

    def open(self) -> Any:
        try:
            return _open(self._reference, self._timeout_seconds)
        except RayError:
            return None


@lru_cache(maxsize=3)
def _open(reference: Any, timeout: float | None = None) -> Any:
    return unpack(ray.get(reference, timeout=timeout))


class _Packer(cloudpickle.CloudPickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=pickle.HIGHEST_PROTOCOL)
        self.by_value: list[ModuleType] = []

    def reducer_override(self, obj: object) -> Any:
        module = sys.modules.get(obj.__module__) if isinstance(obj, type | FunctionType) else obj
        if (
            isinstance(module, ModuleType)
            and module.__name__ in sys.modules
            and _is_users_source(module)
            and module.__name__ not in cloudpickle.cloudpickle.list_registry_pickle_by_value()
        ):
            cloudpickle.register_pickle_by_value(module)
            self.by_value.append(module)
        recipe = super().reducer_override(obj)
        if isinstance(obj, type) and isinstance(recipe, tuple) and len(recipe) == 6:
            _is_original.setdefault(obj, True)
            return *recipe[:5], partial(_fill_copy, recipe[5])  # [5] sets the class's attributes
        return recipe


def _fill_copy(fill: Callable[[type, Any], object], found: type, state: Any) -> None:
    """Set the attributes of a copied class, but leave an original as it is.

    When a class returns to the process that defined it, cloudpickle finds the original, and would
    overwrite its methods with those of the copy.
    """
    if not _is_original.setdefault(found, False):
        fill(found, state)
