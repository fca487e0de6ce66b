"""`corridor run`: one policy, hub by hub."""

from pathlib import Path
from typing import Annotated

import typer

from corridor.errors import InputError
from runners.commands import options
from runners.commands.studies import prepared, show

Policy = Annotated[
    str, options.option("NAME", "A built-in policy, such as two-hub, or FILE.py:CLASS.")
]
Trace = Annotated[
    Path | None, options.option("FILE", "Write a CSV row for each platoon to this file.")
]
Live = Annotated[
    bool, typer.Option("--live", help="Watch the first episode's queues and platoons as it runs.")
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
    live: Live = False,
    speed: Speed = None,
) -> None:
    """Run one policy, and show what each hub earns."""
    from runners.execution.engines import EngineChoice
    from runners.execution.runner import Runner
    from runners.execution.watching import Watching

    choice = EngineChoice(engine, address, workers, window)
    watching = Watching(choice, trace, live, speed)
    study = prepared(scenario, [policy], settings, episodes=episodes, seed=seed)
    if len(study.policies) > 1:
        raise InputError("--policy takes one policy. For several, use corridor compare --policies.")
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
        watching.carry_out(study, runner)
    show(results, as_json, out)
