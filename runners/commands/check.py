"""`corridor check`: validate a scenario and print what follows from it."""

from runners.commands import options
from runners.terminal.process import tell


def check(scenario: options.ScenarioArgument, settings: options.SetOption = None) -> None:
    """Validate a scenario and print what follows from it.

    For a corridor that is each hub's benefit per follower, travel steps and joining rates. For a
    network it is the places, roads, trucks a day, mean trip and busiest roads, with what was left
    out, the pieces, the zones and the fit to any counts. Then any warnings.
    """
    from corridor.inputs.loading import load_recorded
    from corridor.model.building import build_model
    from corridor.roads.record import NetworkRecord
    from corridor.scenario.settings import parse_settings
    from runners.checking import common, corridors, networks, preparation
    from runners.sentences.advice import lookahead_warnings

    record = NetworkRecord()
    model = build_model(load_recorded(scenario, parse_settings(settings or ()), record))
    if network := model.scenario.network:
        parts = [
            networks.size(model, network),
            *preparation.parts(record, network),
            networks.busiest_roads(model),
        ]
        warnings = networks.warnings(model, network)
    else:
        parts = [corridors.roads(model), corridors.joining_rates(model)]
        warnings = corridors.warnings(model)
    for lines in filter(None, map("\n".join, (common.summary(model), *parts))):
        print(lines, end="\n\n", flush=True)
    for warning in (*model.warnings, *lookahead_warnings(model), *warnings):
        tell(f"Warning: {warning}")
    print("The scenario is valid.")
