"""The commands as Python functions. They run in the calling process unless told otherwise."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from corridor.errors import InputError, suggest
from corridor.inputs.loading import ScenarioSource
from corridor.model.rewards import RewardFunction
from corridor.own_policies.finding import PolicySource
from runners.execution.engines import EngineChoice
from runners.execution.runner import Runner
from runners.execution.threshold_rows import RoadThreshold, Threshold, threshold_rows
from runners.results import Results, folder_path
from runners.study.preparing import prepare

if TYPE_CHECKING:
    from runners.scheduling.planning import TripsSource
    from runners.scheduling.schedule import Schedule


class Options(TypedDict, total=False):
    """The keywords that `run`, `compare` and `sweep` share."""

    episodes: int
    seed: int
    settings: Mapping[str, Any] | None
    reward: RewardFunction | None
    engine: str
    address: str | None
    workers: int | None
    window: int | None
    out: str | os.PathLike[str] | None
    progress: bool


class TripsReading(TypedDict, total=False):
    """The keywords of `schedule` that say how trips are written."""

    time_zone: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None


def run(scenario: ScenarioSource, policy: PolicySource, **options: Unpack[Options]) -> Results:
    """Simulate one policy. The options are those of `compare`."""
    return _run_study(scenario, [policy], None, options)


def compare(
    scenario: ScenarioSource,
    policies: Iterable[PolicySource] | str | None = None,
    *,
    bound: bool = False,
    **options: Unpack[Options],
) -> Results:
    """Simulate several policies, by default those of the command, on the same trucks.

    The options, with their defaults: episodes=50, seed=0, settings=None (a dictionary, as
    `--set`), reward=None, engine="local", address=None, workers=None, window=None, out=None
    (a folder to keep and resume) and progress=False. `bound` also solves the hindsight bound.
    """
    return _run_study(scenario, policies, None, options, with_bound=bound)


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[float] | str],
    policies: Iterable[PolicySource] | str | None = None,
    **options: Unpack[Options],
) -> Results:
    """Compare the policies in each cell of a grid. The options are those of `compare`.

    `vary` maps each key to its numbers, or to text such as "0:1:0.25".
    """
    if vary is not None and not (
        isinstance(vary, Mapping) and all(isinstance(key, str) for key in vary)
    ):
        raise InputError("vary maps keys to values, as in {'leave_probability': [0.2, 0.8]}.")
    if not vary:
        raise InputError("vary is empty. Name a key, as in {'leave_probability': [0.2, 0.8]}.")
    return _run_study(scenario, policies, vary, options)


def thresholds(
    scenario: ScenarioSource,
    policy: PolicySource,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    reward: RewardFunction | None = None,
) -> list[Threshold | RoadThreshold]:
    """A row (hub, step, time, w, threshold) for each decision of a policy with fixed thresholds.

    On a network, a row also has `to`, `stake` and `destinations`.
    """
    study = prepare(scenario, [policy], episodes=1, seed=seed, settings=settings, reward=reward)
    return list(threshold_rows(study))


def schedule(
    scenario: ScenarioSource,
    trips: "TripsSource",
    method: str = "optimal",
    *,
    time_limit: float = 60,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    engine: str = "local",
    workers: int | None = None,
    progress: bool = False,
    **reading: Unpack[TripsReading],
) -> "Schedule":
    """Plan when each truck leaves each hub. `trips` is a file, a DataFrame or a list of rows.

    The method is "optimal", "by-fleet" or "immediate". At `time_limit` seconds or Ctrl-C, "optimal"
    returns its best plan so far. The other keywords say how the trips are written.
    """
    from runners.scheduling.planning import plan_schedule  # which loads Numba

    _check_keywords(reading, TripsReading.__annotations__)
    return plan_schedule(
        scenario,
        trips,
        reading,
        method=method,
        time_limit=time_limit,
        settings=settings,
        choice=EngineChoice(engine, None, workers),
        out=None if out is None else folder_path("out", out),
        show_progress=progress,
    )


def _check_keywords(given: Iterable[str], known: Mapping[str, Any]) -> None:
    for name in set(given) - set(known):
        raise TypeError(f"Unknown option '{name}'. {suggest(name, known)}")


def _run_study(
    scenario: ScenarioSource,
    policies: Iterable[PolicySource] | str | None,
    vary: Mapping[str, Iterable[float] | str] | None,
    options: Options,
    *,
    with_bound: bool = False,
) -> Results:
    _check_keywords(options, Options.__annotations__)
    out = None if (given := options.get("out")) is None else folder_path("out", given)
    choice = EngineChoice(
        options.get("engine", "local"),
        options.get("address"),
        options.get("workers"),
        options.get("window"),
    )
    study = prepare(
        scenario,
        policies,
        episodes=options.get("episodes", 50),
        seed=options.get("seed", 0),
        settings=options.get("settings"),
        vary=vary,
        reward=options.get("reward"),
        with_bound=with_bound,
    )
    with Runner(choice, show_progress=options.get("progress", False)) as runner:
        return runner.run(study, out)
