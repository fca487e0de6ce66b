"""A hash of a policy class and all that it can reach, the same in every process.

Result folders store it, so that a study is not resumed with a policy that has changed. What goes
into the hash must therefore stay as it is. The user's own functions and classes count by their
bytecode and values, what is installed by its name, and any other object by what it would be
pickled as.
"""

import copyreg
import dis
import enum
import functools
import hashlib
import importlib.util
import logging
import random
import re
import sys
import threading
import types
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType
from typing import Any, cast

import numpy as np

from corridor.own_policies.user_code import is_installed, is_users_source, prints_to_stderr

_PLAIN = (type(None), bool, int, float, complex, str, range, type(...))
_WITHOUT_VALUE = (
    *(types.GetSetDescriptorType, types.MemberDescriptorType, logging.Logger),
    *(type(threading.Lock()), type(threading.RLock())),
)
# The generators behind `random.random` and the like, whose state differs in every process.
_SHARED_GENERATORS = [vars(random)["random"].__self__, vars(np.random)["random"].__self__]
# Attributes that Python itself sets, and that change when a class is moved or merely used.
_METADATA = {"_abc_impl"} | {
    f"__{name}__"
    for names in (
        "module doc firstlineno slotnames annotations annotate annotate_func annotations_cache",
        "dataclass_fields dataclass_params orig_bases parameters type_params",
        "name file cached package path spec loader builtins warningregistry",
    )
    for name in names.split()
}
# Names by which code reads files or the environment. The hash cannot see what they return.
_READERS = frozenset(
    {"open", "read_text", "read_bytes", "load", "loadtxt", "genfromtxt", "fromfile", "memmap"}
    | {f"read_{kind}" for kind in ("csv", "excel", "json", "parquet", "pickle", "table")}
    | {"load_workbook", "listdir", "connect", "urlopen", "environ", "getenv", "import_module"}
)
_BUILT_IN_READERS = frozenset({"open", "input", "eval", "exec", "globals", "__import__"})

_WRITING_MODE = re.compile(r"[awx][bt]?")

_Import = tuple[str, int, tuple[str, ...] | None]  # the module, the dots before it, and its members


def digest_of(policy: type, known_files: Collection[str] = ()) -> tuple[str, str]:
    """The hash, and the reason why it may miss a change, or "" if there is none.

    The code of `known_files` is left out, for a caller that has their text.
    """
    hasher = _Hasher(known_files)
    try:
        found = hasher.digest(policy) + b"".join(hasher.members_of_modules())
    except RecursionError:
        return "", "its values are nested too deeply"
    return hashlib.sha256(found).hexdigest(), next(iter(hasher.doubts), "")


class _Hasher:
    """Hashes an object and its parts. `doubts` gathers what could not be hashed."""

    def __init__(self, known_files: Collection[str]) -> None:
        self.doubts: list[str] = []
        self._known_files = known_files
        self._seen: dict[int, tuple[object, bytes]] = {}  # holds the object, so no id is reused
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
        """The hashes of those members of the user's modules that any hashed code may name."""
        done: set[tuple[int, str]] = set()
        while pending := [
            (number, name)
            for number, module in enumerate(self._modules)
            for name in sorted(vars(module).keys() - _METADATA)
            if (number, name) not in done and self._names & {name, "getattr", "vars", "__dict__"}
        ]:
            done.update(pending)
            for number, name in pending:
                yield self.digest((number, name, vars(self._modules[number])[name]))

    def _parts(self, value: Any) -> Collection[object]:
        kind = type(value)
        if kind in (tuple, list):
            return list(value)
        if kind in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, set | frozenset):  # their order differs between processes
            return [kind, *sorted(map(self.digest, value)), getattr(value, "__dict__", None)]
        if kind is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return str(value.dtype), value.shape, content
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if kind is types.CodeType:
            return _behaviour_of(value)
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
        members = sorted(item for item in vars(found).items() if item[0] not in _METADATA)
        return found.__name__, type(found), found.__bases__, members

    def _function(self, function: types.FunctionType) -> Collection[object]:
        code, scope = function.__code__, function.__globals__
        held = [_content(cell) for cell in function.__closure__ or ()]
        home = sys.modules.get(scope.get("__name__", ""))
        if home and vars(home) is scope and not _is_users(home):
            self._note_reader(function.__name__)
            is_closure = "<locals>" in code.co_qualname  # such as a decorator's wrapper
            return home.__name__.partition(".")[0], code.co_qualname, held if is_closure else []
        uses = _uses_of(code)
        self._names |= uses.names
        readers = uses.readers | ((uses.globals & _BUILT_IN_READERS) - scope.keys())
        for name in sorted(readers - ({"open"} if uses.only_writes else set())):
            self._note_reader(name, function.__qualname__)
        return (
            code.co_qualname if code.co_filename in self._known_files else code,
            (function.__defaults__, function.__kwdefaults__, vars(function), held),
            [(name, scope[name]) for name in sorted((uses.globals & scope.keys()) - _METADATA)],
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
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except RecursionError:
            raise
        except Exception:
            self.doubts.append(f"it holds a {type(value).__name__}, which cannot be compared")
            return ()
        if isinstance(reduced, str):  # the name of something installed
            self._note_reader(reduced)
            return [reduced]
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]

    def _note_reader(self, name: str, user: str = "it") -> None:
        if name in _READERS | _BUILT_IN_READERS:
            self.doubts.append(
                f"{user} uses `{name}` while it runs (read data once, at the top of the file, to "
                "have them compared)"
            )


