"""`corridor compare`: several policies on the same trucks."""

from typing import Annotated

import typer

from runners.commands import options
from runners.commands.studies import prepared, show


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
    as_json: options.JsonOption = False,
) -> None:
    """Compare what the release policies earn on the same trucks."""
    from runners.execution.engines import EngineChoice
    from runners.execution.runner import Runner

    choice = EngineChoice(engine, address, workers, window)
    study = prepared(scenario, policies, settings, episodes=episodes, seed=seed, with_bound=bound)
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
    show(results, as_json, out)
