import datetime as dt

import openpyxl
import pytest

from corridor.errors import InputError
from corridor.scheduling.trips.options import TripOptions
from corridor.scheduling.trips.reading import read_trips
from tests.corridor.scheduling.trips.samples import HOURLY, SCENARIO, starts, table

DRIVE = 5400  # the seconds of each trip of `table`


def only_starts(*times):
    return table(*((time, "") for time in times))


@pytest.mark.parametrize(
    ("start", "deadline", "hours", "options"),
    [
        ("2026-03-02T10:00+02:00", "09:45+00:00", 1.75, {}),
        ("2026-03-02T23:00-05:00", "07:00+01:00", 2, {}),
        ("2026-03-02T00:30+02:00", "23:00Z", 0.5, {}),
        ("2026-03-02T01:00+09:00", "13:00:00-05:00", 2, {}),
        ("2026-03-02T23:30Z", "03:00", 2.5, {"time_zone": "Europe/Oslo"}),
        ("2026-03-02 10:00", "09:45Z", 1.75, {"time_zone": "Europe/Helsinki"}),
        ("10:00+02:00", "09:45+00:00", 1.75, {}),
        ("2026-03-02 20:00", "2026-03-02", 4, {}),
        ("2026-03-02 20:00", "2026-03-03", 28, {}),
        ("2026-03-02 20:00", "24:00", 4, {}),
        ("1400", "1520", 2, {"time_format": "minutes"}),
        ("1500", "3000", 25, {"time_format": "minutes"}),
    ],
)
def test_the_time_until_a_deadline(start, deadline, hours, options, read):
    if hours * 3600 < DRIVE:
        with pytest.raises(InputError, match="by 01:00:00 even without waiting"):
            read(table((start, deadline)), **options)
    else:
        assert read(table((start, deadline)), **options).spare[0] == hours * 3600 - DRIVE


@pytest.mark.parametrize(
    "times",
    [
        [*["2026-03-02T15:00+00:00"] * 2, "2026-03-02T16:00+01:00", "2026-03-02T14:00-01:00"],
        [f"2026-03-02T{15 - h:02}:00-{h:02}:00" for h in range(3, 11)],
        [f"2026-03-02 {15 - h:02}:00-{h:02}:00" for h in range(3, 11)],
        ["2026-03-02T05:00-10:00", "2026-03-02 07:00:00-08:00", "2026-03-02T11:30\u221203:30"],
        ["2026-03-02 07:00-0800", "2026-03-02 10:00 UTC-5", "2026-03-02T06:00-09"],
    ],
)
def test_negative_offsets_are_read_however_few_or_varied(times, read):
    trips = read(only_starts("2026-03-02T15:00Z", *times))
    assert len(set(trips.ready[::2].tolist())) == 1


@pytest.mark.parametrize(
    "window",
    ["08:00-10:00", "2026-03-02 08:00-10:00", "22:00-06:00", "8-10", "14:00-16:00", "8:00 to 9:00"],
)
def test_a_window_is_refused(window, read):
    with pytest.raises(InputError, match=r"is a window of time\. Give start.* and deadline"):
        read(only_starts(window))


@pytest.mark.parametrize(
    "times", [["8.5"], ["8.5", "8.25"], ["8,50", "9,00"], ["8.3", "9.1"], ["0.25", "0.5"]]
)
def test_numbers_that_may_as_well_be_decimal_hours_are_asked_for(times, read):
    with pytest.raises(InputError, match=r"may be .*time_format=.* or .*time_format="):
        read(only_starts(*times))


@pytest.mark.parametrize(
    ("times", "right", "is_warned"),
    [
        (["8", "14"], ["08:00", "14:00"], False),
        (["08.50", "14.25"], ["08:50", "14:25"], False),
        (["0510", "1015"], ["05:10", "10:15"], False),
        (["0005", "0015"], ["00:05", "00:15"], False),
        (["0.354166667", "0.5"], ["08:30", "12:00"], False),
        (["8.30"], ["08:30"], True),
        (["8.15", "9.45"], ["08:15", "09:45"], True),
        (["8.75", "9.5"], ["08:45", "09:30"], True),
        (["830", "1415"], ["08:30", "14:15"], True),
        (["510", "575"], ["08:30", "09:35"], True),
    ],
)
def test_numbers_that_show_their_format(times, right, is_warned, read, caplog):
    assert [start[:5] for start in starts(read(only_starts(*times)))] == right
    assert ("time_format=" in caplog.text) == is_warned


