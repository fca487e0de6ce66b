import random
from datetime import datetime

import pytest

import runners
from corridor.errors import InputError
from tests.runners.scheduling.cases import QUARTER, QUICK_SEEDS, generated, long_trips
from tests.runners.scheduling.enumeration import enumerated
from tests.runners.scheduling.replay import start_of
from tests.runners.scheduling.support import METHODS, checked, column, lagrangian_bound, line, trip

NOON = datetime(2026, 3, 2, 12)


def departures(found):
    return {
        (leg["truck"], leg["from"], leg["to"]): datetime.fromisoformat(leg["departure"])
        for leg in found.legs()
    }


def disturbed(seed, law):
    """A plan, and its trips as the last is due to start. That one is late, cancelled or doubled."""
    scenario, trips = long_trips(seed, law)
    *others, last = sorted(trips, key=start_of)
    later = {key: str(datetime.fromisoformat(last[key]) + QUARTER) for key in ("start", "deadline")}
    changed = [[last | later], [], [last, last | later | {"truck": "new"}]][seed % 3]
    return scenario, others + changed, checked(scenario, trips, rests=law), start_of(last)


@pytest.mark.parametrize("law", ["eu", "us"])
def test_tiny_cases_equal_enumeration_and_keep_as_many_departures_as_any_best_plan(law):
    changed = 0
    for seed in QUICK_SEEDS[:5] + [12] * (law == "eu"):  # 12 tempts a truck to spoil a split break
        scenario, trips, old, now = disturbed(seed, law)
        found, before = checked(scenario, trips, rests=law, replan=old, now=now), departures(old)
        best, kept = enumerated(scenario, trips, law, QUARTER, before, now)
        after = departures(found)
        assert (found.profit, found.bound) == pytest.approx((best, best), abs=1e-7), seed
        assert len(after.items() & before.items()) == kept, seed
        listed = {(row["truck"], row["from"], row["to"]) for row in found.changes()}
        assert listed == {leg for leg, _ in after.items() ^ before.items()}
        changed += bool(listed)
    assert changed >= 3


@pytest.mark.parametrize("method", METHODS)
def test_with_nothing_changed_it_earns_no_less_even_without_time(method):
    scenario, trips = generated(5, "cap", trucks=30, scale=200, spread=25)
    old, now = checked(scenario, trips, method), start_of(random.Random(0).choice(trips))
    found = checked(scenario, trips, method, replan=old, now=now, time_limit=1e-6)
    assert found.profit >= old.profit - 1e-9
    assert found.changes() == [] or method == "by-fleet"
    assert all(departures(found)[leg] == at for leg, at in departures(old).items() if at < now)


@pytest.mark.usefixtures("_no_report")
def test_a_folder_is_replanned_in_place_and_lists_what_changed(tmp_path):
    trips = [trip("gone", "07:00", "ABC"), trip("=late", "08:05", "BC"), trip("off", "09:00", "AB")]
    assert checked(line(1, 1), trips, out=tmp_path).profit == pytest.approx(40 - 200 / 12)
    trips[1:] = trip("=late", "08:09", "BC"), trip("extra", "07:20", "AB")
    now = datetime(2026, 3, 2, 7, 30)
    found = checked(line(1, 1), trips, replan=tmp_path / "schedule.csv", now=now, out=tmp_path)
    assert column(found, "departure") == ["07:00", "08:09", "08:09", "07:30"]
    assert (tmp_path / "changes.csv").read_text("utf-8").splitlines()[1:] == [
        "gone,B,C,moved,2026-03-02T08:05:00,2026-03-02T08:09:00,240",
        "'=late,B,C,moved,2026-03-02T08:05:00,2026-03-02T08:09:00,240",
        "extra,A,B,new,,2026-03-02T07:30:00,",
        "off,A,B,cancelled,2026-03-02T09:00:00,,",
    ]
    assert "2 moved, 1 new and 1 cancelled" in str(found)


def test_clock_times_keep_their_day_when_the_first_trip_is_cancelled():
    starts = {"first": "23:00", "second": "00:30", "third": "00:35"}
    trips = [{"truck": name, "start": at, "route": "A>B"} for name, at in starts.items()]
    old = runners.schedule(line(1), trips)
    found = runners.schedule(line(1), trips[1:], replan=old, now="00:10")
    assert [(row["truck"], row["change"]) for row in found.changes()] == [("first", "cancelled")]


def test_a_truck_that_should_have_left_but_is_late_gets_a_warning(caplog):
    old = checked(line(1), [trip("T", "11:50", "AB")])
    found = checked(line(1), [trip("T", "12:20", "AB")], replan=old, now=NOON)
    assert column(found, "departure") == ["12:20"]
    assert "1 truck ('T') should have left by now" in caplog.text


@pytest.mark.parametrize(
    ("text", "now", "words"),
    [
        ("truck,from,to,departure\nT,A,B,2026-03-02T08:00:00", None, "needs both"),
        ("truck,from,to,departure\nT,A,B,2026-03-02T08:00:00", "soon", "'soon' is no time"),
        ("truck,from,to,departure\nT,A,B,2.3.26 8:00", NOON, "line 2: the departure '2.3.26"),
        ("truck,from,to,departure\nU,A,B,2026-03-02T08:00:00", NOON, "none of these trips"),
        ("truck,start,route\nT,08:00,A>B", NOON, "is no schedule"),
    ],
)
def test_what_cannot_be_replanned_is_refused(text, now, words, tmp_path):
    (tmp_path / "old.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        runners.schedule(line(1), [trip("T", "08:00", "AB")], replan=tmp_path / "old.csv", now=now)


@pytest.mark.parametrize("law", ["eu", "us"])
def test_with_a_change_cost_tiny_cases_equal_enumeration_and_no_bound_is_below_it(law):
    moved = 0
    for seed in QUICK_SEEDS[:5]:
        scenario, trips, old, now = disturbed(seed, law)
        found = checked(scenario, trips, rests=law, replan=old, now=now, change_cost=10)
        best, _ = enumerated(scenario, trips, law, QUARTER, departures(old), now, change_cost=10)
        summary = found.as_dict()
        assert found.profit - summary["cost_of_changes"] == pytest.approx(best, abs=1e-7), seed
        assert found.gap_percent == 0
        score = found.plan.problem.scores(found.plan.plan).sum()
        assert lagrangian_bound(found, 3) >= score - 1e-7, seed
        moved += summary["moved_departures"]
    assert moved


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize(
    ("cost", "leaves", "profit"), [(23, "08:05", 40 - 200 / 12), (24, "08:00", 0)]
)
def test_a_departure_moves_only_if_that_earns_its_cost(method, cost, leaves, profit):
    trips = [trip("old", "08:00", "AB", fleet="F"), trip("new", "08:05", "AB", fleet="F")]
    old, now = checked(line(1), trips[:1]), datetime(2026, 3, 2, 7)
    found = checked(line(1), trips, method, replan=old, now=now, change_cost=cost)
    assert (column(found, "departure")[0], found.profit) == (leaves, pytest.approx(profit))
    assert found.as_dict()["cost_of_changes"] == (cost if profit else 0)
    if profit:
        assert "The moves cost 23.00 SEK, which is not subtracted from the profit." in " ".join(
            str(found).split()
        )


@pytest.mark.parametrize(("cost", "words"), [(-1, "from 0 up"), ("5", "from 0 up"), (5, "needs")])
def test_a_change_cost_that_means_nothing_is_refused(cost, words):
    with pytest.raises(InputError, match=words):
        runners.schedule(line(1), [trip("T", "08:00", "AB")], change_cost=cost)
