"""A study: a scenario, axes and policies, checked whole before anything slow starts."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from corridor.errors import InputError
from corridor.hindsight.bound import check_boundable
from corridor.inputs.loading import ScenarioSource, load_scenario
from corridor.inputs.python_values import plain_settings
from corridor.limits import MAX_SEED
from corridor.model.building import build_model
from corridor.model.rewards import Reward, RewardFunction
from corridor.model.sites import Model
from corridor.own_policies.finding import PolicySource, find_policies
from corridor.phrases import counted
from corridor.policies.catalogue import BEST_POLICIES, DEFAULT_POLICIES, NETWORK_POLICIES
from corridor.policies.policy import Policy
from corridor.scenario.settings import describe, with_settings
from runners.limits import MAX_EPISODES, MAX_TOTAL_EPISODES, whole_number
from runners.statistics.lookahead import lookahead_warnings
from runners.statistics.structures import structures
from runners.store.manifest import Manifest
from runners.study.axes import checked_axes

_MOST_WARNINGS = 5
_CELLS_CHECKED_AT_ONCE = 1_000  # more take long enough to be worth a note

log = logging.getLogger("corridor")


@dataclass(frozen=True)
class Study:
    manifest: Manifest
    policies: tuple[Policy, ...]
    reward: RewardFunction | None = None
    with_bound: bool = False

    def model(self, cell: int = 0) -> Model:
        """Made afresh, so that a sweep never holds the models of all its cells."""
        scenario = self.manifest.cell_scenario(cell)
        try:
            return build_model(scenario, self.reward)
        except InputError as error:
            if not self.manifest.axes:
                raise
            raise InputError(f"{describe(self.manifest.cells[cell])}: {error}") from error


def prepare(
    source: ScenarioSource,
    policies: Iterable[PolicySource] | PolicySource | None = None,
    *,
    episodes: int = 50,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Iterable[float] | str] | None = None,
    reward: RewardFunction | None = None,
    with_bound: bool = False,
) -> Study:
    """The study, or an InputError about any of its cells. Imports neither Numba nor Ray."""
    episodes = whole_number("--episodes", episodes, 1, MAX_EPISODES)
    seed = whole_number("--seed", seed, 0, MAX_SEED)
    if reward is not None and not callable(reward):
        raise InputError(f"reward must be a function (hub, queue, released), not {reward!r}.")
    found = () if policies is None else find_policies(_sources(policies))
    settings = plain_settings(settings)
    scenario = load_scenario(source, settings)
    if scenario.network and not scenario.network.flows:
        raise InputError(
            "This network has no flows, so there are no trucks to simulate. Add flows under "
            "[network], or plan given trips with `corridor schedule`."
        )
    found = found or find_policies(NETWORK_POLICIES if scenario.network else DEFAULT_POLICIES)
    own = {policy.name: policy.fingerprint for policy in found if policy.fingerprint}
    if with_bound and scenario.warm_up_hours:
        log.warning(
            "The bound is of a day that starts empty, since hindsight could hold trucks through "
            "an unscored warm-up for nothing. This run has warm_up_hours = 0."
        )
        scenario = with_settings(scenario, {"warm_up_hours": 0})
    manifest = Manifest(
        scenario=scenario,
        axes=checked_axes(vary, scenario, settings) if vary else {},
        policies=tuple(policy.name for policy in found),
        seed=seed,
        episodes=episodes,
        policy_fingerprints={name: fingerprint.digest for name, fingerprint in own.items()},
        own_policies=own,
        policy_information={one.name: one.information for one in found if one.information},
    )
    if manifest.total_episodes > MAX_TOTAL_EPISODES:
        raise InputError(
            f"Cells, policies and --episodes give {manifest.total_episodes:,} episodes in all; the "
            f"limit is {MAX_TOTAL_EPISODES:,}. Take fewer of one of them."
        )
    return _with_cells_checked(Study(manifest, found, reward, with_bound))


def _sources(policies: Iterable[PolicySource] | PolicySource) -> Iterable[PolicySource]:
    """`best` stands for several policies, less those that are named beside it."""
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    if isinstance(policies, type) or not isinstance(policies, Iterable):
        return [policies]
    named = list(policies)
    best = [name for name in BEST_POLICIES if name not in named]
    return [one for source in named for one in (best if source == "best" else [source])]


def _with_cells_checked(study: Study) -> Study:
    """Build every cell's model once, for its errors, warnings, logged days and reward."""
    manifest, rewards = study.manifest, hashlib.sha256()
    episodes, cells_by_warning = manifest.episodes, defaultdict(list)
    looks_ahead = any(structure.announces for structure in structures(manifest).values())
    if len(manifest.cells) > _CELLS_CHECKED_AT_ONCE:
        study.model(len(manifest.cells) - 1)  # the likeliest to be bad, so not left until last
        log.info("Checking %s.", counted(len(manifest.cells), "cell"))
    for cell in range(len(manifest.cells)):
        model = study.model(cell)
        if study.with_bound:
            check_boundable(model, manifest.seed)
        episodes = min(episodes, model.scoring_days or episodes)
        for warning in (*model.warnings, *(lookahead_warnings(model) if looks_ahead else ())):
            cells_by_warning[warning].append(cell)
        for site in model.sites if study.reward else ():
            rewards.update(_reward_values(site.reward))
    _warn(manifest, cells_by_warning)
    if episodes < manifest.episodes:
        log.warning(
            "The arrival log has %s to score on and each is replayed once, so there will be %s, "
            "not %s.",
            *(counted(episodes, "day"), counted(episodes, "episode"), f"{manifest.episodes:,}"),
        )
    fingerprint = rewards.hexdigest()[:16] if study.reward else None
    manifest = replace(manifest, episodes=episodes, reward_fingerprint=fingerprint)
    return replace(study, manifest=manifest)


def _reward_values(reward: Reward) -> bytes:
    """What a reward function gives for releasing all, none, and some of a short queue."""
    prices = reward.prices()
    partial = [reward.call(reward.benefit[0], 6, released) for released in range(1, 6)]
    return np.concatenate([prices.gain.ravel(), prices.loss.ravel(), partial]).tobytes()


def _warn(manifest: Manifest, cells_by_warning: Mapping[str, list[int]]) -> None:
    warnings = list(cells_by_warning.items())
    shown = warnings[:_MOST_WARNINGS] if manifest.axes else warnings
    for warning, cells in shown:
        if len(cells) < len(manifest.cells):
            others = f" and {counted(len(cells) - 1, 'other cell')}" * (len(cells) > 1)
            warning = f"At {describe(manifest.cells[cells[0]])}{others}: {warning}"
        log.warning("%s", warning)
    if hidden := len(warnings) - len(shown):
        log.warning("Other cells give %s of this kind.", counted(hidden, "more warning"))
