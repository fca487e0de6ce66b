import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from tests.corridor.inputs.samples import PROFILE, hourly, means, read, refusal, said, table

HOUR, QUARTER, MINUTE = (dt.timedelta(minutes=minutes) for minutes in (60, 15, 1))
SUNDAY = dt.datetime(2024, 3, 17)


def serial(t):
    return (t - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1)


def only_monday_is_right(header, when, minutes=60):
    """Sunday to Tuesday, so that a row on the wrong day or hour changes Monday's profile."""
    return table(
        f"{header};trucks", lambda t, n: f"{when(t)};{n if t.day == 18 else 7}", 3, minutes, SUNDAY
    )


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y",
        "%y0,3%d", "%Y%m%d", "%y%m%d",
        "%d%m%Y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %dth, %Y",
        "%a %d/%m/%Y", "%d. März %Y", "%Y年%m月%d日", "%Y-%m-%d 00:00:00", "%m/%d/%Y 12:00:00 AM",
    ],
)  # fmt: skip
def test_dates_are_read_in_the_usual_spellings(tmp_path, form):
    text = only_monday_is_right("Date;Hour", lambda t: f"{t:{form}};{t.hour}")
    assert means(tmp_path, text, days="mon") == PROFILE


@pytest.mark.parametrize(
    ("header", "when"),
    [
        ("a", lambda t: f"{t:%FT%T}"),
        ("a", lambda t: f"{t:%FT%H:%M}-05:00"),
        ("a", lambda t: f"{t:%F %T}.000+0100"),
        ("a", lambda t: f"{t:%m/%d/%Y %I:%M:%S %p}"),
        ("a", lambda t: f"{t:%d.%m.%Y %H.%M}"),
        ("a", lambda t: f"{t:%H:%M %d/%m/%Y}"),
        ("a", lambda t: f"{t:%Y%m%d%H%M}"),
        ("a", lambda t: f"{t:%F %H:%M} - {t + QUARTER:%F %H:%M}"),
        ("a", lambda t: f"{t + QUARTER:%F %H:%M}"),
        ("a", lambda t: f"{t + QUARTER - MINUTE:%F %H:%M}"),
        ("a", lambda t: f"{t + QUARTER - MINUTE / 60:%F %T}"),
        ("a", lambda t: f"{t + MINUTE / 60 * (t.hour % 5 - 2):%F %T}"),
        ("a", lambda t: f"{t:%F %H:%M}".removesuffix(" 00:00")),
        ("time", lambda t: f"{t.replace(tzinfo=dt.UTC).timestamp():.0f}"),
        ("time", lambda t: f"{serial(t):.8f}"),
        ("date;time", lambda t: f"{int(serial(t))};{serial(t) % 1:.9f}"),
        ("date;time", lambda t: f"{t:%F};{int(f'{t:%H%M}')}"),
        ("date;time", lambda t: f"{t:%F};{t:%H%M%S}"),
        ("date;time", lambda t: f"{t:%F};{t:%H.%M}"),
        ("date;time", lambda t: f"{t:%F};{t.hour + t.minute / 60}"),
        ("date;time", lambda t: f"{t:%F};{t.hour * 60 + t.minute}"),
        ("date;interval", lambda t: f"{t:%F};{t.hour * 4 + t.minute // 15 + 1}"),
        ("date;a", lambda t: f"{t:%F};{t:%Hh%M}"),
        ("date;a;b", lambda t: f"{t:%F};{t:%I:%M};{t:%p}"),
        ("date;a", lambda t: f"{t:%F};{t:%H:%M}-{t + QUARTER:%H:%M}"),
        ("date;a", lambda t: f"{t:%F};{t:%H:%M} to {t + QUARTER - MINUTE:%H:%M}"),
        ("date;a", lambda t: f"{t:%F};{t:%I:%M}-{t + QUARTER:%I:%M%p}"),
        ("date;a", lambda t: f"{t:%F};{t + QUARTER:%H:%M}"),
        ("date;a", lambda t: f"{t:%F};{t + QUARTER:%H:%M}".replace("00:00", "24:00")),
        ("date;a;b", lambda t: f"{t:%F};{t:%H:%M};{t + QUARTER:%H:%M}"),
        ("date;EndTime", lambda t: f"{t + QUARTER:%F;%H:%M}"),
        ("to;from", lambda t: f"{t + QUARTER:%F %H:%M};{t:%F %H:%M}"),
        ("Yr;Month;Day;HH;Minute", lambda t: f"{t.year};{t.month};{t.day};{t.hour};{t.minute}"),
        ("Yr;M;D;HH;MM", lambda t: f"{t.year};{t.month};{t.day};{t.hour};{t.minute}"),
        ("stamp;hour;updated", lambda t: f"{t:%F %T};{t.hour};{t + 30 * HOUR:%F %T}"),
        ("time_utc;time_local", lambda t: f"{t - HOUR:%F %T};{t:%F %T}"),
    ],
)
def test_quarters_are_placed_however_they_are_labelled(tmp_path, header, when):
    assert means(tmp_path, only_monday_is_right(header, when, 15), days="mon") == PROFILE


