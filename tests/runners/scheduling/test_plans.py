import csv
import time
from collections import Counter
from pathlib import Path

import pytest

import runners
from corridor.scheduling.solvers import lagrangian_heuristic, optimal
from corridor.scheduling.solvers.exact import linear_program, mixed_integer
from corridor.scheduling.solvers.exact.candidates import candidate_slots
from corridor.scheduling.solvers.lagrangian import WIDTHS
from corridor.scheduling.windows import components_of, windows_of
from tests.runners.scheduling.cases import RULES, generated
from tests.runners.scheduling.enumeration import enumerated
from tests.runners.scheduling.replay import replay
from tests.runners.scheduling.support import checked, lagrangian_bound

SHARED = Path(__file__).parents[4] / "shared"
ROAD = {"network": {"roads": [{"from": "A", "to": "B", "km": 100}]}}  # a follower saves 50


def on_one_road(*starts, **columns):
    return [
        {"truck": f"T{at}", "start": f"2026-03-02 {start}", "route": "A>B"}
        | {key: values[at] for key, values in columns.items()}
        for at, start in enumerate(starts)
    ]


@pytest.fixture
def _by_relaxation(monkeypatch):
    monkeypatch.setattr(optimal, "MOST_CANDIDATES", 0)
    quick = lagrangian_heuristic.Effort(WIDTHS, 120)
    monkeypatch.setattr(
        optimal,
        "solve_by_relaxation",
        lambda *a: lagrangian_heuristic.solve_by_relaxation(*a[:3], quick),
    )


@pytest.mark.parametrize("rules", RULES)
def test_tiny_cases_equal_enumeration_and_no_lagrangian_bound_is_below_it(rules):
    waited = 0
    for seed in range(20):
        case = generated(seed, rules)
        best, found = enumerated(*case), checked(*case)
        assert (found.profit, found.bound) == pytest.approx((best, best), abs=1e-9), seed
        assert found.gap_percent == 0
        waited += best > found.methods["immediate"].profit + 1e-9
        assert lagrangian_bound(found) >= best - 1e-9, seed
    assert waited >= 8


@pytest.mark.parametrize("rules", RULES)
def test_the_relaxation_encloses_the_proved_optimum_closely(rules, request):
    case = generated(1, rules, trucks=40, scale=200, spread=25)
    best = checked(*case)
    assert best.gap_percent == 0
    request.getfixturevalue("_by_relaxation")
    found = checked(*case)
    assert 0.98 * best.profit <= found.profit <= best.profit + 1e-6
    # Prices can do no better than the program with fractions, which a cap makes loose.
    problem = best.plan.problem
    slots, _ = candidate_slots(problem, windows_of(problem), 10**6)
    fractions = next(mixed_integer.solve_exactly(problem, slots, problem.alone, 60)).bound
    # Where a few seconds decide who can meet, as under all rules at once, they are slow to learn.
    assert best.profit - 1e-6 <= found.bound <= (1.1 if rules == "all" else 1.03) * fractions
    assert found.profit >= checked(*case, "by-fleet").profit > checked(*case, "immediate").profit


def test_a_truck_waits_upstream_to_meet_another_where_nobody_may_wait():
    roads = [{"from": a, "to": b, "km": 80} for a, b in ("AB", "BC")]
    trips = [
        {"truck": "early", "start": "2026-03-02 07:00", "route": "A>B>C"},
        {"truck": "late", "start": "2026-03-02 08:05", "route": "B>C"},
    ]
    legs = checked({"network": {"roads": roads, "hubs": ["A"]}}, trips).legs()
    assert [leg["wait_seconds"] for leg in legs] == [300, 0, 0]


@pytest.mark.parametrize(("fleets", "waits"), [("XX", 600), ("XY", 0)])
def test_by_fleet_counts_half_of_a_saving_that_it_shares(fleets, waits):
    """Ten minutes cost 33, which lies between the half and the whole of 50."""
    trips = on_one_road("08:00", "08:10", fleet=fleets)
    assert checked(ROAD, trips, "by-fleet").legs()[0]["wait_seconds"] == waits
    assert checked(ROAD, trips).profit == pytest.approx(50 - 200 / 6)


def test_by_fleet_leaves_early_in_a_tie():
    trips = on_one_road("08:00", "08:15", fleet="XX")
    assert checked(ROAD, trips, "by-fleet").legs()[0]["wait_seconds"] == 0


@pytest.mark.parametrize("method", ["optimal", "by-fleet", "immediate"])
def test_payments_sum_to_zero_and_no_fleet_ends_below_its_plan_alone(method):
    scenario, trips = generated(2, "cap", trucks=30, scale=60)
    found = checked(scenario, trips, method)
    fleets = found.fleets()
    assert sum(fleet["payment"] for fleet in fleets) == pytest.approx(0, abs=1e-9)
    assert sum(fleet["profit"] for fleet in fleets) == pytest.approx(found.profit)
    for fleet in fleets:
        own = [trip for trip in trips if trip["fleet"] == fleet["fleet"]]
        assert fleet["profit_alone"] == pytest.approx(checked(scenario, own, method).profit)
        ends_with = fleet["saving"] - fleet["waiting_cost"] + fleet["payment"]
        assert fleet["profit"] == pytest.approx(ends_with)
        assert ends_with >= fleet["profit_alone"] - 1e-9


