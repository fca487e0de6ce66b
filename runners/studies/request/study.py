"""A study (a scenario, axes and policies), and the check of all its cells before any work."""

import hashlib
import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from corridor.errors import InputError
from corridor.hindsight.bound import check_boundable
from corridor.model.building import build_model
from corridor.model.model import Model
from corridor.model.rewards import Reward, RewardFunction
from corridor.phrases import counted
from corridor.policies.policy import Policy, check_reward
from corridor.scenario.settings import describe
from runners.studies.sentences.advice import lookahead_warnings
from runners.studies.statistics.rankings import structures
from runners.studies.store.manifest import Manifest

FEW_CELLS = 32  # Up to this many, the driver checks or sums them faster than workers would.
MANY_CELLS = 1_000  # Checking more takes long enough to tell the user.
MOST_CELLS_PER_TASK = 500
_MOST_WARNINGS = 5

log = logging.getLogger("corridor")


@dataclass(frozen=True)
class Study:
    manifest: Manifest
    policies: tuple[Policy, ...]
    reward: RewardFunction | None = None
    with_bound: bool = False
    lagrangian: bool = False  # whether the bound leaves out the linear program
    is_checked: bool = False  # whether `checked` has seen every cell, and completed the manifest

    def policy(self, name: str) -> Policy:
        return self.policies[self.manifest.policies.index(name)]

    def model(self, cell: int = 0) -> Model:
        """Made afresh, so that a sweep never holds the models of all its cells."""
        scenario = self.manifest.cell_scenario(cell)
        try:
            return build_model(scenario, self.reward)
        except InputError as error:
            if not self.manifest.axes:
                raise
            raise InputError(f"{describe(self.manifest.cells[cell])}: {error}") from error


class CellChecks(NamedTuple):
    """What building the models of some cells has shown."""

    episodes: int  # as many as were asked for, or fewer if an arrival log has fewer days
    cells_by_warning: dict[str, list[int]]
    reward_values: bytes  # samples of a user's reward function, for its fingerprint


def checked(
    study: Study, map_with: Callable[[Any, Any], Iterable[CellChecks]] = map, cores: int = 1
) -> Study:
    """Build every cell's model once. Returns the study with its final manifest, or raises."""
    if study.is_checked:
        return study
    manifest, cells = study.manifest, range(len(study.manifest.cells))
    if len(cells) > MANY_CELLS:
        log.info("Checking %s.", counted(len(cells), "cell"))
    size = min(max(FEW_CELLS, math.ceil(len(cells) / cores)), MOST_CELLS_PER_TASK)
    episodes, rewards = manifest.episodes, hashlib.sha256()
    cells_by_warning = defaultdict[str, list[int]](list)
    parts = (cells[first : first + size] for first in cells[::size])
    for found in map_with(partial(_check_cells, study), parts):
        episodes = min(episodes, found.episodes)
        rewards.update(found.reward_values)
        for warning, some in found.cells_by_warning.items():
            cells_by_warning[warning] += some
    _warn(manifest, cells_by_warning)
    if episodes < manifest.episodes:
        log.warning(
            "The arrival log has %s to score on and each is replayed once, so there will be %s, "
            "not %s.",
            *(counted(episodes, "day"), counted(episodes, "episode"), f"{manifest.episodes:,}"),
        )
    fingerprint = rewards.hexdigest()[:16] if study.reward else None
    manifest = replace(manifest, episodes=episodes, reward_fingerprint=fingerprint)
    return replace(study, manifest=manifest, is_checked=True)


def _check_cells(study: Study, cells: range) -> CellChecks:
    manifest, cells_by_warning, values = study.manifest, defaultdict(list), []
    episodes = manifest.episodes
    looks_ahead = any(one.announces for one in structures(manifest).values())
    for cell in cells:
        model = study.model(cell)
        check_reward(model, study.policies)
        if study.with_bound:
            check_boundable(model, manifest.seed, lagrangian=study.lagrangian)
        episodes = min(episodes, model.scoring_days or episodes)
        for warning in (*model.warnings, *(lookahead_warnings(model) if looks_ahead else ())):
            cells_by_warning[warning].append(cell)
        values += [_reward_values(queue.reward) for queue in model.queues if study.reward]
    return CellChecks(episodes, cells_by_warning, b"".join(values))


def _reward_values(reward: Reward) -> bytes:
    """What a reward function gives for releasing all, none, and some of a short queue."""
    prices = reward.prices()
    some = [reward.call(reward.benefit[0], 6, released) for released in range(1, 6)]
    return np.concatenate([prices.gain.ravel(), prices.loss.ravel(), some]).tobytes()


def _warn(manifest: Manifest, cells_by_warning: Mapping[str, list[int]]) -> None:
    warnings = list(cells_by_warning.items())
    shown = warnings[:_MOST_WARNINGS] if manifest.axes else warnings
    for warning, cells in shown:
        if len(cells) < len(manifest.cells):
            others = f" and {counted(len(cells) - 1, 'other cell')}" if len(cells) > 1 else ""
            warning = f"At {describe(manifest.cells[cells[0]])}{others}: {warning}"
        log.warning("%s", warning)
    if hidden := len(warnings) - len(shown):
        log.warning("Other cells give %s of this kind.", counted(hidden, "more warning"))
