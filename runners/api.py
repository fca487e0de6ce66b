"""The commands as Python functions. They run in the calling process unless told otherwise."""

import datetime as dt
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from corridor.errors import InputError, suggest
from corridor.loading import ScenarioSource
from corridor.model.rewards import RewardFunction
from corridor.own_policies.finding import PolicySource
from runners.engines import EngineChoice
from runners.studies.execution.runner import Runner
from runners.studies.execution.threshold_rows import RoadThreshold, Threshold, threshold_rows
from runners.studies.request.preparing import prepare
from runners.studies.results import Results, folder_path

if TYPE_CHECKING:
    from runners.locating.location import Location
    from runners.scheduling.planning import ScheduleSource, TripsSource
    from runners.scheduling.schedule import Schedule


class Options(TypedDict, total=False):
    """The keywords that `run`, `compare`, `sweep` and `locate` share."""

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

    columns: Mapping[str, str]
    where: Mapping[str, Any]
    skip_impossible: bool
    time_zone: str | None
    time_format: str | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None


def run(scenario: ScenarioSource, policy: PolicySource, **options: Unpack[Options]) -> Results:
    """Simulate one policy, and return its `Results`.

    `policy` is a built-in name, "FILE.py:CLASS" or a class. The scenario, the options and the
    errors (`InputError`, `RunError`) are those of `compare`.

    >>> summary = run("e4", "two-hub", episodes=5).summary()["two-hub"]
    >>> summary.episodes, len(summary.hubs)
    (5, 3)
    """
    return _run_study(scenario, [policy], None, options)


def compare(
    scenario: ScenarioSource,
    policies: Iterable[PolicySource] | str | None = None,
    *,
    bound: bool | Literal["lagrangian"] = False,
    **options: Unpack[Options],
) -> Results:
    """Simulate several policies on the same trucks (common random numbers), and return `Results`.

    scenario: a TOML file, a shipped name ("e4", "hwy401", "lakeland", "lakeland-sites"), a
        dictionary with the file's keys, or a `Scenario`.
    policies: built-in names, "FILE.py:CLASS" or classes. By default, those of `corridor compare`.
    bound: also solve the hindsight bound. "lagrangian" is far quicker on a large network.
    episodes=50, seed=0: how many episodes (usually days), and which.
    settings=None: changes to the scenario, as in {"demand_scale": 2}.
    reward=None: a function reward(hub, queue, released), in place of the built-in reward.
    out=None: a folder that keeps the results and a report. The same call resumes it.
    engine="local": or "tasks" or "actors", which use Ray. All give the same results.
    address=None, workers=None, window=None: as on the command line.
    progress=False: show progress on standard error.

    Raises `InputError` for bad input, before any work starts, and `RunError` if the run fails.

    >>> results = compare("e4", ["immediate", "two-hub"], episodes=5)
    >>> results.difference("two-hub", "immediate").mean > 0
    True
    """
    return _run_study(scenario, policies, None, options, with_bound=bound)


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[float] | str],
    policies: Iterable[PolicySource] | str | None = None,
    **options: Unpack[Options],
) -> Results:
    """Compare the policies in each cell of a grid of settings, and return `Results`.

    `vary` maps each scenario key to its numbers, or to text such as "0:1:0.25". Each combination is
    a cell. The other arguments and the errors (`InputError`, `RunError`) are those of `compare`.

    >>> results = sweep("e4", {"demand_scale": [1, 2]}, ["immediate"], episodes=5)
    >>> results.cells[1], results.summary(cell=1)["immediate"].episodes
    ({'demand_scale': 2}, 5)
    """
    _check_vary(vary)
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
    """Return the queue length at which a policy releases, for each hub and step.

    The rows are `Threshold`s on a corridor and `RoadThreshold`s on a network. `seed` fixes the
    episodes that the policy is fitted on, and the other arguments are those of `run`. Raises
    `InputError` for bad input, and for a policy that has no fixed thresholds.

    >>> row = thresholds("e4", "immediate")[0]
    >>> row.time, row.threshold
    ('00:00', 1)
    """
    study = prepare(scenario, [policy], episodes=1, seed=seed, settings=settings, reward=reward)
    return list(threshold_rows(study))


