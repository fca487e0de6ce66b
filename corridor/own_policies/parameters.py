"""The scenario's `policy.NAME` keys, which users' classes get as keyword arguments."""

import inspect
from collections.abc import Collection, Sequence

from corridor.errors import InputError, suggest
from corridor.policies.policy import Parameters, Policy


def parameters_of(policy: type) -> Parameters:
    try:
        every = inspect.signature(policy).parameters.values()
    except ValueError:  # as for a class that is derived from one written in C
        return Parameters()
    named = [one for one in every if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    return Parameters(
        names=tuple(one.name for one in named),
        required=tuple(one.name for one in named if one.default is one.empty),
        takes_any=any(one.kind is one.VAR_KEYWORD for one in every),
    )


def check_parameters(
    policies: Sequence[Policy], *, in_scenario: Collection[str], asked_for: Collection[str]
) -> None:
    """Refuse a name that no class takes, and a class that lacks a value.

    `asked_for` are the names of --set and --vary. Built-in policies alone may run on a scenario
    file that has a [policy] table, and ignore it.
    """
    own = {policy.name: policy.parameters for policy in policies if policy.parameters}
    if asked_for and not own:
        raise InputError(
            f"policy.{min(asked_for)} is a parameter for a class of your own, and built-in "
            "policies take none. Name the class as FILE.py:CLASS, or drop the key."
        )
    given = {*in_scenario, *asked_for}
    known = [name for parameters in own.values() for name in parameters.names]
    for name in sorted(given):
        if own and not any(parameters.takes(name) for parameters in own.values()):
            hint = suggest(name, known) if known else f"Add __init__(self, {name}) to the class."
            raise InputError(f"policy.{name} is no parameter of {' or '.join(own)}. {hint}")
    for policy, parameters in own.items():
        for name in parameters.required:
            if name not in given:
                raise InputError(
                    f"{policy} needs a value for its parameter '{name}'. Give it with --set "
                    f"policy.{name}=NUMBER, or give it a default in __init__."
                )
