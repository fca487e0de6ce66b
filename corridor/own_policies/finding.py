"""From what a user names, be it a built-in policy, a file or a class, to a checked policy."""

import functools
import hashlib
import inspect
import os
import types
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from corridor.errors import InputError, suggest
from corridor.model.model import Model
from corridor.model.route_trees import route_trees
from corridor.own_policies.files import MAIN, read_class
from corridor.own_policies.fingerprints import digest_of
from corridor.own_policies.next_hubs import next_hub_queues
from corridor.own_policies.parameters import parameters_of
from corridor.own_policies.shared_state import shared_state
from corridor.phrases import listed
from corridor.policies.catalogue import BUILT_IN_POLICIES, built_in_policy
from corridor.policies.policy import Fingerprint, Policy
from corridor.simulation.information import Information

if TYPE_CHECKING:
    from corridor.simulation.rules import Rule

PYTHON_EFFORT = 1_000  # the `Policy.effort` of plain Python, which is slow beside compiled rules

PolicySource = str | os.PathLike[str] | type | Policy


def find_policy(source: PolicySource) -> Policy:
    """A policy from a built-in name, `FILE.py:CLASS`, or a user's class."""
    if isinstance(source, Policy):
        return source
    if isinstance(source, str | os.PathLike):
        source = str(os.fspath(source))  # a NumPy string would show its type in messages
    if isinstance(source, str) and source in BUILT_IN_POLICIES:
        return built_in_policy(source)
    if isinstance(source, str) and ":" not in source and not source.endswith(".py"):
        raise InputError(
            f"Unknown policy '{source}'. {suggest(source, BUILT_IN_POLICIES)} "
            "For one of your own, write FILE.py:CLASS."
        )
    policy = _own_policy(source)
    if policy.name in BUILT_IN_POLICIES:
        raise InputError(f"'{policy.name}' is a built-in policy's name. Rename your class.")
    return policy


def find_policies(sources: Iterable[PolicySource]) -> tuple[Policy, ...]:
    """At least one policy, each with a name of its own."""
    policies = tuple(map(find_policy, sources))
    names = [policy.name for policy in policies]
    if not names:
        raise InputError(f"Name at least one policy, from: {', '.join(BUILT_IN_POLICIES)}.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The policy '{name}' is named twice. Give each only once.")
    return policies


def _own_policy(source: str | type) -> Policy:
    """The policy of a class, or of `FILE.py:CLASS`, in a form that can go to another machine."""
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
    name, information = _name_and_information(get_class())
    planner = functools.partial(_plan, name, information, get_class)
    reachable, doubt = digest_of(get_class(), {path for path, _ in sources.values()})
    digest = _digest("\0".join([reachable, *(text for _, text in sources.values())]))
    fingerprint = Fingerprint(digest, _digest(code), doubt)
    return Policy(
        name,
        planner,
        PYTHON_EFFORT,
        fingerprint=fingerprint,
        source=origin,
        information=information.value,
        parameters=parameters_of(get_class()),
        warnings=tuple(_warnings(name, information, get_class())),
    )


def _has_message(policy: type) -> bool:
    return callable(getattr(policy, "message", None))


def _warnings(name: str, information: Information, policy: type) -> Iterator[str]:
    if _has_message(policy) and not information.announces:
        yield (
            f"{name} sends no messages, although it has a method `message`, because hubs with "
            f'{information} information do not talk. Declare information = "distributed".'
        )
    if shared := shared_state(policy):
        yield (
            f"{name} changes and reads {listed(shared)}, which all hubs and episodes in a process "
            "share. Unless that is only a cache, a hub can read the future there, and the results "
            "depend on the engine. Keep a hub's memory in `self`, and tell other hubs with "
            "message(view)."
        )


def _plan(
    name: str, information: Information, get_class: Callable[[], type], model: Model, seed: int
) -> "tuple[Rule, ...]":
    from corridor.own_policies.rule import NamedRoutes, OwnRule  # imported late, as it loads Numba

    trees = route_trees(model) if information.knows_routes else {}
    routes = {index: NamedRoutes(tree, model.routes.places) for index, tree in trees.items()}
    takes = parameters_of(get_class()).takes
    parameters = {key: value for key, value in model.scenario.policy.items() if takes(key)}
    sends = information.announces and _has_message(get_class())
    senders, receivers = (defaultdict[int, dict[int, str]](dict) for _ in range(2))
    for sender, some in next_hub_queues(model).items() if sends else ():
        for receiver in some:
            senders[receiver][sender] = model.queues[sender].name
            receivers[sender][receiver] = model.queues[receiver].name
    return tuple(
        OwnRule(
            information,
            name,
            get_class,
            queue,
            routes=routes.get(queue.index),
            parameters=parameters,
            sends=sends,
            senders=senders[queue.index],
            receivers=receivers[queue.index],
        )
        for queue in model.queues
    )


def _name_and_information(policy: type) -> tuple[str, Information]:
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
    """The text whose hash older result folders store. It must never change."""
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
    """Stands in for a lambda, which could not be pickled."""
    return policy
