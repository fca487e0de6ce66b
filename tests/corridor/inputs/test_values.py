import pytest

from tests.corridor.inputs.samples import MONDAY, PROFILE, hourly, means, read, refusal, said, table


def with_second_day(cell, flag_name="remark", good="", bad=""):
    """The second day's counts are all replaced by `cell`."""
    return table(
        f"date;hour;trucks;{flag_name}",
        lambda t, n: f"{t:%F};{t.hour};" + (f"{n};{good}" if t.day == 11 else f"{cell};{bad}"),
    )


def column_of(*cells, separator=";"):
    rows = (f"{hour}{separator}{cells[hour % len(cells)]}\n" for hour in range(24))
    return f"hour{separator}trucks\n{''.join(rows)}"


@pytest.mark.parametrize("cell", ["", " ", "-", "NA", "n/a", "#N/A", "NULL", "-1", "-99,0", "9999"])
def test_missing_is_not_zero(tmp_path, cell):
    profile = read(tmp_path, with_second_day(cell))
    assert profile.trucks_per_hour == PROFILE
    assert "24 used, 24 left out (24 missing)" in said(profile)


def test_zero_is_zero_but_a_day_of_it_is_pointed_out(tmp_path):
    profile = read(tmp_path, with_second_day("0"))
    assert profile.trucks_per_hour == tuple(n / 2 for n in PROFILE)
    assert "Every count is zero on 2024-03-12" in profile.warnings[0]


@pytest.mark.parametrize("cell", ["broken", "inf", "1e999", "12 trucks", "88888"])
def test_an_unknown_marker_is_refused_until_it_is_named(tmp_path, cell):
    assert "line 26" in refusal(tmp_path, with_second_day(cell))
    assert means(tmp_path, with_second_day(cell), missing=cell) == PROFILE


def test_a_missing_quarter_is_taken_from_the_other_days(tmp_path):
    text = table(
        "time,trucks",
        lambda t, n: f"{t:%F %T}," + ("" if (t.day, t.minute) == (12, 0) else str(t.minute)),
        minutes=15,
    )
    assert means(tmp_path, text) == (90,) * 24


def test_a_row_that_lacks_one_of_its_columns_is_left_out(tmp_path):
    text = with_second_day("500", "trailers", good="1")
    assert means(tmp_path, text, column=["trucks", "trailers"]) == tuple(n + 1 for n in PROFILE)
    assert "named twice" in refusal(tmp_path, text, column=["trucks", "Trucks"])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("12,5", "1,234"), (12.5, 1.234)),
        (("12.5", "1,234"), (12.5, 1234)),
        (("1.234,5", "1.234"), (1234.5, 1234)),
        (("1 234", "1\xa0234,5"), (1234, 1234.5)),
        (("1'234", "1.2E+3"), (1234, 1200)),
        (("  007", "+8.0"), (7, 8)),
        (("987", "1.234"), (987, 1234)),
        (("113.143", "2.500"), (113.143, 2.5)),
    ],
)
def test_numbers_are_read_by_the_marks_of_their_column(tmp_path, cells, expected):
    assert means(tmp_path, column_of(*cells))[:2] == expected


def test_a_mark_that_could_be_either_is_refused(tmp_path):
    text = column_of("1.234", "2.500")
    assert "--decimal point or --decimal comma" in refusal(tmp_path, text)
    assert means(tmp_path, text, decimal="comma")[:2] == (1234, 2500)
    assert means(tmp_path, text, decimal="point")[:2] == (1.234, 2.5)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        *(("K_trucks", "s", letter) for letter in "adxz"),
        ("trucks_flag", "", "missing"),
        ("Status", "OK", "Faulty"),
        ("valid", "1", "0"),
        ("is_error", "false", "true"),
        ("tila", "good", "invalid"),
        ("Coverage (%)", "100,0", "0,0"),
    ],
)
def test_flagged_counts_are_left_out(tmp_path, name, good, bad):
    profile = read(tmp_path, with_second_day("0", name, good, bad))
    assert profile.trucks_per_hour == PROFILE
    assert "24 flagged" in said(profile)


