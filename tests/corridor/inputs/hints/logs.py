"""The hints for arrival logs, followed in a hub's keys."""

import logging

from tests.corridor.inputs.hints.counts import HOUR, shifted_zone
from tests.corridor.inputs.hints.following import Case
from tests.corridor.inputs.test_logs import DAYS, FIRST, SECOND, TIMES, log


def case(header, row, hint, value=None, times=TIMES, right=DAYS):
    def read(folder, options):
        found = log(folder, header, row, times, **options)
        logging.getLogger("corridor").warning(" ".join(found.warnings))
        return found.days

    return Case(read, right, {}, hint, value)


CASES = [
    case("time,Channel", lambda t: f"{t},1\n{t:%F %H}:00:07,2", "where"),
    case("time,site,Direction", lambda t: f"{t},4,N\n{t:%F %H}:00:07,4,S", "where"),
    case("in,out", lambda t: f"{t},{t + HOUR / 60}", "time_column =", "in"),
    case("peak,kg", lambda t: f"{t},{t.second}", "time_column =", "peak"),
    case("exported,time", "{0:%F},{0:%T}".format, "date_column", "exported"),
    case("time", shifted_zone, "utc_to"),
    case("time", lambda t: f"{t}\n{t}", "duplicates"),
    case(
        "time,load",
        lambda t: f"{t},L{t.minute}{t.second}\n{t},L{t.minute}{t.second}",
        "duplicates",
        right={day: tuple(sorted(times * 2)) for day, times in DAYS.items()},
    ),
    case(
        "time",
        lambda t: f"{t:%FT%T}+0{1 + (t.hour > 2)}:00",
        "keep_partial_days",
        times=TIMES[:100],
        right={FIRST: DAYS[FIRST]},
    ),
    case(
        "time",
        str,
        "keep_empty_days",
        times=TIMES[:100] + TIMES[200:],
        right=DAYS | {SECOND: ()},
    ),
]
