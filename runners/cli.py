"""The `corridor` command."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from corridor.version import VERSION
from runners.commands.check import check
from runners.commands.counts import counts
from runners.commands.init import init
from runners.commands.locate import locate
from runners.commands.options import Command
from runners.commands.report import report
from runners.commands.schedule import schedule
from runners.commands.serve import serve
from runners.commands.studies import bound, compare, reproduce, run, sweep, thresholds
from runners.output.terminal import process

GROUPS: dict[str, list[Callable[..., None]]] = {
    "Describe your roads": [init, counts, check],
    "Study policies and hubs": [compare, run, sweep, locate, bound, report, reproduce],
    "Tell hubs and trucks what to do": [thresholds, schedule, serve],
}
COMMANDS = [command for commands in GROUPS.values() for command in commands]


class _ByGroup(TyperGroup):
    """Lists the commands in their groups, each with the whole first line of its docstring."""

    def format_commands(self, ctx: object, formatter: Any) -> None:
        width = max(len(command.__name__) for command in COMMANDS)
        for title, commands in GROUPS.items():
            rows = [
                (command.__name__.ljust(width), (command.__doc__ or "").partition("\n")[0])
                for command in commands
            ]
            with formatter.section(title):
                formatter.write_dl(rows)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"platoon-corridor {VERSION}")
        raise typer.Exit


def _corridor(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """When should highway hubs release trucks to form platoons, and what is information worth?

    Start with: corridor compare e4
    """


@cache
def _application() -> Callable[..., object]:
    """Made once, since reading all the commands' options takes longer than a short command."""
    app = typer.Typer(
        cls=_ByGroup,
        callback=_corridor,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Rich would triple the time that help takes
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for command in COMMANDS:
        # Explain a failure inside the command, before Typer turns it into an exit of its own.
        app.command(cls=Command)(process.explained()(command))
    return typer.main.get_command(app)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    try:
        with process.prepared(), process.explained():
            _application()(arguments, prog_name="corridor")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
