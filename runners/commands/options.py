"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A TOML file, or a shipped one: e4, hwy401, lakeland."),
]
PolicyOption = Annotated[
    str, option("--policy", "NAME", "A built-in policy, such as two-hub, or FILE.py:CLASS.")
]
PoliciesOption = Annotated[
    list[str] | None,
    option(
        "--policies",
        "A,B,...",
        "best is immediate, cooperative, cooperative-distributed and cooperative-centralized. "
        "The default is those and single-hub on a network, and on a corridor immediate, periodic, "
        "single-hub, two-hub, distributed and centralized. There are also distributed-robust, and "
        "your own as FILE.py:CLASS.",
    ),
]
EpisodesOption = Annotated[int, option("--episodes", "N", "How many days to simulate.")]
SeedOption = Annotated[int, option("--seed", "N", "The same seed gives the same trucks.")]
SetOption = Annotated[
    list[str] | None,
    option("--set", "KEY=VALUE", "Change a scenario key, hubs.HUB.KEY or network.KEY. Repeatable."),
]
EngineOption = Annotated[
    str, option("--engine", "NAME", "actors, tasks or local. All give the same results.")
]
WindowOption = Annotated[
    int | None,
    option("--window", "N", "Steps per tick of the clock. 1 is strict lock-step."),
]
AddressOption = Annotated[
    str | None,
    option("--address", "HOST:PORT", "Join this Ray cluster instead of starting a private one."),
]
WorkersOption = Annotated[
    int | None,
    option("--workers", "N", "Tasks at once (one per CPU), or corridors of actors (one)."),
]
OutOption = Annotated[
    Path | None,
    option("--out", "DIR", "Keep the results in this folder. The same command resumes it."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