def test_platoons_list_the_trucks_that_the_legs_put_together():
    found = checked(*generated(3, "all", trucks=16, scale=20))
    legs, platoons = found.legs(), found.platoons()
    sizes = Counter(leg["platoon"] for leg in legs)
    assert set(sizes.values()) == {1, 2, 3}
    assert {row["platoon"]: row["trucks"] for row in platoons} == {
        number: size for number, size in sizes.items() if size > 1
    }
    for row in platoons:
        names = [leg["truck"] for leg in legs if leg["platoon"] == row["platoon"]]
        assert [row["leader"], *row["followers"].split("; ")] == names
    assert sum(row["saving"] for row in platoons) == pytest.approx(found.methods["optimal"].saving)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_money_changes_nothing(unit):
    scenario, trips = generated(4, "plain", trucks=25, scale=100)
    trips = [{k: v for k, v in trip.items() if k != "waiting_cost_per_hour"} for trip in trips]
    prices = {"fuel_cost_per_km": 5 * unit, "waiting_cost_per_hour": 700 * unit}
    scaled = runners.schedule(scenario | prices, trips)
    assert scaled.profit / unit == pytest.approx(checked(scenario, trips).profit, rel=1e-9)
    assert scaled.gap_percent == 0


def test_without_time_the_plan_is_by_fleets_or_better_and_the_bound_holds():
    case = generated(5, "plain", trucks=40, scale=200, spread=25)
    hurried, best = checked(*case, time_limit=1e-6), checked(*case)
    assert hurried.methods["by-fleet"].profit <= hurried.profit < best.profit < hurried.bound
    assert "A longer time limit may help" in " ".join(str(hurried).split())


@pytest.mark.parametrize("solves", [0, 1, 2])
def test_ctrl_c_gives_the_best_plan_so_far(solves, monkeypatch):
    scenario, trips = generated(5, "cap", trucks=40, scale=200, spread=25)
    best, run, calls = checked(scenario, trips), linear_program._run, iter(range(99))
    monkeypatch.setattr(linear_program, "_run", lambda highs: run(highs) or next(calls) == solves)
    found = checked(scenario, trips)
    assert found.was_interrupted
    assert next(calls) == solves + 1
    assert (
        found.methods["by-fleet"].profit <= found.profit <= best.profit + 1e-9 <= found.bound + 1e-8
    )
    assert all(fleet["profit"] >= fleet["profit_alone"] - 1e-9 for fleet in found.fleets())


def test_components_that_never_meet_are_solved_side_by_side(monkeypatch):
    scenario, monday = generated(6, "plain", trucks=20, scale=100)
    tuesday = [
        {key: str(value).replace("03-02", "03-03").replace("T", "U") for key, value in t.items()}
        for t in monday
    ]
    once, problem = checked(scenario, monday), checked(scenario, monday + tuesday).plan.problem
    assert not set(components_of(windows_of(problem))[:20]) & set(
        components_of(windows_of(problem))[20:]
    )
    for name, value in (
        ("GROUP_LEGS", 5),
        ("HEAVY_CANDIDATES", 0),
        ("usable_processors", lambda: 2),
    ):
        monkeypatch.setattr(optimal, name, value)
    monkeypatch.setattr(optimal._Best, "relax", lambda *_: None)
    sent = []
    found = optimal.optimal(
        problem, [], time.monotonic() + 60, None, lambda f, work: map(f, sent.extend(work) or sent)
    )
    assert len(sent) >= 2
    assert [problem.profits(found.plan).sum(), found.bound] == pytest.approx([2 * once.profit] * 2)


def test_threads_that_share_prices_still_give_a_true_bound(monkeypatch):
    best = checked(*generated(7, "cap", trucks=30, scale=100))
    monkeypatch.setattr(lagrangian_heuristic, "WEIGHTS_FOR_A_THREAD", 1)
    monkeypatch.setattr(lagrangian_heuristic, "usable_processors", lambda: 3)
    assert best.profit - 1e-9 <= lagrangian_bound(best, 40) < 1.1 * best.profit


def test_a_corridor_is_planned_up_to_its_end():
    trips = [
        {"truck": "1", "start": "08:00", "origin": "Luleå", "destination": "the end"},
        {"truck": "2", "start": "09:45", "origin": "skellefteå", "destination": "the end"},
    ]
    found = runners.schedule("e4", trips)
    assert found.profit == pytest.approx(0.5 * (136 + 263) - 200 * 405 / 3600)
    assert [leg["departure"] for leg in found.legs()[:3]] == ["08:00:00", "09:45:00", "11:27:00"]


@pytest.mark.skipif(not (SHARED / "networks" / "bai-sweden").exists(), reason="needs their data")
def test_the_sample_of_bai_et_al():
    folder, file = SHARED / "networks" / "bai-sweden", SHARED / "scenarios" / "bai-sweden.toml"
    found = runners.schedule(file, folder / "trips.csv")
    trips = list(csv.DictReader((folder / "trips.csv").read_text(encoding="utf-8").splitlines()))
    assert replay(found.scenario.as_dict(), trips, found.legs()) == pytest.approx(found.profit)
    assert (round(found.profit, 2), found.gap_percent) == (52_422.57, 0)
    assert found.methods["by-fleet"].profit == pytest.approx(44_513, rel=0.005)
    assert round(found.methods["immediate"].profit, 2) == 6_401.20