@pytest.mark.parametrize(
    "text",
    [
        only_starts("2026-03-02"),
        only_starts("2026-03-02 08:00", "2026-03-02"),
        "truck,date,start,route\nA,2026-03-02,,Åby>Bro",
        "truck,pickup date,route\nA,2026-03-02,Åby>Bro",
    ],
)
def test_a_start_needs_a_time(text, read):
    with pytest.raises(InputError, match=r"1 trip cannot .*\n.* has no time of day"):
        read(text)


def test_midnight_among_a_spreadsheets_day_numbers(read):
    assert starts(read(only_starts("46083", "46083.5")))[0] == "2026-03-02T00:00:00"


def test_starts_that_are_all_at_midnight_get_a_warning(read, caplog):
    read(only_starts("2026-03-02 00:00:00", "2026-03-03 00:00:00"))
    assert "Every trip starts at 00:00" in caplog.text


def test_a_workbook_tells_a_date_from_midnight_by_its_format(tmp_path):
    def read(*rows):
        book = openpyxl.Workbook()
        for row in (["start", "deadline"], *rows):
            book.active.append(
                [*row, *(["truck", "route"] if row[0] == "start" else [id(row), "Åby>Bro"])]
            )
        book.save(tmp_path / "t.xlsx")
        return read_trips(SCENARIO, TripOptions(file=str(tmp_path / "t.xlsx")))

    evening, midnight = dt.datetime(2026, 3, 2, 20), dt.datetime(2026, 3, 3)
    trips = read([evening, midnight], [evening, midnight.date()], [evening, None])
    assert (trips.spare[:2] / 3600).tolist() == [3, 27]
    with pytest.raises(InputError, match="has no time of day"):
        read([midnight.date(), None])


def test_starts_may_be_31_days_apart_and_no_more(read):
    month = ["2026-01-01 08:00", "2026-01-01 08:10", "2026-02-01 08:00"]
    assert starts(read(only_starts(*month)))[2] == "2026-02-01T08:00:00"
    trips = read(only_starts("2025-12-01 08:00", *month, "2026-02-01 08:11"), skip_impossible=True)
    assert [out.line for out in trips.left_out] == [2, 6]
    assert trips.calendar.midnight.date() == dt.date(2026, 1, 1)


def test_hourly_prices_go_by_the_zone_whatever_the_offsets(read):
    text = only_starts("2026-03-02T10:00+05:30", "2026-03-02T05:30+01:00")
    with pytest.raises(InputError, match=r"different offsets.*time_zone="):
        read(text, scenario=HOURLY)
    trips = read(text, scenario=HOURLY, time_zone="Europe/Stockholm")
    assert trips.ready[::2].tolist() == [5.5 * 3600] * 2
    assert trips.calendar.hours_of_day(3).tolist() == [0, 1, 2]


def test_a_header_that_says_utc_holds_beside_a_zone(read):
    text = "truck,Start (UTC),route\nA,2026-03-02 08:00,Åby>Bro"
    assert starts(read(text, time_zone="Europe/Oslo")) == ["2026-03-02T09:00:00+01:00"]


@pytest.mark.parametrize(
    ("times", "options", "now", "hours"),
    [
        (["06:00", "08:00"], {}, "22:00", 22),
        (["23:00", "01:00"], {}, "00:30", 24.5),
        (["2026-03-02 06:00"], {}, "07:00", 7),
        (["2026-03-02 06:00"], {}, "03/03/2026 07:00", 31),
        (["2026-03-02 06:00"], {}, "02/03/2026 7:00 AM", 7),
        (["2026-03-02T06:00+02:00"], {}, "2026-03-02T01:00-05:00", 8),
        (["2026-03-02T06:00+02:00"], {}, "2026-03-02 07:00", 7),
        (["2026-03-29 01:00"], {"time_zone": "Europe/Oslo"}, "2026-03-29 04:00", 3),
    ],
)
def test_a_further_time_is_read_as_the_starts_are(times, options, now, hours, read):
    assert read(only_starts(*times), **options).calendar.second_of(now) == hours * 3600


@pytest.mark.parametrize(
    ("times", "now", "words"),
    [
        (["06:00"], "8.5", "is no time"),
        (["06:00"], "", "is no time"),
        (["2026-03-02 06:00"], "2026-03-02", "is no time"),
        (["06:00"], "2026-03-02 07:00", "has a date"),
        (["06:00"], "07:00Z", "has an offset"),
        (["2026-03-02 06:00", "2026-03-04 06:00"], "07:00", "needs a date"),
        (["2026-03-02T06:00Z", "2026-03-02T06:00+01:00"], "07:00", "several offsets"),
    ],
)
def test_an_unclear_further_time_is_refused(times, now, words, read):
    with pytest.raises(InputError, match=words):
        read(only_starts(*times)).calendar.second_of(now)
