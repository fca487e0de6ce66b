"""`corridor run`: one policy, hub by hub."""

from corridor.errors import InputError
from runners.commands import options
from runners.commands.studies import prepared, show


def run(
    scenario: options.ScenarioArgument,
    policy: options.PolicyOption,
    episodes: options.EpisodesOption = 50,
    seed: options.SeedOption = 0,
    settings: options.SetOption = None,
    engine: options.EngineOption = "actors",
    window: options.WindowOption = None,
    address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run one policy, and show what each hub earns."""
    from runners.engines import EngineChoice
    from runners.execution import Runner

    choice = EngineChoice(engine, address, workers, window)
    study = prepared(scenario, [policy], settings, episodes=episodes, seed=seed)
    if len(study.policies) > 1:
        raise InputError("--policy takes one policy. For several, use corridor compare --policies.")
    with Runner(choice, show_progress=True) as runner:
        results = runner.run(study, out)
    show(results, as_json, out)
