"""A policy's file and the modules beside it, in a form that can be sent to another machine.

They are imported under names of their own, and `sys.path` is left alone, so that two folders can
each have a `helper.py`.
"""

import ast
import builtins
import functools
import hashlib
import importlib.util
import secrets
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from corridor.errors import InputError, suggest
from corridor.inputs.text import read_text
from corridor.limits import MAX_POLICY_BYTES
from corridor.own_policies.user_code import OWN_PACKAGES, explain, prints_to_stderr

MAIN = ""  # the policy's own file, among the names of the modules


class ModuleText(NamedTuple):
    path: str  # with links resolved; a folder's, for a package without __init__.py
    text: str


@dataclass(frozen=True)
class ClassInFile:
    """Called, it gives the class. The file runs once in each process that asks for it.

    `reading` is new each time the file is read, so that a second study runs the file again and
    sees any data that have changed.
    """

    class_name: str
    sources: Mapping[str, ModuleText] = field(compare=False)  # by module name
    imported: Mapping[str, ModuleType] = field(compare=False)  # those the program has loaded
    reading: str = field(default_factory=secrets.token_hex)

    def __call__(self) -> type:
        return _class_of(self)


def read_class(file: Path, class_name: str) -> ClassInFile:
    """Read the file, and each module beside it that it imports, directly or not."""
    text, real = read_text(file, max_bytes=MAX_POLICY_BYTES).text, file.resolve()
    sources, imported = {MAIN: ModuleText(str(real), text)}, {}
    pending = list(_imports(text, ""))
    while pending:
        name = pending.pop()
        if name in sources or not (path := _beside(real.parent, name, sources)):
            continue
        if _is_imported(name, path):
            imported[name] = sys.modules[name]
            continue
        sources[name] = ModuleText(str(path), "" if path.is_dir() else _python_text(path))
        package = name if path.stem == "__init__" else name.rpartition(".")[0]
        pending += _imports(sources[name].text, package)
    return ClassInFile(class_name, sources, imported)


def _python_text(path: Path) -> str:
    try:
        return importlib.util.decode_source(path.read_bytes())
    except (OSError, SyntaxError, UnicodeError) as error:
        raise InputError(f"{path}, which the policy imports, cannot be read: {error}") from None


def _imports(text: str, package: str) -> Iterator[str]:
    """Every name that may be a module, also in functions. A package comes after its modules."""
    with suppress(SyntaxError, ValueError):  # reported when the file runs
        for node in ast.walk(ast.parse(text)):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                with suppress(ImportError):
                    base = _absolute(node.module or "", package, node.level)
                    names = [f"{base}.{alias.name}" for alias in node.names]
            for name in names:
                while name:
                    yield name
                    name = name.rpartition(".")[0]


def _absolute(name: str, package: str, level: int) -> str:
    return importlib.util.resolve_name("." * level + name, package)


def _beside(folder: Path, name: str, known: Mapping[str, ModuleText]) -> Path | None:
    """The module's file or folder beside the policy, if there is one.

    It is found as for a script, but cannot hide the standard library or this project's packages.
    """
    parent, place = name.rpartition(".")[0], folder.joinpath(*name.split("."))
    if name in sys.stdlib_module_names or name in OWN_PACKAGES or (parent and parent not in known):
        return None
    for path in (place / "__init__.py", place.parent / f"{place.name}.py"):
        if path.is_file():
            return path
    if not place.is_dir() or parent:
        return place if place.is_dir() else None
    elsewhere = importlib.util.find_spec(name)  # a data folder must not hide an installed module
    return None if elsewhere and elsewhere.origin else place


def _is_imported(name: str, path: Path) -> bool:
    module = sys.modules.get(name)
    places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
    return any(Path(place).resolve() == path.resolve() for place in places if place)


@functools.lru_cache(maxsize=32)
def _class_of(file: ClassInFile) -> type:
    path = file.sources[MAIN].path
    try:
        with prints_to_stderr():
            defined = vars(_Importer(file).load(MAIN))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{Path(path).name} could not be loaded: {explain(error, path)}"
        ) from error
    classes = {name: value for name, value in defined.items() if isinstance(value, type)}
    if file.class_name not in classes:
        policies = [name for name, value in classes.items() if hasattr(value, "release")]
        hint = suggest(file.class_name, policies) if policies else "No class has `release`."
        raise InputError(f"{Path(path).name} has no class '{file.class_name}'. {hint}")
    return classes[file.class_name]


class _Importer:
    """Serves the `import` statements of the policy's modules, and of no others."""

    def __init__(self, file: ClassInFile) -> None:
        self._sources, self._imported = file.sources, file.imported
        self._prefix = f"_policy_{hashlib.sha256(repr(file.sources).encode()).hexdigest()[:16]}"
        self._modules: dict[str, ModuleType] = {}
        self._lock = threading.RLock()

    def load(self, name: str) -> ModuleType:
        parent, _, last = name.rpartition(".")
        if name not in self._sources:
            raise ModuleNotFoundError(f"No module named '{name}'", name=name)
        with self._lock:
            package = self.load(parent) if parent else None
            if name not in self._modules:
                self._run(name)
                if package:
                    setattr(package, last, self._modules[name])
            return self._modules[name]

    def _run(self, name: str) -> None:
        path, text = self._sources[name]
        module = self._modules[name] = ModuleType(f"{self._prefix}.{name}".rstrip("."))
        is_package = name != MAIN and (Path(path).stem == "__init__" or not path.endswith(".py"))
        vars(module).update(
            __file__=path,
            __package__=name if is_package else name.rpartition(".")[0],
            __builtins__=vars(builtins) | {"__import__": self._import},
        )
        sys.modules[module.__name__] = module  # dataclasses look their module up
        try:
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del self._modules[name]
            raise

    def _import(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        name = _absolute(name, (globals or {}).get("__package__", ""), level)
        top = name.partition(".")[0]
        if top in self._imported:
            with suppress(AttributeError):  # the program has not imported that submodule
                module = functools.reduce(getattr, name.split(".")[1:], self._imported[top])
                if all(member == "*" or hasattr(module, member) for member in fromlist or ()):
                    return module if fromlist else self._imported[top]
        if top not in self._sources:
            return builtins.__import__(name, globals, locals, fromlist or ())
        module = self.load(name)
        for member in fromlist or ():
            if not hasattr(module, member) and f"{name}.{member}" in self._sources:
                setattr(module, member, self.load(f"{name}.{member}"))
        return module if fromlist else self.load(top)
