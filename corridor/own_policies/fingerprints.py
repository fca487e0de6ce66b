"""A digest of a policy class and all that it can reach, the same in every process.

The user's own functions and classes count by their code and values. What is installed counts by
its name, and any other object by what it would be pickled as.
"""

import copyreg
import enum
import functools
import hashlib
import importlib.util
import logging
import random
import sys
import threading
import types
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, cast

import numpy as np

from corridor.own_policies.bytecode import BUILT_IN_READERS, READERS, Import, behaviour_of, uses_of
from corridor.own_policies.places import is_installed, is_loose
from corridor.own_policies.printing import prints_to_stderr

_PLAIN = (type(None), bool, int, float, complex, str, range, type(...))
_WITHOUT_VALUE = (
    *(types.GetSetDescriptorType, types.MemberDescriptorType, logging.Logger),
    *(type(threading.Lock()), type(threading.RLock())),
)
# Behind `random.random` and the like. They start from another state in every process.
_SHARED_GENERATORS = [vars(random)["random"].__self__, vars(np.random)["random"].__self__]
# What Python notes about a class or a module, which depends on where it stands or on its use.
_BOOKKEEPING = {"_abc_impl"} | {
    f"__{name}__"
    for names in (
        "module doc firstlineno slotnames annotations annotate annotate_func annotations_cache",
        "dataclass_fields dataclass_params orig_bases parameters type_params",
        "name file cached package path spec loader builtins warningregistry",
    )
    for name in names.split()
}


def digest_of(policy: type, known_files: Collection[str] = ()) -> tuple[str, str]:
    """The digest, and why it may miss a change, if it may.

    The code of `known_files` is left out, for a caller that has their text.
    """
    walk = _Walk(known_files)
    try:
        found = walk.digest(policy) + b"".join(walk.members_of_modules())
    except RecursionError:
        return "", "its values are nested too deeply"
    return hashlib.sha256(found).hexdigest(), next(iter(walk.doubts), "")


