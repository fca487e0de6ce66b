"""Which moment `now` is, and which day a start without a date is on."""

import pytest

import runners
from corridor.errors import InputError
from tests.runners.scheduling.support import line, trip

ROAD = line(2, 2, 2, 2, 2)


def by_clock(**starts):
    return [{"truck": name, "start": start, "route": "A>B>C"} for name, start in starts.items()]


def leaves(found, truck):
    first = next(leg for leg in found.legs() if leg["truck"] == truck)
    return first["departure_day"], first["departure"][:5]


@pytest.mark.parametrize("now", ["00:10", "24:10", "2026-03-03 00:10"])
def test_a_time_after_midnight_is_on_the_day_that_fits(now):
    trips = [trip("a", "08:00", "ABCDEF"), trip("b", "08:10", "ABCDEF")]
    old = runners.schedule(ROAD, trips, rests="eu")
    new = runners.schedule(ROAD, trips[:1], rests="eu", replan=old, now=now)
    assert {change["truck"] for change in new.changes()} == {"b"}
    assert new.profit == pytest.approx(-200 / 6)


@pytest.mark.parametrize(("date", "hint"), [("2026-03-02 ", "2026-03-03"), ("", "day 2")])
def test_a_time_that_fits_twice_is_asked_for_and_the_hint_works(date, hint):
    trips = [{"truck": "a", "start": f"{date}08:00", "route": "A>B"}]
    old = runners.schedule(line(30), trips)
    with pytest.raises(InputError, match=f"more than one day.* or '{hint} 09:00'"):
        runners.schedule(line(30), trips, replan=old, now="09:00")
    trips.append(trips[0] | {"truck": "b", "start": f"{date}32:00"})
    new = runners.schedule(line(30), trips, replan=old, now=f"{hint} 09:00")
    assert new.legs()[1]["departure"].endswith("09:00:00")


@pytest.mark.parametrize(
    ("first", "now", "start", "expected"),
    [
        ("06:00", "09:00", "19:00", (1, "19:00")),
        ("06:00", "09:00", "23:30", (1, "23:30")),
        ("06:00", "09:00", "08:00", (1, "09:00")),
        ("22:00", "23:00", "00:30", (2, "00:30")),
        ("22:00", "00:10", "23:50", (2, "00:10")),
        ("22:00", "01:00", "19:00", (2, "19:00")),
    ],
)
def test_a_new_trip_never_leaves_before_it_is_ready(first, now, start, expected):
    old = runners.schedule(ROAD, by_clock(a=first))
    new = runners.schedule(ROAD, by_clock(a=first, c=start), replan=old, now=now)
    assert (leaves(new, "a"), leaves(new, "c")) == ((1, first), expected)


def test_a_start_that_is_moved_to_the_evening_stays_on_its_day():
    old = runners.schedule(ROAD, by_clock(a="06:00", b="06:10"))
    new = runners.schedule(ROAD, by_clock(a="06:00", b="19:00"), replan=old, now="05:00")
    assert (leaves(new, "a"), leaves(new, "b")) == ((1, "06:00"), (1, "19:00"))


@pytest.mark.parametrize("deadline", ["28:10", "04:10"])
def test_clock_times_run_on_past_midnight(deadline):
    trips = by_clock(a="23:58", b="24:03")
    found = runners.schedule(ROAD, [one | {"deadline": deadline} for one in trips])
    assert leaves(found, "a") == leaves(found, "b") == (2, "00:03")
    assert found.plan.trips.spare.tolist() == [12 * 60, 7 * 60]


def test_a_schedule_that_begins_past_24_00_keeps_its_days_when_a_sooner_trip_is_added():
    old = runners.schedule(ROAD, by_clock(a="26:00"))
    new = runners.schedule(ROAD, by_clock(a="26:00", b="23:45"), replan=old, now="23:30")
    assert (leaves(old, "a"), leaves(new, "a")) == ((2, "02:00"), (2, "02:00"))
    assert leaves(new, "b") == (1, "23:45")
