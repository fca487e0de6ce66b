import datetime as dt
import random
from types import SimpleNamespace

import pytest

from corridor.errors import InputError
from corridor.inputs.logs.days import LogOptions
from corridor.inputs.logs.log import read_log
from tests.corridor.inputs.samples import MONDAY, hourly, said, sentences_of

DRAWS = random.Random(5)
DAYS = {
    (MONDAY + dt.timedelta(days=day)).date(): tuple(sorted(DRAWS.sample(range(86_400), 100)))
    for day in range(4)
}
FIRST, SECOND, _, LAST = DAYS
TIMES = [
    dt.datetime.combine(day, dt.time()) + dt.timedelta(seconds=second)
    for day, seconds in DAYS.items()
    for second in seconds
]


def log(folder, header="arrived", row="{:%F %T}".format, times=TIMES, **options):
    (folder / "log.csv").write_text("\n".join([header, *map(row, times)]))
    days, account = read_log(LogOptions(file="log.csv", **options), folder)
    return SimpleNamespace(days=days, **sentences_of(account))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda t: f"{t:%FT%T}"),
        ("arrival time", lambda t: f"{t:%F %T}.750"),
        ("Gate log\n\nplate;when", lambda t: f"AB{t:%M%S};{t:%m/%d/%Y %I:%M:%S %p}"),
        ("Datum\tZeit\tkg", lambda t: f"{t:%d.%m.%Y\t%T}\t{t.second}000"),
        ("date,time", lambda t: f"{t:%Y%m%d,%H%M%S}"),
        ("date,hour,minute,second", lambda t: f"{t:%F},{t.hour},{t.minute},{t.second}"),
        ("timestamp", lambda t: f"{t.replace(tzinfo=dt.UTC).timestamp() * 1000:.0f}"),
        ("time", lambda t: f"{t:%FT%T}-05:00"),
        ("arrived", lambda t: str((t - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1))),
    ],
)
def test_a_log_is_read_in_any_layout_and_order(tmp_path, header, row):
    assert log(tmp_path, header, row, TIMES[::-1]).days == DAYS


def test_utc_is_converted_on_request(tmp_path):
    in_utc = [t - dt.timedelta(hours=1) for t in TIMES]
    assert log(tmp_path, row="{:%FT%T}Z".format, times=in_utc, utc_to="Europe/Oslo").days == DAYS


def test_partly_logged_first_and_last_days_are_left_out(tmp_path):
    read = log(tmp_path, times=TIMES[40:-40])
    assert list(read.days) == list(DAYS)[1:-1]
    assert "2024-03-11 as partly logged" in read.warnings[0]
    assert len(log(tmp_path, times=TIMES[40:-40], keep_partial_days=True).days) == 4


def test_a_gate_that_shuts_at_night_has_whole_days(tmp_path):
    read = log(tmp_path, times=[t for t in TIMES if 6 <= t.hour < 18])
    assert (len(read.days), read.warnings) == (4, ())


def test_an_outage_within_a_day_is_pointed_out(tmp_path):
    assert (
        "2024-03-12 has no truck from" in log(tmp_path, times=TIMES[:120] + TIMES[180:]).warnings[0]
    )


def test_a_day_without_rows_is_missing_unless_kept(tmp_path):
    times = [t for t in TIMES if t.date() != SECOND]
    assert SECOND not in log(tmp_path, times=times).days
    assert log(tmp_path, times=times, keep_empty_days=True).days == DAYS | {SECOND: ()}
    assert list(log(tmp_path, times=times, keep_empty_days=True, days="thu").days) == [LAST]


def test_the_day_of_a_clock_change_is_left_out(tmp_path):
    change = dt.datetime(2024, 3, 12, 2)
    assert SECOND not in log(tmp_path, row=lambda t: f"{t:%FT%T}+0{1 + (t > change)}:00").days


def test_equal_rows_are_one_truck_only_if_trucks_are_identified(tmp_path):
    times = TIMES + TIMES[:3]
    assert len(log(tmp_path, times=times).days[FIRST]) == 103
    assert log(tmp_path, times=times, duplicates="drop").days == DAYS
    plates = log(tmp_path, "time,plate", "{0:%F %T},AB{0:%M%S}".format, times)
    assert plates.days == DAYS
    assert "3 as copies" in said(plates)


def test_sites_are_chosen_or_listed(tmp_path):
    def read(**options):
        return log(tmp_path, "time,site", lambda t: f"{t:%F %T},{'AB'[t.second % 2]}", **options)

    with pytest.raises(InputError, match="'site' holds"):
        read()
    assert read(where={"site": ["A", "B"]}).days == DAYS
    assert read(where={"site": "B"}).days[FIRST] == tuple(s for s in DAYS[FIRST] if s % 2)