def test_the_flag_of_another_column_is_not_applied(tmp_path):
    text = table("hour,trucks,cars,K_cars,cars_flag", lambda t, n: f"{t.hour},{n},0,a,missing", 1)
    assert means(tmp_path, text) == PROFILE


def test_unknown_flags_are_refused_until_they_are_explained(tmp_path):
    text = with_second_day("0", "quality", "1", "4")
    assert "--bad-flag" in refusal(tmp_path, text)
    assert "matches no row" in refusal(tmp_path, text, bad_flag="5")
    assert means(tmp_path, text, bad_flag=4) == PROFILE
    assert means(tmp_path, text, where={"quality": 1}) == PROFILE
    assert means(tmp_path, text, bad_flag="none") == tuple(n / 2 for n in PROFILE)
    odd = with_second_day("0", "z", "1", "4")
    assert means(tmp_path, odd, flag_column="z", bad_flag="4") == PROFILE


def test_rates_in_short_intervals_are_averaged(tmp_path):
    text = table("time,flow (veh/h)", lambda t, n: f"{t:%F %T},{n * 4}", minutes=15)
    assert means(tmp_path, text, column="flow (veh/h)") == PROFILE
    assert means(tmp_path, text, column=[], unit="trucks") == tuple(n * 4 for n in PROFILE)


def two_series(name, first, second):
    return table(
        f"date,hour,{name},trucks,cars",
        lambda t, n: f"{t:%F,%H},{first},{n},{n * 9}\n{t:%F,%H},{second},{n * 2},{n * 7}",
    )


@pytest.mark.parametrize(
    ("name", "first", "second"), [("Lane", "1", "2"), ("yön", "up", "down"), ("şerit", "01", "02")]
)
def test_mixed_series_are_refused_until_chosen_added_or_averaged(tmp_path, name, first, second):
    text = two_series(name, first, second)
    assert f"'{name}' holds '{first}', '{second}'. Choose one" in refusal(tmp_path, text)
    assert "--sum-over" in refusal(tmp_path, text, where={name: [first, second]})
    assert means(tmp_path, text, where={name: first.lstrip("0")}) == PROFILE
    assert means(tmp_path, text, sum_over=name) == tuple(n * 3 for n in PROFILE)
    assert means(tmp_path, text, mean_over=name) == tuple(n * 1.5 for n in PROFILE)


def test_a_lane_that_is_missing_for_a_day_does_not_lower_the_sum(tmp_path):
    lines = two_series("lane", "1", "2").splitlines()
    text = "\n".join(line for line in lines if not (line[8:10] == "12" and line[14] == "2"))
    assert means(tmp_path, text, sum_over="lane") == tuple(n * 3 for n in PROFILE)


def test_totals_are_not_added_to_their_parts(tmp_path):
    assert "count trucks twice" in refusal(tmp_path, two_series("lane", 1, "All"), sum_over="lane")


def test_stations_on_different_days_are_still_mixed(tmp_path):
    assert "several stations" in refusal(tmp_path, with_second_day("5", "SiteID", "7", "8"))
    assert "several directions" in refusal(tmp_path, with_second_day("5", "x", "NB", "SB"))
    assert "'asema' holds" in read(tmp_path, with_second_day("5", "asema", "A", "B")).warnings[0]


def test_a_station_may_change_its_name_and_a_count_may_be_named_after_it(tmp_path):
    header = "date,hour,site id,site name,site count,trucks"
    text = table(header, lambda t, n: f"{t:%F,%H},7,Bridge {t.day},{n * 9},{n}")
    assert means(tmp_path, text, where={"site id": 7}) == PROFILE