class _Walk:
    def __init__(self, known_files: Collection[str]) -> None:
        self.doubts: list[str] = []
        self._known_files = known_files
        self._seen: dict[int, tuple[object, bytes]] = {}  # with the object, so its id stays taken
        self._modules: list[types.ModuleType] = []
        self._names: set[str] = set()

    def digest(self, value: Any) -> bytes:
        if type(value) in _PLAIN:
            return ascii(value).encode() + b"\n"
        if type(value) is bytes:
            return hashlib.sha256(value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, f"circle {type(value).__name__}".encode()
            found = hashlib.sha256(type(value).__name__.encode())
            for part in self._parts(value):
                found.update(self.digest(part))
            self._seen[id(value)] = value, found.digest()
        return self._seen[id(value)][1]

    def members_of_modules(self) -> Iterator[bytes]:
        """Of the user's modules, what any code that was met could take from them."""
        done: set[tuple[int, str]] = set()
        while waiting := [
            (number, name)
            for number, module in enumerate(self._modules)
            for name in sorted(vars(module).keys() - _BOOKKEEPING)
            if (number, name) not in done and self._names & {name, "getattr", "vars", "__dict__"}
        ]:
            done.update(waiting)
            for number, name in waiting:
                yield self.digest((number, name, vars(self._modules[number])[name]))

    def _parts(self, value: Any) -> Collection[object]:
        kind = type(value)
        if kind in (tuple, list):
            return list(value)
        if kind in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, set | frozenset):  # whose order differs between processes
            return [kind, *sorted(map(self.digest, value)), getattr(value, "__dict__", None)]
        if kind is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return str(value.dtype), value.shape, content
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if kind is types.CodeType:
            return behaviour_of(value)
        if kind is types.FunctionType:
            return self._function(value)
        return self._other(value)

    def _module(self, module: types.ModuleType) -> Collection[object]:
        if not _is_users(module):
            return [module.__name__]
        self._modules.append(module)
        return [len(self._modules)]

    def _class(self, found: type) -> Collection[object]:
        home = sys.modules.get(found.__module__)
        is_written_in_c = not found.__flags__ & 1 << 9  # not a heap type
        is_there = getattr(home, found.__qualname__.partition(".")[0], None) is not None
        if is_written_in_c or (home and is_there and not _is_users(home)):
            return found.__module__.partition(".")[0], found.__qualname__
        members = sorted(item for item in vars(found).items() if item[0] not in _BOOKKEEPING)
        return found.__name__, type(found), found.__bases__, members

    def _function(self, function: types.FunctionType) -> Collection[object]:
        code, scope = function.__code__, function.__globals__
        held = [_content(cell) for cell in function.__closure__ or ()]
        home = sys.modules.get(scope.get("__name__", ""))
        if home and vars(home) is scope and not _is_users(home):
            self._note_reader(function.__name__)
            is_made_to_order = "<locals>" in code.co_qualname  # as a decorator's wrapper is
            return home.__name__.partition(".")[0], code.co_qualname, held * is_made_to_order
        uses = uses_of(code)
        self._names |= uses.names
        readers = uses.readers | ((uses.globals & BUILT_IN_READERS) - scope.keys())
        for name in sorted(readers - ({"open"} if uses.only_writes else set())):
            self._note_reader(name, function.__qualname__)
        return (
            code.co_qualname if code.co_filename in self._known_files else code,
            (function.__defaults__, function.__kwdefaults__, vars(function), held),
            [(name, scope[name]) for name in sorted((uses.globals & scope.keys()) - _BOOKKEEPING)],
            [_users_module(function, statement) for statement in uses.imports],
        )

    def _other(self, value: Any) -> Collection[object]:
        if isinstance(value, _WITHOUT_VALUE) or any(value is one for one in _SHARED_GENERATORS):
            return ()
        if isinstance(value, enum.Enum):
            return type(value), value.name, value.value
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, property):
            return value.fget, value.fset, value.fdel
        if isinstance(value, functools.cached_property):
            return [value.func]
        try:
            if isinstance(value, staticmethod | classmethod) or _is_wrapper(value):
                return type(value), value.__wrapped__
            reducer = copyreg.dispatch_table.get(type(value))
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        except RecursionError:
            raise
        except Exception:
            self.doubts.append(f"it holds a {type(value).__name__}, which cannot be compared")
            return ()
        if isinstance(recipe, str):  # the name of something installed
            self._note_reader(recipe)
            return [recipe]
        return [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]

    def _note_reader(self, name: str, user: str = "it") -> None:
        if name in READERS | BUILT_IN_READERS:
            self.doubts.append(
                f"{user} uses `{name}` while it runs (read data once, at the top of the file, to "
                "have them compared)"
            )


def _is_users(module: types.ModuleType) -> bool:
    name = module.__name__
    return name in ("__main__", "__mp_main__") or name.startswith("_policy_") or is_loose(module)


def _is_wrapper(value: object) -> bool:
    """Such as Numba's and `functools.cache`, whose state changes with use but decides nothing."""
    is_known = type(value).__module__.partition(".")[0] in ("functools", "numba")
    return is_known and hasattr(value, "__wrapped__")


def _content(cell: types.CellType) -> object:
    with suppress(ValueError):  # not yet filled
        return cell.cell_contents
    return None


def _users_module(function: types.FunctionType, statement: Import) -> object:
    """What an import inside the function will give, unless that is installed or missing."""
    name, level, members = statement
    with suppress(Exception), prints_to_stderr():
        spec = None if level else importlib.util.find_spec(name.partition(".")[0])
        if spec and spec.origin and (not spec.has_location or is_installed(spec.origin)):
            return None
        importer = cast(Any, function).__builtins__["__import__"]
        return importer(name, function.__globals__, None, members, level)
    return None
