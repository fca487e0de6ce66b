"""Schedules with a leader's saving, a saving by the hour, and alliances."""

import csv
import json
import random
from datetime import datetime

import pytest

import runners
from tests.runners.scheduling.cases import (
    QUARTER,
    QUICK_SEEDS,
    RULES,
    generated,
    long_trips,
)
from tests.runners.scheduling.enumeration import enumerated
from tests.runners.scheduling.support import METHODS, checked, column, lagrangian_bound, line, trip

# On `line`, for each hour: a follower saves 40 of fuel and 100 besides, and its leader 16.
REAL = {"leader_saving": 0.04, "follower_saving_per_hour": 100}


def in_alliances(trips, seed):
    draw = random.Random(seed)
    return [one | {"alliance": draw.choice(["", "Nord", "Nord", "Nord"])} for one in trips]


def together(count, **columns):
    return [trip(f"T{number}", "08:00", "AB", **columns) for number in range(count)]


@pytest.mark.parametrize("rules", RULES)
def test_tiny_cases_equal_enumeration_and_no_lagrangian_bound_is_below_it(rules):
    waited = 0
    for seed in range(16):
        scenario, trips = generated(seed, rules, trucks=4 + seed % 2)
        scenario |= {"leader_saving": [0.05, 0.02][seed % 2]}
        scenario |= {"follower_saving_per_hour": [0, 0, 900][seed % 3]}
        scenario["network"]["roads"][1]["speed_kmh"] = 4000  # Its true time is no whole second.
        if seed % 4 == 0:
            trips = in_alliances(trips, seed)
        best, found = enumerated(scenario, trips), checked(scenario, trips)
        assert (found.profit, found.bound) == pytest.approx((best, best), abs=1e-9), seed
        assert lagrangian_bound(found) >= best - 1e-9, seed
        assert checked(scenario, trips, "by-fleet").profit <= best + 1e-9
        waited += best > found.methods["immediate"].profit + 1e-9
    assert waited >= 6


@pytest.mark.parametrize("law", ["eu", "us"])
@pytest.mark.parametrize("rules", ["plain", "cap"])
def test_with_rests_they_equal_enumeration_too(law, rules):
    for seed in QUICK_SEEDS[:4]:
        scenario, trips = long_trips(seed, law, rules)
        case = scenario | REAL, in_alliances(trips, seed) if seed % 2 else trips
        best, found = enumerated(*case, law, QUARTER), checked(*case, rests=law)
        assert (found.profit, found.bound) == pytest.approx((best, best), abs=1e-6), seed
        assert lagrangian_bound(found) >= best - 1e-6, seed


@pytest.mark.parametrize("cap", [None, 3])
def test_the_relaxation_comes_near_the_proved_optimum(cap):
    scenario, trips = generated(1, "plain", trucks=40, scale=200, spread=25)
    best = checked(scenario | REAL | {"max_platoon_size": cap}, trips)
    assert best.gap_percent == 0
    assert best.profit - 1e-6 <= lagrangian_bound(best, 120) < 1.06 * best.profit


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("trucks", "cap", "sizes"),
    [(4, 3, [2, 2]), (7, 3, [3, 2, 2]), (5, 4, [3, 2]), (3, 2, [2]), (5, None, [5]), (2, 1, [])],
)
def test_a_group_splits_into_the_platoons_that_earn_most(method, trucks, cap, sizes):
    found = checked(line(1) | REAL | {"max_platoon_size": cap}, together(trucks), method)
    assert [row["trucks"] for row in found.platoons()] == sizes
    savings = [140 * (size - 1) + 16 for size in sizes]
    assert [row["saving"] for row in found.platoons()] == pytest.approx(savings)
    assert found.profit == pytest.approx(sum(savings))


@pytest.mark.parametrize(
    ("fleets", "start", "waits"),
    [("XX", "08:16", 960), ("XX", "08:17", 0), ("XY", "08:08", 480), ("XY", "08:09", 0)],
)
def test_by_fleet_counts_its_part_of_the_leaders_saving(fleets, start, waits):
    """A pair saves 56, which pays for 16.8 minutes, and half of it for 8.4."""
    trips = [trip("1", "08:00", "AB", fleet=fleets[0]), trip("2", start, "AB", fleet=fleets[1])]
    found = checked(line(1) | {"leader_saving": 0.04}, trips, "by-fleet")
    assert column(found, "wait_seconds", "1") == [waits]


def test_the_saving_by_the_hour_goes_by_the_roads_own_time_and_not_by_work_or_jams():
    scenario = line(1, 1) | REAL
    scenario["network"]["roads"][1]["speed_kmh"] = 40
    trips = [trip(name, "08:00", "ABC", stops="A:30:work;B:45:delay") for name in "12"]
    found = checked(scenario, trips)
    assert (found.fuel_savings, found.other_savings) == pytest.approx((2 * 56, 3 * 100))


