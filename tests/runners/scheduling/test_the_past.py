"""What has happened stays, whatever else changes."""

import pytest

import runners
from corridor.errors import InputError
from tests.runners.scheduling.support import METHODS, column, line, trip

ROAD = line(2, 2, 2, 2, 2)


def replanned(before, after, now, scenario=ROAD, method="optimal", **options):
    options = {"rests": "eu", "skip_impossible": True} | options
    old = runners.schedule(scenario, before, method, **options)
    return runners.schedule(scenario, after, method, replan=old, now=now, **options)


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_trip_that_has_left_goes_on_and_is_reported_late(method, skip, caplog):
    trips = [trip("a", "06:00", "ABC", deadline="10:10"), trip("a", "10:20", "CDE")]
    after = [trips[0] | {"stops": "B:12"}, trips[1]]
    found = replanned(trips, after, "09:00", method=method, skip_impossible=skip)
    assert column(found, "departure") == ["06:00", "08:12", "10:57", "12:57"]
    assert column(found, "overdue_seconds") == [0, 120, 0, 0]
    assert (found.as_dict()["late_trips"], found.skipped()) == ([{"truck": "a", "minutes": 2}], [])
    assert "will be late: 'a' by 2 minutes" in " ".join(str(found).split())
    assert "Stops have held up 1 truck ('a')" in caplog.text


def test_a_trip_that_has_left_is_not_skipped_for_a_fault_in_its_row():
    trips = [trip("a", "06:00", "ABC"), trip("b", "06:00", "AB")]
    with pytest.raises(InputError, match="A trip that has left cannot be skipped"):
        replanned(trips, [trips[0] | {"stops": "B:ten"}, trips[1]], "07:00")


@pytest.mark.parametrize("fault", [{"deadline": "07:00"}, {"deadline": "08:10"}, {"route": "A>X"}])
@pytest.mark.parametrize(("start", "leaves"), [("06:15", "06:45"), ("14:00", "17:00")])
def test_stated_hours_pass_to_the_first_trip_that_is_planned(fault, start, leaves):
    """At 14:00 the driver has had a break, but the day that began at 01:40 is nearly over."""
    trips = [trip("a", "06:00", "AB", driven_minutes=260) | fault, trip("a", start, "ABC")]
    found = runners.schedule(ROAD, trips, rests="eu", skip_impossible=True)
    assert (column(found, "departure")[0], len(found.skipped())) == (leaves, 1)


def test_stated_hours_outlast_the_cancelling_of_their_trip():
    trips = [trip("a", "06:00", "AB", driven_minutes=260), trip("a", "06:15", "BCD")]
    assert column(replanned(trips, trips[1:], "05:00"), "departure")[0] == "06:45"


@pytest.mark.parametrize("now", ["07:30", "08:20", "09:00"])
def test_a_jam_does_not_replace_the_break(now):
    one = trip("a", "06:00", "ABCD")
    found = replanned([one], [one | {"stops": "B:20:delay"}], now)
    assert column(found, "departure") == ["06:00", "08:00", "08:20", "11:05"]


def test_a_truck_that_is_held_up_still_takes_the_break_that_was_planned():
    one = trip("a", "06:00", "ABC")
    found = replanned([one], [one | {"stops": "B:30:delay"}], "11:00", line(3, 3))
    assert column(found, "departure") == ["06:00", "09:00", "10:15"]


@pytest.mark.parametrize(
    ("now", "rests", "is_lawful"),
    [("09:00", "after 1800 s", True), ("10:40", "after 2400 s", False)],
)
def test_a_jam_past_the_limit_brings_a_rest_at_once_and_a_true_verdict(now, rests, is_lawful):
    one = trip("a", "06:00", "ABC")
    found = replanned([one], [one | {"stops": "B:50:delay"}], now, line(4, 1))
    assert column(found, "road_rests")[:2] == ["", f"45 min {rests}"]
    summary = found.as_dict()
    assert ("Every driver keeps" in summary["verdict"]) == is_lawful
    assert [one["truck"] for one in summary["past_breaches"]] == ([] if is_lawful else ["a"])


@pytest.mark.parametrize("now", ["13:00", "14:10", "16:00"])
def test_a_rest_on_a_road_that_has_been_entered_stays(now):
    road = line(8.75, 8.75)
    found = replanned(
        [trip("a", "06:00", "AB")], [trip("a", "06:00", "ABC")], now, road, rests="us"
    )
    first = found.legs()[0]
    assert (first["road_rests"], first["arrival"][11:16]) == ("30 min at 640.0 km", "15:15")


