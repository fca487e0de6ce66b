"""`corridor schedule`: when each of some known trucks should leave each hub."""

from pathlib import Path
from typing import Annotated

import typer

from corridor.errors import InputError
from runners.commands import options
from runners.commands.options import option
from runners.output.terminal.process import tell
from runners.output.text import print_json

Text = str | None


def schedule(
    scenario: options.ScenarioArgument,
    trips: Annotated[
        str, option("FILE", "A CSV or xlsx table of trips, or lakeland for an example.")
    ],
    method: Annotated[str, option("NAME", "optimal, by-fleet or immediate.")] = "optimal",
    rests: Annotated[Text, option("eu|us", "Keep this rule on drivers' breaks and hours.")] = None,
    replan: Annotated[
        Text, option("FILE", "The schedule.csv that is being carried out. Needs --now.")
    ] = None,
    now: Annotated[Text, option("TIME", "With --replan: what left before this stays.")] = None,
    change_cost: Annotated[
        float, option("AMOUNT", "With --replan: move a departure only if that earns this much.")
    ] = 0,
    time_limit: Annotated[
        float, option("SECONDS", "After this, optimal gives its best plan so far.")
    ] = 60,
    settings: options.SetOption = None,
    out: Annotated[
        Path | None, option("DIR", "Write the schedule and its report to this folder.")
    ] = None,
    as_json: options.JsonOption = False,
    engine: Annotated[
        str, option("NAME", "tasks solves large components side by side, and local in turn.")
    ] = "tasks",
    workers: options.TaskWorkersOption = None,
    skip_impossible: Annotated[
        bool, typer.Option("--skip-impossible", help="Leave out trips that cannot be planned.")
    ] = False,
    columns: Annotated[
        list[str] | None, option("KEY=NAME", "A column's name, as in start=Loaded.", "--column")
    ] = None,
    where: Annotated[list[str] | None, option("NAME=VALUE", "Plan only these rows.")] = None,
    time_format: Annotated[
        Text, option("NAME", "How to read 8.5 or 510: hours, hh.mm, hhmm, minutes and others.")
    ] = None,
    time_zone: Annotated[Text, option("ZONE", "The times' zone, such as Europe/Oslo.")] = None,
    date_order: Annotated[Text, option("dmy|mdy|ymd", "How to read 01/02/03.")] = None,
    decimal: Annotated[Text, option("point|comma", "The decimal mark.")] = None,
    encoding: Annotated[Text, option("NAME", "The code page, such as cp1250.")] = None,
    sheet: Annotated[Text, option("NAME", "The workbook's sheet of trips.")] = None,
) -> None:
    """Plan when known trucks should leave each hub."""
    from corridor.scenario.settings import parse_settings
    from runners.engines import EngineChoice
    from runners.scheduling.planning import plan_schedule

    reading = {
        "skip_impossible": skip_impossible,
        "columns": {key: names[-1] for key, names in _pairs("--column", columns).items()},
        "where": _pairs("--where", where),
        "time_format": time_format,
        "time_zone": time_zone,
        "date_order": date_order,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "as_flags": True,
    }
    planned = plan_schedule(
        scenario,
        trips,
        reading,
        method=method,
        rests=rests,
        replan=replan,
        now=now,
        change_cost=change_cost,
        time_limit=time_limit,
        settings=parse_settings(settings or ()),
        choice=EngineChoice(engine, None, workers),
        out=out,
        show_progress=True,
    )
    if as_json:
        print_json(planned.as_dict())
    else:
        print(planned, flush=True)
    if out is None:
        tell("Add --out DIR for every departure, the platoons, the fleets' payments and a report.")
    else:
        tell(f"The departures are in {out / 'schedule.csv'}.")


def _pairs(flag: str, texts: list[str] | None) -> dict[str, list[str]]:
    """The values that a repeated flag gives to each key."""
    values: dict[str, list[str]] = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{flag} {text!r} needs a name on each side of =.")
        values.setdefault(key.strip(), []).append(value)
    return values