def test_a_filter_that_matches_nothing_offers_the_nearest_value(tmp_path):
    text = two_series("way", "North", "South")
    message = refusal(tmp_path, text, where={"way": ["South", "Nort"]})
    assert "--where way=Nort matches no row. Did you mean 'North'?" in message


def test_exact_copies_count_once(tmp_path):
    profile = read(tmp_path, with_second_day("0") + "2024-03-12;0;0;\n")
    assert profile.trucks_per_hour[0] == PROFILE[0] / 2
    assert "1 as copies" in said(profile)


def test_repeated_times_need_a_rule(tmp_path):
    text = hourly(1) + "".join(f"2024-03-11,{hour},0\n" for hour in range(24))
    assert "lines 2 and 26 at 00:00, and no column tells them apart" in refusal(tmp_path, text)
    assert means(tmp_path, text, repeats="sum") == PROFILE
    assert means(tmp_path, text, repeats="mean") == tuple(n / 2 for n in PROFILE)


def test_a_marker_too_near_the_counts_to_be_left_out_is_pointed_out(tmp_path):
    busy = table("time,trucks", lambda t, n: f"{t},{3 * n if t.day == MONDAY.day else 999}")
    assert "add --missing 999" in read(tmp_path, busy).warnings[0]


def test_a_running_total_is_pointed_out(tmp_path):
    totals = table("time,trucks", lambda t, n: f"{t},{sum(PROFILE[: t.hour + 1]):.0f}")
    assert "running total" in read(tmp_path, totals).warnings[0]


def test_a_station_named_on_its_first_row_alone_keeps_all_its_rows(tmp_path):
    def block(site, times):
        return table("", lambda t, n: f"{site if t == MONDAY else ''},{t},{n * times}")

    content = "site,time,trucks" + block("A", 1) + block("B", 3)
    assert means(tmp_path, content, where={"site": "A"}) == PROFILE
    assert means(tmp_path, content, sum_over="site") == tuple(4 * n for n in PROFILE)


def test_a_remark_that_only_ever_marks_faults_is_a_flag(tmp_path):
    def row(t, n):
        return f"{t},{n}," if t.day == MONDAY.day else f"{t},1,faulty"

    assert means(tmp_path, table("time,trucks,remark", row)) == PROFILE


@pytest.mark.parametrize("header", ["time,trucks\nhh:mm,veh/h", "time,hourly trucks"])
def test_a_rate_is_known_by_its_heading(tmp_path, header):
    rates = table(header, lambda t, n: f"{t},{4 * n}", minutes=15)
    assert means(tmp_path, rates, column=()) == PROFILE


@pytest.mark.parametrize(
    ("name", "good", "poor", "rows"),
    [
        ("Uptime", "100", "40", 24),
        ("sensor_uptime_pct", "99.5", "12.5", 24),
        ("UpTime", "100%", "40%", 24),
        ("uptime minutes", "60", "20", 24),
        ("coverage", "1", "0.5", 24),
        ("Coverage (%)", "55", "50", 48),
    ],
)
def test_poor_uptime_or_coverage_is_in_the_account(tmp_path, name, good, poor, rows):
    (warning,) = read(tmp_path, with_second_day("20", name, good, poor)).warnings
    assert f"'{name}' is under 90% of" in warning
    assert f"in {rows} rows" in warning


def test_naming_a_bad_flag_does_not_hide_coverage(tmp_path):
    text = with_second_day("0", "status;coverage", "A;100", "A;0") + "2024-03-13;0;1;B;100"
    assert means(tmp_path, text, bad_flag="B") == PROFILE


def test_stray_repeats_are_added_to_their_own_days_alone(tmp_path):
    strays = "".join(f"{MONDAY.replace(day=1 + hour):%F},{hour},24\n" for hour in range(24))
    text = hourly(24, MONDAY.replace(day=1)) + strays
    assert means(tmp_path, text, repeats="sum") == tuple(n + 1 for n in PROFILE)
