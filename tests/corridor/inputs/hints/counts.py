"""The hints for files of counts, followed on the command line."""

import datetime as dt
import io
import json
import logging
import shlex
from contextlib import redirect_stderr, redirect_stdout

from corridor.errors import InputError
from runners.cli import main
from tests.corridor.inputs.hints.following import Case, write
from tests.corridor.inputs.samples import MONDAY, PROFILE, hourly, table
from tests.corridor.inputs.test_files import saved

HOUR = dt.timedelta(hours=1)
TRUCKS = "--column trucks"


def case(content, given, hint, value=None, right=PROFILE):
    def read(folder, options):
        flags = (f"--{key.replace('_', '-')}={text}" for key, text in options.items())
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            status = main(["counts", write(folder / "a", content), "--json", *flags])
        if status == 2:
            raise InputError(err.getvalue())
        logging.getLogger("corridor").warning(err.getvalue())
        return tuple(json.loads(out.getvalue())["trucks_per_hour"])

    words = shlex.split(given)
    keys = (flag[2:].replace("-", "_") for flag in words[::2])
    return Case(read, right, dict(zip(keys, words[1::2], strict=True)), hint, value)


def two(name, first, second, one=1, other=3):
    return table(
        f"time,{name},trucks", lambda t, n: f"{t},{first},{n * one}\n{t},{second},{n * other}"
    )


def spoilt(cell, name="remark", good="", bad=""):
    """The last hours hold `cell` for a count."""

    def row(t, n):
        return f"{t},{cell},{bad}" if (t.day, t.hour) > (12, 20) else f"{t},{n},{good}"

    return table(f"time,trucks,{name}", row)


def on_monday(header, when, **more):
    return table(f"{header},trucks", lambda t, n: f"{when(t)},{7 if t.weekday() else n}", **more)


def shifted_zone(t):
    return f"{t:%FT%T}+01:00" if t.hour % 2 else f"{t - HOUR:%FT%T}Z"


def is_lost(t):
    return t.day == 12 and (
        t.minute > 0 if t.hour < 7 else t.minute == 15 or t.hour % 2 * t.minute == 45
    )


def by_day(header, row):
    """Rows of Monday, and of a Tuesday that is `other`."""
    return table(header, lambda t, n: row(t, n, other=t.day == 12))


WIDE = "day,total," + ",".join(map("h{}".format, range(24))) + "\nMon,9," + str(PROFILE)[1:-1]
SMALL = table("time;trucks", lambda t, _: f"{t};{PROFILE[t.hour] / 20:.3f}", 1, 3)
RAGGED = table("time,trucks", lambda t, n: "" if is_lost(t) else f"{t},{n}", days=2, minutes=15)
HOURS = [["hour", "trucks"], *enumerate(PROFILE)]

