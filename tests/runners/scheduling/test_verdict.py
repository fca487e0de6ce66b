"""The check of a finished plan, and the sentence that it gives."""

from datetime import datetime, timedelta

import pytest

import runners
from corridor.scheduling.driving import rests
from tests.runners.scheduling.support import column, line, trip
from tests.runners.support import command


def verdict(scenario, trips, law="eu", **options):
    return runners.schedule(scenario, trips, "immediate", rests=law, **options).as_dict()["verdict"]


@pytest.mark.parametrize(
    ("law", "fault", "stops", "words"),
    [
        ("eu", {"driving": 6 * 3600}, "", "without a break"),
        ("eu", {"is_work_a_break": True}, "Coldwater:45:work", "without a break"),
        ("eu", {"daily_rest": 9 * 3600}, "Alderport:600:work", "day of over 13 hours"),
        ("us", {"day": 20 * 3600}, "Alderport:600:work", "day of over 14 hours"),
        ("us", {"daily_driving": 13 * 3600}, "Coldwater:360:delay", "over 11 hours in a day"),
    ],
)
def test_a_planner_that_errs_is_caught_and_nothing_is_written(
    law, fault, stops, words, monkeypatch, tmp_path, capsys
):
    monkeypatch.setitem(rests.RULES, law, rests.RULES[law]._replace(**fault))
    file = tmp_path / "trips.csv"
    file.write_text(f"truck,start,origin,destination,stops\nT,06:00,Alderport,Dunmere,{stops}")
    options = "--trips", file, "--rests", law, "--out", tmp_path / "out"
    ended = command(capsys, "schedule", "lakeland", *options)
    assert (ended.status, ended.out) == (1, "")
    assert words in " ".join(ended.err.split())
    assert not (tmp_path / "out").exists()


def test_the_sentence_has_only_the_conditions_that_apply():
    plain = verdict(line(1, 1), [trip("T", "06:00", "ABC", stops="B:10:rest")])
    assert plain.startswith(
        "Every driver keeps the breaks and daily limits of EU Regulation 561/2006, if drivers "
        "start rested. No driver exceeds a weekly limit"
    )
    assert "if no stop is work" in verdict(line(1, 1), [trip("T", "06:00", "ABC", stops="B:10")])
    two = [trip("T", "06:00", "AB"), trip("T", "09:00", "BC")]
    assert "if the time between trips is rest" in verdict(line(1, 1), two)
    assert "if trucks can park" in verdict(line(5), two[:1])
    assert "the stated hours" in verdict(line(1), [two[0] | {"driven_minutes": 5}])


@pytest.mark.parametrize(("lat", "is_excepted"), [(59.0, False), (59.3, True)])
def test_the_way_to_the_roads_is_excepted(lat, is_excepted):
    places = [{"name": "A", "lon": 16, "lat": 59}, {"name": "B", "lon": 17.3, "lat": 59}]
    one = {"truck": "T", "start": "06:00", "origin_lon": 16, "origin_lat": lat, "destination": "B"}
    found = verdict(line(1, places=places), [one])
    assert ("not counting the way to and from these roads" in found) == is_excepted


def daily(days, hours, law="eu", first="2026-03-02", stops=""):
    """The weekly breaches of a truck that drives there and back on these days, from a Monday."""
    roads = [{"from": a, "to": b, "km": 40 * hours, "two_way": True} for a, b in ("AB",)]
    start = datetime.fromisoformat(f"{first} 06:00")
    trips = [
        {"truck": "T", "start": start + timedelta(day), "route": "A>B>A", "stops": stops}
        for day in days
    ]
    found = runners.schedule({"network": {"roads": roads}}, trips, "immediate", rests=law)
    return [one["breach"] for one in found.as_dict()["weekly_breaches"]]


def test_weekly_limits_in_the_eu(caplog):
    assert daily([*range(5), *range(7, 12)], 9) == []
    assert daily([*range(6), *range(7, 12)], 9) == ["drives 99 hours in two weeks"]
    assert daily(range(7), 8) == ["goes 6.4 days without a weekly rest"]
    assert daily(range(7), 8.5)[0] == "drives 59.5 hours in a week"
    assert "1 driver: 'T' drives 59.5 hours in a week and goes" in caplog.text
    # The EU's weeks begin on Mondays.
    assert daily(range(7), 8.5, first="2026-03-05") == ["goes 6.4 days without a weekly rest"]


def test_weekly_limits_in_the_us_count_work_and_restart_after_34_hours():
    assert daily(range(6), 10, "us") == []
    assert daily(range(6), 10, "us", stops="B:30:work") == ["is on duty for 63 hours in seven days"]
    assert daily([0, 1, 2, 4, 5, 6], 11, "us") == []


def test_a_late_start_is_shown_and_takes_no_space(caplog):
    road = {"roads": [{"from": "A", "to": "B", "km": 160, "two_way": True}], "spaces": 1}
    trips = [trip(name, *way) for name in "abc" for way in (("06:00", "AB"), ("17:30", "BA"))]
    found = runners.schedule({"network": road}, trips, rests="eu")
    assert column(found, "late_start_seconds") == column(found, "wait_seconds") == [1800, 0] * 3
    assert "3 trucks ('a', 'b', 'c') must start late" in caplog.text
