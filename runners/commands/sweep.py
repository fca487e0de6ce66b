"""`corridor sweep`: a comparison in each cell of a grid of settings."""

from typing import Annotated

import typer

from corridor.errors import InputError
from runners.commands import options
from runners.commands.studies import prepared, show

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
    from runners.execution.engines import EngineChoice
    from runners.execution.runner import Runner
    from runners.study.axes import parse_axes
    from runners.study.cells import checked
    from runners.terminal.dry_run import print_dry_run

    choice, axes = EngineChoice(engine, address, workers, window), parse_axes(vary)
    study = prepared(scenario, policies, settings, episodes=episodes, seed=seed, vary=axes)
    if dry_run:
        print_dry_run(checked(study).manifest, choice.name, out, as_json)
        return
    if out is None:
        raise InputError("A sweep keeps its results in a folder. Add --out DIR.")
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
    show(results, as_json, out)
