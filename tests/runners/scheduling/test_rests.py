import csv
import random
from pathlib import Path

import pytest

import runners
from corridor.errors import InputError
from tests.runners.scheduling.cases import LONG_RULES, QUARTER, QUICK_SEEDS, long_trips
from tests.runners.scheduling.enumeration import enumerated
from tests.runners.scheduling.replay import replay
from tests.runners.scheduling.support import METHODS, checked, column, lagrangian_bound, line, trip


@pytest.mark.parametrize("several", [False, True])
@pytest.mark.parametrize("law", ["eu", "us"])
def test_tiny_cases_equal_enumeration_and_no_bound_is_below_it(law, several):
    waited = 0
    for seed in QUICK_SEEDS:
        case = long_trips(seed, law, [*LONG_RULES][seed % 4], several=several)
        best, found = enumerated(*case, law, QUARTER), checked(*case, rests=law)
        assert (found.profit, found.bound) == pytest.approx((best, best), abs=1e-7), seed
        assert lagrangian_bound(found, 3) >= best - 1e-7, seed
        assert checked(*case, "by-fleet", rests=law).profit <= best + 1e-7
        waited += best > checked(*case, "immediate", rests=law).profit + 1e-7
    assert waited >= 3


@pytest.mark.parametrize(
    ("law", "hours", "stops", "breach"),
    [
        ("eu", (3, 2), "", "since_break"),
        ("eu", (3, 2), "B:44", "since_break"),
        ("eu", (2, 2, 1), "B:30;C:15", "since_break"),
        ("eu", (1, 3, 3), "B:45;C:30", "since_break"),
        ("eu", (4, 4, 2), "B:45;C:600", "today"),
        ("eu", (4, 4), "B:301", "on_duty"),
        ("us", (5, 4), "B:29", "since_break"),
        ("us", (6, 6), "B:599", "today"),
        ("us", (5, 5), "B:241", "on_duty"),
    ],
)
def test_the_replay_refuses_what_the_law_forbids_and_the_rule_mends_it(law, hours, stops, breach):
    case = line(*hours), [trip("T", "06:00", "ABCD"[: len(hours) + 1], stops=stops)]
    with pytest.raises(AssertionError, match=breach):
        replay(*case, checked(*case, "immediate").legs(), law)
    assert checked(*case, "immediate", rests=law).profit == 0


def test_a_break_is_taken_where_it_brings_a_platoon_for_nothing():
    trips = [trip("long", "08:00", "ABCD"), trip("short", "10:45", "BC")]
    alone, best = (checked(line(2, 2, 2), trips, way, rests="eu") for way in METHODS[::2])
    assert column(alone, "rest_seconds", "long") == [0, 0, 2700]
    assert column(best, "rest_seconds", "long") == [0, 2700, 0]
    assert (alone.profit, best.profit, best.gap_percent) == (0, 80, 0)


def test_a_break_is_split_for_two_platoons():
    trips = [trip("long", "08:00", "ABCD"), trip("1", "10:15", "BC"), trip("2", "12:45", "CD")]
    found = checked(line(2, 2, 2), trips, rests="eu")
    assert column(found, "rest", "long") == ["", "first part of break", "second part of break"]
    assert found.profit == 160


@pytest.mark.parametrize(("law", "minutes"), [("eu", [0, 45, 660, 45]), ("us", [0, 0, 600, 0])])
def test_a_long_trip_gets_a_daily_rest(law, minutes):
    found = checked(line(4, 4, 4, 4), [trip("T", "06:00", "ABCDE")], rests=law)
    assert column(found, "rest_seconds") == [60 * length for length in minutes]


