"""From what a user gives to a schedule, and to its folder."""

import datetime as dt
import functools
import logging
import math
import numbers
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from corridor.arrays import Longs
from corridor.engine.work import Engine
from corridor.errors import InputError, suggest
from corridor.loading import ScenarioSource
from corridor.scenario.schema import Scenario
from corridor.scenario.validation import validated
from corridor.scheduling.building import (
    ImpossibleTripsError,
    LegSources,
    problem_of,
)
from corridor.scheduling.driving.rests import NO_RULE, RULES, DrivingRule
from corridor.scheduling.problem import Problem
from corridor.scheduling.solvers.methods import (
    METHODS,
    plans_of,
)
from corridor.scheduling.solvers.tiny_case import compile_kernels
from corridor.scheduling.tours import legs_that_left
from corridor.scheduling.trips.obstacles import reason_for
from corridor.scheduling.trips.options import TripOptions
from corridor.scheduling.trips.reading import Records, read_trips
from corridor.scheduling.trips.trips import Trips
from runners.engines import EngineChoice
from runners.limits import positive_seconds
from runners.scheduling.earlier.reading import Source
from runners.scheduling.earlier.schedule import EarlierSchedule
from runners.scheduling.folder import claimed, finish_writing, write_folder
from runners.scheduling.network import load_for_schedule, with_earlier_roads, with_own_hubs
from runners.scheduling.progress import search_progress
from runners.scheduling.schedule import Schedule

TripsSource = str | os.PathLike[str] | Records
ScheduleSource = str | os.PathLike[str] | Schedule


def plan_schedule(
    source: ScenarioSource,
    trips: TripsSource,
    reading: Mapping[str, Any],
    *,
    method: str,
    rests: str | None,
    replan: ScheduleSource | None,
    now: str | dt.datetime | dt.time | None,
    change_cost: float,
    time_limit: float,
    settings: Mapping[str, Any] | None,
    choice: EngineChoice,
    out: Path | None,
    show_progress: bool,
) -> Schedule:
    """`reading` holds the `TripOptions` but for the file."""
    if method not in METHODS:
        raise InputError(f"Unknown method '{method}'. {suggest(str(method), METHODS)}")
    rule, seconds = _rule(rests), positive_seconds(time_limit)
    if (replan is None) != (now is None):
        both = (
            "--replan SCHEDULE.csv and --now TIME" if reading.get("as_flags") else "replan and now"
        )
        raise InputError(f"Replanning needs both {both}: the plan, and how far it has come.")
    _check_change_cost(change_cost, is_replanned=replan is not None, reading=reading)
    scenario, for_demand_alone = load_for_schedule(source, settings)
    _refuse_travel_noise(scenario)
    records: Records | None
    if isinstance(trips, str | os.PathLike):
        file, records = os.fsdecode(trips), None
    else:
        file, records = "trips", () if trips is None else trips
    options = validated(TripOptions, {"file": file, **reading}, "trips")
    earlier = None
    if replan is not None:
        earlier = EarlierSchedule(_earlier_rows(replan), str(now), rule, float(change_cost))
        scenario = with_earlier_roads(scenario, earlier.rows, source, settings)
    read = read_trips(scenario, options, records, earlier.fit if earlier else None)
    scenario = with_own_hubs(scenario, for_demand_alone, read, earlier.rows if earlier else None)
    with ExitStack() as held:
        if out is not None:
            held.enter_context(claimed(out, Path(file)))
        with (
            ExitStack() as engines,
            search_progress(scenario.currency, shown=show_progress) as show,
        ):

            @functools.cache
            def engine() -> Engine:
                """It starts only if the search has work to share out."""
                return engines.enter_context(choice.engine())

            def parallel_map(solve: Callable[[Any], Any], work: Iterable[Any]) -> Iterator[Any]:
                return engine().map(solve, work)

            started = time.monotonic()
            read, problem, layout = _possible(scenario, read, rule, earlier)
            seconds -= time.monotonic() - started
            compile_kernels(method, with_spaces=problem.has_spaces)
            is_local, deadline = choice.name == "local", time.monotonic() + seconds
            plans = plans_of(problem, method, deadline, show, None if is_local else parallel_map)
        schedule = Schedule(scenario, read, problem, layout, plans, method, earlier)
        for notice in schedule.notices():
            logging.getLogger("corridor").warning("%s", notice)
        if out is not None:
            write_folder(schedule, out)
    return schedule


def _refuse_travel_noise(scenario: Scenario) -> None:
    noisy = [hub.name for hub in scenario.hubs if hub.travel_time_sd_minutes]
    uses_default = any(hub.travel_time_sd_minutes is None for hub in scenario.hubs)
    if noisy or (scenario.travel_time_sd_minutes and (uses_default or scenario.network)):
        key = f"hubs.{noisy[0]}." if noisy else ""
        raise InputError(
            "A schedule needs travel times that are known to the second, and the scenario has "
            f"travel noise. Plan without it: --set {key}travel_time_sd_minutes=0."
        )


def _rule(rests: str | None) -> DrivingRule:
    if rests is None:
        return NO_RULE
    if (name := str(rests).strip().lower()) not in RULES:
        raise InputError(f"Unknown rule on rests '{rests}'. {suggest(name, RULES)}")
    return RULES[name]


def _check_change_cost(cost: object, *, is_replanned: bool, reading: Mapping[str, Any]) -> None:
    name, replan = (
        ("--change-cost", "--replan") if reading.get("as_flags") else ("change_cost", "replan")
    )
    if not isinstance(cost, numbers.Real) or not 0 <= float(cost) < math.inf:
        raise InputError(f"{name} must be an amount of money from 0 up, not {cost!r}.")
    if cost and not is_replanned:
        raise InputError(
            f"{name} is the price of moving an earlier departure, so it needs {replan}."
        )


def _earlier_rows(replan: ScheduleSource) -> Source:
    if isinstance(replan, Schedule):
        return replan.legs()
    if not isinstance(replan, str | os.PathLike):
        raise InputError("replan must be a Schedule, or the path of its schedule.csv.")
    for folder in (Path(replan), Path(replan).parent):
        finish_writing(folder)
    return replan


def _possible(
    scenario: Scenario,
    trips: Trips,
    rule: DrivingRule,
    earlier: EarlierSchedule | None,
) -> tuple[Trips, Problem, LegSources]:
    """Leave out or refuse the trips that rests, earlier trips or the time now make impossible."""

    def begun(some: Trips) -> Longs:
        assert earlier
        return legs_that_left(scenario, some, rule, earlier.for_trips(some))

    while True:
        if earlier:
            trips = earlier.with_driven_trips(trips, begun)
        try:
            so_far = earlier.for_trips(trips) if earlier else None
            return trips, *problem_of(scenario, trips, rule, so_far)
        except ImpossibleTripsError as error:
            reasons = {one.trip: reason_for(one, trips, rule) for one in error.obstacles}
        trips = trips.without(reasons)
