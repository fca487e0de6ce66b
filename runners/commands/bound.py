"""`corridor bound`: the most that any policy could earn with hindsight."""

from typing import Annotated

from corridor.limits import BOUND_SECONDS
from runners.commands import options
from runners.commands.studies import prepared
from runners.limits import positive_seconds
from runners.text import print_json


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
    as_json: options.JsonOption = False,
) -> None:
    """Bound what any policy could earn with hindsight."""
    from runners.execution.engines import EngineChoice
    from runners.execution.runner import Runner
    from runners.statistics.exports import about
    from runners.terminal.tables import bound_as_text

    choice, seconds = EngineChoice(engine, address, workers), positive_seconds(time_limit)
    study = prepared(
        scenario, ["immediate"], settings, episodes=episodes, seed=seed, with_bound=True
    )
    with Runner(choice, show_progress=True) as runner:
        found = runner.bound(study, seconds)
    if as_json:
        print_json(about(study.manifest, engine) | found.as_dict())
    else:
        print(bound_as_text(found, study.manifest, engine), flush=True)