@pytest.mark.usefixtures("_no_report")
def test_the_hours_of_a_finished_trip_count_after_its_row_is_removed(tmp_path, caplog):
    trips = [trip("a", "22:00", "AB", driven_minutes=120), trip("a", "", "BC")]
    trips[1]["start"] = "2026-03-03 00:10"
    old = runners.schedule(ROAD, trips, rests="eu", out=tmp_path)
    for now in ("2026-03-02 23:00", "2026-03-03 00:05"):
        new = runners.schedule(ROAD, trips[1:], rests="eu", replan=tmp_path, now=now, out=tmp_path)
        assert column(new, "departure") == column(old, "departure") == ["22:00", "00:45"]
    assert "The trips no longer have all that 1 truck ('a') did" in caplog.text


def test_a_cancelled_trip_that_a_jam_kept_from_leaving_is_not_counted():
    trips = [trip("a", "06:00", "AB"), trip("a", "08:00", "BC")]
    found = replanned(trips, [trips[0] | {"stops": "B:60:delay"}], "08:30")
    assert column(found, "role") == ["alone", "delay"]


def test_a_new_trip_does_not_come_before_one_that_has_left():
    one = trip("a", "06:00", "AB")
    found = replanned([one], [trip("a", "05:30", "BC"), one], "07:00")
    assert (column(found, "from"), column(found, "departure")) == (["A", "B"], ["06:00", "08:00"])


def test_a_route_cannot_lose_a_road_that_was_entered():
    with pytest.raises(InputError, match=r"left 'B' for 'C' at .*08:00:00, and its route"):
        replanned([trip("a", "06:00", "ABC")], [trip("a", "06:00", "AB")], "09:00")


def test_a_jam_that_is_over_stays_when_its_stop_is_removed(caplog):
    one = trip("a", "06:00", "ABCD")
    found = replanned([one | {"stops": "B:20:delay"}], [one], "09:30")
    assert column(found, "role") == ["alone", "delay", "alone", "alone"]
    assert column(found, "departure") == ["06:00", "08:00", "08:20", "11:05"]
    assert "The trips no longer have all that 1 truck ('a') did" in caplog.text


def test_hours_stay_with_the_driver_when_a_trip_is_given_to_another_truck():
    first, second = trip("a", "06:00", "ABC", trip="1"), trip("a", "10:00", "CD", trip="2")
    found = replanned([first, second], [first | {"truck": "b"}, second], "09:00")
    assert column(found, "departure", "2") == ["10:45"]


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_faster_scenario_does_not_turn_past_driving_into_rest(is_listed):
    trips = [trip("a", "06:00", "ABC"), trip("a", "10:00", "CD")]
    old, after = runners.schedule(ROAD, trips, rests="eu"), trips if is_listed else trips[1:]
    found = runners.schedule(ROAD | {"speed_kmh": 100}, after, rests="eu", replan=old, now="10:05")
    assert column(found, "arrival") == ["08:00", "10:00", "12:21"]


def test_a_truck_keeps_its_past_if_its_name_is_typed_in_another_case():
    trips = [trip("North 1", "06:00", "ABCD"), trip("North 1", "13:00", "EF")]
    found = replanned(trips, [one | {"truck": "NORTH 1"} for one in trips], "09:00")
    assert column(found, "departure")[:3] == ["06:00", "08:00", "10:45"]
    assert found.changes() == []


@pytest.mark.parametrize("rests", [None, "eu"])
@pytest.mark.parametrize(("route", "now"), [("AC", "05:00"), ("AC", "07:00"), ("ACD", "07:00")])
def test_a_schedule_on_other_roads_is_refused(route, now, rests):
    merged = line(2, 2, 2)
    merged["network"]["roads"].append({"from": "A", "to": "C", "km": 100})
    old = runners.schedule(merged, [trip("a", "06:00", route)], rests=rests)
    with pytest.raises(InputError, match="from 'A' to 'C', which is no road of this scenario"):
        runners.schedule(ROAD, [trip("a", "06:00", "ABCD")], rests=rests, replan=old, now=now)


def test_a_road_that_nobody_has_entered_may_be_closed():
    before = line(2, 2, 2)
    before["network"]["roads"].append({"from": "B", "to": "D", "km": 100})
    old = runners.schedule(before, [trip("a", "06:00", "ABD")])
    found = runners.schedule(ROAD, [trip("a", "06:00", "ABCD")], replan=old, now="07:00")
    assert column(found, "departure") == ["06:00", "08:00", "10:00"]
