"""`corridor counts`: mean trucks per hour from an agency's file, and how the file was read."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corridor.errors import InputError
from runners.commands.options import JsonOption, option
from runners.output.terminal.process import tell
from runners.output.text import print_json

if TYPE_CHECKING:
    from corridor.inputs.counts.options import CountOptions

_BAR_WIDTH = 40


Many = list[str] | None
One = str | None  # as text: `CountOptions` checks these values, as it does a scenario's


def counts(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV, text or xlsx file.")],
    column: Annotated[Many, option("NAME", "The column of trucks. Repeat to add up.")] = None,
    where: Annotated[
        Many, option("KEY=VALUE", "Use only these rows. Repeat a key for any of its values.")
    ] = None,
    days: Annotated[One, option("DAYS", "Such as mon-fri or 2024-03-01..2024-03-31.")] = None,
    sum_over: Annotated[Many, option("NAME", "Add up the lanes in this column.")] = None,
    mean_over: Annotated[Many, option("NAME", "Average over this column's values.")] = None,
    repeats: Annotated[
        One, option("sum|mean", "For rows at one time that no column tells apart.")
    ] = None,
    date_column: Annotated[One, option("NAME", "The column of dates.")] = None,
    time_column: Annotated[One, option("NAME", "The column of times or timestamps.")] = None,
    date_order: Annotated[One, option("dmy|mdy|ymd", "How to read 01/02/03.")] = None,
    time_label: Annotated[
        One, option("start|end|within", "What a time marks. Hours 1-24 are ends.")
    ] = None,
    interval_minutes: Annotated[One, option("N", "The length of each count.")] = None,
    utc_to: Annotated[One, option("ZONE", "Convert from UTC, as to Europe/Oslo.")] = None,
    fill: Annotated[One, option("N", "Trucks per hour where no row has a count.")] = None,
    missing: Annotated[Many, option("VALUE", "A further marker of a missing count.")] = None,
    blank: Annotated[One, option("zero|missing", "What an empty cell means.")] = None,
    flag_column: Annotated[One, option("NAME", "The column of quality flags.")] = None,
    bad_flag: Annotated[Many, option("VALUE", "A flag to leave out, or none.")] = None,
    decimal: Annotated[One, option("point|comma", "The decimal mark.")] = None,
    unit: Annotated[One, option("trucks|trucks-per-hour", "What a value is.")] = None,
    encoding: Annotated[One, option("NAME", "The code page, such as cp1250.")] = None,
    sheet: Annotated[One, option("NAME", "The sheet of a workbook.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Read a file of truck counts and show the mean for each hour of the day.

    A hub's counts = {...} takes the same options, with underscores for hyphens.
    """
    given = {key: value for key, value in locals().items() if value is not None}

    from pydantic import ValidationError

    from corridor.inputs.counts.options import CountFlags
    from corridor.inputs.counts.profile import read_counts

    del given["as_json"]
    try:
        options = CountFlags.model_validate(given | {"where": {}})
    except ValidationError as error:
        fault = error.errors()[0]
        flag = "FILE" if fault["loc"] == ("file",) else f"--{fault['loc'][0]}".replace("_", "-")
        raise InputError(f"{flag} cannot be {fault['input']!r}. {fault['msg']}.") from None
    options = options.model_copy(update={"where": _conditions(where or [], options)})
    profile, account = read_counts(options, Path())
    for line in (*account.notes, *(f"Warning: {text}" for text in account.warnings)):
        tell(line)
    if as_json:
        print_json({"trucks_per_hour": profile})
    else:
        print(_chart(profile))


def _conditions(texts: list[str], options: "CountOptions") -> dict[str, tuple[str, ...]]:
    """Reads each KEY=VALUE. A text with several = is split at the one that ends a column's name."""
    from corridor.inputs.tables.files import open_table
    from corridor.inputs.tables.table import loose

    keys = {
        text: [text[:at] for at, mark in enumerate(text) if mark == "=" and text[:at].strip()]
        for text in texts
    }
    names = set()
    if any(len(some) > 1 for some in keys.values()):
        asked = options.model_copy(update={"where": dict.fromkeys(chain(*keys.values()), ())})
        names = {loose(column.name) for column in open_table(asked, Path()).columns}
    conditions: dict[str, tuple[str, ...]] = {}
    for text in texts:
        if not keys[text]:
            raise InputError(f"--where {text!r} needs a column and a value, as in --where Lane=1.")
        key = next((key for key in keys[text] if loose(key) in names), keys[text][0])
        conditions[key] = (*conditions.get(key, ()), text[len(key) + 1 :])
    return conditions


def _chart(trucks_per_hour: Sequence[float]) -> str:
    scale = _BAR_WIDTH / (max(trucks_per_hour) or 1)
    lines = [
        f"{hour:02}:00-{hour + 1:02}:00 {trucks:9.2f}  {'#' * round(trucks * scale)}".rstrip()
        for hour, trucks in enumerate(trucks_per_hour)
    ]
    return "\n".join(
        [f"{'Hour':11} {'Trucks':>9}", *lines, f"Whole day   {sum(trucks_per_hour):9.2f}"]
    )