def test_results_give_fuel_and_other_savings_apart(tmp_path):
    scenario = line(1) | REAL | {"litres_per_100_km": 30}
    found = runners.schedule(scenario, together(3, fleet="F"), out=tmp_path)
    summary = json.loads((tmp_path / "schedule.json").read_bytes())
    assert summary["litres_saved"] == pytest.approx(24 * (0.1 + 0.1 + 0.04))
    rows = [summary]
    for name in ("platoons.csv", "fleets.csv"):
        rows += csv.DictReader((tmp_path / name).read_text(encoding="utf-8-sig").splitlines())
    for row in rows:
        assert (float(row["fuel_savings"]), float(row["other_savings"])) == pytest.approx((96, 200))
    sentence = "The fuel saved is worth 96.00 SEK, and followers save 200.00 SEK besides fuel."
    assert sentence in " ".join(str(found).split())
    assert "Other saving" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_litres_are_counted_even_where_fuel_is_free():
    scenario = line(1) | REAL | {"litres_per_100_km": 30, "fuel_cost_per_km": 0}
    found = checked(scenario, together(2))
    assert (found.profit, found.litres_saved) == pytest.approx((100, 24 * 0.14))


def test_where_platoons_form_plays_no_part():
    scenario, trips = generated(3, "few hubs", trucks=12, scale=20)
    at_hubs = runners.schedule(scenario | {"platoons_form": "at-hubs"}, trips)
    assert at_hubs.legs() == runners.schedule(scenario, trips).legs()


def test_who_leads_does_not_change_what_a_fleet_ends_with():
    trips = [trip("1", "08:00", "AB", fleet="X"), trip("2", "08:00", "AB", fleet="Y")]
    fleets = checked(line(1) | REAL, trips).fleets()
    assert [fleet["saving"] for fleet in fleets] == pytest.approx([16, 140])
    assert [fleet["profit"] for fleet in fleets] == pytest.approx([78, 78])


@pytest.mark.parametrize("method", METHODS)
def test_alliances_earn_and_pay_what_each_would_by_itself(method):
    scenario, trips = generated(2, "cap", trucks=30, scale=60)
    scenario |= REAL
    for number, one in enumerate(trips):
        one["alliance"] = ["", "Nord", "Syd"][number % 3]
        one["fleet"] += one["alliance"]
    found = checked(scenario, trips, method)
    apart = [checked(scenario, trips[first::3], method) for first in range(3)]
    assert found.profit == pytest.approx(sum(one.profit for one in apart))
    for first, own in enumerate(apart):
        names = {one["fleet"] for one in trips[first::3]}
        ends_with = [fleet["profit"] for fleet in found.fleets() if fleet["fleet"] in names]
        assert sum(ends_with) == pytest.approx(own.profit)


def test_alliances_share_a_hubs_spaces():
    starts = {"1": "08:00", "2": "08:05", "3": "08:01", "4": "08:03"}
    trips = [
        trip(name, start, "AB", alliance="Nord" if name in "12" else "Syd")
        for name, start in starts.items()
    ]
    assert column(checked(line(1, spaces=2), trips), "wait_seconds") == [300, 0, 120, 0]
    assert column(checked(line(1, spaces=1), trips), "wait_seconds") == [0, 0, 120, 0]


def test_an_alliance_is_one_in_any_spelling_and_belongs_to_the_trip(caplog, tmp_path):
    trips = [
        trip("1", "08:00", "AB", alliance="Nord"),
        trip("2", "08:00", "AB", alliance="NORD "),
        trip("1", "09:00", "BC", alliance="n/a"),
        trip("2", "09:00", "BC", alliance="Nord"),
        trip("3", "09:00", "BC", alliance=""),
    ]
    found = runners.schedule(line(1, 1), trips, out=tmp_path)
    assert [(row["leader"], row["followers"]) for row in found.platoons()] == [
        ("1", "2"),
        ("1", "3"),
    ]
    assert column(found, "alliance") == ["Nord", "", "Nord", "Nord", ""]
    assert "A trip has no alliance though its truck's other trips do (line 3)" in caplog.text
    roads = json.loads((tmp_path / "report-data.json").read_bytes())["roads"]
    assert [road[:3] for road in roads] == [["A", "B", 2], ["B", "C", 3]]


@pytest.mark.parametrize("change_cost", [0, 0.3])
def test_replanning_equals_enumeration(change_cost):
    now = datetime(2026, 3, 2, 6, 59, 58)
    for seed in range(10):
        scenario, trips = generated(seed, "cap" if seed % 2 else "plain")
        scenario, trips = scenario | REAL, in_alliances(trips, seed)
        first = checked(scenario, trips[:3])
        earlier = {
            (leg["truck"], leg["from"], leg["to"]): datetime.fromisoformat(leg["departure"])
            for leg in first.legs()
        }
        if datetime.fromisoformat(trips[3]["start"]) < now:
            del trips[3]
        found = checked(scenario, trips, replan=first, now=now, change_cost=change_cost)
        best, _ = enumerated(scenario, trips, earlier=earlier, now=now, change_cost=change_cost)
        assert found.profit - found.as_dict().get("cost_of_changes", 0) == pytest.approx(best)


def test_a_finished_trip_that_is_no_longer_listed_keeps_its_alliance(tmp_path):
    trips = [
        trip("1", "08:00", "AB", alliance="Nord"),
        trip("2", "08:00", "AB", alliance="Nord"),
        trip("1", "12:00", "BC", alliance="Syd"),
    ]
    runners.schedule(line(1, 1), trips, rests="eu", out=tmp_path)
    now = datetime(2026, 3, 2, 10)
    found = runners.schedule(line(1, 1), trips[1:], rests="eu", replan=tmp_path, now=now)
    assert found.profit == pytest.approx(40)