@pytest.mark.parametrize(("second", "minutes"), [("09:44", 30), ("09:45", 30), ("10:05", 45)])
def test_standing_that_is_a_whole_break_is_no_first_part(second, minutes):
    """Leaving a second late keeps the gap short of one. Twenty minutes cost more than they save."""
    trips = [trip("1", "08:00", "AB", vehicle="V"), trip("2", second, "BCD", vehicle="V")]
    found = checked(line(1, 3, 3), trips, rests="eu")
    assert column(found, "rest_seconds", "2")[1] == 60 * minutes
    assert (found.profit, found.gap_percent) == (0, 0)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_wait_that_completes_a_break_leaves_a_whole_one_due_later(method):
    trips = [trip("long", "08:00", "ABCD", fleet="F"), trip("short", "09:50", "BC", fleet="F")]
    found = checked(
        line(1, 3, 3, hubs=["B", "C"]) | {"waiting_cost_per_hour": 60}, trips, method, rests="eu"
    )
    assert column(found, "departure", "long") == ["08:00", "09:50", "13:35"]


def test_a_truck_rests_alone_on_the_way_where_no_hub_is_in_reach(caplog):
    found = checked(line(1, 5), [trip(name, "06:00", "ABC") for name in "12"], rests="eu")
    assert column(found, "road_rests", "1") == ["", "45 min at 280.0 km"]
    assert (column(found, "role", "2"), found.profit) == (["follower", "alone"], 40)
    assert "2 trucks ('1', '2') must rest on the way, alone" in caplog.text


@pytest.mark.parametrize(
    ("driven", "minutes"),
    [
        ({"driven_minutes": 150}, 0),
        ({"driven_minutes": 151}, 45),
        ({"driven_minutes": 0, "driven_today_minutes": 421}, 660),
    ],
)
def test_the_hours_driven_before_the_start_count(driven, minutes):
    found = checked(line(2), [trip("T", "08:00", "AB", **driven)], rests="eu")
    assert column(found, "rest_seconds") == [60 * minutes]


@pytest.mark.parametrize(
    ("law", "start", "leaves"), [(None, "09:00", "11:00"), ("eu", "11:10", "11:45")]
)
def test_a_second_trip_follows_the_first_and_its_time_at_the_wheel(law, start, leaves):
    trips = [trip("out", "08:00", "AB", vehicle="V"), trip("on", start, "BC", vehicle="V")]
    found = checked(line(3, 3), trips, rests=law)
    assert (column(found, "departure"), found.profit) == (["08:00", leaves], 0)


def test_without_a_rule_a_warning_counts_the_trucks_that_need_a_break(caplog):
    stops = ["", "B:44", "B:45", "B:15;C:30"]
    trips = [trip(f"T{n}", f"0{n}:00", "ABCD", stops=own) for n, own in enumerate(stops)]
    checked(line(2, 2, 2), [*trips, trip("short", "12:00", "ABC")], "immediate")
    assert "2 trucks would drive for more than 4.5 hours without a break" in caplog.text


@pytest.mark.usefixtures("_no_report")
def test_a_deadline_that_rests_rule_out_is_refused_or_left_out(tmp_path):
    trips = [trip(f"T{m}", "08:00", "ABC", deadline=f"2026-03-02 14:{m}") for m in (44, 45)]
    with pytest.raises(InputError, match=r"'T44' misses its deadline by 00:01:00 .* rests"):
        runners.schedule(line(3, 3), trips, rests="eu")
    found = runners.schedule(line(3, 3), trips, rests="eu", skip_impossible=True, out=tmp_path)
    assert replay(line(3, 3), trips[1:], found.legs(), "eu") == 0
    (row,) = csv.DictReader(Path(tmp_path, "skipped.csv").read_text("utf-8").splitlines())
    assert (row["line"], row["truck"], "the rests" in row["reason"]) == ("1", "T44", True)


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_the_rows_changes_no_departure_and_no_payment(method):
    scenario, trips = long_trips(3, "eu", "cap", trucks=8, several=True)
    plans = [
        checked(scenario, rows, method, rests="eu")
        for rows in (trips, random.Random(1).sample(trips, len(trips)))
    ]
    for table in ("legs", "platoons", "fleets"):
        one, other = (sorted(getattr(plan, table)(), key=str) for plan in plans)
        assert one == other
    assert any(fleet["payment"] for fleet in plans[0].fleets())