REFUSALS = [
    (table("time,cars,trucks", lambda t, n: f"{t},5,{n}"), "", "--column", "trucks"),
    (two("lane", 1, 2), TRUCKS, "--where"),
    (two("lane", 1, 2, 0.25, 0.75), TRUCKS, "--sum-over"),
    (two("lane", 1, 2, 0.5, 1.5), TRUCKS, "--mean-over"),
    (two("side of road", "to town", "away"), TRUCKS, "--where"),
    (two("lane", "", "2", 3, 1), TRUCKS, "--where"),
    (two("class", ">=12m", "<12m"), TRUCKS, "--where"),
    (two("lane", "1", "All", 0.5, 1), f"{TRUCKS} --sum-over lane", "--where"),
    (two("lane", 1, 2).replace(",2,120", ",2,"), f"{TRUCKS} --sum-over lane", "--where"),
    (two("a", 1, 1, 0.25, 0.75), TRUCKS, "--repeats sum"),
    (two("a", 1, 1, 0.5, 1.5), TRUCKS, "--repeats mean"),
    (hourly().replace("11,0,40", "11,0,10\n2024-03-11,0,30"), TRUCKS, "--repeats sum"),
    (spoilt("out of order"), TRUCKS, "--missing"),
    (spoilt("the counter was taken down " * 4 + "today"), TRUCKS, "--missing"),
    (spoilt("88888"), TRUCKS, "--missing"),
    (spoilt("1234567890123456"), TRUCKS, "--missing"),
    (spoilt("0", "quality", "1", "4"), TRUCKS, "--bad-flag"),
    (table("time,trucks,status", lambda t, n: f"{t},{n},{t.day}"), TRUCKS, "--bad-flag none"),
    (spoilt("0", "z", "1", "4"), f"{TRUCKS} --bad-flag 4", "--flag-column", "z"),
    (SMALL.replace(".", ","), "", "--decimal comma"),
    (SMALL, "", "--decimal point"),
    (table("time,trucks", lambda t, n: f"{t},{n if t.hour else ''}"), "", "--fill", "40"),
    (table("time,trucks", lambda t, n: f"{t + HOUR / 2},{n}"), "", "--time-label within"),
    (table("time,trucks", lambda t, n: f"{t + HOUR:%H:%M},{n}", 1), "", "--time-label end"),
    (hourly() + "2024-03-12,24,40", "", "--time-label start"),
    (table("time,duration,trucks", lambda t, n: f"{t},15,{n / 4}"), TRUCKS, "--interval-minutes"),
    (table("time,trucks", lambda t, n: f"{t + t.day % 2 * HOUR * 49},"
           f"{PROFILE[(t.hour + t.day % 2) % 24] / 4}", minutes=120), "", "--interval-minutes"),
    (table("a,b,trucks", lambda t, n: f"{t},{t + 5 * HOUR},{n}"), "", "--time-column"),
    (table("peak,trucks", lambda t, n: f"{t},{n}"), TRUCKS, "--time-column", "peak"),
    (on_monday("a,b,hour", lambda t: f"{t:%F},{t + 72 * HOUR:%F},{t.hour}"), "--days mon",
     "--date-column"),
    (on_monday("exported,hour", lambda t: f"{t:%F},{t.hour}").replace("2024-03-12", "#"),
     "--days mon", "--date-column", "exported"),
    (on_monday("time", "{:%d/%m/%Y %T}".format), "--days mon", "--date-order dmy"),
    (on_monday("time", "{:%m/%d/%Y %T}".format), "--days mon", "--date-order mdy"),
    (hourly(), "--days workdays", "--days"),
    (on_monday("day,hour", lambda t: f"{t.day},{t.hour}"), "--days mon", "--where"),
    (table("time,trucks", lambda t, n: f"{shifted_zone(t)},{n}"), "", "--utc-to"),
    (table("time,trucks", lambda t, n: f"{t - HOUR},{n}"), "--utc-to Sweden", "--utc-to"),
    (table("hour,trucks", lambda t, n: f"{t.hour},{n}", 1), "--utc-to UTC", "Remove"),
    (RAGGED, "", "--interval-minutes"),
    (RAGGED, "", "--days", "2024-03-11"),
    (WIDE, "--column h3", "Remove"),
    (saved(A=HOURS, B=HOURS[:9]), "", "--sheet", "A"),
    (hourly(), "--sheet A", "Remove"),
    (table("time,peak,trucks", lambda t, n: f"{t},{t},{n}").replace("12 05", "12 25", 1), TRUCKS,
     "--time-column", "peak"),
    (table("date,exported,hour,trucks", lambda t, n: f"{t:%F,%F,%H},{n}")
     .replace("03-12", "02-31", 1), TRUCKS, "--date-column", "exported"),
    (table("note,time,trucks", lambda t, n: f"dry,{t},{n}"), "--time-column note", "--time-column",
     "time"),
    (by_day("run,hour,trucks", lambda t, n, other: f"{'' if t.hour else 'AB'[other]},{t.hour},"
            f"{n * (0.5 + other)}"), "", "--date-column", "run"),
    (table("exported,from,to,trucks", lambda t, n: f"{t:%F,%H:%M},{t + HOUR:%H:%M},{n}", 1),
     "--days mon", "--date-column", "exported"),
    (two("site", "North", "South"), "--where site=Nort", "Did you mean", 'where = "site={}"'),
    (saved(March=HOURS), "--sheet Marc", "Did you mean", 'sheet = "{}"'),
]  # fmt: skip
WARNINGS = [
    (two("a", 1, 1, 0.5, 0.5), TRUCKS, "--repeats"),
    (by_day("road,time,trucks", lambda t, n, other: f"{'AB'[other]},{t},{n * (1 + other)}"), "",
     "--where"),
    (by_day("time,trucks", lambda t, n, other: f"{t},{0 if other else n}"), "", "--days",
     "2024-03-11"),
    (table("time,veh/h", "{},{}".format, minutes=15), "", "--unit"),
    (table("time,trucks", "{},{}".format, start=MONDAY + HOUR), "", "--time-label"),
    (table("time,trucks", lambda t, n: f"{t + HOUR},{n}" * (t.hour < 23), 1), "--fill 132",
     "--time-label"),
    (by_day("time,trucks", lambda t, n, other: f"{t},{'' if other and t.hour < 3 else n}"), "",
     "--blank", None, (20, 22, 24, *PROFILE[3:])),
    (hourly(1).replace(",40\n", ",1.125\n").replace(",44\n", ",600\n"), "", "--decimal", None,
     (1.125, 600, *PROFILE[2:])),
]  # fmt: skip
CASES = [case(*row) for row in (*REFUSALS, *WARNINGS)]
