"""What `corridor run` shows beyond its results: --trace, --messages and --live.

All simulate the episodes again from their seed, so none can change a result.
"""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from corridor.engine.precompiling import compile_kernels
from corridor.errors import InputError
from corridor.policies.policy import plan
from runners.engines import EngineChoice
from runners.output.files import make_folder, write_whole
from runners.output.terminal.process import tell
from runners.output.text import csv_chunks
from runners.studies.execution import listings
from runners.studies.execution.runner import Runner
from runners.studies.request.study import Study

DEFAULT_SPEED = 600.0


@dataclass(frozen=True)
class Watching:
    """The options --trace, --messages, --live and --speed. Making one checks them."""

    choice: EngineChoice
    trace: Path | None
    messages: Path | None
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
            _check_file("--trace", self.trace, listings.TRACE_HEADER, "platoons")
        if self.messages is not None:
            _check_file("--messages", self.messages, listings.MESSAGES_HEADER, "messages")
        files = [os.path.realpath(path) for path in (self.trace, self.messages) if path]
        if len(set(files)) < len(files):
            raise InputError("--trace and --messages name the same file. Give each its own.")

    def carry_out(self, study: Study, runner: Runner) -> None:
        """Call after the runner has run the study."""
        if self.trace is None and self.messages is None and not self.live:
            return
        model, seed, episodes = study.model(), study.manifest.seed, study.manifest.episodes
        (policy,) = study.policies
        compile_kernels([policy.name], model.scenario)
        earlier = runner.plans.open() if runner.plans else None
        planned = earlier.plans[policy.name] if earlier else plan(model, policy, seed)
        if self.trace is not None:
            _write(self.trace, listings.platoon_rows(model, planned, seed, episodes))
            tell(f"The platoons are in {self.trace}.")
        announces = planned.rules[0].information.announces
        if self.messages is not None:
            _write(self.messages, listings.message_rows(model, planned, seed, episodes))
            if announces:
                tell(f"The messages are in {self.messages}.")
            else:
                tell(f"{policy.name} sends no messages, so {self.messages} has only its header.")
        if self.live:
            from actors.engines import ActorEngine
            from runners.studies.terminal.live import show

            engine = runner.engine_for([policy.name], model.scenario)
            assert isinstance(engine, ActorEngine)
            pace = (self.speed or DEFAULT_SPEED) * model.timeline.steps_per_hour / 3600
            steps = engine.watch(model, planned, seed, 0, pace)
            show(model, planned.policy, steps, announces=announces)


def _check_file(option: str, path: Path, header: Sequence[str], what: str) -> None:
    """Refuse, before the run, a file that could not be written after it, or should not be."""
    real = Path(os.path.realpath(path))
    nearest = next(place for place in real.parents or [real] if os.path.exists(place))
    if os.path.isdir(real):
        problem = "that is a folder"
    elif _is_stream(path):
        return
    elif not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        problem = f"no file can be made in {nearest}"
    elif os.path.exists(real) and not _starts_with(real, header):
        problem = f"it holds something other than a list of {what}, and is left as it is"
    else:
        return
    raise InputError(f"{option} {path}: {problem}. Name another file, such as {what}.csv.")


def _starts_with(path: Path, columns: Sequence[str]) -> bool:
    """Whether the file starts with this header, or is empty."""
    header = ",".join(columns).encode()
    with path.open("rb") as file:
        return file.read(len(header)) in (header, b"")


def _is_stream(path: Path) -> bool:
    """True for a named pipe or /dev/stdout, which must be written into and not replaced."""
    return os.path.exists(path) and (path.parent == Path("/dev") or not path.is_file())


def _write(path: Path, rows: listings.Rows) -> None:
    text = csv_chunks(rows)
    if _is_stream(path):
        with path.open("ab") as stream:
            stream.writelines(text)
    else:
        make_folder(path.resolve().parent)
        write_whole(path.resolve(), text)
