import pytest

from tests.corridor.inputs.samples import PROFILE, hourly, means, read, said, table

NIGHTS = [3] * 6 + [50] * 18
HALVED = (1.5,) * 6 + (50,) * 18


def wide(*days, total=None):
    """A row for each day, with None as a blank. `total` makes a row's total of its sum."""
    lines = ["date," + "Day total," * bool(total) + ",".join(f"h{hour:02}" for hour in range(24))]
    for at, day in enumerate(days):
        sums = [total(sum(filter(None, day)))] if total else []
        cells = ("" if n is None else str(n) for n in (*sums, *day))
        lines.append(f"2024-03-{11 + at},{','.join(cells)}")
    return "\n".join(lines)


def blanked(hours):
    return [None if hour in hours else n for hour, n in enumerate(NIGHTS)]


def test_small_counts_under_the_names_of_hours_are_not_times(tmp_path):
    text = wide([*range(24)], [*range(2, 26)], [*range(4, 28)]).replace(",h", ",hour ")
    assert means(tmp_path, text, column=[]) == tuple(range(2, 26))


def test_totals_that_add_up_prove_quiet_blanks_to_be_zeros(tmp_path):
    text = wide(NIGHTS, blanked(range(6)), total=int)
    profile = read(tmp_path, text, column=[])
    assert (profile.trucks_per_hour, profile.warnings) == (HALVED, ())
    assert "6 in 'counts' read as zero, since the rows' totals add up" in said(profile)
    assert means(tmp_path, text, column=[], blank="missing") == tuple(NIGHTS)


def test_a_total_that_skips_an_outage_proves_nothing(tmp_path):
    profile = read(tmp_path, wide(NIGHTS, blanked(range(9, 15)), total=int), column=[])
    assert profile.trucks_per_hour == tuple(NIGHTS)
    assert "totals add up without them. If a blank means no trucks" in profile.warnings[0]


@pytest.mark.parametrize(("hours", "total"), [(range(6), lambda _: 918), (range(24), int)])
def test_blanks_stay_missing_under_a_larger_total_or_on_an_empty_day(tmp_path, hours, total):
    assert means(tmp_path, wide(NIGHTS, blanked(hours), total=total), column=[]) == tuple(NIGHTS)


def test_blanks_in_quiet_hours_are_pointed_out_and_can_be_zeros(tmp_path):
    text = wide(NIGHTS, blanked(range(6)))
    profile = read(tmp_path, text, column=[])
    assert profile.trucks_per_hour == tuple(NIGHTS)
    assert "gather in the quiet hours" in profile.warnings[0]
    assert "--blank zero" in profile.warnings[0]
    assert means(tmp_path, text, column=[], blank="zero") == HALVED
    assert not read(tmp_path, wide(NIGHTS, blanked(range(3, 15))), column=[]).warnings


def test_only_empty_cells_are_blanks(tmp_path):
    assert means(tmp_path, wide(NIGHTS, ["NA"] * 24), column=[], blank="zero") == tuple(NIGHTS)


def test_a_total_over_classes_proves_zeros_too(tmp_path):
    def row(t, cars):
        trucks = 0 if t.day == 12 and t.hour < 6 else NIGHTS[t.hour]
        return f"{t},{cars},{trucks or ''},2,81.5,{cars + trucks + 2}"

    assert means(tmp_path, table("time,cars,trucks,buses,speed,All vehicles", row)) == HALVED


def test_a_row_that_contradicts_its_total_is_named(tmp_path):
    text = table("time,total,cars,trucks", lambda t, n: f"{t},{n + 100},100,{n}")
    assert not read(tmp_path, text).warnings
    profile = read(tmp_path, text.replace(",144,", ",190,", 1))
    assert profile.trucks_per_hour == PROFILE
    assert profile.warnings == ("The row's own total is not the sum of its counts on line 3.",)


def test_a_days_total_that_never_fits_is_pointed_out(tmp_path):
    profile = read(tmp_path, wide(NIGHTS, NIGHTS, total=lambda n: 2 * n), column=[])
    assert profile.warnings == ("The row's own total is not the sum of its counts on line 2, 3.",)


def test_a_total_after_its_parts_checks_them_alone(tmp_path):
    text = table("time,cars,trucks,total", lambda t, n: f"{t},100,{n},{n + 100}")
    assert "on line 3." in read(tmp_path, text.replace(",144\n", ",190\n", 1)).warnings[0]


@pytest.mark.parametrize(
    "foot",
    ["Total,,4128", "Sum,,4100", "Total,,2064", "Average,,86", "Total 7-19,,900", "Total,,"],
)
def test_a_total_under_the_table_may_add_up_all_rows_or_the_last(tmp_path, foot):
    assert not read(tmp_path, hourly() + foot).warnings


@pytest.mark.parametrize(("days", "held"), [(1, "2,064"), (4, "8,256")])
def test_a_total_under_the_table_shows_that_rows_are_lost_or_added(tmp_path, days, held):
    profile = read(tmp_path, hourly(days) + "Grand total:,,5000\nMean,,86")
    assert profile.trucks_per_hour == PROFILE
    (warning,) = profile.warnings
    assert f"Line {24 * days + 2} gives 'trucks' a total of 5,000" in warning
    assert f"the rows add up to {held}." in warning


def test_a_subtotal_for_a_range_of_hours_is_no_part_of_the_total(tmp_path):
    assert "add up" not in said(read(tmp_path, hourly() + "2024-03-12,7-19,900\nTotal,,4128"))


def test_a_total_checks_the_rows_of_the_filter_and_of_all_days(tmp_path):
    text = table("lane,time,trucks", lambda t, n: f"1,{t},{n}\n2,{t},1") + "1,Total,4128"
    assert not read(tmp_path, text, where={"lane": 1}, days="mon").warnings
    assert "add up to 4,128" in said(read(tmp_path, text + "0", where={"lane": 1}))


def test_totals_under_a_column_for_each_hour_check_it_too(tmp_path):
    text = wide(NIGHTS, NIGHTS) + "\nTotal,"
    assert not read(tmp_path, text + str([2 * n for n in NIGHTS])[1:-1], column=[]).warnings
    short = read(tmp_path, text + str([3 * n for n in NIGHTS])[1:-1], column=[])
    assert "a total of 2,754, but the rows add up to 1,836" in short.warnings[0]
