"""The commands that study policies: compare, run, sweep, bound, thresholds, reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from corridor.errors import InputError
from corridor.limits import BOUND_SECONDS
from runners.commands import options
from runners.limits import positive_seconds
from runners.output.terminal.process import tell
from runners.output.text import print_csv, print_json


def compare(
    scenario: options.ScenarioArgument,
    policies: options.PoliciesOption = None,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    engine: options.EngineOption = "actors",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Show each policy as a share of the hindsight bound.")
    ] = False,
    lagrangian: options.LagrangianOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Compare what the release policies earn on the same trucks."""
    from runners.engines import EngineChoice
    from runners.studies.execution.runner import Runner

    choice = EngineChoice(engine, address, workers, window)
    kind = "lagrangian" if lagrangian else bound
    study = _study(
        scenario, policies, settings, episodes=episodes, seed=seed, with_bound=kind, out=out
    )
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
    _show(results, as_json, out)


Policy = Annotated[
    str, options.option("NAME", "A built-in policy, such as two-hub, or FILE.py:CLASS.")
]
Trace = Annotated[
    Path | None, options.option("FILE", "Write a CSV row for each platoon to this file.")
]
Messages = Annotated[
    Path | None, options.option("FILE", "Write a CSV row for each message to this file.")
]
Live = Annotated[
    bool, typer.Option("--live", help="Watch the first episode's queues, platoons and messages.")
]
Speed = Annotated[
    float | None, options.option("X", "With --live: simulated seconds per second. By default 600.")
]


def run(
    scenario: options.ScenarioArgument,
    policy: Policy,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    engine: options.EngineOption = "actors",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
    trace: Trace = None,
    messages: Messages = None,
    live: Live = False,
    speed: Speed = None,
) -> None:
    """Run one policy, and show what each hub earns."""
    from runners.engines import EngineChoice
    from runners.studies.execution.runner import Runner
    from runners.studies.execution.watching import Watching

    choice = EngineChoice(engine, address, workers, window)
    watching = Watching(choice, trace=trace, messages=messages, live=live, speed=speed)
    study = _study(scenario, [policy], settings, episodes=episodes, seed=seed, out=out)
    if len(study.policies) > 1:
        raise InputError("--policy takes one policy. For several, use corridor compare --policies.")
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
        watching.carry_out(study, runner)
    _show(results, as_json, out)


Vary = Annotated[
    list[str],
    options.option(
        "KEY=VALUES",
        "A numeric key with a,b,c or START:STOP:STEP (STOP included). Several form a grid.",
    ),
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Print the cells and the amount of work, and stop.")
]


def sweep(
    scenario: options.ScenarioArgument,
    vary: Vary,
    policies: options.PoliciesOption = None,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    engine: options.EngineOption = "tasks",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
    dry_run: DryRun = False,
) -> None:
    """Compare the policies over a grid of settings. Needs --out."""
    from runners.engines import EngineChoice
    from runners.studies.execution.runner import Runner
    from runners.studies.request.axes import parse_axes
    from runners.studies.request.study import checked
    from runners.studies.terminal.dry_run import print_dry_run

    choice, axes = EngineChoice(engine, address, workers, window), parse_axes(vary)
    study = _study(scenario, policies, settings, episodes=episodes, seed=seed, vary=axes, out=out)
    if dry_run:
        print_dry_run(checked(study).manifest, choice.name, out, as_json)
        return
    if out is None:
        raise InputError("A sweep keeps its results in a folder. Add --out DIR.")
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
    _show(results, as_json, out)


def bound(
    scenario: options.ScenarioArgument,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    engine: options.EngineOption = "tasks",
    address: options.AddressOption = None,
    workers: options.TaskWorkersOption = None,
    time_limit: Annotated[
        float, options.option("SECONDS", "The solver's time for each episode.")
    ] = BOUND_SECONDS,
    lagrangian: options.LagrangianOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Bound what any policy could earn with hindsight."""
    from runners.engines import EngineChoice
    from runners.studies.execution.runner import Runner
    from runners.studies.statistics.exports import about
    from runners.studies.terminal.tables import bound_as_text

    choice, seconds = EngineChoice(engine, address, workers), positive_seconds(time_limit)
    kind = "lagrangian" if lagrangian else True
    study = _study(scenario, ["immediate"], settings, episodes=episodes, seed=seed, with_bound=kind)
    with Runner(choice, show_progress=True) as runner:
        found = runner.bound(study, seconds)
    if as_json:
        print_json(about(study.manifest, engine) | found.as_dict())
    else:
        print(bound_as_text(found, study.manifest, engine), flush=True)


def thresholds(
    scenario: options.ScenarioArgument,
    policy: Annotated[str, options.option("NAME", "One that has thresholds, such as two-hub.")],
    seed: Annotated[int, options.option("N", "Fixes the episodes that it is fitted on.")] = 0,
    settings: options.SetOption = None,
    short: Annotated[
        bool, typer.Option("--short", help="Print a row only where the threshold changes.")
    ] = False,
) -> None:
    """Print, as CSV, the queue at which each hub releases.

    A hub releases when its queue has reached the threshold. w is the number of steps since trucks
    last came from upstream, and a step's last w holds for every larger one.

    On a network, a hub has a queue for each road, named by `to`. A queue follows the highest stake
    among its waiting trucks, and the rows of step 0 list the destinations that have each stake.
    """
    from runners.studies.execution.threshold_rows import threshold_cells

    study = _study(scenario, [policy], settings, episodes=1, seed=seed)
    rows = threshold_cells(study, short=short)
    for line in filter(None, (study.manifest.scenario.name, study.manifest.scenario.source)):
        tell(line)
    print_csv(rows)


Out = Annotated[Path, options.option("DIR", "Keep the results here. The same command resumes it.")]


def reproduce(
    out: Out,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    engine: options.EngineOption = "tasks",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Repeat the paper's study on e4, and judge each of its claims."""
    from runners.engines import EngineChoice
    from runners.output.optional_reports import drawing_safely, report_wanted, where_to_look
    from runners.reproduction import conclusions
    from runners.reproduction.claims import claims
    from runners.reproduction.studies import CLAIMS, reproduced

    choice = EngineChoice(engine, address, workers, window)
    with reproduced(out, choice, episodes, seed) as reproduction:
        judged = claims(reproduction)
        conclusions.write_claims(judged, out)
        if report_wanted():
            with drawing_safely(out):
                conclusions.write_page(reproduction, judged, out)
    if as_json:
        print_json(conclusions.as_dict(reproduction, judged))
    else:
        print(conclusions.as_text(reproduction, judged), flush=True)
    tell(where_to_look(out, CLAIMS))


if TYPE_CHECKING:
    from runners.studies.request.study import Study
    from runners.studies.results import Results


def _study(
    scenario: str, policies: list[str] | None, settings: list[str] | None, **rest: Any
) -> "Study":
    from corridor.scenario.settings import parse_settings
    from runners.studies.request.preparing import prepare

    names = None if policies is None else ",".join(policies)
    return prepare(scenario, names, settings=parse_settings(settings or ()), **rest)


def _show(results: "Results", as_json: bool, out: Path | None) -> None:
    if as_json:
        print_json(results.as_dict())
    else:
        print(results, flush=True)
    if out is not None:
        from runners.output.optional_reports import where_to_look
        from runners.studies.store.folder import ROAD_SUMMARY, SUMMARY

        message = where_to_look(out, SUMMARY)
        if results.scenario.network:
            message += f" {ROAD_SUMMARY} has every road."
        tell(message)
