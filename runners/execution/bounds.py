"""Solves the hindsight bound of a study's episodes."""

from collections.abc import Iterator
from functools import partial

from corridor.engine.work import Engine
from corridor.hindsight.bound import episode_bound
from corridor.limits import BOUND_SECONDS
from runners.study.study import Study
from runners.terminal.progress import progress


def solve_bounds(
    engine: Engine, study: Study, first: int, *, shown: bool, seconds: float = BOUND_SECONDS
) -> Iterator[float]:
    """The bound of each episode from `first` on, in order."""
    manifest = study.manifest
    solve = partial(episode_bound, study.model(), manifest.seed, seconds=seconds)
    with progress(manifest.episodes, first, shown=shown) as advance:
        for profit in engine.map(solve, range(first, manifest.episodes)):
            yield profit
            advance(1)