@pytest.mark.parametrize(
    ("header", "when"),
    [
        ("date;hour", lambda t: f"{t:%F};{t.hour + 1:02}"),
        ("date;hour", lambda t: f"{t:%F};{t.hour}.0"),
        ("date;hour", lambda t: f"{t:%F};{t.hour * 100}"),
        ("date;saat", lambda t: f"{t:%F};{t.hour}"),
        ("date;a", lambda t: f"{t:%F};{t:%I %p}"),
        ("date;a", lambda t: f"{t:%F};{t.hour}-{t.hour + 1}"),
        ("date;a", lambda t: f"{t:%F};{t:%H}:59"),
        ("date;hour ending", lambda t: f"{t:%F};{(t.hour + 1) % 24}"),
        ("date;von;bis", lambda t: f"{t:%F};{t.hour};{t.hour + 1}"),
        ("date;start_hour;end_hour", lambda t: f"{t:%F};{t.hour};{t.hour + 1}"),
        ("date;a;b", lambda t: f"{t:%F};{t:%H:%M};{t + HOUR:%H:%M}"),
        ("a", lambda t: f"{t:%Y%m%d%H}"),
        ("a", lambda t: f"{t:%F-%H}"),
        ("a", lambda t: f"{t:%d%b%Y:%T}"),
        ("a", lambda t: t.ctime()),
        ("date;period", lambda t: f"{t:%F};Hour {t.hour + 1}"),
        ("weekday;hour", lambda t: f"{t:%A};{t.hour}"),
    ],
)
def test_hours_are_placed_however_they_are_labelled(tmp_path, header, when):
    assert means(tmp_path, only_monday_is_right(header, when), days="mon") == PROFILE


@pytest.mark.parametrize("days", ["mon", "Monday", "2024-03-18", "2024-03-01..2024-03-18,mon-fri"])
def test_days_are_chosen_by_name_or_date(tmp_path, days):
    text = only_monday_is_right("time", lambda t: f"{t:%F %T}")
    assert means(tmp_path, text, days=days) == PROFILE


def test_an_unclear_date_order_is_refused_only_where_it_matters(tmp_path):
    text = table(
        "date,hour,trucks",
        lambda t, n: f"{t:%d/%m/%Y},{t.hour},{n * (t.weekday() < 5)}",
        days=7,
        start=dt.datetime(2024, 3, 4),
    )
    assert means(tmp_path, text) == pytest.approx([n * 5 / 7 for n in PROFILE])
    assert "--date-order dmy or --date-order mdy" in refusal(tmp_path, text, days="mon-fri")
    assert means(tmp_path, text, days="mon-fri", date_order="dmy") == PROFILE


def test_names_of_weekdays_settle_the_date_order(tmp_path):
    start = dt.datetime(2024, 3, 4)
    text = table("day,date,hour,trucks", lambda t, n: f"{t:%a,%m/%d/%Y,%H},{n}", start=start)
    assert "from 2024-03-04 to 2024-03-05" in said(read(tmp_path, text))


@pytest.mark.parametrize("offsets", [True, False])
@pytest.mark.parametrize("start", [dt.datetime(2024, 3, 29, 23), dt.datetime(2024, 10, 25, 22)])
def test_a_clock_change_neither_doubles_nor_empties_an_hour(tmp_path, start, offsets):
    zone = ZoneInfo("Europe/Oslo")
    times = [(start.replace(tzinfo=dt.UTC) + at * QUARTER).astimezone(zone) for at in range(288)]
    form = "%FT%T%z" if offsets else "%F %H:%M"
    text = "time,trucks\n" + "".join(f"{t:{form}},{PROFILE[t.hour] / 4}\n" for t in times)
    assert means(tmp_path, text) == PROFILE


def test_utc_is_pointed_out_and_converted_on_request(tmp_path):
    text = table("time,trucks", lambda t, n: f"{t - HOUR:%FT%T}Z,{n}")
    assert "--utc-to" in read(tmp_path, text).warnings[0]
    assert means(tmp_path, text, utc_to="Europe/Oslo") == PROFILE
    assert "not a known time zone" in refusal(tmp_path, text, utc_to="../Oslo")


def test_a_midnight_that_may_end_either_day_is_pointed_out(tmp_path):
    text = table("period ending,trucks", lambda t, n: f"{t:%F %T},{n}")
    assert "the day before" in read(tmp_path, text, days="mon").warnings[0]


def test_the_label_can_be_given(tmp_path):
    assert means(tmp_path, hourly(), time_label="end") == (*PROFILE[1:], PROFILE[0])
    middles = table("time,trucks", lambda t, n: f"{t:%F %H}:30,{n}")
    assert "--time-label within" in refusal(tmp_path, middles)
    assert means(tmp_path, middles, time_label="within") == PROFILE