@pytest.mark.parametrize(
    ("header", "row", "times", "expected"),
    [
        ("time", "{:%T}".format, TIMES, "needs dates"),
        ("date", "{:%F}".format, TIMES, "time_column"),
        ("time", "{:%d/%m/%Y %T}".format, TIMES[:200], 'date_order = "dmy" or'),
        ("in,out", lambda t: f"{t},{t + dt.timedelta(seconds=t.second)}", TIMES, "time_column"),
        ("time", str, [*TIMES[:5], "2024-03-11 25:61:00", *TIMES[5:]], "line 7"),
        ("time", str, [*TIMES[:5], "broken", *TIMES[5:], dt.datetime(1950, 1, 1)], "wrong date"),
        (hourly(), str, [], "looks like a count"),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "",
)
def test_an_unclear_log_is_refused(tmp_path, header, row, times, expected):
    with pytest.raises(InputError, match=expected):
        log(tmp_path, header, row, times)


PREAMBLE = (
    "Export\n\nRoad:\tE4\nUnit:\t7\nLanes:\t2\nBins:\t13\nFields:\n1\twhen\n2\tkind\n3\tkg\n\n"
)


@pytest.mark.parametrize("where", [{}, {"Kind": 5}])
@pytest.mark.parametrize("preamble", ["", PREAMBLE, PREAMBLE.replace("\t", ";")])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Timestamp Kind", "{:%F  %T} 5"),
        ("Kind Passed", "5 {:%m/%d/%Y %I:%M:%S %p}"),
        ("Date Time Kind", "{:%F %I:%M:%S %p} 5"),
        ("Date Time Kind", "{:%F %T} 5"),
    ],
)
def test_spaces_separate_columns_but_not_a_timestamp(tmp_path, preamble, header, form, where):
    assert log(tmp_path, preamble + header, form.format, where=where).days == DAYS


def test_channels_are_kept_apart_unless_they_share_a_direction(tmp_path):
    with pytest.raises(InputError, match="several channels: 'Channel' holds"):
        log(tmp_path, "time,Channel", lambda t: f"{t},{t.second % 2}")
    assert log(tmp_path, "time,Channel,Direction", lambda t: f"{t},{t.second % 2},N").days == DAYS


def test_any_other_column_of_a_few_values_is_pointed_out(tmp_path):
    assert "'Tube' holds" in log(tmp_path, "time,Tube", lambda t: f"{t},{t.second % 2}").warnings[0]


def test_a_list_may_name_a_value_that_never_passed(tmp_path):
    read = log(tmp_path, "time,Class", "{},9".format, where={"Class": [8, 9, 10]})
    assert (read.days, read.warnings) == (DAYS, ())
    assert "No row has '8', '10' in 'Class'." in read.notes
    sites = log(tmp_path, "time,Site", "{},9".format, where={"Site": [8, 9]})
    assert sites.warnings == ("No row has '8' in 'Site'.",)
    with pytest.raises(InputError, match="matches no row"):
        log(tmp_path, "time,Class", "{},9".format, where={"Class": [7, 8]})


@pytest.mark.parametrize("timespec", ["minutes", "seconds"])
@pytest.mark.parametrize("hours", [lambda t: -(t.second == 7), lambda t: -4 - t.second % 6])
def test_negative_offsets_are_no_ranges_however_few_or_varied(tmp_path, hours, timespec):
    def row(t):
        clock = dt.timezone(dt.timedelta(hours=hours(t)))
        return t.replace(second=0, tzinfo=dt.UTC).astimezone(clock).isoformat(timespec=timespec)

    found = log(tmp_path, row=row, utc_to="UTC", duplicates="keep").days
    assert found == {day: tuple(at // 60 * 60 for at in DAYS[day]) for day in DAYS}


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["8.5", "8.25", "9.5"], "'8.5' is read as 08:50"),
        (["510", "615", "720"], "'510' is read as 05:10"),
        (["08:00-10:00", "08:30-10:00"], "'08:00-10:00' is read as 08:00"),
        (["", "", "", "", "08:15"], "8 rows have the time 00:00, or a date alone"),
        (["0510", "0615", "0720"], None),
    ],
)
def test_times_that_a_short_log_leaves_unclear_get_a_warning(tmp_path, times, words):
    times = times + ["09:15", "10:20", "11:40", "12:10"] * (not times[0])
    rows = [f"{day} {time},7" for day in (FIRST, SECOND) for time in times]
    warnings = " ".join(log(tmp_path, "time,site", str, rows).warnings)
    assert words in warnings if words else "is read as" not in warnings
