"""Finds and checks a user's policy class, in a form that can be sent to another machine."""

import functools
import hashlib
import inspect
import types
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from corridor.errors import InputError, suggest
from corridor.model.model import Model
from corridor.own_policies.files import MAIN, read_class
from corridor.own_policies.fingerprints import digest_of
from corridor.policies.policy import Fingerprint, Policy
from corridor.simulation.information import Information

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule

PYTHON_EFFORT = 1_000


def own_policy(source: str | type) -> Policy:
    """The policy of a class, or of `FILE.py:CLASS`."""
    get_class: Callable[[], type]
    if isinstance(source, str):
        file, _, class_name = source.rpartition(":")
        if not file or not class_name.isidentifier():
            raise InputError(f"'{source}': name the class too, as in my_file.py:MyPolicy.")
        get_class = found = read_class(Path(file), class_name)
        origin, code = f"{Path(file).name}:{class_name}", found.sources[MAIN].text
        sources = dict(sorted(found.sources.items()))
    elif isinstance(source, type):
        get_class, origin = functools.partial(_itself, source), ""
        code, sources = _code_of(source), {}
    else:
        raise InputError(f"A policy is a name or a class, not {source!r}. Pass the class itself.")
    name, information = _declared(get_class())
    planner = functools.partial(_plan, name, information, get_class)
    reached, doubt = digest_of(get_class(), {path for path, _ in sources.values()})
    digest = _digest("\0".join([reached, *(text for _, text in sources.values())]))
    fingerprint = Fingerprint(digest, _digest(code), doubt)
    return Policy(name, planner, PYTHON_EFFORT, fingerprint, origin, information.value)


def _plan(
    name: str, information: Information, get_class: Callable[[], type], model: Model, seed: int
) -> "tuple[Rule, ...]":
    from corridor.own_policies.rule import OwnRule  # which loads Numba

    return tuple(OwnRule(information, name, get_class, queue) for queue in model.queues)


def _declared(policy: type) -> tuple[str, Information]:
    name = getattr(policy, "name", policy.__name__)
    if not (isinstance(name, str) and 0 < len(name) <= 100 and name.isprintable()):
        raise InputError(f"The `name` of {policy.__name__} must be one short line of text.")
    information = getattr(policy, "information", None)
    if not isinstance(information, str) or information not in list(Information):
        hint = suggest(str(information), Information)
        raise InputError(f'{name} must declare what it knows, as information = "...". {hint}')
    if not callable(getattr(policy, "release", None)):
        raise InputError(f"{name} needs a method release(self, view) that returns a truck count.")
    return name, Information(str(information))


def _code_of(policy: type) -> str:
    """What the narrow fingerprint of older folders is made of. It must never change."""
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
