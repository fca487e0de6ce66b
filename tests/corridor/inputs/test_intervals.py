"""Files whose counts are not all equally long."""

import datetime as dt

import pytest

from tests.corridor.inputs.samples import MONDAY, PROFILE, means, moments, read, said, table

PEAKS = (7, 8, 16, 18)


def mixed(label, minutes_in, days=2, header="time", times=lambda _: 1):
    rows = [f"{header},trucks"]
    for hour in moments(days):
        length = dt.timedelta(minutes=(minutes := minutes_in(hour)))
        trucks = PROFILE[hour.hour] * minutes / 60 * times(minutes)
        for start in (hour + at * length for at in range(60 // minutes)):
            rows.append(f"{label(start, start + length)},{trucks}")
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    "label",
    [
        lambda start, end: start,
        lambda start, end: end,
        lambda start, end: end - dt.timedelta(minutes=1),
        lambda start, end: f"{start:%F %H:%M} - {end:%F %H:%M}",
    ],
    ids=["start", "end", "last minute", "range"],
)
@pytest.mark.parametrize(
    "minutes_in",
    [
        lambda t: 15 if t.hour in PEAKS else 60,
        lambda t: 15 if t.hour == 7 else 60,
        lambda t: 60 if 1 <= t.hour < 4 else 15,
        lambda t: 15 if t.day == MONDAY.day else 60,
        lambda t: 10 if t.day == MONDAY.day else 15,
        lambda t: 5 if t.hour in PEAKS else 30 if t.hour > 5 else 60,
    ],
)
def test_each_count_lasts_as_long_as_its_gap(tmp_path, label, minutes_in):
    assert means(tmp_path, mixed(label, minutes_in)) == pytest.approx(PROFILE)


def test_rates_and_samples_are_not_spread_over_their_gaps(tmp_path):
    def minutes_in(t):
        return 15 if t.hour in PEAKS else 60

    rates = mixed(lambda start, _: start, minutes_in, times=lambda minutes: 60 / minutes)
    assert means(tmp_path, rates, unit="trucks-per-hour") == PROFILE
    samples = mixed(lambda start, _: start, minutes_in, times=lambda minutes: 15 / minutes)
    assert "add --interval-minutes 15" in read(tmp_path, samples).warnings[0]
    assert means(tmp_path, samples, interval_minutes=15) == PROFILE


def test_each_lane_has_its_own_interval(tmp_path):
    one = mixed(lambda start, _: f"{start},1", lambda _: 15, header="time,lane")
    two = mixed(lambda start, _: f"{start},2", lambda _: 60, header="time,lane")
    assert means(tmp_path, one + two, sum_over="lane") == tuple(2 * n for n in PROFILE)


def test_a_quarter_that_missing_rows_leave_alone_is_no_hour(tmp_path):
    def row(t, n):
        return "" if t.day == 12 and t.hour in (3, 4, 5) and t.minute else f"{t},{n}"

    profile = read(tmp_path, table("time,trucks", row, minutes=15))
    assert profile.trucks_per_hour == PROFILE
    assert "Interval: 15 minutes." in said(profile)


def test_hourly_subtotals_among_quarters_are_left_out(tmp_path):
    def label(start, end):
        return f"{start:%H:%M}-{end:%H:%M}"

    text = mixed(label, lambda _: 15, 1) + mixed(label, lambda _: 60, 1, times=lambda _: 9)
    assert means(tmp_path, text) == PROFILE


def test_a_range_that_was_cut_short_is_left_out(tmp_path):
    text = mixed(lambda start, end: f"{start:%F %H:%M} - {end:%F %H:%M}", lambda _: 60)
    profile = read(tmp_path, text.replace("- 2024-03-12 08:00", "- 2024-03-12 07:30"))
    assert profile.trucks_per_hour == PROFILE
    assert "1 row for other spans than 60 minutes (line 33)" in profile.warnings[0]


def test_three_lone_rows_in_a_file_with_other_gaps_are_no_hours(tmp_path):
    def row(t, n):
        is_lost = t.minute > 0 if t.hour < 3 else t.minute == 15 and t.hour % 3 == 0
        return "" if is_lost else f"{t},{n}"

    assert means(tmp_path, table("time,trucks", row, 1, 15)) == PROFILE
