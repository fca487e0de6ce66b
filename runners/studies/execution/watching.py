"""What `corridor run` shows beyond its results: the file of --trace, and the view of --live.

Both simulate the episodes again from their seed, so neither can change a result.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corridor.errors import InputError
from corridor.model.model import Model
from corridor.model.savings import steps_waited
from corridor.policies.policy import plan
from corridor.simulation.plan import Plan
from runners.engines import EngineChoice
from runners.output.files import make_folder, write_whole
from runners.output.terminal.process import tell
from runners.output.text import csv_chunks
from runners.studies.execution.runner import Runner
from runners.studies.request.study import Study

DEFAULT_SPEED = 600.0
HEADER = (
    "episode",
    "hub",
    "departure_step",
    "departure",
    "size",
    "mean_wait_minutes",
    "longest_wait_minutes",
    "arrival_step",
    "arrival",
)


@dataclass(frozen=True)
class Watching:
    """The options --trace, --live and --speed. Making one checks them."""

    choice: EngineChoice
    trace: Path | None
    live: bool
    speed: float | None

    def __post_init__(self) -> None:
        if self.speed is not None and not self.live:
            raise InputError("--speed sets the pace of --live. Add --live, or drop --speed.")
        if self.speed is not None and not 0.001 <= self.speed < math.inf:
            raise InputError(
                f"--speed must be a number from 0.001 up, not {self.speed:g}. At 600, a day takes "
                "144 s."
            )
        if self.live and self.choice.name != "actors":
            raise InputError(
                f"--live is paced by the clock actor, and the {self.choice.name} engine has none. "
                "Drop --engine."
            )
        if self.trace is not None:
            check_trace_file(self.trace)

    def carry_out(self, study: Study, runner: Runner) -> None:
        """Call after the runner has run the study."""
        if self.trace is None and not self.live:
            return
        from corridor.engine.precompiling import compile_kernels

        compile_kernels()
        model, seed = study.model(), study.manifest.seed
        (policy,) = study.policies
        earlier = runner.plans.open() if runner.plans else None
        planned = earlier.plans[policy.name] if earlier else plan(model, policy, seed)
        if self.trace is not None:
            write_trace(self.trace, model, planned, seed, study.manifest.episodes)
            tell(f"The platoons are in {self.trace}.")
        if self.live:
            from actors.engines import ActorEngine
            from runners.studies.terminal.live import show

            assert isinstance(runner.engine, ActorEngine)
            pace = (self.speed or DEFAULT_SPEED) * model.timeline.steps_per_hour / 3600
            show(model, planned.policy, runner.engine.watch(model, planned, seed, 0, pace))


def check_trace_file(path: Path) -> None:
    """Refuse, before the run, a file that could not be written after it, or should not be."""
    real = Path(os.path.realpath(path))
    nearest = next(place for place in real.parents or [real] if os.path.exists(place))
    if os.path.isdir(real):
        problem = "that is a folder"
    elif _is_stream(path):
        return
    elif not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        problem = f"no file can be made in {nearest}"
    elif os.path.exists(real) and not _holds_a_trace(real):
        problem = "it holds something other than a trace, and is left as it is"
    else:
        return
    raise InputError(f"--trace {path}: {problem}. Name another file, such as platoons.csv.")


def _holds_a_trace(path: Path) -> bool:
    """Whether the file starts with a trace's header, or is empty."""
    header = ",".join(HEADER).encode()
    with path.open("rb") as file:
        return file.read(len(header)) in (header, b"")


def _is_stream(path: Path) -> bool:
    """True for a named pipe or /dev/stdout, which must be written into and not replaced."""
    return os.path.exists(path) and (path.parent == Path("/dev") or not path.is_file())


def write_trace(path: Path, model: Model, plan: Plan, seed: int, episodes: int) -> None:
    text = csv_chunks(_rows(model, plan, seed, episodes))
    if _is_stream(path):
        with path.open("ab") as stream:
            stream.writelines(text)
    else:
        make_folder(path.resolve().parent)
        write_whole(path.resolve(), text)


def _rows(model: Model, plan: Plan, seed: int, episodes: int) -> Iterator[tuple[object, ...]]:
    """The header, then platoons by episode, hub and departure. One batch is held at a time."""
    from corridor.simulation.trace import trace  # which loads Numba

    clock, minutes = model.timeline.clock, model.timeline.step_minutes
    on_network = model.scenario.network is not None
    yield (*HEADER, "to") if on_network else HEADER
    for hubs in trace(model, plan, seed, range(episodes)):
        table = np.vstack(
            [
                np.column_stack([np.full(len(hub.platoons.size), index), *hub.platoons])
                for index, hub in enumerate(hubs)
            ]
        )
        for row in table[np.argsort(table[:, 1], kind="stable")]:
            hub, episode, left, came, size, waited, longest, forming = row.tolist()
            waited, longest = steps_waited(waited, forming), steps_waited(longest, min(forming, 1))
            waits = round(minutes * waited / size, 4), round(minutes * longest, 4)
            queue = model.queues[hub]
            found = episode, queue.name, left, clock(left), size, *waits, came, clock(came)
            yield (*found, queue.to) if on_network else found
