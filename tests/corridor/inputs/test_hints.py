"""Whoever does what a refusal says gets the right answer."""

import datetime as dt
import json
import re
import shlex
import tomllib

import pytest

from corridor.errors import InputError
from runners.cli import main
from tests.corridor.inputs.samples import PROFILE, hourly, moments, table
from tests.corridor.inputs.test_files import saved
from tests.corridor.inputs.test_logs import DAYS, TIMES, log

HOUR = dt.timedelta(hours=1)
TRUCKS = "--column trucks"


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


WIDE = "day,total," + ",".join(map("h{}".format, range(24))) + "\nMon,9," + str(PROFILE)[1:-1]
SMALL = table("time;trucks", lambda t, _: f"{t};{PROFILE[t.hour] / 20:.3f}", 1, 3)
RAGGED = table("time,trucks", lambda t, n: "" if is_lost(t) else f"{t},{n}", days=2, minutes=15)
HOURS = [["hour", "trucks"], *enumerate(PROFILE)]

# The file, the options that are refused, the hint to follow, and what the user puts for its
# placeholder. A hint that gives a value is followed to the letter.
CASES = [
    (table("time,cars,trucks", lambda t, n: f"{t},5,{n}"), "", "--column", "trucks"),
    (two("lane", 1, 2), TRUCKS, "--where", None),
    (two("lane", 1, 2, 0.25, 0.75), TRUCKS, "--sum-over", None),
    (two("lane", 1, 2, 0.5, 1.5), TRUCKS, "--mean-over", None),
    (two("side of road", "to town", "away"), TRUCKS, "--where", None),
    (two("lane", "", "2", 3, 1), TRUCKS, "--where", None),
    (two("class", ">=12m", "<12m"), TRUCKS, "--where", None),
    (two("lane", "1", "All", 0.5, 1), f"{TRUCKS} --sum-over lane", "--where", None),
    (two("lane", 1, 2).replace(",2,120", ",2,"), f"{TRUCKS} --sum-over lane", "--where", None),
    (two("a", 1, 1, 0.25, 0.75), TRUCKS, "--repeats sum", None),
    (two("a", 1, 1, 0.5, 1.5), TRUCKS, "--repeats mean", None),
    (hourly().replace("11,0,40", "11,0,10\n2024-03-11,0,30"), TRUCKS, "--repeats sum", None),
    (spoilt("out of order"), TRUCKS, "--missing", None),
    (spoilt("the counter was taken down " * 4 + "today"), TRUCKS, "--missing", None),
    (spoilt("88888"), TRUCKS, "--missing", None),
    (spoilt("1234567890123456"), TRUCKS, "--missing", None),
    (spoilt("0", "quality", "1", "4"), TRUCKS, "--bad-flag", None),
    (table("time,trucks,status", lambda t, n: f"{t},{n},{t.day}"), TRUCKS, "--bad-flag none", None),
    (spoilt("0", "z", "1", "4"), f"{TRUCKS} --bad-flag 4", "--flag-column", "z"),
    (SMALL.replace(".", ","), "", "--decimal comma", None),
    (SMALL, "", "--decimal point", None),
    (table("time,trucks", lambda t, n: f"{t},{n if t.hour else ''}"), "", "--fill", "40"),
    (table("time,trucks", lambda t, n: f"{t + HOUR / 2},{n}"), "", "--time-label within", None),
    (table("time,trucks", lambda t, n: f"{t + HOUR:%H:%M},{n}", 1), "", "--time-label end", None),
    (hourly() + "2024-03-12,24,40", "", "--time-label start", None),
    (table("time,duration,trucks", lambda t, n: f"{t},15,{n / 4}"), TRUCKS, "--interval-minutes",
     None),
    (table("time,trucks", lambda t, n: f"{t + t.day % 2 * HOUR * 49},"
           f"{PROFILE[(t.hour + t.day % 2) % 24] / 4}", minutes=120), "", "--interval-minutes",
     None),
    (table("a,b,trucks", lambda t, n: f"{t},{t + 5 * HOUR},{n}"), "", "--time-column", None),
    (table("peak,trucks", lambda t, n: f"{t},{n}"), TRUCKS, "--time-column", "peak"),
    (on_monday("a,b,hour", lambda t: f"{t:%F},{t + 72 * HOUR:%F},{t.hour}"), "--days mon",
     "--date-column", None),
    (on_monday("exported,hour", lambda t: f"{t:%F},{t.hour}").replace("2024-03-12", "#"),
     "--days mon", "--date-column", "exported"),
    (on_monday("time", "{:%d/%m/%Y %T}".format), "--days mon", "--date-order dmy", None),
    (on_monday("time", "{:%m/%d/%Y %T}".format), "--days mon", "--date-order mdy", None),
    (hourly(), "--days workdays", "--days", None),
    (on_monday("day,hour", lambda t: f"{t.day},{t.hour}"), "--days mon", "--where", None),
    (table("time,trucks", lambda t, n: f"{shifted_zone(t)},{n}"), "", "--utc-to", None),
    (table("time,trucks", lambda t, n: f"{t - HOUR},{n}"), "--utc-to Sweden", "--utc-to", None),
    (table("hour,trucks", lambda t, n: f"{t.hour},{n}", 1), "--utc-to UTC", "--utc-to", None),
    (RAGGED, "", "--interval-minutes", None),
    (RAGGED, "", "--days", "2024-03-11"),
    (WIDE, "--column h3", "--column", None),
    (saved(A=HOURS, B=HOURS[:9]), "", "--sheet", "A"),
    (hourly(), "--sheet A", "--sheet", None),
]  # fmt: skip


