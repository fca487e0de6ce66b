"""From what a user names, be it a built-in policy, a file or a class, to a policy."""

import os
from collections.abc import Iterable

from corridor.errors import InputError, suggest
from corridor.own_policies.classes import own_policy
from corridor.policies.catalogue import BUILT_IN_POLICIES, built_in_policy
from corridor.policies.policy import Policy

PolicySource = str | os.PathLike[str] | type | Policy


def find_policy(source: PolicySource) -> Policy:
    """A policy from a built-in name, `FILE.py:CLASS`, or a user's class."""
    if isinstance(source, Policy):
        return source
    if isinstance(source, str | os.PathLike):
        source = str(os.fspath(source))  # NumPy's text would show in messages
    if isinstance(source, str) and source in BUILT_IN_POLICIES:
        return built_in_policy(source)
    if isinstance(source, str) and ":" not in source and not source.endswith(".py"):
        raise InputError(
            f"Unknown policy '{source}'. {suggest(source, BUILT_IN_POLICIES)} "
            "For one of your own, write FILE.py:CLASS."
        )
    policy = own_policy(source)
    if policy.name in BUILT_IN_POLICIES:
        raise InputError(f"'{policy.name}' is a built-in policy's name. Rename your class.")
    return policy


def find_policies(sources: Iterable[PolicySource]) -> tuple[Policy, ...]:
    policies = tuple(map(find_policy, sources))
    names = [policy.name for policy in policies]
    if not names:
        raise InputError(f"Name at least one policy, from: {', '.join(BUILT_IN_POLICIES)}.")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The policy '{name}' is named twice. Give each only once.")
    return policies
