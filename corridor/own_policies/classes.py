"""Finds and checks a user's policy class, in a form that can be sent to another machine."""

import functools
import hashlib
import inspect
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from corridor.errors import InputError, suggest
from corridor.inputs.text import read_text
from corridor.limits import MAX_SCENARIO_BYTES
from corridor.model.sites import Model
from corridor.own_policies.failures import explain
from corridor.own_policies.printing import prints_to_stderr
from corridor.policies.policy import Fingerprint, Policy
from corridor.simulation.information import Information

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule

PYTHON_EFFORT = 500


@dataclass(frozen=True)
class ClassInFile:
    """Carries the file's text, so that a worker needs no copy of the file."""

    file_name: str
    text: str
    class_name: str

    def __call__(self) -> type:
        defined = vars(_run_file(self.file_name, self.text))
        classes = {name: value for name, value in defined.items() if isinstance(value, type)}
        if self.class_name not in classes:
            policies = [name for name, value in classes.items() if hasattr(value, "release")]
            hint = suggest(self.class_name, policies) if policies else "No class has `release`."
            raise InputError(f"{self.file_name} has no class '{self.class_name}'. {hint}")
        return classes[self.class_name]


def own_policy(source: str | type) -> Policy:
    """The policy of a class, or of `FILE.py:CLASS`."""
    get_class: Callable[[], type]
    if isinstance(source, str):
        file, _, class_name = source.rpartition(":")
        if not file or not class_name.isidentifier():
            raise InputError(f"'{source}': name the class too, as in my_file.py:MyPolicy.")
        code = read_text(Path(file), max_bytes=MAX_SCENARIO_BYTES).text
        get_class = ClassInFile(Path(file).name, code, class_name)
        origin = f"{Path(file).name}:{class_name}"
    elif isinstance(source, type):
        code, get_class, origin = _code_of(source), functools.partial(_itself, source), ""
    else:
        raise InputError(f"A policy is a name or a class, not {source!r}. Pass the class itself.")
    name, information = _declared(get_class())
    planner = functools.partial(_plan, name, information, get_class)
    return Policy(name, planner, PYTHON_EFFORT, Fingerprint(_digest(code)), origin)


def _plan(
    name: str, information: Information, get_class: Callable[[], type], model: Model, seed: int
) -> "tuple[Rule, ...]":
    from corridor.own_policies.rule import OwnRule  # which loads Numba

    return tuple(OwnRule(information, name, get_class, site) for site in model.sites)


def _declared(policy: type) -> tuple[str, Information]:
    name = getattr(policy, "name", policy.__name__)
    if not (isinstance(name, str) and 0 < len(name) <= 100 and name.isprintable()):
        raise InputError(f"The `name` of {policy.__name__} must be one short line of text.")
    information = getattr(policy, "information", None)
    if information not in list(Information):
        hint = suggest(str(information), Information)
        raise InputError(f'{name} must declare what it knows, as information = "...". {hint}')
    if not callable(getattr(policy, "release", None)):
        raise InputError(f"{name} needs a method release(self, view) that returns a truck count.")
    return name, Information(str(information))


@functools.lru_cache(maxsize=32)
def _run_file(file_name: str, text: str) -> types.ModuleType:
    module = types.ModuleType(f"_policy_{_digest(text)}")
    module.__file__ = file_name
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        with prints_to_stderr():
            exec(compile(text, file_name, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file_name} could not be loaded: {explain(error, file_name)}") from error
    return module


def _code_of(policy: type) -> str:
    """The class's source where there is one (a notebook may have none), and its plain values."""
    parts = []
    for base in policy.__mro__[:-1]:
        for key, value in vars(base).items():
            if isinstance(value, types.FunctionType):
                try:
                    parts.append(inspect.getsource(value))
                except OSError:
                    constants = [c for c in value.__code__.co_consts if not inspect.iscode(c)]
                    parts.append(f"{value.__code__.co_code.hex()} {constants}")
            elif isinstance(value, str | int | float | tuple | list) and key[:2] != "__":
                parts.append(f"{key} = {value!r}")
    return "\n".join(parts)


def _digest(code: str) -> str:
    return hashlib.sha256(code.replace("\r\n", "\n").encode()).hexdigest()[:16]


def _itself(policy: type) -> type:
    return policy