@pytest.mark.parametrize(
    ("content", "given", "hint", "value"), CASES, ids=[f"{n}{c[2]}" for n, c in enumerate(CASES)]
)
def test_following_a_refusal_gives_the_profile(tmp_path, capsys, content, given, hint, value):
    (path := tmp_path / "a").write_bytes(content.encode() if isinstance(content, str) else content)
    words = shlex.split(given)
    options = dict(zip(words[::2], words[1::2], strict=True))

    def run():
        return main(["counts", str(path), "--json", *(f"{k}={v}" for k, v in options.items())])

    assert run() == 2
    message = capsys.readouterr().err
    for flag in (removed := re.findall(r"Remove (--[\w-]+)", message)):
        del options[flag]
    if hint not in removed:
        found = re.search(rf"(?={hint})(\S+) ('[^']*'|\S*[^\s.,])", message)
        assert found, message
        options[found[1]] = value or shlex.split(found[2])[0]
    assert run() == 0, capsys.readouterr().err
    assert json.loads(capsys.readouterr().out)["trucks_per_hour"] == list(PROFILE)


@pytest.mark.parametrize(
    ("header", "row", "key", "value"),
    [
        ("time,Channel", lambda t: f"{t},1\n{t:%F %H}:00:07,2", "where", None),
        ("time,site,Direction", lambda t: f"{t},4,N\n{t:%F %H}:00:07,4,S", "where", None),
        ("in,out", lambda t: f"{t},{t + HOUR / 60}", "time_column", "in"),
        ("exported,time", "{0:%F},{0:%T}".format, "date_column", "exported"),
        ("time", shifted_zone, "utc_to", None),
    ],
)
def test_following_a_logs_refusal_gives_its_days(tmp_path, header, row, key, value):
    with pytest.raises(InputError) as caught:
        log(tmp_path, header, row)
    hint = tomllib.loads(re.search(rf'{key} = (\{{.*?\}}|".*?")', str(caught.value))[0])
    assert log(tmp_path, header, row, **({key: value} if value else hint)).days == DAYS


def test_days_that_are_not_whole_are_kept_as_the_refusal_says(tmp_path):
    def row(t):
        return f"{t:%FT%T}+0{1 + (t.hour > 2)}:00"

    with pytest.raises(InputError, match="keep_partial_days = true"):
        log(tmp_path, row=row, times=TIMES[:100])
    kept = log(tmp_path, row=row, times=TIMES[:100], keep_partial_days=True)
    assert list(kept.days.items()) == list(DAYS.items())[:1]


@pytest.mark.parametrize("options", [[], ["--column", "Speed"]])
def test_a_log_given_as_counts_is_sent_to_arrivals(tmp_path, capsys, options):
    def row(t):
        return f"{t},9,{60 + t.minute},{t.second}"

    assert log(tmp_path, "time,Class,Speed,Gap", row, where={"Class": 9}).days == DAYS
    assert main(["counts", str(tmp_path / "log.csv"), "--where", "Class=9", *options]) == 2
    assert re.search("a row for each vehicle.* arrivals = ", capsys.readouterr().err)


def test_counts_given_as_a_log_are_sent_to_counts(tmp_path, capsys):
    with pytest.raises(InputError, match="Give this file as counts = "):
        log(tmp_path, "time,trucks", lambda t: f"{t},{PROFILE[t.hour]}", moments())
    assert main(["counts", str(tmp_path / "log.csv"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["trucks_per_hour"] == list(PROFILE)
