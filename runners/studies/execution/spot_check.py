"""Checks that a user's policy still gives the results in an older folder.

Such a folder's fingerprint covers the policy's code, but not the values that it uses. So a few
stored episodes are simulated again, and compared.
"""

import os
from functools import partial
from pathlib import Path

import numpy as np

from corridor.arrays import Floats
from corridor.engine.precompiling import compile_kernels
from corridor.errors import InputError
from corridor.model.model import Model
from corridor.policies.policy import Policy, plan
from runners.studies.request.study import Study
from runners.studies.store.chunks import Chunks
from runners.studies.store.folder import resumable
from runners.studies.store.manifest import MANIFEST, read_manifest

EPISODES = 3


def spot_check(study: Study, path: Path) -> None:
    """Refuse a policy that no longer earns what is stored for its first episodes."""
    if not (study.manifest.own_policies and os.path.exists(path / MANIFEST)):
        return
    stored = read_manifest(path).policy_fingerprints
    older = [p for p in study.policies if p.fingerprint and p.fingerprint.narrow in stored.values()]
    if older and (folder := resumable(path, study.manifest)):
        for policy in older:
            if _has_changed(study, policy, folder.chunks):
                raise InputError(
                    f"{path} holds results that the policy {policy.name} no longer gives, so a "
                    "value that it uses has changed. Restore that value, or name another --out."
                )


def _has_changed(study: Study, policy: Policy, chunks: Chunks) -> bool:
    for cell in range(len(study.manifest.cells)):
        for chunk in chunks.of(cell, policy.name):
            replay = partial(_profits, study.model(cell), policy, study.manifest.seed)
            now = replay(chunk.episodes[:EPISODES])
            then = np.array([hub.rows.profit[:EPISODES] for hub in chunk.load()])
            # A policy that draws unseeded numbers never repeats itself, changed or not.
            return not np.allclose(now, then) and np.array_equal(
                now, replay(chunk.episodes[:EPISODES])
            )
    return False


def _profits(model: Model, policy: Policy, seed: int, episodes: range) -> Floats:
    from corridor.simulation.episodes import simulate  # which loads Numba

    compile_kernels([policy.name], model.scenario)
    outcome = simulate(model, plan(model, policy, seed), seed, episodes)
    return np.array([hub.rows.profit for hub in outcome])
