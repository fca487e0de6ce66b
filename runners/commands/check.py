"""`corridor check`: validate a scenario and print what follows from it."""

from runners.commands import options
from runners.terminal.process import tell


def check(scenario: options.ScenarioArgument, settings: options.SetOption = None) -> None:
    """Validate a scenario and print what follows from it.

    For a corridor that is each hub's benefit per follower, travel steps and joining rates. For a
    network it is the places, roads, trucks a day, mean trip and busiest roads. Then any warnings.
    """
    from corridor.inputs.loading import load_scenario
    from corridor.model.building import build_model
    from corridor.scenario.settings import parse_settings
    from runners.checking import common, corridors, networks
    from runners.sentences.advice import lookahead_warnings

    model = build_model(load_scenario(scenario, parse_settings(settings or ())))
    if network := model.scenario.network:
        parts = networks.size(model, network), networks.busiest_roads(model)
        warnings = networks.warnings(model, network)
    else:
        parts = corridors.roads(model), corridors.joining_rates(model)
        warnings = corridors.warnings(model)
    for lines in filter(None, map("\n".join, (common.summary(model), *parts))):
        print(lines, end="\n\n", flush=True)
    for warning in (*model.warnings, *lookahead_warnings(model), *warnings):
        tell(f"Warning: {warning}")
    print("The scenario is valid.")
