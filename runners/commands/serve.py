"""`corridor serve`."""

from pathlib import Path
from typing import Annotated

import typer

from runners.commands import options


def serve(
    scenario: options.ScenarioArgument,
    policy: Annotated[
        str, options.option("NAME", "Any but the centralized ones, or your own as FILE.py:CLASS.")
    ],
    hub: Annotated[str, options.option("NAME", "The hub to run.")],
    state: Annotated[
        Path, options.option("DIR", "Keep its journal and keys here. The same command resumes it.")
    ],
    listen: Annotated[
        str | None,
        options.option("ADDRESS", "Where peers reach it: a port on loopback, or HOST:PORT."),
    ] = None,
    peer: Annotated[
        list[str] | None,
        options.option("NAME=ADDRESS", "A hub before or after this one. Repeatable."),
    ] = None,
    wall_clock: Annotated[
        bool, typer.Option("--wall-clock", help="Take the time from this machine, not the input.")
    ] = False,
    seed: Annotated[int, options.option("N", "Fixes the episodes that it is fitted on.")] = 0,
    settings: options.SetOption = None,
) -> None:
    """Run one hub: read its arrivals, and write its releases.

    Each line of input is a JSON object, such as {"arrive": "ABC 123"}, {"leave": "ABC 123"} or
    {"time": "08:15"}. A time makes the hub decide all steps before it. Each line of output is a
    JSON object too. The hub runs until its input ends.
    """
    from corridor.scenario.settings import parse_settings
    from runners.serving.api import hub_study
    from runners.serving.serving import serve_hub

    study = hub_study(scenario, policy, hub, seed=seed, settings=parse_settings(settings or ()))
    serve_hub(study, hub, state, listen=listen, peer_options=peer or (), by_wall_clock=wall_clock)
