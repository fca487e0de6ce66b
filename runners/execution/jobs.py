"""Cuts the work that remains into jobs and units. The cut changes speed, never a result."""

import math
from collections.abc import Iterator

from corridor.engine.work import Job
from corridor.model.sites import Model
from corridor.policies.policy import Policy
from corridor.processors import usable_processors
from runners.execution.engines import EngineChoice
from runners.store.units import Units
from runners.study.preparing import Study

# Work is counted in steps of one hub that follows fixed thresholds.
UNIT_WORK = 36_000_000  # about a second: all that a failure costs, and far more than a file does
LEAST_WORK = UNIT_WORK // 16  # below this, sending a unit to a worker takes as long as doing it
ACTOR_UNIT_WORK = 5 * UNIT_WORK  # hubs idle while a unit's first windows move down the corridor
MOST_ROWS = 2**15  # episodes x hubs in a unit, which bounds the driver's memory
MOST_UNITS = 100_000  # in a job
UNITS_PER_WORKER = 4  # so that workers end at about the same time
CLUSTER_WORKERS = 64  # a guess, since the cut is made without asking the cluster


def remaining_jobs(study: Study, done: Units, choice: EngineChoice) -> Iterator[Job]:
    """A job, keyed by its cell, for each cell and policy that lacks episodes."""
    manifest = study.manifest
    workers = _workers(choice)
    shares = math.ceil(UNITS_PER_WORKER * workers / len(manifest.cells)) if workers > 1 else 1
    most_work = ACTOR_UNIT_WORK if choice.name == "actors" else UNIT_WORK
    for cell in range(len(manifest.cells)):
        model = None
        for policy in study.policies:
            if gaps := list(done.gaps(cell, policy.name, manifest.episodes)):
                model = model or study.model(cell)
                lacking = sum(map(len, gaps))
                size = _unit_size(model, policy, lacking / shares, most_work)
                size = max(size, math.ceil(lacking / MOST_UNITS))
                units = [unit for gap in gaps for unit in _cut(gap, size)]
                yield Job(cell, model, policy, manifest.seed, units)


def _workers(choice: EngineChoice) -> int:
    if choice.name == "tasks":
        return choice.workers or (CLUSTER_WORKERS if choice.address else usable_processors())
    return (choice.workers or 1) if choice.name == "actors" else 1


def _unit_size(model: Model, policy: Policy, share: float, most_work: int) -> int:
    """`share` is the size in episodes that would spread the job evenly over the workers."""
    work = sum(site.steps_or_trucks for site in model.sites)
    work *= policy.effort
    if not (policy.fingerprint or all(site.reward.is_steady for site in model.sites)):
        work *= 4  # such rules are asked step by step, which costs more but most in small batches
    size = min(max(share, LEAST_WORK / work), most_work / work)
    return math.ceil(min(size, MOST_ROWS / len(model.sites)))


def _cut(episodes: range, most: int) -> Iterator[range]:
    """Into as few runs of at most `most` episodes as possible, of nearly equal length."""
    count, length = math.ceil(len(episodes) / most), len(episodes)
    return (
        episodes[length * part // count : length * (part + 1) // count] for part in range(count)
    )
