"""Turns a user's request into a study, without loading anything slow."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from corridor.errors import InputError
from corridor.inputs.python_values import plain_settings
from corridor.limits import MAX_SEED
from corridor.loading import ScenarioSource
from corridor.model.rewards import RewardFunction
from corridor.own_policies.finding import PolicySource, find_policies
from corridor.own_policies.parameters import check_parameters
from corridor.policies.catalogue import DEFAULT_POLICIES, NETWORK_POLICIES, POLICY_GROUPS
from corridor.scenario.settings import with_settings
from runners.limits import MAX_EPISODES, MAX_TOTAL_EPISODES, whole_number
from runners.studies.request.axes import checked_axes, reading_axes
from runners.studies.request.earlier_estimates import ENTROPY, resumes_with_entropy
from runners.studies.request.networks import load_with_networks
from runners.studies.request.study import FEW_CELLS, Study, checked
from runners.studies.store.manifest import Manifest

log = logging.getLogger("corridor")


def prepare(
    source: ScenarioSource,
    policies: Iterable[PolicySource] | PolicySource | None = None,
    *,
    episodes: int = 50,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[float] | str] | None = None,
    reward: RewardFunction | None = None,
    with_bound: bool | str = False,
    out: Path | None = None,
) -> Study:
    """The study, or an InputError. It imports neither Numba nor Ray.

    A study of many cells is returned unchecked, so that workers can help with `checked`. `out`
    is the folder that it may resume.
    """
    episodes = whole_number("--episodes", episodes, 1, MAX_EPISODES)
    seed = whole_number("--seed", seed, 0, MAX_SEED)
    if reward is not None and not callable(reward):
        raise InputError(f"reward must be a function (hub, queue, released), not {reward!r}.")
    found = () if policies is None else find_policies(_sources(policies))
    settings = plain_settings(settings)
    of_reading = reading_axes(vary or {})
    scenario, networks = load_with_networks(source, settings, of_reading)
    if "network.flow_sample" not in of_reading and resumes_with_entropy(out, scenario, settings):
        scenario, networks = load_with_networks(source, {**settings, **ENTROPY}, of_reading)
    if scenario.network and not scenario.network.flows:
        raise InputError(
            "This network has no flows, so there are no trucks to simulate. Add flows under "
            "[network], or plan given trips with `corridor schedule`."
        )
    found = found or find_policies(NETWORK_POLICIES if scenario.network else DEFAULT_POLICIES)
    own = {policy.name: policy.fingerprint for policy in found if policy.fingerprint}
    if isinstance(with_bound, str) and with_bound != "lagrangian":
        raise InputError(f'bound must be True, False or "lagrangian", not {with_bound!r}.')
    if with_bound and scenario.warm_up_hours:
        log.warning(
            "The bound is of a day that starts empty, since hindsight could hold trucks through "
            "an unscored warm-up for nothing. This run has warm_up_hours = 0."
        )
        scenario = with_settings(scenario, {"warm_up_hours": 0})
    manifest = Manifest(
        scenario=scenario,
        axes=checked_axes({**vary, **of_reading}, scenario, settings) if vary else {},
        networks=networks,
        policies=tuple(policy.name for policy in found),
        seed=seed,
        episodes=episodes,
        policy_fingerprints={name: fingerprint.digest for name, fingerprint in own.items()},
        own_policies=own,
        policy_information={one.name: one.information for one in found if one.information},
    )
    keys = [*(key for key, value in settings.items() if value is not None), *manifest.axes]
    asked_for = [key.removeprefix("policy.") for key in keys if key.startswith("policy.")]
    check_parameters(found, in_scenario=scenario.policy, asked_for=asked_for)
    for policy in found:
        for warning in policy.warnings:
            log.warning("%s", warning)
    if manifest.total_episodes > MAX_TOTAL_EPISODES:
        raise InputError(
            f"Cells, policies and --episodes give {manifest.total_episodes:,} episodes in all; the "
            f"limit is {MAX_TOTAL_EPISODES:,}. Take fewer of one of them."
        )
    study = Study(manifest, found, reward, bool(with_bound), with_bound == "lagrangian")
    if len(manifest.cells) <= FEW_CELLS:
        return checked(study)
    for cell in (0, len(manifest.cells) - 1):  # the likeliest to be bad
        study.model(cell)
    return study


def _sources(policies: Iterable[PolicySource] | PolicySource) -> Iterable[PolicySource]:
    """A group's name stands for its policies, less those that are named beside it."""
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    if isinstance(policies, type) or not isinstance(policies, Iterable):
        return [policies]
    named = list(policies)
    sources: list[PolicySource] = []
    for source in named:
        if isinstance(source, str) and source in POLICY_GROUPS:
            sources += [name for name in POLICY_GROUPS[source] if name not in (*named, *sources)]
        else:
            sources.append(source)
    return sources
