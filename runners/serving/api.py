"""`runners.coordinator`. Bad input is refused before Numba is loaded."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from corridor.coordinating.junction import queues_at
from corridor.coordinating.plans import HubPlans, information_of
from corridor.engine.precompiling import compile_kernels
from corridor.errors import InputError
from corridor.loading import ScenarioSource
from corridor.own_policies.finding import PolicySource
from runners.studies.request.preparing import prepare
from runners.studies.request.study import Study

if TYPE_CHECKING:
    from corridor.coordinating.coordinator import Coordinator


def coordinator(
    scenario: ScenarioSource,
    policy: PolicySource,
    hub: str,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
) -> "Coordinator":
    """Return one hub's `Coordinator`, which you tell of trucks and which tells them when to leave.

    Call `arrive` for each truck, `hear` for each announcement of the hubs before, and `step` once
    a step. It decides as the simulated hub does, and goes on after the episode's end.

    scenario, policy, seed, settings: as for `run`. The seed fixes the episodes of the fitting.
    hub: a hub's name. On a network, any other place lets trucks through and announces them.

    Raises `InputError` for bad input, and for the centralized policies, which need advance notice.

    >>> hub = coordinator("e4", "immediate", "Luleå")
    >>> hub.arrive("ABC 123")
    'queued'
    >>> [(release.to, release.trucks) for release in hub.step()]
    [('Skellefteå', ('ABC 123',))]
    """
    plans = plans_of(hub_study(scenario, policy, hub, seed=seed, settings=settings))

    from corridor.coordinating.coordinator import Coordinator

    return Coordinator(plans, hub)


def hub_study(
    scenario: ScenarioSource,
    policy: PolicySource,
    hub: str,
    *,
    seed: int,
    settings: Mapping[str, Any] | None,
) -> Study:
    """The checked request for one hub."""
    study = prepare(scenario, [policy], episodes=1, seed=seed, settings=settings)
    if len(study.policies) > 1:
        raise InputError(f"A hub follows one policy, and {policy} stands for several. Name one.")
    information_of(study.policies[0])
    queues_at(study.model(), hub)
    return study


def plans_of(study: Study) -> HubPlans:
    model, policy = study.model(), study.policies[0]
    compile_kernels([policy.name], model.scenario)
    return HubPlans(model, policy, study.manifest.seed)