def _is_users(module: types.ModuleType) -> bool:
    name = module.__name__
    return (
        name in ("__main__", "__mp_main__")
        or name.startswith("_policy_")
        or is_users_source(module)
    )


def _is_wrapper(value: object) -> bool:
    """Such as Numba's and `functools.cache`, whose state changes with use but decides nothing."""
    is_known = type(value).__module__.partition(".")[0] in ("functools", "numba")
    return is_known and hasattr(value, "__wrapped__")


def _content(cell: types.CellType) -> object:
    with suppress(ValueError):  # not yet filled
        return cell.cell_contents
    return None


def _users_module(function: types.FunctionType, statement: _Import) -> object:
    """What an import inside the function will give, unless that is installed or missing."""
    name, level, members = statement
    with suppress(Exception), prints_to_stderr():
        spec = None if level else importlib.util.find_spec(name.partition(".")[0])
        if spec and spec.origin and (not spec.has_location or is_installed(spec.origin)):
            return None
        importer = cast(Any, function).__builtins__["__import__"]
        return importer(name, function.__globals__, None, members, level)
    return None


@dataclass
class _Uses:
    """What a function's bytecode names and imports, with that of the functions inside it."""

    globals: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)  # every name or string that may be an attribute
    imports: list[_Import] = field(default_factory=list)
    readers: set[str] = field(default_factory=set)  # those of _READERS, unless taken from self
    only_writes: bool = True  # each `open` has a mode for writing


def _uses_of(outer: CodeType) -> _Uses:
    uses = _Uses()
    for code in _with_inner(outer):
        uses.names.update(code.co_names, (each for each in code.co_consts if type(each) is str))
        instructions = [op for op in dis.get_instructions(code) if op.opname != "EXTENDED_ARG"]
        opened_to_read = 0
        for index, op in enumerate(instructions):
            kind, name, owner = op.opname, op.argval, instructions[index - 1].argval
            if kind == "IMPORT_NAME":
                uses.imports.append((name, instructions[index - 2].argval, owner))
            elif kind in ("LOAD_GLOBAL", "LOAD_NAME"):
                uses.globals.add(name)
                opened_to_read += name == "open"
            elif kind in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM") and name in _READERS:
                if owner not in ("self", "cls"):
                    uses.readers.add(name)
                    opened_to_read += name == "open"
            elif kind == "LOAD_CONST" and type(name) is str and _WRITING_MODE.fullmatch(name):
                opened_to_read = max(0, opened_to_read - 1)
        uses.only_writes &= not opened_to_read
    return uses


def _behaviour_of(code: CodeType) -> tuple[object, ...]:
    """What the code does. File name and line numbers are left out, so that it may be moved."""
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    return code.co_code, code.co_exceptiontable, code.co_names, code.co_consts, arguments


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)
