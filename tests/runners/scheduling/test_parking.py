from datetime import datetime

import pytest

from tests.runners.scheduling.cases import generated, long_trips
from tests.runners.scheduling.replay import replay
from tests.runners.scheduling.support import METHODS, checked, column, line, trip


def with_spaces(scenario, spaces):
    return scenario | {"network": scenario["network"] | {"spaces": spaces}}


def test_one_space_makes_two_pairs_of_four_trucks_and_the_bound_says_what_it_ignores():
    trips = [trip(f"T{minute}", f"08:0{minute}", "AB") for minute in range(4)]
    found = checked(line(1, spaces=1), trips)
    assert column(found, "departure") == ["08:01", "08:01", "08:03", "08:03"]
    assert (found.profit, found.bound) == pytest.approx((80 - 200 * 2 / 60, 120 - 200 * 6 / 60))
    assert "bound ignores the hubs' spaces" in " ".join(str(found).split())


@pytest.mark.parametrize("law", [None, "eu"])
def test_every_method_keeps_the_spaces_also_when_it_replans(law):
    scenario, trips = (
        long_trips(0, law, trucks=20) if law else generated(1, "plain", 24, scale=100, spread=4)
    )
    tight, free = with_spaces(scenario, 1), checked(scenario, trips, rests=law)
    with pytest.raises(AssertionError, match="spaces"):
        replay(tight, trips, free.legs(), law)
    plans = [checked(tight, trips, way, rests=law, time_limit=0.3) for way in METHODS]
    assert (
        plans[0].profit < plans[1].profit <= plans[2].profit <= free.profit <= plans[2].bound + 1e-6
    )
    assert all(fleet["profit"] >= fleet["profit_alone"] - 1e-9 for fleet in plans[2].fleets())
    now = datetime.fromisoformat(sorted(leg["departure"] for leg in plans[2].legs())[10])
    again = checked(tight, trips, rests=law, replan=plans[2], now=now, time_limit=0.1)
    assert again.profit >= plans[2].profit - 1e-9


def test_ample_spaces_change_nothing_and_with_none_nobody_waits():
    scenario, trips = generated(2, "plain", trucks=16, scale=50)
    assert checked(with_spaces(scenario, 6), trips).legs() == checked(scenario, trips).legs()
    found = checked(with_spaces(scenario, 0), trips)
    assert (set(column(found, "wait_seconds")), found.gap_percent) == ({0}, 0)


def test_a_break_that_is_needed_takes_no_space_but_a_further_one_does():
    trips = [trip("long", "08:00", "ABCD"), trip("short", "10:45", "BC")]
    assert checked(line(2, 2, 2, spaces=0), trips, rests="eu").profit == 80
    # A break at B would not spare the one at C.
    cheap = line(1, 3, 3, spaces=0) | {"waiting_cost_per_hour": 1}
    found = checked(cheap, [trips[0], trip("short", "09:45", "BC")], rests="eu")
    assert (column(found, "rest_seconds", "long"), found.profit) == ([0, 0, 2700], 0)
