from datetime import datetime

import pytest

import runners
from corridor.errors import InputError
from tests.runners.scheduling.cases import LONG_RULES, QUARTER, with_deadlines, with_work_and_delays
from tests.runners.scheduling.enumeration import enumerated
from tests.runners.scheduling.support import METHODS, checked, column, lagrangian_bound, line, trip


@pytest.mark.parametrize("law", [None, "eu", "us"])
def test_tiny_cases_equal_enumeration_and_no_bound_is_below_it(law):
    waited = 0
    for seed in range(16):
        scenario, trips = with_work_and_delays(seed, law or "eu", [*LONG_RULES][seed % 4])
        alone = checked(scenario, trips, "immediate", rests=law)
        case = scenario, with_deadlines(trips, alone.legs(), 2 * QUARTER)
        best, found = enumerated(*case, law, QUARTER), checked(*case, rests=law)
        assert (found.profit, found.bound) == pytest.approx((best, best), abs=1e-7), seed
        assert lagrangian_bound(found, 3) >= best - 1e-7, seed
        assert checked(*case, "by-fleet", rests=law).profit <= best + 1e-7
        waited += best > alone.profit + 1e-7
    assert waited >= 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("law", "hours", "stops", "leaves"),
    [
        ("eu", (3, 3), "B:45", "09:45"),
        ("eu", (3, 3), "B:45:rest", "09:45"),
        ("eu", (3, 3), "B:45:work", "10:30"),
        ("eu", (3, 3), "B:45:delay", "10:30"),
        ("eu", (2, 2), "B:31:delay", "09:16"),
        ("eu", (2, 2), "B:31:work", "08:31"),
        ("eu", (3, 3), "B:20;B:10:work;B:30", "10:00"),  # The work splits the break.
        ("eu", (3, 3), "B:30;B:10:work;B:15", "10:10"),
        ("us", (5, 5), "B:30:work", "11:30"),
        ("us", (5, 5), "B:20:work", "11:30"),
        ("us", (5, 5), "B:5;B:20:work", "11:30"),
        ("us", (5, 5), "B:20:delay", "11:50"),
    ],
)
def test_each_kind_of_stop_counts_as_the_law_says(law, hours, stops, leaves, method):
    found = checked(line(*hours), [trip("T", "06:00", "ABC", stops=stops)], method, rests=law)
    assert (column(found, "departure")[-1], found.profit) == (leaves, 0)


@pytest.mark.parametrize("method", METHODS)
def test_loading_starts_the_day(method):
    def plan(stops):
        return checked(line(5, 5), [trip("T", "06:00", "ABC", stops=stops)], method, rests="us")

    assert column(plan("A:300"), "rest") == ["", "break"]
    assert column(plan("A:300:work"), "rest") == ["", "", "daily rest"]
    assert column(plan("A:300:work"), "role") == ["work", "alone", "alone"]


def test_work_is_no_part_of_the_ten_hours():
    found = checked(line(6, 6), [trip("T", "06:00", "ABC", stops="B:600:work")], rests="us")
    assert column(found, "departure") == ["06:00", "12:00", "08:00"]


@pytest.mark.parametrize(("law", "rest"), [("eu", "daily rest"), ("us", "")])
def test_unloading_must_end_within_the_day_only_in_the_eu(law, rest):
    found = checked(line(3, 1), [trip("T", "06:00", "ABC", stops="C:660:work")], rests=law)
    assert column(found, "rest") == ["", rest, ""]


def test_work_that_fits_no_day_on_arrival_follows_a_rest_or_is_refused():
    found = checked(line(3), [trip("T", "06:00", "AB", stops="B:720:work")], rests="eu")
    assert column(found, "rest") == ["", "daily rest"]
    with pytest.raises(InputError, match="longer than a driver's day"):
        runners.schedule(line(3), [trip("T", "06:00", "AB", stops="A:781:work")], rests="eu")


def test_a_delay_at_the_destination_counts_against_the_deadline_and_unloading_does_not():
    def plan(stops):
        one = trip("T", "06:00", "AB", stops=stops, deadline=datetime(2026, 3, 2, 7, 10))
        return runners.schedule(line(1), [one], "immediate")

    assert column(plan("B:20:work"), "arrival") == ["07:00", "07:20"]
    with pytest.raises(InputError, match="by 00:10:00"):
        plan("B:20:delay")


def test_an_unknown_kind_is_refused_and_case_does_not_matter():
    with pytest.raises(InputError, match="'B:5:loading' has an unknown kind"):
        runners.schedule(line(1, 1), [trip("T", "06:00", "ABC", stops="B:5:loading")])
    found = runners.schedule(line(1, 1), [trip("T", "06:00", "ABC", stops="B : 5 min : WORK")])
    assert column(found, "role") == ["alone", "work", "alone"]


def test_the_report_and_a_second_plan_can_be_made_from_a_folder_with_stops(tmp_path):
    trips = [trip(name, "06:00", "ABC", stops="A:30:work;B:20:delay;C:9:work") for name in "12"]
    old = checked(line(2, 3), trips, rests="eu", out=tmp_path)
    assert "could not be drawn" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    new = checked(line(2, 3), trips, rests="eu", replan=tmp_path, now=datetime(2026, 3, 2, 10))
    assert (new.legs(), new.changes(), new.profit) == (old.legs(), [], 200)
