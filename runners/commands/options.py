"""The arguments and options that several commands share."""

import copy
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

POLICY_NAMES = "<the built-in policies>"  # in a help text, `Command` replaces this


class Command(TyperCommand):
    """Names the policies only when help is shown, since their catalogue is slow to import."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        shown = copy.copy(self)  # The command itself serves every later call, so leave it as it is.
        shown.params = [copy.copy(parameter) for parameter in self.params]
        for parameter in shown.params:
            if isinstance(parameter, TyperOption) and POLICY_NAMES in (
                text := parameter.help or ""
            ):
                parameter.help = text.replace(POLICY_NAMES, _policy_names())
        TyperCommand.format_help(shown, ctx, formatter)


def _policy_names() -> str:
    from corridor.policies.catalogue import BUILT_IN_POLICIES, DEFAULT_POLICIES

    *first, last = DEFAULT_POLICIES
    others = ", ".join(name for name in BUILT_IN_POLICIES if name not in DEFAULT_POLICIES)
    return f"{', '.join(first)} and {last}, which are the default on a corridor, {others}"


def option(metavar: str, text: str, *names: str) -> Any:
    """Without `names`, it is named after the command's parameter."""
    return typer.Option(*names, metavar=metavar, help=text)


ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A TOML file, or a shipped one: e4, hwy401, lakeland, lakeland-sites.",
    ),
]
PoliciesOption = Annotated[
    list[str] | None,
    option(
        "A,B,...",
        f"Any of {POLICY_NAMES}, and your own as FILE.py:CLASS. best stands for immediate and the "
        "three cooperative ones, and routed adds the two routed ones. On a network the default is "
        "best,single-hub.",
    ),
]
EpisodesOption = Annotated[int, option("N", "Episodes to simulate, usually days.")]
SeedOption = Annotated[int, option("N", "The same seed gives the same trucks.")]
SetOption = Annotated[
    list[str] | None,
    option("KEY=VALUE", "Change a scenario key, hubs.HUB.KEY or network.KEY. Repeatable.", "--set"),
]
EngineOption = Annotated[str, option("NAME", "actors, tasks or local. All give the same results.")]
WindowOption = Annotated[
    int | None, option("N", "Steps per tick on actors and local. 1 is strict lock-step.")
]
AddressOption = Annotated[
    str | None, option("HOST:PORT", "Join this Ray cluster instead of starting a private one.")
]
WorkersOption = Annotated[
    int | None, option("N", "Tasks at once (one per CPU), or copies of the hubs' actors (one).")
]
TaskWorkersOption = Annotated[int | None, option("N", "Tasks at once (one per CPU).")]
OutOption = Annotated[
    Path | None, option("DIR", "Keep the results in this folder. The same command resumes it.")
]
LagrangianOption = Annotated[
    bool,
    typer.Option("--lagrangian", help="Bound without the linear program: quick on large networks."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
