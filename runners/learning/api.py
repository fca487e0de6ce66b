"""`runners.environment`. It can be imported without PettingZoo, to say how to install that."""

import logging
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from corridor.errors import InputError, suggest
from corridor.loading import ScenarioSource
from corridor.simulation.information import Information
from runners.studies.request.preparing import prepare
from runners.studies.sentences.advice import lookahead_warnings

if TYPE_CHECKING:
    from runners.learning.parallel_env import Environment

log = logging.getLogger("corridor")


def environment(
    scenario: ScenarioSource,
    information: str = "single-hub",
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    fitting: bool = False,
    partial_releases: bool = False,
    shuffle: bool = False,
) -> "Environment":
    """Return the simulator as a PettingZoo `ParallelEnv`, in which each queue is an agent.

    Action 0 holds and 1 releases. The reward is the queue's profit in that step. Successive calls
    of `reset()` give episodes 0, 1, 2, ... of `run` with this seed. `help()` on the environment
    describes its methods.

    scenario, seed, settings: as for `compare`.
    information: what a queue observes: "single-hub", "two-hub", "distributed", "centralized",
        "distributed-routes" or "centralized-routes".
    fitting: give the episodes that built-in policies are fitted on, which no run scores.
    partial_releases: an action is instead the number of trucks that leave.
    shuffle: each `reset()` picks an episode at random, so that copies of the environment that run
        side by side play different days. `reset(seed=...)` makes the picks repeatable.

    Raises `InputError` for bad input, and `ImportError` without the extra `learning`.

    >>> env = environment("e4", settings={"hours": 2})
    >>> observations, infos = env.reset()
    >>> while env.agents:
    ...     observations, rewards, *_ = env.step(dict.fromkeys(env.agents, 1))
    >>> from runners import run
    >>> env.profit == float(run("e4", "immediate", settings={"hours": 2}).profits("immediate")[0])
    True
    """
    _require_extra()
    if not isinstance(information, str) or information not in list(Information):
        raise InputError(
            f"Unknown information {information!r}. {suggest(str(information), Information)}"
        )
    flags = {"fitting": fitting, "partial_releases": partial_releases, "shuffle": shuffle}
    for name, flag in flags.items():
        if flag not in (True, False):
            raise InputError(f"{name} must be True or False, not {flag!r}.")
    study = prepare(scenario, ["immediate"], episodes=1, seed=seed, settings=settings)
    model, structure = study.model(), Information(information)
    if not any(queue.is_hub for queue in model.queues):
        raise InputError("No road leaves a hub, so there is nothing to decide. Name some hubs.")
    for warning in lookahead_warnings(model) if structure.announces else ():
        log.warning("%s", warning)

    from runners.learning.parallel_env import Environment  # which loads Numba

    return Environment(
        model,
        structure,
        study.manifest.seed,
        fitting=bool(fitting),
        partial_releases=bool(partial_releases),
        shuffle=bool(shuffle),
    )


def _require_extra() -> None:
    try:
        import_module("pettingzoo")
    except ImportError as error:
        raise ImportError(
            f"runners.environment needs PettingZoo ({error}). Install it with: "
            'pip install "platoon-corridor[learning]", or in a clone: pip install -e ".[learning]"'
        ) from None