def stamped(minutes, start=SUNDAY, days=1):
    return table("time,trucks", lambda t, n: f"{t:%F %H:%M},{n}", days, minutes, start)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (hourly() + "2024-03-12,24,5\n", {}, "--time-label start or --time-label end"),
        (hourly().replace("12,5,", "12,25,"), {}, "line 31: '25' in 'hour'"),
        (hourly().replace("03-12,5,", "02-31,5,"), {}, "line 31: '2024-02-31' in 'date'"),
        (hourly().replace("2024-03-11", "13/03/2024").replace("2024-03-12", "03/14/2024"), {},
         "follow no one order"),
        (hourly(), {"days": "sat"}, "no row is left by --days sat"),
        (hourly(), {"days": "mon-fry"}, "'mon-fry' is not a day"),
        (table("day,hour,trucks", lambda t, n: f"{t.day},{t.hour},{n}"), {"days": "mon"},
         "--where day=11"),
        (table("date,trucks", lambda t, n: f"{t:%F},{n}", 9, 1440), {}, "Daily totals"),
        (stamped(120), {}, "the counts are for 2 hours each"),
        (stamped(60) + "2024-03-17 07:20,5", {}, "line 26: most rows are 60 minutes apart"),
        (table("a,b,trucks", lambda t, n: f"{t:%F %T},{t + 5 * HOUR:%F %T},{n}"), {},
         "--time-column"),
        (table("time,trucks", lambda t, n: f"{t + HOUR:%H:%M},{n}", 1), {}, "starts or ends"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)  # fmt: skip
def test_unclear_times_are_refused_with_the_cause(tmp_path, text, options, expected):
    assert expected in refusal(tmp_path, text, **options)


def test_uncovered_hours_need_an_explicit_fill(tmp_path):
    text = "hour,trucks\n" + "".join(f"{hour},{PROFILE[hour]}\n" for hour in range(7, 19))
    assert "00:00-07:00 and 19:00-24:00 (12 hours)" in refusal(tmp_path, text)
    profile = read(tmp_path, text, fill=3)
    assert profile.trucks_per_hour == (3,) * 7 + PROFILE[7:19] + (3,) * 5
    assert "filled with 3" in profile.warnings[-1]


def test_counts_said_to_be_shorter_than_their_gaps_are_not_taken_for_hours(tmp_path):
    samples = table("time,Duration (min),trucks", lambda t, n: f"{t},15,{n // 4}")
    assert "--interval-minutes 15" in refusal(tmp_path, samples)
    assert means(tmp_path, samples, interval_minutes=15) == PROFILE


def test_the_date_that_a_database_gives_a_bare_time_is_ignored(tmp_path):
    def row(t, n):
        return f"{t:%Y-%m-%d} 00:00:00,1899-12-30 {t:%H:%M:%S},{n if t.weekday() < 5 else 1}"

    assert means(tmp_path, table("date,time,trucks", row, days=7), days="mon-fri") == PROFILE


def test_a_12_hour_clock_without_am_and_pm_is_named_as_the_cause(tmp_path):
    content = table("time,trucks", lambda t, n: f"{t:%Y-%m-%d %I:%M},{n}")
    assert "12-hour clock" in refusal(tmp_path, content)


def test_ranges_may_begin_a_minute_past_the_hour(tmp_path):
    content = table("time,trucks", lambda t, n: f"{t:%H}:01-{t.hour + 1:02}:00,{n}", days=1)
    assert means(tmp_path, content) == PROFILE


def test_a_title_can_say_that_times_are_ends(tmp_path):
    def row(t, n):
        return f"{t + dt.timedelta(hours=1)},{n}"

    start = dt.datetime(2024, 3, 11, 9)
    profile = read(tmp_path, table("Counts for the hour ending\ntime,trucks", row, start=start))
    assert profile.trucks_per_hour == PROFILE
    assert "a title says 'hour ending'" in profile.warnings[0]


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        (["06:00-07:00,5", "07:00-08:00,6", "08:00-09:00,7"], (5, 6, 7)),
        (["07:00-07:15,5", "07:15-07:30,6", "07:30-07:45,7", "07:45-08:00,1"], (0, 19, 0)),
    ],
)
def test_the_few_ranges_of_a_short_survey_are_no_offsets(tmp_path, rows, right):
    assert means(tmp_path, "\n".join(["time,trucks", *rows]), fill=0)[6:9] == right


def test_many_negative_offsets_are_no_ranges(tmp_path):
    def row(t, trucks):
        clock = dt.timezone(dt.timedelta(hours=-4 - t.hour % 6))
        return (
            f"{t.replace(tzinfo=dt.UTC).astimezone(clock).isoformat(timespec='minutes')},{trucks}"
        )

    assert means(tmp_path, table("time,trucks", row), utc_to="UTC") == PROFILE
