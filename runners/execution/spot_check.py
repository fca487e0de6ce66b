"""Tries a user's policy against an older folder, whose fingerprint of it covers only its code."""

import os
from pathlib import Path

import numpy as np

from corridor.arrays import Floats
from corridor.engine.local import LocalEngine
from corridor.engine.work import Finished, Job
from corridor.errors import InputError
from corridor.policies.policy import Policy
from runners.store.folder import resumable
from runners.store.manifest import MANIFEST, read_manifest
from runners.store.units import Units
from runners.study.preparing import Study

EPISODES = 3


def spot_check(study: Study, path: Path) -> None:
    """Refuse a policy that no longer earns what is stored for its first episodes."""
    if not (study.manifest.own_policies and os.path.exists(path / MANIFEST)):
        return
    stored = read_manifest(path).policy_fingerprints
    older = [p for p in study.policies if p.fingerprint and p.fingerprint.narrow in stored.values()]
    if older and (folder := resumable(path, study.manifest)):
        for policy in older:
            if _has_changed(study, policy, folder.units):
                raise InputError(
                    f"{path} holds results that the policy {policy.name} no longer gives, so a "
                    "value that it uses has changed. Restore that value, or name another --out."
                )


def _has_changed(study: Study, policy: Policy, units: Units) -> bool:
    for cell in range(len(study.manifest.cells)):
        for episodes, load in units.of(cell, policy.name):
            job = Job(cell, study.model(cell), policy, study.manifest.seed, [episodes[:EPISODES]])
            now = _profits(job)
            then = np.array([hub.rows.profit[:EPISODES] for hub in load()])
            # A policy that draws unseeded numbers never repeats itself, changed or not.
            return not np.allclose(now, then) and np.array_equal(now, _profits(job))
    return False


def _profits(job: Job) -> Floats:
    with LocalEngine() as engine:
        (outcome,) = (event.outcome for event in engine.run([job]) if isinstance(event, Finished))
    return np.array([hub.rows.profit for hub in outcome])