def locate(
    scenario: ScenarioSource,
    hubs: int,
    *,
    keep: Iterable[str | int] | str | None = None,
    hub_cost: float | None = None,
    policy: PolicySource = "cooperative",
    search_days: int | None = None,
    vary: Mapping[str, Iterable[float] | str] | None = None,
    **options: Unpack[Options],
) -> "Location":
    """Choose so many of the scenario's hubs to build, by simulation, and return the `Location`.

    keep: hubs that exist. They are in every choice, and count among `hubs`.
    hub_cost: what a hub costs a day, to find how many pay for themselves.
    policy: how the hubs release trucks, as in `run`.
    search_days: the episodes on which sets are compared. By default 8 to 400, by their size.
    vary: settings as in `sweep`. The hubs that do best on average over them are chosen.

    The profits come from `episodes` others. The other arguments and the errors (`InputError`,
    `RunError`) are those of `compare`.

    >>> found = locate("e4", 1, policy="single-hub", episodes=5, search_days=8)
    >>> len(found.hubs), found.added.mean > 0
    (1, True)
    """
    from runners.locating.locating import choose_hubs
    from runners.locating.request import checked_request

    _check_vary(vary)
    choice, out = _engine_and_folder(options)
    request = checked_request(
        scenario,
        hubs,
        keep=keep,
        hub_cost=hub_cost,
        policy=policy,
        search_days=search_days,
        episodes=options.get("episodes", 50),
        seed=options.get("seed", 0),
        settings=options.get("settings"),
        vary=vary,
        reward=options.get("reward"),
        out=out,
    )
    return choose_hubs(request, choice, out, show_progress=options.get("progress", False))


def schedule(
    scenario: ScenarioSource,
    trips: "TripsSource",
    method: str = "optimal",
    *,
    rests: str | None = None,
    replan: "ScheduleSource | None" = None,
    now: str | dt.datetime | dt.time | None = None,
    change_cost: float = 0,
    time_limit: float = 60,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    engine: str = "local",
    workers: int | None = None,
    progress: bool = False,
    **reading: Unpack[TripsReading],
) -> "Schedule":
    """Plan when each of some known trucks leaves each hub, and return the `Schedule`.

    trips: a CSV or xlsx file, a DataFrame or a list of dictionaries, with a row for each trip.
    method: "optimal", "by-fleet" or "immediate".
    rests: "eu" or "us", for a plan that keeps that rule on drivers' breaks and daily hours.
    replan, now: an earlier `Schedule` or its schedule.csv, and the time now. What has left by
        then stays as it is, and the rest is planned again.
    change_cost: with `replan`, the price that the search puts on each departure that it moves.
    time_limit: after these seconds, or at Ctrl-C, "optimal" returns its best plan so far.
    out: a folder for the schedule's files and its report.
    skip_impossible: leave out the trips that cannot be planned, and list them in `skipped()`.
    columns, where: dictionaries that name the trips' columns, and choose their rows.
    time_zone, time_format, date_order, decimal, encoding, sheet: how the trips are written.

    The other arguments and the errors (`InputError`, `RunError`) are those of `compare`.

    >>> plan = schedule("lakeland", "lakeland", "by-fleet")
    >>> plan.profit > plan.methods["immediate"].profit
    True
    """
    from runners.scheduling.planning import plan_schedule  # which loads Numba

    _check_keywords(reading, TripsReading.__annotations__)
    return plan_schedule(
        scenario,
        trips,
        reading,
        method=method,
        rests=rests,
        replan=replan,
        now=now,
        change_cost=change_cost,
        time_limit=time_limit,
        settings=settings,
        choice=EngineChoice(engine, None, workers),
        out=None if out is None else folder_path("out", out),
        show_progress=progress,
    )


def _check_vary(vary: object) -> None:
    if vary is not None and not (
        isinstance(vary, Mapping) and all(isinstance(key, str) for key in vary)
    ):
        raise InputError("vary maps keys to values, as in {'leave_probability': [0.2, 0.8]}.")


def _check_keywords(given: Iterable[str], known: Mapping[str, Any]) -> None:
    for name in set(given) - set(known):
        raise TypeError(f"Unknown option '{name}'. {suggest(name, known)}")


def _engine_and_folder(options: Options) -> tuple[EngineChoice, Path | None]:
    _check_keywords(options, Options.__annotations__)
    out = None if (given := options.get("out")) is None else folder_path("out", given)
    choice = EngineChoice(
        options.get("engine", "local"),
        options.get("address"),
        options.get("workers"),
        options.get("window"),
    )
    return choice, out


def _run_study(
    scenario: ScenarioSource,
    policies: Iterable[PolicySource] | str | None,
    vary: Mapping[str, Iterable[float] | str] | None,
    options: Options,
    *,
    with_bound: bool | str = False,
) -> Results:
    choice, out = _engine_and_folder(options)
    study = prepare(
        scenario,
        policies,
        episodes=options.get("episodes", 50),
        seed=options.get("seed", 0),
        settings=options.get("settings"),
        vary=vary,
        reward=options.get("reward"),
        with_bound=with_bound,
        out=out,
    )
    with Runner(choice, show_progress=options.get("progress", False)) as runner:
        return runner.run(study, out)
