"""From what a user gives to a schedule, and to its folder."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from corridor.errors import InputError, suggest
from corridor.hindsight.schedules.methods import METHODS, check_schedulable, plans_of, problem_of
from corridor.inputs.loading import ScenarioSource, load_scenario
from corridor.inputs.trips.options import TripOptions
from corridor.inputs.trips.reading import Records, read_trips
from corridor.scenario.validation import validated
from runners.execution.engines import EngineChoice
from runners.execution.runner import Runner
from runners.limits import positive_seconds
from runners.scheduling.folder import claimed, write_folder
from runners.scheduling.progress import search_progress
from runners.scheduling.schedule import Schedule

TripsSource = str | os.PathLike[str] | Records


def plan_schedule(
    source: ScenarioSource,
    trips: TripsSource,
    reading: Mapping[str, Any],
    *,
    method: str,
    time_limit: float,
    settings: Mapping[str, Any] | None,
    choice: EngineChoice,
    out: Path | None,
    show_progress: bool,
) -> Schedule:
    """`reading` holds the `TripOptions` but for the file."""
    if method not in METHODS:
        raise InputError(f"Unknown method '{method}'. {suggest(str(method), METHODS)}")
    seconds = positive_seconds(time_limit)
    scenario = load_scenario(source, settings)
    check_schedulable(scenario)
    records: Records | None
    if isinstance(trips, str | os.PathLike):
        file, records = os.fsdecode(trips), None
    else:
        file, records = "trips", () if trips is None else trips
    options = validated(TripOptions, {"file": file, **reading}, "trips")
    read = read_trips(scenario, options, records)
    problem = problem_of(scenario, read)
    with ExitStack() as held:
        if out is not None:
            held.enter_context(claimed(out, Path(file)))
        with (
            Runner(choice) as runner,
            search_progress(scenario.currency, shown=show_progress) as show,
        ):

            def parallel_map(
                solve: Callable[[Any], Any], subproblems: Iterable[Any]
            ) -> Iterator[Any]:
                return runner.engine.map(solve, subproblems)

            is_local = choice.name == "local"
            plans = plans_of(problem, method, seconds, show, None if is_local else parallel_map)
        schedule = Schedule(scenario, read, problem, plans, method)
        for notice in schedule.notices():
            logging.getLogger("corridor").warning("%s", notice)
        if out is not None:
            write_folder(schedule, out)
    return schedule
