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
PoliciesOption = Annotated[
    list[str] | None,
    option(
        "--policies",
        "A,B,...",
        "Any of immediate, periodic, single-hub, two-hub, distributed and centralized, which are "
        "the default on a corridor, distributed-robust, cooperative, cooperative-distributed, "
        "cooperative-centralized, and your own as FILE.py:CLASS. best stands for immediate and the "
        "three cooperative ones. On a network the default is best,single-hub.",
    ),
]
EpisodesOption = Annotated[int, option("--episodes", "N", "How many episodes, by default of a day each.")]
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
    option("--window", "N", "Steps per tick on actors and local. 1 is strict lock-step."),
]
AddressOption = Annotated[
    str | None,
    option("--address", "HOST:PORT", "Join this Ray cluster instead of starting a private one."),
]
WorkersOption = Annotated[
    int | None,
    option("--workers", "N", "Tasks at once (one per CPU), or copies of the hubs' actors (one)."),
]
TaskWorkersOption = Annotated[int | None, option("--workers", "N", "Tasks at once (one per CPU).")]
OutOption = Annotated[
    Path | None,
    option("--out", "DIR", "Keep the results in this folder. The same command resumes it."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
