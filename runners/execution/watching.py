"""What `corridor run` shows beyond its results. The episodes are run again, so none changes."""

import math
from dataclasses import dataclass
from pathlib import Path

from corridor.errors import InputError
from corridor.policies.policy import plan
from runners.execution.engines import EngineChoice
from runners.execution.platoon_log import check_trace_file, write_trace
from runners.execution.runner import Runner
from runners.study.study import Study
from runners.terminal.process import tell

DEFAULT_SPEED = 600.0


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
        (policy,), kept = study.policies, runner.plans and runner.plans.open()
        planned = kept.plans[policy.name] if kept else plan(model, policy, seed)
        if self.trace is not None:
            write_trace(self.trace, model, planned, seed, study.manifest.episodes)
            tell(f"The platoons are in {self.trace}.")
        if self.live:
            from actors.engines.on_actors import ActorEngine
            from runners.terminal.live import show

            assert isinstance(runner.engine, ActorEngine)
            pace = (self.speed or DEFAULT_SPEED) * model.timeline.steps_per_hour / 3600
            show(model, planned.policy, runner.engine.watch(model, planned, seed, 0, pace))
